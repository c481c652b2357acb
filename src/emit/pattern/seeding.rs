//! Writes a block out, and works out from the rest of it which nodes each search must start from.
//!
//! The relations that equalities tie to a search's end give every node that can end up there in a row of the
//! result. A selector chooses for each pair apart, so leaving out the other nodes changes no row.

use std::collections::BTreeSet;

use super::{BlockId, Filter, Relation, Source, Writer, numbered_columns, with};
use crate::emit::conjunction;
use crate::error::{Result, refuse};

type Relations = BTreeSet<usize>;

/// A further condition on a block.
pub struct Extra {
    pub sql: String,
    /// Whether it reads nothing but the block's first node, so that it may be tested before edges are ranked there.
    pub is_on_first_node: bool,
}

/// A block, and those of its relations that can be read so far.
pub struct Known<'a> {
    writer: &'a Writer<'a>,
    block: BlockId,
    /// What stands in FROM for each.
    texts: Vec<Option<String>>,
    /// With the relations that each reads.
    filters: Vec<(&'a Filter, Relations)>,
}

impl Known<'_> {
    fn mentioned(&self, sql: &str) -> Relations {
        self.writer[self.block]
            .relations
            .iter()
            .enumerate()
            .filter(|(_, own)| sql.contains(&own.alias))
            .map(|(place, _)| place)
            .collect()
    }

    fn has(&self, relations: &Relations) -> bool {
        relations.iter().all(|&relation| self.texts[relation].is_some())
    }

    /// The relations that some columns read, and all that are tied to those.
    fn around(&self, columns: &[String]) -> Relations {
        let mut all = self.mentioned(&columns.concat());
        let joins = || self.filters.iter().filter(|(filter, read)| filter.is_join && self.has(read));
        while let Some((_, read)) = joins().find(|(_, read)| !read.is_disjoint(&all) && !read.is_subset(&all)) {
            all.extend(read);
        }
        all
    }

    /// Whether a condition of the user's, an earlier clause or another search narrows these columns.
    pub fn is_narrowed(&self, columns: &[String]) -> bool {
        let all = self.around(columns);
        let is_given = |&relation: &usize| {
            matches!(self.writer[self.block].relations[relation].source, Source::Stage(..) | Source::Search(_))
        };
        let narrows =
            |(filter, read): &(&Filter, Relations)| filter.is_narrowing && !read.is_empty() && read.is_subset(&all);
        self.has(&all) && (all.iter().any(is_given) || self.filters.iter().any(narrows))
    }

    /// Whether anything at all is joined to them.
    pub fn is_joined(&self, columns: &[String]) -> bool {
        Some(self.around(columns)).is_some_and(|all| all.len() > 1 && self.has(&all))
    }

    pub fn are_tied(&self, a: &[String], b: &[String]) -> bool {
        self.can_read(a) && self.can_read(b) && !self.around(a).is_disjoint(&self.around(b))
    }

    pub fn can_read(&self, columns: &[String]) -> bool {
        self.has(&self.mentioned(&columns.concat()))
    }

    /// All the values that some columns can have in a row of the block, and perhaps more.
    pub fn candidates(&self, columns: &str) -> String {
        format!("SELECT DISTINCT {columns} {}", self.clauses(&self.around(&[columns.to_owned()])))
    }

    fn clauses(&self, relations: &Relations) -> String {
        let mut from = String::new();
        for (own, text) in
            relations.iter().map(|&place| (&self.writer[self.block].relations[place], &self.texts[place]))
        {
            let item = format!("{} AS {}", text.as_deref().unwrap_or_default(), own.alias);
            from += &match &own.source {
                _ if from.is_empty() => format!("FROM {item}"),
                Source::Stage(_, Some(condition)) => format!("\n  LEFT JOIN {item} ON {condition}"),
                _ => format!("\n  CROSS JOIN {item}"),
            };
        }
        let filters: Vec<_> =
            self.filters.iter().filter(|(_, read)| read.is_subset(relations)).map(|own| own.0.sql.clone()).collect();
        if filters.is_empty() { from } else { format!("{from}\n  WHERE {}", conjunction(&filters)) }
    }
}

impl Writer<'_> {
    /// `SELECT columns` over a block, with the CTEs that it needs.
    pub(super) fn select(&self, block: BlockId, columns: &str, mut more: Option<Extra>) -> Result<String> {
        let own = &self[block];
        let is_ranked =
            |relation: &&Relation| matches!(&relation.source, Source::Element(own) if own.truncation.is_some());
        // Where the first node is known only from a truncated edge, that edge is the first relation.
        let before_ranking = own.relations.first().filter(is_ranked).and_then(|first| {
            let more = more.take_if(|more| more.is_on_first_node && more.sql.contains(&first.alias))?;
            Some(more.sql.replace(&format!("{}.", first.alias), ""))
        });
        let more = more.map(|more| Filter { sql: more.sql, is_join: false, is_narrowing: true });
        let mut known = Known { writer: self, block, texts: Vec::new(), filters: Vec::new() };
        known.filters = own.filters.iter().chain(&more).map(|filter| (filter, known.mentioned(&filter.sql))).collect();
        for relation in &own.relations {
            known.texts.push(match &relation.source {
                Source::Element(element) => {
                    element.truncation.is_none().then(|| format!("({})", self.element_text(block, element)))
                }
                Source::Search(_) => None,
                Source::Stage(stage, _) => Some(self.stages[*stage].name.clone()),
                Source::Context => own.parent.map(|(parent, search)| self.context_name(parent, search)),
                Source::Ports(unit, columns) => {
                    Some(format!("({})", self.select(*unit, &format!("DISTINCT {}", numbered_columns(columns)), None)?))
                }
                Source::Sql(sql) => Some(sql.clone()),
            });
        }
        let mut ctes = Vec::new();
        while known.texts.contains(&None) {
            // Whether it can be written yet, and whether it would start from few nodes.
            let readiness = |place: usize| match &own.relations[place].source {
                Source::Search(search) => {
                    (known.can_read(&search.context), search.ends.chunks(1).any(|end| known.is_narrowed(end)))
                }
                Source::Element(element) => {
                    (true, element.truncation.as_ref().is_some_and(|own| known.is_narrowed(&own.origin)))
                }
                _ => (false, false),
            };
            let waiting = (0..own.relations.len()).rev().filter(|&place| known.texts[place].is_none());
            let Some(place) = waiting.filter(|&place| readiness(place).0).max_by_key(|&place| readiness(place).1)
            else {
                refuse!("two repetitions each have a condition on the other's variables; move one to the final WHERE");
            };
            let text = match &own.relations[place].source {
                Source::Element(element @ super::elements::Element { truncation: Some(ranking), .. }) => {
                    let wanted = match &before_ranking {
                        Some(condition) if place == 0 => Some(condition.clone()),
                        _ => known
                            .is_narrowed(&ranking.origin)
                            .then(|| ranking.leaves(&known.candidates(&ranking.origin.join(", ")))),
                    };
                    self.truncated_text(block, element, ranking, wanted)
                }
                _ => self.search_text(block, place, &known)?,
            };
            let name = own.relations[place].alias.replace("pgq:", "pgq:all ");
            ctes.push(format!("{name} AS (\n{text})"));
            known.texts[place] = Some(name);
        }
        let qualify =
            if own.qualify.is_empty() { String::new() } else { format!("\n  QUALIFY {}", conjunction(&own.qualify)) };
        Ok(with(&ctes, &format!("SELECT {columns}\n  {}{qualify}", known.clauses(&(0..own.relations.len()).collect()))))
    }

    pub(super) fn context_name(&self, block: BlockId, search: usize) -> String {
        self[block].relations[search].alias.replace("pgq:", "pgq:context of ")
    }
}

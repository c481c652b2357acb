//! Finds the relations whose columns each `GRAPH_TABLE` of an SQL statement may read.
//!
//! A search runs once, not once for each row of an outer query. So to start from such a column it needs all the values
//! that the column can have, and this gives a `FROM` and a `WHERE` that have at least those.

use std::collections::{BTreeMap, BTreeSet};

use super::ctes::{self, Cte};
use super::expression::Expr;
use super::operands::whole;
use super::tokens::{Kind, Token, graph_table_call, source, suffixes};

const CLAUSES: [&str; 14] = [
    "SELECT",
    "FROM",
    "WHERE",
    "GROUP",
    "HAVING",
    "WINDOW",
    "QUALIFY",
    "ORDER",
    "LIMIT",
    "OFFSET",
    "FETCH",
    "RETURNING",
    "UPDATE",
    "SET",
];
const JOIN_WORDS: [&str; 11] =
    ["JOIN", "NATURAL", "CROSS", "INNER", "LEFT", "RIGHT", "FULL", "OUTER", "SEMI", "ANTI", "ASOF"];

type Names = BTreeSet<String>;

/// What one query shows of itself to something inside it.
#[derive(Clone, Default)]
struct Level<'a> {
    /// What stands between the commas of its `FROM`, as far as it comes before.
    relations: Vec<&'a [Token]>,
    /// Its `WHERE`, if that can be tested on those.
    condition: &'a [Token],
    /// The names there that are none of theirs.
    later: Names,
    /// Whether a bare name there may be a column of a later relation.
    has_unknown_columns: bool,
}

/// For each `GRAPH_TABLE` that has any, by where its inside starts: `[EXISTS] [WITH ...] FROM ... [WHERE ...]`.
/// The first word says that all that matters is whether it has a row.
/// `is_steady` tells the conditions that give the same answer each time.
pub fn find(statement: &[Token], is_steady: fn(&Expr) -> bool) -> BTreeMap<usize, String> {
    let mut finder = Finder { levels: Vec::new(), ctes: Vec::new(), found: BTreeMap::new(), is_steady };
    finder.query(statement);
    for inside in suffixes(statement).into_iter().filter_map(only_tested) {
        finder.found.entry(inside.span.start).and_modify(|text| text.insert_str(0, "EXISTS "));
    }
    finder.found
}

struct Finder<'a> {
    levels: Vec<Level<'a>>,
    /// Those of the queries that are open, as far as a copy would give the same rows.
    ctes: Vec<Cte<'a>>,
    found: BTreeMap<usize, String>,
    is_steady: fn(&Expr) -> bool,
}

fn is_query(tokens: &[Token]) -> bool {
    tokens.first().is_some_and(|first| {
        first.is_any(&["SELECT", "FROM", "WITH", "VALUES"])
            || (first.inside("(").is_some_and(is_query) && tokens.get(1).is_none_or(Token::is_name))
    })
}

/// The inside of the call, if the tokens start with `EXISTS ([SELECT 1] FROM GRAPH_TABLE (...) [AS name])`.
fn only_tested(tokens: &[Token]) -> Option<&Token> {
    let [keyword, query, ..] = tokens else { return None };
    let query = query.inside("(").filter(|_| keyword.is("EXISTS"))?;
    let (list, from) = query.split_at(query.iter().position(|token| token.is("FROM"))?);
    let (count, inside) = graph_table_call(&from[1..])?;
    let is_plain = match list {
        [] => true,
        [select, item] => select.is("SELECT") && item.children().is_none(),
        [select, _, dot, _] => select.is("SELECT") && dot.is("."),
        _ => false,
    };
    let is_alone = match &from[1 + count..] {
        [keyword, _] => keyword.is("AS"),
        alias => alias.len() <= 1,
    };
    (is_plain && is_alone).then_some(inside)
}

fn has_graph_table(tokens: &[Token]) -> bool {
    suffixes(tokens).into_iter().any(|rest| graph_table_call(rest).is_some())
}

fn qualifiers(tokens: &[Token]) -> Names {
    let is_qualifier = |rest: &&[Token]| matches!(rest, [name, dot, ..] if name.is_name() && dot.is("."));
    suffixes(tokens).into_iter().filter(is_qualifier).map(|rest| rest[0].key()).collect()
}

/// The names by which a query may know some relations, and some more.
pub fn aliases(tokens: &[Token]) -> Names {
    let mut found = Names::new();
    for (index, token) in tokens.iter().enumerate() {
        let starts_relation = index == 0 || tokens[index - 1].is_any(&["JOIN", "FROM", ","]);
        match token.inside("(") {
            Some(joined) if starts_relation && !is_query(joined) => found.extend(aliases(joined)),
            _ if token.is_name() && !tokens.get(index + 1).is_some_and(|next| next.is(".")) => {
                _ = found.insert(token.key())
            }
            _ => {}
        }
    }
    found
}

/// The last word of each item of a list, which is its name if it has one.
fn item_names(list: &[Token]) -> impl Iterator<Item = String> {
    list.split(|token| token.is(",")).filter_map(|item| item.last()).map(Token::key)
}

/// Each clause with its keyword. What comes before the first has none.
fn clauses(branch: &[Token]) -> Vec<&[Token]> {
    let starts = |index: usize| {
        let is_after = |words: &[&str]| index > 0 && branch[index - 1].is_any(words);
        let is_followed = |word| branch.get(index + 1).is_some_and(|next| next.is(word));
        (branch[index].is_any(&CLAUSES) && !is_after(&["DISTINCT", ".", "WITHIN"]) && !is_followed("."))
            || (branch[index].is("USING") && is_followed("SAMPLE"))
            || (branch[index].is("ON") && is_followed("CONFLICT"))
    };
    let mut bounds: Vec<_> = (0..branch.len()).filter(|&index| index == 0 || starts(index)).collect();
    bounds.push(branch.len());
    bounds.windows(2).map(|pair| &branch[pair[0]..pair[1]]).collect()
}

/// The join in which something at `index` of a `FROM` stands.
#[derive(Default)]
struct Joining<'a> {
    /// The relations that it may read.
    relations: Vec<&'a [Token]>,
    /// `LEFT OUTER JOIN`
    words: &'a [Token],
    /// If it stands in the `ON`, the relation that is being joined.
    joined: &'a [Token],
}

fn joining(from: &[Token], index: usize) -> Joining<'_> {
    let mut all: Vec<_> = from[..index].split(|token| token.is(",")).collect();
    let current = all.pop().unwrap_or_default();
    let Some(join) = current.iter().rposition(|token| token.is("JOIN")) else {
        return Joining { relations: all, ..Joining::default() };
    };
    let (before, after) = current.split_at(join + 1);
    let count = before.iter().rev().take_while(|token| token.is_any(&JOIN_WORDS) || token.is("POSITIONAL")).count();
    let (before, words) = before.split_at(before.len() - count);
    let joined = &after[..after.iter().position(|token| token.is("ON")).unwrap_or(0)];
    all.extend([before, joined]);
    Joining { relations: all, words, joined }
}

impl<'a> Finder<'a> {
    fn query(&mut self, tokens: &'a [Token]) {
        let branches = tokens.split(|token| token.is_any(&["UNION", "INTERSECT", "EXCEPT", ";"]));
        let (count, is_steady) = (self.ctes.len(), self.is_steady);
        let is_repeatable = |cte: &Cte| {
            !suffixes(cte.tokens).into_iter().any(|rest| match rest {
                [word, ..] if word.is_any(&["SAMPLE", "TABLESAMPLE", "?"]) => true,
                [_, arguments, ..] if arguments.inside("(").is_some() && rest[0].is_name() => {
                    let bare_call = [rest[0].clone(), arguments.sibling(Kind::Group([].into()), "(")];
                    whole(&bare_call).is_ok_and(|call| !is_steady(&call))
                }
                _ => false,
            })
        };
        self.ctes.extend(ctes::find(tokens).into_iter().filter(is_repeatable));
        branches.filter(|branch| has_graph_table(branch)).for_each(|branch| self.branch(branch));
        self.ctes.truncate(count);
    }

    fn branch(&mut self, tokens: &'a [Token]) {
        if let [merge, into, rest @ ..] = tokens
            && merge.is("MERGE")
            && into.is("INTO")
        {
            let on = rest.iter().position(|token| token.is("ON")).unwrap_or(rest.len());
            self.inside(&rest[..on]);
            let relations = rest[..on].split(|token| token.is("USING")).take(2).collect();
            return self.within(Level { relations, ..Level::default() }, &rest[on..]);
        }
        let clauses = clauses(tokens);
        // What follows ON CONFLICT is about other rows.
        let own = || clauses.iter().take_while(|clause| !clause[0].is("ON"));
        let clause = |word| own().find(|clause| clause[0].is(word)).map_or(&[][..], |clause| &clause[1..]);
        let (mut target, mut from) = (clause("UPDATE"), clause("FROM"));
        if tokens.windows(2).any(|pair| pair[0].is("DELETE") && pair[1].is("FROM")) {
            let using = from.iter().position(|token| token.is("USING")).unwrap_or(from.len());
            (target, from) = (&from[..using], from.get(using + 1..).unwrap_or_default());
        }
        let aliased = clause("SELECT").split(|token| token.is(","));
        let aliased = aliased.filter(|item| matches!(item, [.., before, _] if !before.is("."))).flat_map(item_names);
        let whole = Level {
            relations: [target].into_iter().chain(from.split(|token| token.is(","))).collect(),
            condition: clause("WHERE"),
            later: aliased.collect(),
            has_unknown_columns: false,
        };
        let is_grouped = !clause("GROUP").is_empty() || !clause("HAVING").is_empty();
        for part in &clauses {
            if part[0].is("FROM") {
                self.from(from, &whole);
            } else if !part[0].is_any(&CLAUSES) {
                self.inside(part);
            } else {
                // After the grouping, the columns that the condition reads may be gone.
                let condition = if is_grouped && !part[0].is("WHERE") { &[] } else { whole.condition };
                self.within(Level { condition, ..whole.clone() }, part);
            }
        }
    }

    fn from(&mut self, from: &'a [Token], whole: &Level<'a>) {
        let mut index = 0;
        while index < from.len() {
            let call = graph_table_call(&from[index..]);
            let (own, after) = from[index..].split_at(call.map_or(1, |(count, _)| count));
            if has_graph_table(own) {
                let listed = call.and_then(|(_, inside)| inside.children()?.last()?.inside("("));
                let mut later = whole.later.clone();
                later.extend(aliases(after));
                later.extend(after.iter().filter_map(|token| token.inside("(")).chain(listed).flat_map(item_names));
                let Joining { relations, words, joined } = joining(from, index);
                // A row that the WHERE would drop may decide such a join, as in `LEFT JOIN r ON ... WHERE r.id IS NULL`.
                if words.iter().any(|word| word.is_any(&["LEFT", "SEMI", "ANTI", "ASOF"])) {
                    later.extend(aliases(joined));
                }
                // After one of these, the WHERE sees other rows than those that the pattern read.
                let is_reshaped = words
                    .iter()
                    .chain(after)
                    .any(|token| token.is_any(&["RIGHT", "FULL", "POSITIONAL", "PIVOT", "UNPIVOT"]));
                let has_columns = call
                    .is_some_and(|(_, inside)| matches!(inside.children(), Some([.., word, _]) if word.is("COLUMNS")));
                let level = Level {
                    relations,
                    condition: if is_reshaped { &[] } else { whole.condition },
                    has_unknown_columns: !has_columns
                        || later.contains("*")
                        || after.iter().any(|token| token.is_any(&["JOIN", ","])),
                    later,
                };
                self.within(level, own);
            }
            index += own.len();
        }
    }

    fn within(&mut self, mut level: Level<'a>, tokens: &'a [Token]) {
        level.relations.retain(|relation| !relation.is_empty());
        self.levels.push(level);
        self.inside(tokens);
        self.levels.pop();
    }

    fn inside(&mut self, mut tokens: &'a [Token]) {
        while let Some(first) = tokens.first() {
            let call = graph_table_call(tokens);
            match (call, first.children()) {
                (Some((_, inside)), _) => {
                    let text = self.text(inside);
                    self.found.extend(text.map(|text| (inside.span.start, text)));
                }
                (_, Some(inner)) if is_query(inner) => self.query(inner),
                (_, inner) => self.inside(inner.unwrap_or_default()),
            }
            tokens = &tokens[call.map_or(1, |(count, _)| count)..];
        }
    }

    /// The conjuncts of a level's condition that read only its relations, and whether each has a bare name in it.
    fn conjuncts(&self, level: &Level) -> Vec<(Expr, Names, bool)> {
        let parsed = (!level.condition.is_empty()).then(|| whole(level.condition).ok()).flatten();
        let all = suffixes(level.condition);
        let usable = |conjunct: &Expr| {
            let is_inside = |rest: &&&[Token]| (conjunct.span.start..conjunct.span.end).contains(&rest[0].span.start);
            let own: Vec<_> = all.iter().filter(is_inside).collect();
            let is_qualifier = |rest: &&&&[Token]| matches!(rest, [name, dot, ..] if name.is_name() && dot.is("."));
            let qualified: Names = own.iter().filter(is_qualifier).map(|rest| rest[0].key()).collect();
            // In a subquery, any word may be a column of the query around it.
            let names = match conjunct.parts().any(Expr::is_subquery) {
                true => own.iter().filter(|rest| rest[0].is_name()).map(|rest| rest[0].key()).collect(),
                false => conjunct.names(),
            };
            let is_bare = names.iter().any(|name| !qualified.contains(name));
            let may_read_later =
                names.iter().any(|name| level.later.contains(name)) || (is_bare && level.has_unknown_columns);
            let is_single_use = own.iter().any(|rest| graph_table_call(rest).is_some() || rest[0].is("?"));
            let is_usable = !may_read_later && !is_single_use && (self.is_steady)(conjunct);
            is_usable.then(|| (conjunct.clone(), qualified, is_bare))
        };
        parsed.iter().flat_map(Expr::conjuncts).filter_map(usable).collect()
    }

    /// Takes the relations that the pattern names, and those that a lateral join or a condition ties to them.
    fn text(&self, inside: &Token) -> Option<String> {
        let (mut wanted, mut taken) = (qualifiers(std::slice::from_ref(inside)), Names::new());
        let (mut relations, mut conditions) = (Vec::new(), Vec::new());
        let all_names: Vec<Vec<_>> = self
            .levels
            .iter()
            .map(|level| level.relations.iter().map(|relation| aliases(relation)).collect())
            .collect();
        let names_any = all_names.iter().flatten().any(|names| !names.is_disjoint(&wanted));
        let (mut hidden, named) = (Names::new(), wanted.clone());
        for (depth, level) in self.levels.iter().enumerate().rev() {
            let (names, mut conjuncts) = (&all_names[depth], self.conjuncts(level));
            // Nearer to the pattern, such a name is another relation's.
            conjuncts.retain(|(_, read, is_bare)| read.is_disjoint(&hidden) && (!is_bare || hidden.is_empty()));
            hidden.extend(names.iter().flatten().cloned());
            // DuckDB may run the pattern before it tests a condition that reads a query further out.
            let outer: BTreeSet<_> = all_names[..depth].iter().flatten().flatten().collect();
            let is_near = |name: &String| !outer.contains(name) || hidden.contains(name) || named.contains(name);
            conjuncts.retain(|(_, read, is_bare)| read.iter().all(is_near) && (!is_bare || outer.is_empty()));
            // A bare name is most likely a column of the nearest query.
            let mut kept = vec![!names_any && relations.is_empty(); names.len()];
            let is_kept =
                |kept: &[bool], name: &String| (0..names.len()).any(|index| kept[index] && names[index].contains(name));
            loop {
                let count = wanted.len();
                for (index, relation) in level.relations.iter().enumerate() {
                    kept[index] |= names[index].iter().any(|name| wanted.contains(name) && !taken.contains(name));
                    wanted.extend(kept[index].then(|| qualifiers(relation)).into_iter().flatten());
                }
                let ties = conjuncts.iter().filter(|(_, read, _)| read.iter().any(|name| is_kept(&kept, name)));
                wanted.extend(ties.flat_map(|(_, read, _)| read.clone()));
                if wanted.len() == count {
                    break;
                }
            }
            let applies = |(_, read, is_bare): &&(Expr, Names, bool)| match is_bare {
                true => !kept.is_empty() && !kept.contains(&false),
                false => read.iter().any(|name| is_kept(&kept, name)),
            };
            conditions
                .extend(conjuncts.iter().filter(applies).map(|(conjunct, ..)| format!("({})", conjunct.span.text())));
            for index in (0..names.len()).rev().filter(|&index| kept[index]) {
                relations.insert(0, level.relations[index]);
                taken.extend(names[index].clone());
            }
        }
        let condition =
            if conditions.is_empty() { String::new() } else { format!(" WHERE {}", conditions.join(" AND ")) };
        let from = relations.iter().map(|relation| source(relation)).collect::<Vec<_>>().join(", ");
        let is_complete = |cte: &&Cte| cte.tokens.last().is_some_and(|last| last.span.end <= inside.span.start);
        let readers = relations.iter().copied().chain(self.levels.iter().map(|level| level.condition)).collect();
        let with = ctes::copies(&self.ctes.iter().filter(is_complete).collect::<Vec<_>>(), readers);
        (!relations.is_empty()).then(|| format!("{with}FROM {from}{condition}"))
    }
}

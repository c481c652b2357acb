//! The rows that a search is fed: each step is a block, and each of its rows one edge or a chain of them.
//!
//! Two things need nodes that the graph does not have. A unit of several edges passes through nodes of its
//! own. And under a condition on `PREV` that no order stands for, an edge ends at a *port*, its node together
//! with the values that the next repetition will read; SQL joins each port to the edges that may follow.

use super::read::{Cell, concatenated};
use super::search::Search;
use super::seeding::Extra;
use super::{Attr, Block, BlockId, Hop, Source, Writer, numbered_columns, spelled};
use crate::error::{Error, Result, refuse};
use crate::plan::pattern::{Condition, Cut, Scope, Sort, Step, Variable, Walk, Wanted};
use crate::plan::{Family, Type};
use crate::search::{Mode, Selector};
use crate::syntax::{Expr, Token, expr};

#[derive(Clone)]
pub struct StepBlock {
    pub block: BlockId,
    pub reported: Vec<String>,
    pub is_long: bool,
    /// The names of the real nodes at its ends, and of the nodes that the search sees there.
    pub ends: [String; 2],
    ports: [String; 2],
    hops: Vec<Hop>,
    length: String,
    label: String,
    /// A field of the feed, its value, and the SQL around `{cell}`, in which `{hop}` counts the unit's edges from 1.
    pub cells: Vec<(String, Cell, &'static str)>,
}

fn previous_calls(tokens: &[Token], found: &mut Vec<(usize, Expr)>) {
    for (place, token) in tokens.iter().enumerate() {
        match expr::call(&tokens[place..], "PREV") {
            Some(argument) => found.push((token.span.start, argument.to_vec())),
            None => previous_calls(token.children().unwrap_or_default(), found),
        }
    }
}

impl Writer<'_> {
    /// Returns the block, the names of its two ends, and its path.
    fn unit_block(&mut self, parent: (BlockId, usize), scope: &Scope) -> Result<(BlockId, [String; 2], Vec<Hop>)> {
        let (graph, truncations) = (self[parent.0].graph, self[parent.0].truncations.clone());
        let block = self.new_block(Block { graph, truncations, parent: Some(parent), ..Block::default() });
        if self.search(parent.0, parent.1)?.reads_outside {
            self.add_relation(block, "outer", Source::Context);
        }
        let search = self.search(parent.0, parent.1)?;
        let (node, mode) = (search.node.clone(), search.segment.mode);
        let wanted =
            if mode == Mode::Walk && scope.is_endless() { Wanted::Pairs } else { Wanted::Paths(Selector::All) };
        let span = self[parent.0]
            .bindings
            .last()
            .map(|own| own.0.span.clone())
            .ok_or_else(|| Error::bug("a search has no ends"))?;
        let path = Variable::new(&self.hidden(), Sort::Path, &Default::default(), &span);
        let joined =
            self.bind(block, Cut::split(scope, wanted, Some(mode), &self.catalog(block).all(false))?, &path, true)?;
        self.build_searches(block, &joined)?;
        joined.cut.conditions.iter().try_for_each(|condition| self.add_condition(block, condition))?;
        let ends = [
            self.read_as(block, &joined.stops[0], &node)?,
            self.read_as(block, &joined.stops[joined.hops.len()], &node)?,
        ];
        Ok((block, ends, joined.hops))
    }

    pub(super) fn build_steps(&mut self, block: BlockId, relation: usize, walk: &Walk) -> Result<()> {
        let parent = (block, relation);
        for scope in &walk.empties {
            let (empty, [node, _], _) = self.unit_block(parent, scope)?;
            self.search_mut(block, relation)?.empties.push((empty, node));
        }
        for step in &walk.steps {
            let mut own = self.step_block(parent, step, walk)?;
            self.add_fields(parent, &mut own, step, walk)?;
            self.search_mut(block, relation)?.steps.push(own);
        }
        Ok(())
    }

    fn step_block(&mut self, parent: (BlockId, usize), step: &Step, walk: &Walk) -> Result<StepBlock> {
        let (block, ends, hops) = self.unit_block(parent, &step.unit.scope)?;
        let (mut ports, mut calls) = (ends.clone(), Vec::new());
        step.unit.previous.iter().for_each(|condition| previous_calls(condition.sql(), &mut calls));
        let port = |writer: &mut Self, block: BlockId, node: &String| -> Result<Vec<String>> {
            let mut columns = vec![node.clone()];
            for (_, argument) in &calls {
                columns.push(format!("({})", writer.render(block, argument)?));
            }
            columns.push(format!("(':{}' || {})", step.base, spelled(&columns)));
            Ok(columns)
        };
        if !calls.is_empty() && step.repetition.goes_on {
            ports[1] = port(self, block, &ends[1])?.remove(calls.len() + 1);
        }
        if !calls.is_empty() && step.repetition.is_later {
            let (before, [_, last], _) = self.unit_block(parent, &walk.units[step.base].scope)?;
            let columns = port(self, before, &last)?;
            let relation = self.add_relation(block, "previous", Source::Ports(before, columns));
            let alias = self[block].relations[relation].alias.clone();
            self[block].previous =
                calls.iter().zip(1..).map(|(call, column)| (call.0, format!("{alias}.c{column}"))).collect();
            self.join(block, format!("{alias}.c0 = {}", ends[0]));
            step.unit.previous.iter().try_for_each(|condition: &Condition| self.add_condition(block, condition))?;
            ports[0] = format!("{alias}.c{}", calls.len() + 1);
        }
        let (length, reported) = (self.hops(block, &hops)?, step.unit.reported.clone());
        Ok(StepBlock {
            block,
            reported,
            is_long: step.is_long,
            ends,
            ports,
            hops,
            length,
            label: step.label.to_string(),
            cells: Vec::new(),
        })
    }

    /// The fields that the search itself reads.
    fn add_fields(
        &mut self,
        (parent, relation): (BlockId, usize),
        own: &mut StepBlock,
        step: &Step,
        walk: &Walk,
    ) -> Result<()> {
        let (block, search) = (own.block, self.search(parent, relation)?);
        let (segment, splits_nodes) = (search.segment.clone(), walk.makes_up_nodes());
        let edge = Attr::Edges(self.identifier(block, &segment.scope.tables(true)).into());
        let mut fields = Vec::new();
        if let Some(ordering) = walk.ordering() {
            let mut value = filler(&ordering.own_type);
            if let Some(ordering) = &step.unit.ordering {
                let given = self.render(block, &ordering.value)?;
                (value, own.label) = (
                    format!("coalesce({given}, {value})"),
                    format!("{} + CAST({given} IS NULL AS INTEGER)", step.label),
                );
                if ordering.is_bounded() {
                    self.require(block, format!("{given} IS NOT NULL"));
                }
            }
            fields.push(("value", Cell::One(value)));
        }
        if let Some(second) = step.second_label.filter(|_| step.is_long) {
            own.label = format!("if(hop = hops, {}, {second})", step.label);
        }
        // One step that walks each of its edges one way has a row for each, and rows need no identity.
        let is_plain = walk.steps.len() == 1
            && !splits_nodes
            && matches!(&step.unit.scope.legs[..], [crate::plan::pattern::Leg::Edge(edge)] if edge.direction.ways().count() < 2);
        if segment.mode == Mode::Trail && !is_plain {
            fields.push(("identity", self.path_cell(own, &edge)?));
        } else if splits_nodes && segment.mode != Mode::Walk && segment.mode != Mode::Trail {
            fields.push(("place", self.path_cell(own, &Attr::Nodes(Attr::Id.into()))?));
        }
        // The search has one column that may not repeat, and both would need it.
        if segment.different_edges && segment.mode == Mode::Simple && segment.all_different.is_some() {
            refuse!("DIFFERENT EDGES, SIMPLE and ALL_DIFFERENT cannot all hold in one search; use ACYCLIC or TRAIL");
        }
        if let Some(value) = segment.all_different.as_ref().filter(|value| step.unit.reported.contains(&value[0].key()))
        {
            let value = self.render(block, value)?;
            self.require(block, format!("{value} IS NOT NULL"));
            fields.push(("\"unique\"", Cell::One(value)));
        } else if segment.different_edges && segment.mode == Mode::Simple {
            fields.push(("\"unique\"", self.path_cell(own, &edge)?));
        }
        if let Wanted::Paths(Selector::Cheapest(_)) = segment.wanted {
            fields.push(("cost", self.path_cell(own, &Attr::Costs)?));
        }
        own.cells.extend(fields.into_iter().map(|(field, cell)| (field.to_owned(), cell, "{cell}")));
        Ok(())
    }

    pub(super) fn path_cell(&mut self, step: &StepBlock, attr: &Attr) -> Result<Cell> {
        Ok(match &self.cells(step.block, &step.hops, attr)?[..] {
            [Cell::One(only)] if !step.is_long => Cell::One(only.clone()),
            cells => Cell::List(concatenated(cells)),
        })
    }

    /// The columns of a unit's context.
    pub(super) fn context_columns(&self, block: BlockId, search: &Search) -> Vec<String> {
        let relation = self[block].relations.iter().find(|own| matches!(own.source, Source::Context));
        relation
            .iter()
            .flat_map(|own| (0..search.context.len()).map(|column| format!("{}.c{column}", own.alias)))
            .collect()
    }

    /// `more` is a further condition on the step's block.
    pub(super) fn step_text(
        &self,
        search: &Search,
        step: &StepBlock,
        walk: &Walk,
        more: Option<Extra>,
    ) -> Result<String> {
        let context = self.context_columns(step.block, search);
        let mut inner: Vec<_> = step.ports.iter().map(|port| Search::named(&context, port)).collect();
        let (mut outer, hop) = (Vec::new(), if step.is_long { "hop" } else { "1" });
        for (field, cell, wrap) in &step.cells {
            let (Cell::One(sql) | Cell::List(sql)) = cell;
            let column =
                if step.is_long { format!("c{}", super::intern(&mut inner, sql.clone())) } else { sql.clone() };
            let mut value = match cell {
                Cell::List(_) => format!("({column})[{hop}]"),
                Cell::One(_) if step.is_long && field.starts_with("id") => format!("if(hop = 1, {column}, NULL)"),
                Cell::One(_) => column,
            };
            if field == "place" && !context.is_empty() {
                let prefix = if step.is_long {
                    format!("c{}", super::intern(&mut inner, spelled(&context)))
                } else {
                    spelled(&context)
                };
                value = format!("{prefix} || {value}");
            }
            outer.push(format!("{} AS {field}", wrap.replace("{hop}", hop).replace("{cell}", &value)));
        }
        let has_labels = walk.steps.len() > 1 || walk.steps.iter().any(|step| step.second_label.is_some());
        outer.extend(has_labels.then(|| format!("{} AS label", step.label)));
        if !step.is_long {
            return self.select(
                step.block,
                &[vec![format!("{} AS src, {} AS dst", inner[0], inner[1])], outer].concat().join(", "),
                more,
            );
        }
        let rows = self.select(step.block, &format!("{}, {} AS hops", numbered_columns(&inner), step.length), more)?;
        let between = |hop| format!("'::{}:' || number || ':' || ({hop})", step.block.0);
        outer.insert(
            0,
            format!("if(hop = 1, c0, {}) AS src, if(hop = hops, c1, {}) AS dst", between("hop - 1"), between("hop")),
        );
        Ok(format!(
            "SELECT {} FROM (SELECT *, unnest(range(1, hops + 1)) AS hop\n  FROM (SELECT *, row_number() OVER () AS number FROM ({rows})))",
            outer.join(", ")
        ))
    }
}

/// Stands in for the value of an edge that has none. No link ever compares it.
fn filler(own_type: &Type) -> String {
    let text = match own_type.family() {
        Some(Family::Moment) => "1970-01-01",
        Some(Family::TimeOfDay | Family::Duration) => "00:00:00",
        _ => "0",
    };
    format!("CAST('{text}' AS {own_type})")
}

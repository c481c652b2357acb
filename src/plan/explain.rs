//! Shows a plan to a person: its joins and searches, where each search starts, and what may be slow.

use std::collections::{BTreeMap, BTreeSet};

use super::column::{Column, SubplanId};
use super::describe::{self, list, scalar};
use super::feed::Role;
use super::query::Query;
use super::relation::{Condition, Item, Join, JoinKind, Limit, Relation, SearchNode, SetOperator};
use super::scalar::{Comparison, Meaning, Operator, Scalar, SortKey};
use super::scan::Operation;
use super::statement::Statement;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Only what decides the cost.
    Steps,
    /// Every relation, and its columns.
    Columns,
}

struct Line {
    text: String,
    below: Vec<Line>,
}

impl Line {
    fn new(text: impl Into<String>, below: Vec<Line>) -> Line {
        Line { text: text.into(), below }
    }

    fn leaf(text: String) -> Line {
        Line::new(text, Vec::new())
    }

    fn write(&self, all: &mut String, mark: &str, indent: &str) {
        *all += &format!("{mark}{}\n", self.text.replace('\n', " "));
        for (index, line) in self.below.iter().enumerate() {
            let (mark, bar) = if index + 1 == self.below.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            line.write(all, &format!("{indent}{mark}"), &format!("{indent}{bar}"));
        }
    }
}

pub fn explain(statement: &Statement, detail: Detail) -> String {
    let top = match statement {
        Statement::Query(plan) => query(plan, "result", detail),
        Statement::Select { graph_tables, .. } => Line::new(
            "SELECT, as DuckDB plans it",
            graph_tables.iter().map(|plan| query(plan, "GRAPH_TABLE", detail)).collect(),
        ),
        _ => Line::leaf("a function of whole tables".to_owned()),
    };
    let mut text = String::new();
    top.write(&mut text, "", "");
    text.trim_end().to_owned()
}

fn query(plan: &Query, title: &str, detail: Detail) -> Line {
    let mut uses = BTreeMap::<_, usize>::new();
    plan.relations().flat_map(Relation::subplan_reads).for_each(|read| *uses.entry(read.subplan).or_default() += 1);
    let mut explainer = Explainer { plan, detail, uses, numbers: BTreeMap::new(), depth: 0, later: Vec::new() };
    let mut below = vec![explainer.relation(&plan.root)];
    while let Some(id) = explainer.later.pop() {
        below.push(Line::new(
            format!("rows #{}", explainer.numbers[&id]),
            vec![explainer.relation(&plan.subplans[id].relation)],
        ));
    }
    below.extend(plan.graph_tables.iter().map(|inner| query(inner, "GRAPH_TABLE", detail)));
    below.extend(plan.checks.iter().map(|check| Line::leaf(format!("first check {}", describe::check(check)))));
    Line::new(
        format!("{title}: {}", plan.columns.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ")),
        below,
    )
}

/// A subplan that lies deeper than this is shown at the end.
const MAX_DEPTH: usize = 40;

struct Explainer<'a> {
    plan: &'a Query,
    detail: Detail,
    uses: BTreeMap<SubplanId, usize>,
    /// The subplans that have been met.
    numbers: BTreeMap<SubplanId, usize>,
    depth: usize,
    later: Vec<SubplanId>,
}

impl Explainer<'_> {
    fn subplan(&mut self, id: SubplanId) -> Line {
        if let Some(number) = self.numbers.get(&id) {
            return Line::leaf(format!("rows #{number}, as above"));
        }
        let (relation, number) = (&self.plan.subplans[id].relation, self.numbers.len() + 1);
        let is_simple = self.uses[&id] == 1 || relation.parts().all(|part| matches!(part, Relation::Scan(_)));
        if is_simple && self.detail == Detail::Steps && self.depth <= MAX_DEPTH {
            return self.relation(relation);
        }
        self.numbers.insert(id, number);
        if self.depth > MAX_DEPTH {
            self.later.push(id);
            return Line::leaf(format!("rows #{number}, as below"));
        }
        Line::new(format!("rows #{number}"), vec![self.relation(relation)])
    }

    fn relation(&mut self, relation: &Relation) -> Line {
        self.depth += 1;
        let mut line = self.step(relation);
        self.depth -= 1;
        if self.detail == Detail::Columns && matches!(relation, Relation::Scan(_) | Relation::Search(_)) {
            line.text += &format!(" [{}]", list(&relation.outputs().iter().map(Scalar::from).collect::<Vec<_>>()));
        }
        line
    }

    fn step(&mut self, relation: &Relation) -> Line {
        let names =
            |items: &[Item]| list(items.iter().filter(|item| !item.value.has_aggregate()).map(|item| &item.value));
        let text = match relation {
            Relation::Join(join) => return self.join(join),
            Relation::Search(search) => return self.search(search),
            Relation::Shared(read) => return self.subplan(read.subplan),
            Relation::Project { input, .. } if self.detail == Detail::Steps => return self.relation(input),
            Relation::Project { items, is_merged, .. } => {
                format!(
                    "{}project {}",
                    if *is_merged { "merged " } else { "" },
                    list(items.iter().map(|item| &item.value))
                )
            }
            Relation::Scan(scan) => format!("scan {}", scan.table.name.path()),
            Relation::Aggregate { items, .. } if names(items).is_empty() => "aggregate all rows".to_owned(),
            Relation::Aggregate { items, .. } => format!("group by {}", names(items)),
            Relation::Distinct { items, .. } => format!("distinct {}", names(items)),
            Relation::Set { operator, .. } => match operator {
                SetOperator::UnionAll | SetOperator::Union => "union",
                SetOperator::IntersectAll | SetOperator::Intersect => "intersect",
                SetOperator::ExceptAll | SetOperator::Except => "except",
            }
            .to_owned(),
            Relation::Qualify { .. } => "rank, and keep the first".to_owned(),
            Relation::Truncate { limits, .. } => {
                let limit = |limit: &Limit| {
                    let key =
                        |key: &SortKey| scalar(&key.value) + if key.direction.is_descending { " DESC" } else { "" };
                    let order: Vec<_> = limit.order.iter().map(key).collect();
                    format!("{} edges from each node, by {}", limit.count, order.join(", "))
                };
                format!("truncate to {}", limits.iter().map(limit).collect::<Vec<_>>().join(", and to "))
            }
            Relation::Page { order, .. } if order.is_empty() => "limit".to_owned(),
            Relation::Page { order, .. } => format!("order by {}", list(order.iter().map(|key| &key.value))),
            Relation::Phantom => "no rows, which DuckDB takes for many".to_owned(),
            Relation::Ends(_) => "the keys in the arguments".to_owned(),
            Relation::Paths(_) => "a search that is not planned yet".to_owned(),
        };
        Line::new(text, relation.inputs().into_iter().map(|input| self.relation(input)).collect())
    }

    /// A condition of the user's, or one that reads a subplan, stands with the one input that it reads.
    fn join(&mut self, join: &Join) -> Line {
        let outputs: Vec<BTreeSet<Column>> =
            join.inputs.iter().map(|input| input.relation.outputs().into_iter().collect()).collect();
        let mut below: Vec<_> = join.inputs.iter().map(|input| self.relation(&input.relation)).collect();
        for (line, input) in below.iter_mut().zip(&join.inputs) {
            match input.kind {
                JoinKind::Inner => {}
                JoinKind::Left(_) => line.text.insert_str(0, "optional: "),
                JoinKind::Anti(_) => line.text.insert_str(0, "not in: "),
            }
        }
        let mut shown = Vec::new();
        let shows_all = self.detail == Detail::Columns;
        for Condition { test, is_selective } in &join.conditions {
            let subplans: Vec<_> = test.parts().filter_map(Scalar::subplan_read).map(|read| read.subplan).collect();
            if !is_selective && subplans.is_empty() && !shows_all {
                continue;
            }
            let line =
                Line::new(format!("where {}", scalar(test)), subplans.into_iter().map(|id| self.subplan(id)).collect());
            match outputs.iter().position(|columns| test.reads_only(columns)) {
                Some(index) => below[index].below.push(line),
                None => shown.push(line),
            }
        }
        if below.len() == 1 && shown.is_empty() {
            return below.remove(0);
        } else if below.is_empty() {
            return Line::new("one row", shown);
        }
        let warning = has_cross_product(join, &outputs).then(|| {
            Line::leaf(
                "warning: no equality ties all of these together, so each row of one meets each of another".to_owned(),
            )
        });
        Line::new("join", warning.into_iter().chain(below).chain(shown).collect())
    }

    fn search(&mut self, search: &SearchNode) -> Line {
        let read = |texts: &Vec<String>| Line::new(&texts[0], texts[1..].iter().cloned().map(Line::leaf).collect());
        let mut reads: Vec<_> = search.snapshot.iter().flat_map(|own| &own.texts).map(read).collect();
        if search.operation == Operation::Read {
            let mut line = reads.remove(0);
            line.below
                .extend(search.feeds.iter().map(|feed| Line::new("narrowed by", vec![self.relation(&feed.relation)])));
            return line;
        }
        let mut below: Vec<_> =
            describe::native_conditions(search).into_iter().map(|text| Line::leaf(format!("native: {text}"))).collect();
        below.extend(describe::warnings(search).into_iter().map(|text| Line::leaf(format!("warning: {text}"))));
        let (edges, ends): (Vec<_>, Vec<_>) = search.feeds.iter().partition(|feed| feed.role == Role::Edge);
        if ends.is_empty() {
            below.push(Line::leaf("from every node".to_owned()));
        }
        for feed in ends {
            let title = match feed.role {
                Role::Source => "from",
                Role::Target => "to",
                _ => "between the pairs",
            };
            below.push(Line::new(title, vec![self.relation(&feed.relation)]));
        }
        let is_shortened = search.is_fed_hop_by_hop && self.detail == Detail::Steps;
        let title = if is_shortened {
            format!("edges, fetched hop by hop; hop 1 of {}", edges.len())
        } else {
            "edges".to_owned()
        };
        let shown = edges.iter().take(if is_shortened { 1 } else { usize::MAX });
        reads.extend(shown.filter(|_| search.snapshot.is_none()).map(|feed| self.relation(&feed.relation)));
        below.push(Line::new(title, reads));
        Line::new(format!("search: {}", describe::goal(search)), below)
    }
}

/// Whether some inputs that may have many rows are not tied to the others by equalities.
fn has_cross_product(join: &Join, outputs: &[BTreeSet<Column>]) -> bool {
    let mut groups: Vec<usize> = (0..outputs.len()).collect();
    let is_tie = |test: &&Scalar| {
        matches!(test, Scalar::Apply(Operator::Compare(Comparison::Equal) | Operator::IsSame, _))
            || test.meaning() == &Meaning::Membership
    };
    for test in join.conditions.iter().map(|condition| &condition.test).filter(is_tie) {
        let read: Vec<_> = (0..outputs.len())
            .filter(|&input| test.columns().any(|column| outputs[input].contains(column)))
            .map(|input| groups[input])
            .collect();
        groups.iter_mut().filter(|group| read.contains(group)).for_each(|group| *group = read[0]);
    }
    // A range test on a tree's index, a context and a table of one row are no such thing.
    let is_large = |index: &usize| {
        let input = &join.inputs[*index];
        let reads_table = input.relation.parts().any(|part| matches!(part, Relation::Scan(_) | Relation::Shared(_)));
        input.is_inner() && reads_table && !matches!(input.relation, Relation::Scan(_)) && !outputs[*index].is_empty()
    };
    let is_narrowed = |group: usize| {
        let columns: BTreeSet<_> = (0..outputs.len())
            .filter(|&input| groups[input] == group)
            .flat_map(|input| outputs[input].clone())
            .collect();
        join.conditions
            .iter()
            .any(|condition| condition.is_selective && is_tie(&&condition.test) && condition.test.reads_only(&columns))
    };
    (0..outputs.len())
        .filter(is_large)
        .map(|input| groups[input])
        .filter(|&group| !is_narrowed(group))
        .collect::<BTreeSet<_>>()
        .len()
        > 1
}

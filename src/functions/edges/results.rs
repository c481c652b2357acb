//! The columns of each function's result, and the failure that names a node.

use super::earlier;
use super::rows::IS_TURNED;
use crate::functions::arguments::Arguments;
use crate::functions::function::{OfEdges, OfWhole};
use crate::functions::table::{COST, WEIGHT};
use crate::plan::NodeOutput::{Count, Cycle, Key, Leader, Score};
use crate::plan::{
    Builtin, Comparison, EdgeOutput, Field, Operation, Operator, Output, Relation, Resumption, Role, Scalar,
    SearchNode, Type,
};
use crate::search::{Fold, Goal, Measure, Mode, Quantity, Selector};

type Columns<'a> = &'a [(&'static str, Output)];

const ENDS: Columns = &[("source", Output::Source), ("target", Output::Target)];
const PATH: Columns = &[
    ("hops", Output::Hops),
    ("nodes", Output::Nodes),
    ("edge_values", Output::Values),
    ("edge_ids", Output::Carried(0)),
    ("cost", Output::Cost),
];
const TOTALS: Columns = &[
    ("paths", Output::Total(Measure::Count)),
    ("fewest_hops", Output::Total(Measure::Of(Fold::Least, Quantity::Hops))),
    ("most_hops", Output::Total(Measure::Of(Fold::Greatest, Quantity::Hops))),
    ("least_cost", Output::Total(Measure::Of(Fold::Least, Quantity::Sum(COST)))),
    ("greatest_cost", Output::Total(Measure::Of(Fold::Greatest, Quantity::Sum(COST)))),
    ("total_weight", Output::Total(Measure::Of(Fold::Sum, Quantity::Product(WEIGHT)))),
];
const LEVELED_EDGE: Columns = &[
    ("src", Output::Source),
    ("src_level", Output::SourceValue),
    ("dst", Output::Target),
    ("dst_level", Output::TargetValue),
    ("is_wait", Output::IsWait),
];
const EDGE: Columns = &[
    ("src", Output::Edge(EdgeOutput::Src)),
    ("dst", Output::Edge(EdgeOutput::Dst)),
    ("value", Output::Edge(EdgeOutput::Value)),
];
const NODE: Columns = &[("node", Output::Node(Key))];
const AMOUNT: (&str, Output) = ("amount", Output::Edge(EdgeOutput::Amount));
const EDGE_ID: (&str, Output) = ("edge_id", Output::Edge(EdgeOutput::Carried(0)));

fn outputs(kind: OfEdges, arguments: &Arguments, goal: Option<Goal>) -> Vec<(&'static str, Output)> {
    let only_if = |is_there: bool, columns: Columns<'static>| if is_there { columns } else { &[] };
    let arrivals = only_if(arguments.has("arrival"), &[("edge_arrivals", Output::Arrivals)]);
    let window = only_if(arguments.has("sources"), &[("start", Output::Start), ("until", Output::Until)]);
    let uses = only_if(goal == Some(Goal::Subgraph { counts: true }), &[("paths", Output::Edge(EdgeOutput::Total))]);
    let parts: &[Columns] = match kind {
        OfEdges::Reach | OfEdges::ReachSql => &[ENDS, &[("last_value", Output::TargetValue)], window],
        OfEdges::Paths => &[ENDS, PATH, arrivals, window],
        OfEdges::Cycles => &[PATH, arrivals],
        OfEdges::LeveledNodes => &[&[("node", Output::Target), ("level", Output::TargetValue)]],
        OfEdges::LeveledEdges => &[LEVELED_EDGE, only_if(arguments.has("id"), &[("edge_id", Output::Id)])],
        OfEdges::Subgraph => &[EDGE, &[EDGE_ID], uses],
        OfEdges::PathTotals => &[ENDS, TOTALS, window],
        OfEdges::Taint => &[
            ENDS,
            &[("received", Output::Received), ("held", Output::Held), ("first_value", Output::TargetValue)],
            window,
        ],
        OfEdges::TaintEdges => {
            &[&ENDS[..1], EDGE, &[AMOUNT, ("tainted", Output::Edge(EdgeOutput::Total)), EDGE_ID], window]
        }
        OfEdges::ReachCounts => &[&[("source", Output::Node(Key)), ("targets", Output::Node(Count))], window],
        OfEdges::Whole(OfWhole::Components) => {
            &[NODE, &[("component", Output::Node(Leader)), ("size", Output::Node(Count))]]
        }
        OfEdges::Whole(OfWhole::Levels) => &[NODE, &[("level", Output::Node(Count))]],
        OfEdges::Whole(OfWhole::PageRank) => &[NODE, &[("rank", Output::Node(Score))]],
        OfEdges::Whole(OfWhole::Triangles) => {
            &[NODE, &[("triangles", Output::Node(Count)), ("clustering", Output::Node(Score))]]
        }
        OfEdges::Whole(OfWhole::Betweenness) => &[NODE, &[("betweenness", Output::Node(Score))]],
        OfEdges::MaxFlow => &[EDGE, &[AMOUNT, ("flow", Output::Edge(EdgeOutput::Flow)), EDGE_ID]],
    };
    parts.concat()
}

/// What stands before and after a key that the native side finds at fault, if it can find one.
fn accusation(node: &SearchNode) -> Option<[&'static str; 2]> {
    match &node.operation {
        Operation::Taint(_) if node.feed(Role::Balance).is_some() => {
            Some(["balances has the key ", " twice; give each key one row, as by summing them in a view"])
        }
        Operation::MaxFlow(_) => Some(["the key ", " is both a source and a target; leave it out of one of them"]),
        Operation::Search(search) if search.request.max_hops.is_none() && search.request.automaton.may_loop() => {
            use Goal::{Paths, Subgraph, Totals};
            matches!(
                search.request.goal,
                Totals(_) | Subgraph { counts: true } | Paths(Selector::Costliest, Mode::Walk)
            )
            .then_some([
                "the walks are infinitely many, since some can go round a cycle through the node ",
                " again and again; if that cycle is a mistake, pgq.cycles with the node as its source shows its edges, \
                 and else add max_hops",
            ])
        }
        _ => None,
    }
}

/// `length` is the column in which the row at fault has that of its cycle.
fn refusing_cycles(mut node: SearchNode, length: Scalar) -> Relation {
    let cycle = Scalar::Column(node.output("cycle", Output::Node(Cycle)));
    let is_whole = Builtin::Length.of([cycle.clone()]).compare(Comparison::Greater, length.clone());
    let failure = Operator::Fail.of([
        Scalar::text("the edges have a cycle of length "),
        length.cast(Type::Text),
        Operator::If.of([is_whole, Scalar::text(", "), Scalar::text(", which starts ")]),
        cycle.clone().cast(Type::Text),
        Scalar::text("; take out an edge of each cycle, all of which pgq.components with kind := 'strong' finds"),
    ]);
    Relation::Search(Box::new(node)).filter([Operator::If.of([cycle.is_null(), Scalar::boolean(true), failure])])
}

/// The rows of a node that has its feeds, and their named values.
pub fn of(kind: OfEdges, arguments: &Arguments, mut node: SearchNode) -> (Relation, Vec<(String, Scalar)>) {
    let goal = node.goal();
    let column = |(name, output): (&str, Output)| (name.to_owned(), Scalar::Column(node.output(name, output)));
    let mut columns: Vec<_> = outputs(kind, arguments, goal).into_iter().map(column).collect();
    if node.feeds[0].fields.contains_key(&Field::Carried(IS_TURNED)) {
        let is_turned = Scalar::Column(node.output("is turned", Output::Edge(EdgeOutput::Carried(IS_TURNED))));
        let ends = [0, 1].map(|end| columns[end].1.clone());
        for end in 0..2 {
            columns[end].1 = Operator::If.of([is_turned.clone(), ends[1 - end].clone(), ends[end].clone()]);
        }
    }
    if kind == OfEdges::Taint && node.operation.resumption() == Some(Resumption::InnerSlice) {
        columns.retain(|(name, _)| !["received", "held"].contains(&name.as_str()));
        columns.push(("state".to_owned(), Scalar::Column(node.output("state", Output::State))));
    }
    let relation = match accusation(&node) {
        None if node.operation.resumption() == Some(Resumption::Given) => earlier::refusing_flaws(node, &columns),
        Some(texts) => node.accusing(texts),
        None if kind == OfEdges::Whole(OfWhole::Levels) => refusing_cycles(node, columns[1].1.clone()),
        None => Relation::Search(Box::new(node)),
    };
    (relation, columns)
}

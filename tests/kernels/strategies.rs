//! Every eligible strategy gives the oracle's answer. `PATHWISE_EFFORT=10` asks ten times as many questions.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use pathwise::graph::{Cells, Field, Graph, Key, NodeId, Share, Stack, Window, Work};
use pathwise::search::{
    Automaton, Detail, Ends, Goal, Instructions, Link, Mode, Order, Origin, Request, Rows, Selector, State, StateId,
    Strategy, Task,
};

use crate::cases::{Case, Pairs};
use crate::oracle::{self, Edge, Question, Repeats, Source, Wanted};
use crate::support::{self, Kept};

const CASES: u64 = 6000;
/// Each strategy must have met this many questions whose answer has rows.
const LEAST_USES: usize = 20;

/// The rows' scores in rising order, by seed, source and target.
type Answer = BTreeMap<(u32, u32, u32), Vec<u64>>;

#[test]
fn every_eligible_strategy_agrees_with_the_oracle() {
    let effort = std::env::var("PATHWISE_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    let mut uses: BTreeMap<Strategy, usize> = Strategy::all().map(|strategy| (strategy, 0)).collect();
    for seed in 0..CASES * effort {
        let (case, work) = (&Case::new(seed), &support::work(1));
        let (graph, request, expected) = (&graph(case, work), &request(&case.question), expected(case));
        let (detail, sink) = (Detail { nodes: case.reads_paths, edges: case.reads_paths }, &Kept::default());
        let task = Task { graph, request, detail, instructions: Instructions::Best, work, sink };
        let eligible = task.eligible(&ends(case, work));
        let chosen = task.choose(ends(case, work)).unwrap().strategy();
        assert!(eligible.contains(&chosen), "seed {seed}: {chosen} is not eligible for {case:#?}");
        for strategy in eligible {
            let outcome = task.force(strategy, ends(case, work)).and_then(|prepared| prepared.run(|_| ()));
            let found = outcome.map_err(|error| error.to_string()).and_then(|()| verified(case, sink.take()));
            assert_eq!(found.as_ref(), Ok(&expected), "seed {seed}: {strategy} on {case:?}");
            *uses.get_mut(&strategy).unwrap() += usize::from(!expected.is_empty() || strategy == Strategy::NOTHING);
        }
    }
    uses.retain(|_, count| *count < LEAST_USES);
    assert!(uses.is_empty(), "these strategies were hardly exercised: {uses:?}");
}

/// Without its path, a row does not show its cost or its times.
fn shows_score(case: &Case) -> bool {
    match case.question.wanted {
        Wanted::Reach => case.has_values,
        Wanted::Cheapest(_) | Wanted::Earliest | Wanted::Latest | Wanted::Fastest => case.reads_paths,
        Wanted::Lengths | Wanted::Shortest(_) | Wanted::ShortestGroups(_) | Wanted::All => true,
    }
}

fn source(case: &Case, seed: u32, node: u32) -> Source {
    match &case.pairs {
        Pairs::Seeded(sources, _) => sources[seed as usize],
        _ => Source { node, window: (0, u64::MAX) },
    }
}

fn expected(case: &Case) -> Answer {
    let has = |nodes: &Option<Vec<u32>>, node| nodes.as_ref().is_none_or(|nodes| nodes.contains(&node));
    let is_wanted = |source, target| match &case.pairs {
        Pairs::Product(sources, targets) => has(sources, source) && has(targets, target),
        Pairs::Seeded(_, targets) => has(targets, target),
        Pairs::Listed(pairs) => pairs.contains(&(source, target)),
    };
    let starts: BTreeSet<(u32, u32)> = match &case.pairs {
        Pairs::Seeded(sources, _) => (0..).zip(sources.iter().map(|source| source.node)).collect(),
        _ => case.question.steps().iter().map(|step| (0, step.from)).collect(),
    };
    let mut answer = Answer::new();
    for (seed, node) in starts {
        for (target, scores) in case.question.answer(source(case, seed, node)) {
            if is_wanted(node, target) {
                answer.insert((seed, node, target), if shows_score(case) { scores } else { vec![0; scores.len()] });
            }
        }
    }
    answer
}

/// Scores the rows, after checking that each path qualifies and comes once.
fn verified(case: &Case, Rows { rows, nodes, edges }: Rows) -> Result<Answer, String> {
    let (question, mut answer, mut seen) = (&case.question, Answer::new(), BTreeSet::new());
    let (mut nodes, mut edges) = (nodes.iter().map(|node| node.0), edges.iter());
    let step = |id: usize| {
        let edge = question.edges[id % question.edges.len()];
        if id < question.edges.len() { edge } else { Edge { from: edge.to, to: edge.from, ..edge } }
    };
    for row in rows {
        let score = if case.reads_paths {
            let walk: Vec<Edge> = edges.by_ref().take(row.hops as usize).map(|edge| step(edge.index())).collect();
            let visited = [row.source.0].into_iter().chain(walk.iter().map(|edge| edge.to));
            let is_sound = question.qualifies(source(case, row.seed, row.source.0), &walk)
                && walk[walk.len() - 1].to == row.target.0
                && nodes.by_ref().take(walk.len() + 1).eq(visited);
            if !is_sound || !seen.insert((row.seed, walk.clone())) {
                return Err(format!("{row:?} has a wrong or repeated path: {walk:?}"));
            }
            question.score(&walk)
        } else {
            match question.wanted {
                _ if !shows_score(case) => 0,
                Wanted::Reach => row.last,
                _ => row.hops.into(),
            }
        };
        answer.entry((row.seed, row.source.0, row.target.0)).or_default().push(score);
    }
    answer.values_mut().for_each(|scores| scores.sort_unstable());
    Ok(answer)
}

fn graph(case: &Case, work: &Work) -> Graph {
    let edges = &case.question.edges;
    let numbers = |cell: fn(&Edge) -> u64| edges.iter().map(|edge| Some(cell(edge))).collect::<Vec<_>>();
    let (trips, uniques): (Vec<_>, Vec<_>) = edges.iter().map(|edge| (edge.trip, edge.unique)).unzip();
    let mut columns = vec![
        (Field::Src, numbers(|edge| edge.from.into())),
        (Field::Dst, numbers(|edge| edge.to.into())),
        (Field::Label, numbers(|edge| edge.label.into())),
        (Field::Cost, numbers(|edge| edge.cost)),
    ];
    columns.extend(case.has_values.then(|| (Field::Value, numbers(|edge| edge.value))));
    let takes_time = edges.iter().any(|edge| edge.landing != edge.value);
    columns.extend(takes_time.then(|| (Field::Arrival, numbers(|edge| edge.landing))));
    let optional = [(Field::Trip, trips), (Field::Unique, uniques)];
    columns.extend(optional.into_iter().filter(|(_, cells)| cells.iter().any(Option::is_some)));

    let mut layout = support::layout(columns.iter().map(|column| column.0).collect());
    layout.undirected = case.question.is_undirected;
    let mut share = Share::new(&layout, &work.budget);
    for (field, cells) in columns {
        let keys: Vec<_> = cells.iter().map(|cell| cell.map_or(Key::Null, |cell| Key::Word([cell, 0]))).collect();
        let narrow: Option<Vec<u64>> = cells.into_iter().collect();
        share.extend(field, narrow.as_deref().map_or(Cells::Any(&keys), Cells::Narrow)).unwrap();
    }
    let graph = Graph::from_shares(&layout, vec![share], work).unwrap();
    if case.keeps_indexes { graph.keeping_indexes() } else { graph }
}

fn request(question: &Question) -> Request {
    let order = |ordering: &Ordering| match ordering {
        Ordering::Less => Order::LESS,
        Ordering::Equal => Order::EQUAL,
        Ordering::Greater => Order::GREATER,
    };
    let step = |step: &oracle::Move| {
        let order = step.orders.iter().map(order).fold(Order::NEVER, Order::or);
        (Link { order, gapped: step.is_gapped }, StateId(step.to as u32))
    };
    let state = |state: &oracle::State| State {
        label: state.label,
        initial: state.is_initial,
        accepting: state.is_accepting,
        moves: state.moves.iter().map(step).collect(),
    };
    let mode = match question.repeats {
        Repeats::Any => Mode::Walk,
        Repeats::NoEdge => Mode::Trail,
        Repeats::NoNode => Mode::Acyclic,
        Repeats::OnlyTheStart => Mode::Simple,
    };
    let goal = match question.wanted {
        Wanted::Reach => Goal::Reach,
        Wanted::Lengths => Goal::Lengths,
        Wanted::Shortest(count) => Goal::Paths(Selector::Shortest(count as u32), mode),
        Wanted::ShortestGroups(count) => Goal::Paths(Selector::ShortestGroups(count as u32), mode),
        Wanted::Cheapest(count) => Goal::Paths(Selector::Cheapest(count as u32), mode),
        Wanted::Earliest => Goal::Paths(Selector::Earliest, mode),
        Wanted::Latest => Goal::Paths(Selector::Latest, mode),
        Wanted::Fastest => Goal::Paths(Selector::Fastest, mode),
        Wanted::All => Goal::Paths(Selector::All, mode),
    };
    Request {
        min_hops: question.min_hops as u32,
        max_hops: question.max_hops.map(|hops| hops as u32),
        min_gap: question.min_gap.into(),
        max_gap: question.max_gap.map(Into::into),
        max_span: question.max_span.map(Into::into),
        max_changes: question.max_changes.map(|changes| changes as u32),
        ..Request::new(Automaton { states: question.states.iter().map(state).collect() }, goal)
    }
}

fn ends(case: &Case, work: &Work) -> Ends {
    let listed = |nodes: &Option<Vec<u32>>| nodes.as_ref().map(|nodes| support::nodes(nodes.iter().copied(), work));
    match &case.pairs {
        Pairs::Product(sources, targets) => Ends::Product { sources: listed(sources), targets: listed(targets) },
        Pairs::Seeded(sources, targets) => {
            let origins = sources.iter().zip(0..).map(|(&Source { node, window: (start, until) }, seed)| Origin {
                window: Window { start, until },
                node: NodeId(node),
                seed,
            });
            Ends::Seeded { origins: Stack::collect(origins, &work.budget).unwrap(), targets: listed(targets) }
        }
        Pairs::Listed(pairs) => {
            let pairs = pairs.iter().map(|&(source, target)| (NodeId(source), NodeId(target)));
            Ends::Pairs(Stack::collect(pairs, &work.budget).unwrap())
        }
    }
}

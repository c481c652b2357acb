//! Every eligible strategy gives the oracle's answer. `PATHWISE_EFFORT=10` asks ten times as many questions.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use pathwise::graph::{Cells, Encoding, Field, Graph, Key, NodeId, Share, SideKind, Stack, Window, Work};
use pathwise::search::{
    Anchor, Automaton, Criterion, Detail, Ends, Goal, Instructions, Kernel, Link, Mode, Order, Origin, Request, Rows,
    Selector, Sides, State, StateId, Strategy, Task,
};

use crate::cases::{Case, Pairs};
use crate::oracle::{self, Edge, Question, Repeats, Source, Wanted};
use crate::support::{self, Kept};
use crate::totals;

const CASES: u64 = 9000;
/// Far more than any of these searches needs, so one that would not end fails.
const MAX_STEPS: u64 = 1 << 22;
/// Each strategy must have met this many questions whose answer has rows.
pub const LEAST_USES: usize = 20;

/// The rows' scores in rising order, by seed, source and target.
type Answer = BTreeMap<(u32, u32, u32), Vec<u64>>;

#[test]
fn every_eligible_strategy_agrees_with_the_oracle() {
    let effort = std::env::var("PATHWISE_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    let mut uses: BTreeMap<Strategy, usize> = Strategy::all()
        // The oracle for edges that stay open is in `tests/walk_oracle.py`.
        .filter(|strategy| strategy.kernel != Kernel::BackwardLabels || !strategy.direction.is_mirrored())
        .filter(|strategy| strategy.kernel != Kernel::ProductEdges && !totals::KERNELS.contains(&strategy.kernel))
        .map(|strategy| (strategy, 0))
        .collect();
    for seed in 0..CASES * effort {
        let (case, work) = (&Case::new(seed), &support::work(1));
        let (graph, request, expected) = (&graph(case, work), &request(&case.question), expected(case));
        let (detail, sink) =
            (Detail { nodes: case.reads_paths, edges: case.reads_paths, ..Detail::default() }, &Kept::default());
        let task = Task { graph, request, detail, measures: &[], instructions: Instructions::Best, work, sink };
        let eligible = task.eligible(&ends(case, work));
        let chosen = task.choose(ends(case, work)).unwrap().strategy();
        // Strong components may show that no search is needed.
        let is_needless = chosen == Strategy::NOTHING && expected.is_empty();
        assert!(eligible.contains(&chosen) || is_needless, "seed {seed}: {chosen} is not eligible for {case:#?}");
        for strategy in eligible {
            let outcome = task.force(strategy, ends(case, work)).and_then(|prepared| prepared.run(|_| ()));
            let found = outcome.map_err(|error| error.to_string()).and_then(|()| verified(case, graph, sink.take()));
            assert_eq!(found.as_ref(), Ok(&expected), "seed {seed}: {strategy} on {case:?}");
            *uses.get_mut(&strategy).unwrap() += usize::from(!expected.is_empty() || strategy == Strategy::NOTHING);
        }
    }
    uses.retain(|_, count| *count < LEAST_USES);
    assert!(uses.is_empty(), "these strategies were hardly exercised: {uses:?}");
}

/// With nothing counted and no other end, the edges that can be reached are just the last edges of all walks.
#[test]
fn the_reachable_edges_are_those_on_some_walk() {
    let mut with_edges = 0;
    for mut case in (0..CASES / 10).map(Case::new) {
        let (question, work, sink) = (&mut case.question, &support::work(1), &Kept::default());
        (question.min_hops, question.max_hops, question.max_span, question.max_changes, question.max_cost) =
            (1, None, None, None, None);
        (question.wanted, question.repeats, question.is_undirected) = (Wanted::Reach, Repeats::Any, false);
        question.rules.retain(|rule| !rule.is_on_first);
        question.states.iter_mut().for_each(|state| state.is_accepting = true);
        question.edges.iter_mut().for_each(|edge| edge.unique = None);
        let Some(node) = question.edges.first().map(|edge| edge.from) else { continue };
        let walks = question.walks(Source { node, window: (0, u64::MAX) });
        let expected: BTreeSet<_> = walks.iter().map(|walk| walk[walk.len() - 1].row).collect();
        let (graph, request) = (&graph(&case, work), &Request { goal: Goal::Edges, ..request(&case.question) });
        let detail = Detail { edges: true, ..Detail::default() };
        let task = Task { graph, request, detail, measures: &[], instructions: Instructions::Best, work, sink };
        task.run(Ends::Product { sources: Some(support::nodes([node], work)), targets: None }).unwrap();
        let mut found: Vec<_> = sink.take().edges.iter().map(|edge| edge.index()).collect();
        found.sort_unstable();
        assert!(found.iter().eq(&expected), "{found:?} on {case:?}");
        with_edges += usize::from(found.len() > 1);
    }
    assert!(with_edges > LEAST_USES);
}

/// Without its path, a row does not show its cost or its times.
fn shows_score(case: &Case) -> bool {
    match case.question.wanted {
        Wanted::Reach => case.has_values,
        Wanted::Cheapest(_) | Wanted::AllCheapest | Wanted::Earliest | Wanted::Latest | Wanted::Fastest => {
            case.reads_paths
        }
        Wanted::Lengths | Wanted::Shortest(_) | Wanted::ShortestGroups(_) | Wanted::All => true,
    }
}

fn source(case: &Case, seed: u32, node: u32) -> Source {
    match &case.pairs {
        Pairs::Seeded(sources, _) | Pairs::Closed(sources) => sources[seed as usize],
        _ => Source { node, window: (0, u64::MAX) },
    }
}

fn expected(case: &Case) -> Answer {
    let has = |nodes: &Option<Vec<u32>>, node| nodes.as_ref().is_none_or(|nodes| nodes.contains(&node));
    let is_wanted = |source, target| match &case.pairs {
        Pairs::Product(sources, targets) => has(sources, source) && has(targets, target),
        Pairs::Seeded(_, targets) => has(targets, target),
        Pairs::Listed(pairs) => pairs.contains(&(source, target)),
        Pairs::Closed(_) => source == target,
    };
    let starts: BTreeSet<(u32, u32)> = match &case.pairs {
        Pairs::Seeded(sources, _) | Pairs::Closed(sources) => {
            (0..).zip(sources.iter().map(|source| source.node)).collect()
        }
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
fn verified(case: &Case, graph: &Graph, Rows { rows, nodes, edges, .. }: Rows) -> Result<Answer, String> {
    let (question, mut answer, mut seen) = (&case.question, Answer::new(), BTreeSet::new());
    let (mut nodes, mut edges) = (nodes.iter().map(|&node| graph.key_number(node)), edges.iter());
    let step = |id: usize| {
        let edge = question.edges[id % question.edges.len()];
        if id < question.edges.len() { edge } else { Edge { from: edge.to, to: edge.from, ..edge } }
    };
    for mut row in rows {
        row.target = graph.original(row.target);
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

pub fn graph(case: &Case, work: &Work) -> Graph {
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
    layout.sides = vec![SideKind::Ordered { encoding: Encoding::Signed, scale: 0 }];
    let mut share = Share::new(&layout, &work.budget);
    let amounts: Vec<_> =
        edges.iter().map(|edge| edge.amount.map_or(Key::Null, |amount| Key::Word([amount, 0]))).collect();
    share.extend_side(0, Cells::Any(&amounts), |_| false).unwrap();
    for (field, cells) in columns {
        let keys: Vec<_> = cells.iter().map(|cell| cell.map_or(Key::Null, |cell| Key::Word([cell, 0]))).collect();
        let narrow: Option<Vec<u64>> = cells.into_iter().collect();
        share.extend(field, narrow.as_deref().map_or(Cells::Any(&keys), Cells::Narrow)).unwrap();
    }
    let graph = Graph::from_shares(&layout, vec![share], work).unwrap();
    let stops = case.question.stops.iter().copied().filter(|&node| (node as usize) < graph.node_count());
    let stops = support::nodes(stops, work);
    let graph = graph.stopping_at(stops, work).unwrap();
    if case.keeps_indexes { graph.keeping_indexes() } else { graph }
}

pub fn request(question: &Question) -> Request {
    let order = |ordering: &Ordering| match ordering {
        Ordering::Less => Order::LESS,
        Ordering::Equal => Order::EQUAL,
        Ordering::Greater => Order::GREATER,
    };
    let step = |step: &oracle::Move| {
        let order = step.orders.iter().map(order).fold(Order::NEVER, Order::or);
        (Link { order, gapped: step.is_gapped, compared: true }, StateId(step.to as u32))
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
        Wanted::AllCheapest => Goal::Paths(Selector::AllCheapest, mode),
        Wanted::Earliest => Goal::Paths(Selector::Earliest, mode),
        Wanted::Latest => Goal::Paths(Selector::Latest, mode),
        Wanted::Fastest => Goal::Paths(Selector::Fastest, mode),
        Wanted::All => Goal::Paths(Selector::All, mode),
    };
    let criterion = |rule: &oracle::Rule| Criterion {
        labels: vec![0, 1],
        anchor: if rule.is_on_first { Anchor::First { tests_itself: false } } else { Anchor::Previous },
        order: rule.orders.iter().map(order).fold(Order::NEVER, Order::or),
        sides: Sides::Values { numbers: [0, 0], offset: rule.offset.into() },
        text: String::new(),
    };
    Request {
        criteria: question.rules.iter().map(criterion).collect(),
        max_cost: question.max_cost.map(Into::into),
        max_steps: MAX_STEPS,
        min_hops: question.min_hops as u32,
        max_hops: question.max_hops.map(|hops| hops as u32),
        min_gap: question.min_gap.into(),
        max_gap: question.max_gap.map(Into::into),
        max_span: question.max_span.map(Into::into),
        max_changes: question.max_changes.map(|changes| changes as u32),
        ..Request::new(Automaton { states: question.states.iter().map(state).collect() }, goal)
    }
}

pub fn ends(case: &Case, work: &Work) -> Ends {
    let listed = |nodes: &Option<Vec<u32>>| nodes.as_ref().map(|nodes| support::nodes(nodes.iter().copied(), work));
    let origins = |sources: &[Source]| {
        let origin = |(&Source { node, window: (start, until) }, seed)| Origin {
            window: Window { start, until },
            node: NodeId(node),
            seed,
        };
        Stack::collect(sources.iter().zip(0..).map(origin), &work.budget).unwrap()
    };
    match &case.pairs {
        Pairs::Product(sources, targets) => Ends::Product { sources: listed(sources), targets: listed(targets) },
        Pairs::Seeded(sources, targets) => Ends::Seeded { origins: origins(sources), targets: listed(targets) },
        Pairs::Closed(sources) => Ends::Closed(origins(sources)),
        Pairs::Listed(pairs) => {
            let pairs = pairs.iter().map(|&(source, target)| (NodeId(source), NodeId(target)));
            Ends::Pairs(Stack::collect(pairs, &work.budget).unwrap())
        }
    }
}

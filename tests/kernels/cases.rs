//! Draws random questions on small multigraphs, which are full of ties, loops and parallel edges.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::oracle::{Edge, Move, Question, Repeats, Rule, Source, State, Wanted};

const MAX_VALUE: u64 = 4;

/// SplitMix64, so that a seed means the same case for ever.
struct Dice(u64);

impl Dice {
    fn below(&mut self, end: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) % end
    }

    fn one_in(&mut self, count: u64) -> bool {
        self.below(count) == 0
    }

    /// One time in `count`, a number below `end`.
    fn rarely(&mut self, count: u64, end: u64) -> Option<u64> {
        self.one_in(count).then(|| self.below(end))
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u64) as usize].clone()
    }

    fn list<T>(&mut self, most: u64, mut item: impl FnMut(&mut Dice) -> T) -> Vec<T> {
        let count = if self.one_in(50) { 0 } else { 1 + self.below(most) };
        (0..count).map(|_| item(self)).collect()
    }
}

/// `None` is every node.
#[derive(Debug)]
pub enum Pairs {
    Product(Option<Vec<u32>>, Option<Vec<u32>>),
    /// A source's index is its seed.
    Seeded(Vec<Source>, Option<Vec<u32>>),
    Listed(Vec<(u32, u32)>),
    /// Each source with itself.
    Closed(Vec<Source>),
}

#[derive(Debug)]
pub struct Case {
    pub question: Question,
    pub pairs: Pairs,
    pub has_values: bool,
    pub reads_paths: bool,
    pub keeps_indexes: bool,
}

impl Case {
    pub fn new(seed: u64) -> Case {
        let dice = &mut Dice(seed);
        let has_values = !dice.one_in(4);
        let is_rising = has_values && !dice.one_in(3);
        let orders: &[Ordering] = if is_rising { &[Less, Equal] } else { &[Less, Equal, Greater] };
        let states = match dice.below(3) {
            0 => automaton(dice, orders, has_values),
            _ if is_rising => repeating(dice.pick(&[&[Less], orders]), !dice.one_in(4)),
            _ => repeating(orders, has_values),
        };
        let (takes_time, has_trips) = (is_rising && dice.one_in(6), is_rising && dice.one_in(6));
        let wanted = wanted(dice, is_rising, has_trips);
        let wants_paths = !matches!(wanted, Wanted::Reach | Wanted::Lengths);
        let repeats = dice.pick(&[Repeats::Any, Repeats::Any, Repeats::NoEdge, Repeats::NoNode, Repeats::OnlyTheStart]);
        let repeats = if wants_paths { repeats } else { Repeats::Any };

        let is_strict = states.iter().flat_map(|state| &state.moves).all(|step| step.orders == [Less]);
        let lists_all = matches!(wanted, Wanted::All | Wanted::ShortestGroups(_) | Wanted::AllCheapest);
        let has_uniques = wants_paths && dice.one_in(10);
        let needs_bound =
            wanted == Wanted::Lengths || ((lists_all || has_uniques) && repeats == Repeats::Any && !is_strict);
        let min_hops = 1 + dice.rarely(6, 3).unwrap_or(0) as usize;
        let max_hops = (needs_bound || dice.one_in(4)).then(|| min_hops.max(1 + dice.below(4) as usize));

        // Ids far apart keep a frontier narrow, which breadth-first search treats in another way.
        let (node_count, stride) = (2 + dice.below(5), dice.pick(&[1, 9]));
        let labels = states.iter().map(|state| u64::from(state.label) + 1).max().unwrap_or(1);
        let mut edges = dice.list(if wants_paths { 8 } else { 12 }, |dice| {
            let value = if has_values { dice.below(MAX_VALUE + 1) } else { 0 };
            Edge {
                row: 0,
                from: dice.below(node_count) as u32 * stride,
                to: dice.below(node_count) as u32 * stride,
                value,
                landing: value + if takes_time { dice.below(3) } else { 0 },
                label: dice.below(labels) as u32,
                cost: dice.below(4),
                amount: (!dice.one_in(12)).then(|| dice.below(4)),
                trip: Some(dice.below(3)).filter(|&trip| has_trips && trip > 0),
                unique: Some(dice.below(4)).filter(|&unique| has_uniques && unique > 0),
            }
        });
        edges.iter_mut().enumerate().for_each(|(row, edge)| edge.row = row);

        let min_gap = dice.rarely(5, 3).filter(|_| has_values).unwrap_or(0);
        let is_undirected = dice.one_in(6);
        let rule = |dice: &mut Dice| Rule {
            is_on_first: dice.one_in(4),
            orders: dice.pick(&[
                vec![Less],
                vec![Less, Equal],
                vec![Equal],
                vec![Equal, Greater],
                vec![Greater],
                vec![Less, Greater],
            ]),
            offset: dice.rarely(3, 3).unwrap_or(0),
        };
        let question = Question {
            is_undirected,
            rules: if dice.one_in(5) { dice.list(3, rule) } else { Vec::new() },
            max_cost: dice.rarely(6, 8).filter(|_| wanted != Wanted::Lengths),
            stops: if !is_undirected && dice.one_in(8) {
                dice.list(2, |dice| dice.below(node_count) as u32 * stride)
            } else {
                Vec::new()
            },
            states,
            min_hops,
            max_hops,
            min_gap,
            max_gap: dice.rarely(5, 3).filter(|_| has_values).map(|more| min_gap + more),
            max_span: dice.rarely(8, 4).filter(|_| is_rising && wanted != Wanted::Lengths),
            max_changes: dice.rarely(2, 3).filter(|_| has_trips).map(|changes| changes as usize),
            wanted,
            repeats,
            edges,
        };
        let pairs = pairs(dice, &question.edges, has_values);
        Case { question, pairs, has_values, reads_paths: wants_paths && !dice.one_in(3), keeps_indexes: dice.one_in(2) }
    }
}

fn repeating(orders: &[Ordering], is_gapped: bool) -> Vec<State> {
    let moves = vec![Move { orders: orders.to_vec(), is_gapped, to: 0 }];
    vec![State { label: 0, is_initial: true, is_accepting: true, moves }]
}

/// Deterministic: a label and a comparison lead to one state at most.
fn automaton(dice: &mut Dice, orders: &[Ordering], has_values: bool) -> Vec<State> {
    let (labels, copies) = (1 + dice.below(2) as usize, 1 + dice.below(2));
    let state = |index: usize| {
        let mut moves: Vec<Move> = Vec::new();
        // Without values there is nothing to compare, so all comparisons go the same way.
        let groups = orders.chunks(if has_values { 1 } else { orders.len() });
        for (label, orders) in groups.flat_map(|orders| (0..labels).map(move |label| (label, orders))) {
            let to = dice.below(copies) as usize * labels + label;
            match moves.iter_mut().find(|step| step.to == to) {
                _ if dice.one_in(4) => {}
                Some(step) => step.orders.extend(orders),
                None => moves.push(Move { orders: orders.to_vec(), is_gapped: has_values && !dice.one_in(3), to }),
            }
        }
        let is_initial = index == 0 || (index < labels && dice.one_in(2));
        State { label: (index % labels) as u32, is_initial, is_accepting: !dice.one_in(3), moves }
    };
    (0..labels * copies as usize).map(state).collect()
}

fn wanted(dice: &mut Dice, is_rising: bool, has_trips: bool) -> Wanted {
    let count = 1 + dice.below(3) as usize;
    match dice.below(10) {
        0 => Wanted::Lengths,
        5 | 6 if has_trips => Wanted::Earliest,
        1 | 2 => Wanted::Shortest(1),
        3 | 4 => dice.pick(&[
            Wanted::Shortest(count),
            Wanted::ShortestGroups(count),
            Wanted::Cheapest(count),
            Wanted::AllCheapest,
            Wanted::All,
        ]),
        5 if is_rising => dice.pick(&[Wanted::Earliest, Wanted::Latest, Wanted::Fastest]),
        _ => Wanted::Reach,
    }
}

fn pairs(dice: &mut Dice, edges: &[Edge], has_values: bool) -> Pairs {
    let nodes: Vec<u32> = edges.iter().flat_map(|edge| [edge.from, edge.to]).collect();
    if nodes.is_empty() {
        return Pairs::Product(None, None);
    }
    let some_nodes = |dice: &mut Dice| dice.one_in(2).then(|| dice.list(4, |dice| dice.pick(&nodes)));
    let source = |dice: &mut Dice| {
        let mut bound = || dice.rarely(2, 3).filter(|_| has_values);
        let window = (bound().unwrap_or(0), bound().map_or(u64::MAX, |less| MAX_VALUE - less));
        Source { node: dice.pick(&nodes), window }
    };
    match dice.below(5) {
        4 => Pairs::Closed(dice.list(6, source)),
        0 => Pairs::Seeded(dice.list(4, source), some_nodes(dice)),
        1 => Pairs::Listed(dice.list(6, |dice| (dice.pick(&nodes), dice.pick(&nodes)))),
        _ => Pairs::Product(some_nodes(dice), some_nodes(dice)),
    }
}

//! Turns a motif into the least deterministic automaton over `<`, `=` and `>`.
//!
//! Deterministic, so that a walk has one run and is listed once. Least, so that
//! `'<*'` is recognised as plain rising order and gets the sweep.

use hashbrown::HashMap;

use crate::automata::{Positions, too_many_states};
use crate::error::Result;
use crate::search::{Automaton, Link, MAX_STATES, Order, State, StateId};
use crate::syntax::motif::{self, Comparison};

const OUTCOMES: [Order; 3] = [Order::LESS, Order::EQUAL, Order::GREATER];
/// Minimising is quadratic. A larger automaton is left as it is, which is as right.
const MAX_MINIMISED: usize = 1000;
/// Bounds the time of the subset construction, whose states can each be large.
const MAX_LINKS_READ: usize = 2000 * MAX_STATES;

/// Whether a state accepts, and where each of [`OUTCOMES`] leads. The first state is the start.
type Row = (bool, [Option<usize>; 3]);

pub fn automaton(text: &str) -> Result<Automaton> {
    let table = determinise(&Positions::new(&motif::parse(text)?, "motif")?)?;
    let table = if table.len() <= MAX_MINIMISED { minimise(&table) } else { table };
    let state = |(number, (accepting, targets)): (usize, Row)| {
        let mut moves: Vec<(Link, StateId)> = Vec::new();
        for (order, target) in OUTCOMES.into_iter().zip(targets) {
            let Some(target) = target.map(|target| StateId(target as u32)) else { continue };
            match moves.iter_mut().find(|known| known.1 == target) {
                Some((link, _)) => link.order = link.order.or(order),
                None => moves.push((Link::ordered(order), target)),
            }
        }
        State { label: 0, initial: number == 0, accepting, moves }
    };
    Ok(Automaton { states: table.into_iter().enumerate().map(state).collect() })
}

fn order(comparison: Comparison) -> Order {
    match comparison {
        Comparison::Less => Order::LESS,
        Comparison::AtMost => Order::AT_MOST,
        Comparison::Equal => Order::EQUAL,
        Comparison::AtLeast => Order::AT_LEAST,
        Comparison::Greater => Order::GREATER,
        Comparison::Different => Order::DIFFERENT,
        Comparison::Any => Order::ANY,
    }
}

/// A state is whether it accepts and the positions that may come next.
fn determinise(positions: &Positions<Comparison>) -> Result<Vec<Row>> {
    let mut is_last = vec![false; positions.letters.len()];
    positions.whole.last.iter().for_each(|&position| is_last[position] = true);
    let mut states = vec![(positions.whole.may_be_empty, positions.whole.first.clone())];
    let mut numbers: HashMap<_, _> = HashMap::from([(states[0].clone(), 0)]);
    let (mut table, mut links_read) = (Vec::new(), 0);
    while let Some((accepting, next)) = states.get(table.len()).cloned() {
        let targets = OUTCOMES.map(|outcome| {
            let read = || next.iter().copied().filter(|&position| order(positions.letters[position]).allows(outcome));
            read().next()?;
            let mut after: Vec<usize> =
                read().flat_map(|position| positions.follow[position].iter().copied()).collect();
            links_read += next.len() + after.len();
            after.sort_unstable();
            after.dedup();
            let state = (read().any(|position| is_last[position]), after);
            Some(*numbers.entry(state).or_insert_with_key(|state| {
                states.push(state.clone());
                states.len() - 1
            }))
        });
        if states.len() > MAX_STATES || links_read > MAX_LINKS_READ {
            return too_many_states("motif");
        }
        table.push((accepting, targets));
    }
    Ok(table)
}

/// Splits classes of states until their members behave alike (Moore).
fn minimise(table: &[Row]) -> Vec<Row> {
    let mut classes = vec![0; table.len()];
    loop {
        let (mut numbers, mut least) = (HashMap::new(), Vec::new());
        let class_of = |&(accepting, targets): &Row| {
            let row = (accepting, targets.map(|target| target.map(|state| classes[state])));
            *numbers.entry(row).or_insert_with(|| {
                least.push(row);
                least.len() - 1
            })
        };
        let refined: Vec<usize> = table.iter().map(class_of).collect();
        if refined == classes {
            return least;
        }
        classes = refined;
    }
}

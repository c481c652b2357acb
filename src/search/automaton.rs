//! The shape of the walks wanted, as an automaton over labelled edges.
//!
//! A walk is in a state *after* each of its edges, and a state fixes the label of
//! that edge. So reversing the moves gives the automaton of the reversed walks,
//! with as many runs for each walk as before.

use serde::{Deserialize, Serialize};

/// The most states that an automaton may have.
pub const MAX_STATES: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct StateId(pub u32);

impl StateId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of ways in which an edge may compare with the next one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Order(u8);

impl Order {
    pub const NEVER: Order = Order(0);
    pub const LESS: Order = Order(1);
    pub const EQUAL: Order = Order(2);
    pub const AT_MOST: Order = Order(3);
    pub const GREATER: Order = Order(4);
    pub const DIFFERENT: Order = Order(5);
    pub const AT_LEAST: Order = Order(6);
    pub const ANY: Order = Order(7);

    #[inline]
    pub fn allows(self, other: Order) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn between<T: Ord>(before: T, after: T) -> Order {
        [Order::LESS, Order::EQUAL, Order::GREATER][(before.cmp(&after) as i8 + 1) as usize]
    }

    pub fn or(self, other: Order) -> Order {
        Order(self.0 | other.0)
    }

    pub fn and(self, other: Order) -> Order {
        Order(self.0 & other.0)
    }

    /// The same comparison read from right to left.
    pub fn swapped(self) -> Order {
        Order(self.0 & 2 | (self.0 & 1) << 2 | self.0 >> 2)
    }
}

/// What must hold between an edge and the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link {
    pub order: Order,
    /// Whether the request's gaps apply.
    pub gapped: bool,
    /// Whether its comparisons with the previous edge do.
    pub compared: bool,
}

impl Link {
    pub const FREE: Link = Link { order: Order::ANY, gapped: false, compared: false };

    /// Under all the request's conditions.
    pub const fn ordered(order: Order) -> Link {
        Link { order, gapped: true, compared: true }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    pub label: u32,
    /// Whether a walk's first edge may lead here.
    pub initial: bool,
    pub accepting: bool,
    pub moves: Vec<(Link, StateId)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Automaton {
    pub states: Vec<State>,
}

impl Automaton {
    /// Any number of edges, each tied to the next by `link`.
    pub fn repeating(link: Link) -> Self {
        Automaton { states: vec![State { label: 0, initial: true, accepting: true, moves: vec![(link, StateId(0))] }] }
    }

    /// The link, if this is [`Automaton::repeating`].
    pub fn only_link(&self) -> Option<Link> {
        let link = self.states.first()?.moves.first()?.0;
        (*self == Automaton::repeating(link)).then_some(link)
    }

    /// Whether a walk could go round a cycle of the graph for ever. It cannot if all
    /// the links that lie on or after a cycle of the automaton are strict in one direction.
    pub fn may_loop(&self) -> bool {
        let mut entering = vec![0; self.states.len()];
        self.states.iter().flat_map(|state| &state.moves).for_each(|(_, to)| entering[to.index()] += 1);
        let mut free: Vec<usize> = (0..entering.len()).filter(|&state| entering[state] == 0).collect();
        while let Some(state) = free.pop() {
            for (_, to) in &self.states[state].moves {
                entering[to.index()] -= 1;
                free.extend((entering[to.index()] == 0).then_some(to.index()));
            }
        }
        let looping = self.states.iter().zip(entering).filter(|(_, entering)| *entering > 0);
        let order = looping.flat_map(|(state, _)| &state.moves).fold(Order::NEVER, |all, (link, _)| all.or(link.order));
        !matches!(order, Order::NEVER | Order::LESS | Order::GREATER)
    }

    /// Without the states of any other label.
    pub fn on_first_label(&self) -> Self {
        let kept: Vec<_> = self.ids().filter(|(_, state)| state.label == 0).map(|(id, _)| id).collect();
        let renumbered = |&(link, to): &(Link, StateId)| Some((link, StateId(kept.binary_search(&to).ok()? as u32)));
        let state = |old: &State| State { moves: old.moves.iter().filter_map(renumbered).collect(), ..*old };
        Automaton { states: kept.iter().map(|id| state(&self.states[id.index()])).collect() }
    }

    pub fn labels(&self) -> usize {
        self.states.iter().map(|state| state.label as usize + 1).max().unwrap_or(1)
    }

    pub fn ids(&self) -> impl Iterator<Item = (StateId, &State)> {
        (0..).map(StateId).zip(&self.states)
    }

    /// The automaton for the graph's mirror. The links stay: the mirror turns both the walk and the values.
    pub fn mirrored(&self) -> Self {
        let turned =
            |state: &State| State { initial: state.accepting, accepting: state.initial, moves: Vec::new(), ..*state };
        let mut states: Vec<State> = self.states.iter().map(turned).collect();
        for (from, state) in self.ids() {
            state.moves.iter().for_each(|&(link, to)| states[to.index()].moves.push((link, from)));
        }
        Automaton { states }
    }
}

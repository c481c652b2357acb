//! Searches dense ids and ordered codes. Knows nothing of DuckDB.
//!
//! Every front end states a [`Request`] and its [`Ends`]; [`Task::run`] chooses a
//! kernel. Kernels push rows into a [`Sink`] that may block, so they stream
//! without having to save and resume their state.

mod automaton;
mod bfs;
mod ends;
mod output;
mod product;
mod relax;
mod request;
mod strategy;
mod sweep;

pub use automaton::{Automaton, Link, MAX_STATES, Order, State, StateId};
pub use ends::{Ends, Origin};
use ends::{Goals, Searches};
pub use output::{BATCH_ROWS, Detail, Row, Rows, Sink};
use output::{Output, Trace};
pub use request::{DEFAULT_MAX_STEPS, Goal, Mode, Request, Selector};
pub use strategy::Task;
pub use sweep::lanes::Instructions;

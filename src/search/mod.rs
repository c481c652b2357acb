//! Searches dense ids and ordered codes. Knows nothing of DuckDB.
//!
//! Every front end states a [`Request`] and its [`Ends`]; [`Task::choose`] names a
//! [`Strategy`], and [`Prepared::run`] runs it. Kernels push rows into a [`Sink`] that
//! may block, so they stream without having to save and resume their state.

mod automaton;
mod bfs;
mod choose;
mod criterion;
mod eligible;
mod ends;
mod instructions;
mod journeys;
mod measure;
mod output;
mod prepared;
mod product;
mod relax;
mod request;
mod run;
mod run_journeys;
mod run_product;
mod run_subgraph;
mod run_totals;
mod runner;
pub mod sliced;
mod strategy;
mod subgraph;
mod sweep;
mod task;
mod totals;
mod unfolding;

pub use automaton::{Automaton, Link, MAX_STATES, Order, State, StateId};
pub use criterion::{Anchor, Criterion, Sides};
pub use ends::{Ends, Goals, Origin, Searches};
pub use instructions::Instructions;
pub use measure::{Fold, Measure, Quantity};
pub use output::{BATCH_ROWS, Detail, Output, Row, Rows, Sink};
pub use prepared::Prepared;
pub use request::{Among, DEFAULT_MAX_STEPS, Goal, Mode, Request, Selector};
pub use strategy::{Kernel, Strategy};
pub use sweep::between::edges_between;
pub use task::Task;

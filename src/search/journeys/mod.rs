//! Walks on which the time of arrival is not the last edge's alone, or that are chosen by several measures: edges that
//! stay open, `'pareto'`, `'profile'`, and `'earliest'` among trips.
//! Reachability among trips is quicker here too.
//!
//! The product cannot serve these, since it takes each step once, whatever came before. Here a *label* is a walk as the
//! next edge sees it, and a step or a node keeps all its labels that no other beats.

mod backward;
mod bags;
mod journey;
mod labels;
mod listing;
mod maximal;
mod openings;
mod planner;
mod ranking;
mod rules;

pub use backward::{Backward, Closings, Sources};
pub use planner::{Planner, try_origins};
pub use rules::Rules;

//! Answers aggregates over the paths of a pattern from a total for each pair of ends, without listing the paths.
//!
//! All between a search and an aggregate may work row by row. If it reads only the ends, it treats all the paths of a
//! pair alike. So one row can stand for them, provided that it says how many they are, and has what the aggregate would
//! make of them. Each aggregate here can be put together from those.

mod aggregates;
mod chain;
mod rewrite;
mod searches;
mod select;

pub use rewrite::run;
pub use select::{choose_text, summarised};

//! How many targets each source reaches, without listing the pairs where that can be helped.

mod condensed;
mod exact;
mod line;
mod run;
mod schedule;
mod sketch;
pub mod sliced;
mod starts;
mod tally;

pub use run::{Precision, run};
pub use tally::Tally;

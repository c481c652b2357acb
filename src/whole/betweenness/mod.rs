//! Betweenness: for each node, the shares of the other pairs' walks of fewest hops that pass through it.

mod count;
mod ordered;
mod plain;
mod run;

pub use run::run;

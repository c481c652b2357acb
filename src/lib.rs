pub mod error;
pub mod graph;
pub mod leveled;
pub mod search;

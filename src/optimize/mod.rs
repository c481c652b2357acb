//! Plan to plan. Each rewrite has a file, says there why it keeps the answer, and has plans from before and after it in
//! `plans/`. `connect`, `lowering`, `final_checks` and `twin_joins` are no rewrites: a right answer needs them.

mod connect;
mod ends_only;
mod far_lookups;
mod final_checks;
mod implied_null_tests;
mod lowering;
mod merged_ends;
mod merged_projections;
mod native_conditions;
mod passes;
mod pruning;
mod repeated_lookups;
mod restrict;
mod seeding;
mod single_use_subplans;
mod snapshots;
mod totals;
mod tree_ranges;
mod twin_joins;
mod uncounted;
mod unused_columns;

pub use native_conditions::side_types;
pub use passes::{Rewrite, optimize};
pub use snapshots::{Given, folding_key};

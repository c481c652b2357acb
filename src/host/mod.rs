//! Everything that knows DuckDB: registration, vectors in and Arrow batches out.
//!
//! A public function is a macro that runs the SQL which [`compile`] returns. That SQL
//! feeds the caller's rows to [`collect`] and reads the answer from [`scan`]; the two
//! meet in a [`job::Job`], which they find in the database's [`registry`].

mod arrays;
mod cardinality;
mod cells;
mod collect;
mod compile;
mod distinct;
mod earlier;
mod encoder;
mod ends;
mod errors;
mod feed;
mod ffi;
mod gathered;
mod input;
mod install;
mod integers;
mod job;
mod joined;
mod locate;
mod locks;
mod money;
mod optimizer;
mod packed;
mod padding;
mod registry;
mod results;
mod run;
mod scan;
mod setup;
mod shortage;
mod sizes;
mod sliced;
mod sliced_run;
mod snapshots;
mod spilling;
mod status;
mod strategies;
mod stream;
mod tag;
mod trees;
mod whole;

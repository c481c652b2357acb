//! Resolves graphs, labels, variables, scopes and types, raises the errors in a query, and lowers it to a plan.
//!
//! Each variable is bound to a scalar for everything that could be read of it, and each search lists its paths.
//! `optimize` then drops what the query does not need. Nothing here knows SQL text.

mod aggregates;
mod binding;
pub mod catalog;
mod constants;
mod context;
pub mod description;
mod domain;
mod element;
mod expression;
mod facts;
pub mod forest;
pub mod function_kinds;
pub mod gql;
pub mod graph_check;
pub mod graph_table;
mod graph_values;
mod joined_keys;
pub mod lateral;
mod lookup;
mod outer_filters;
mod parameters;
pub mod partials;
mod pattern;
pub mod relevance;
mod result;
mod result_names;
pub mod select;
mod text_order;
mod truncation;
mod value_types;
mod variable;
pub mod whole;
pub mod written;

pub use context::Context;
pub use element::end_checks;
pub use facts::{Facts, text_kind};
pub use parameters::Parameters;

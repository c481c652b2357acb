//! Binds an expression: what names a variable becomes its scalar, and the rest keeps the user's words.

mod calls;
mod definitions;
mod entries;
mod membership;
mod names;
mod operators;
mod resolver;
mod unreserved;
mod windows;

pub use entries::{bind, definition, graph_value, has_label, is_group_list, property};
pub use membership::looked_up;
pub use operators::comparison;
pub use resolver::Usage;

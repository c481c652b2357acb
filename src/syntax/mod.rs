//! Text to syntax trees. Knows nothing of what the names in them refer to.

mod calls;
mod cursor;
pub mod definition;
pub mod expression;
pub mod gql;
pub mod graph_table;
mod items;
mod label;
mod limits;
pub mod motif;
mod operands;
pub mod pattern;
mod precedence;
pub mod query;
pub mod script;
pub mod select;
mod span;
mod tokens;

pub use calls::calls;
pub use expression::{Expr, ExprKind};
pub use items::{Item, OrderItem};
pub use label::Label;
pub use limits::check_text;
pub use span::Span;
pub use tokens::{Kind, Token, closing, graph_table_call, suffixes, tokenise};

//! Text to syntax trees. Knows nothing of what the names in them refer to.

pub mod alteration;
pub mod around;
mod calls;
pub mod ctes;
mod cursor;
pub mod definition;
pub mod dialects;
pub mod expression;
mod extents;
pub mod gql;
pub mod graph_table;
pub mod inner_query;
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
pub mod table_names;
mod tokens;
pub mod value_type;

pub use calls::calls;
pub use expression::{Expr, ExprKind};
pub use items::{Item, OrderItem};
pub use label::Label;
pub use limits::check_text;
pub use span::Span;
pub use tokens::{Kind, Token, closing, graph_table_call, source, source_with, suffixes, tokenise};

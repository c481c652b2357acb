//! What is known while one expression is bound.

use crate::bind::context::{Binder, Block};
use crate::plan::Scalar;

/// Where in a query an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Condition,
    /// A condition between one repetition and the next.
    Link,
    /// A value of each row.
    Value,
    /// A column of a result, which may aggregate the rows.
    Result,
}

/// What the part that is being bound stands inside of.
#[derive(Clone, Default)]
pub struct Within {
    /// The names that a subquery or a lambda has taken.
    pub locals: Vec<String>,
    pub subquery: bool,
    /// DuckDB allows no subquery in a lambda.
    pub lambda: bool,
    /// Syntax that we do not know, where a name need be no value.
    pub opaque: bool,
}

pub struct Resolver<'b, 'a> {
    pub binder: &'b mut Binder<'a>,
    pub block: &'b mut Block,
    pub usage: Usage,
    pub within: Within,
    /// Inside an aggregate along the path, a group variable is one element. This has the first list that was indexed.
    pub along: Option<Option<Scalar>>,
}

impl<'b, 'a> Resolver<'b, 'a> {
    pub(super) fn new(binder: &'b mut Binder<'a>, block: &'b mut Block, usage: Usage) -> Self {
        Resolver { binder, block, usage, within: Within::default(), along: None }
    }

    pub(super) fn inside<T>(&mut self, enter: impl FnOnce(&mut Within), bind: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.within.clone();
        enter(&mut self.within);
        let bound = bind(self);
        self.within = outer;
        bound
    }
}

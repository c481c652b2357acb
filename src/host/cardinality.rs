//! Counts the items of a list or the entries of a MAP. In DuckDB 1.5 no one function takes both.

use std::sync::Arc;

use arrow_array::Int64Array;

use super::ffi::{Answer, Basic, Chunk, Outcome, Scalar, ScalarBind};
use crate::emit::internal;
use crate::plan::Type;

pub struct Cardinality;

impl Scalar for Cardinality {
    const NAME: &str = internal::CARDINALITY;
    const PARAMETERS: &[Basic] = &[Basic::Any];
    const RETURNS: Basic = Basic::BigInt;
    type Bound = ();

    fn bind(&self, _: &ScalarBind) -> Outcome<()> {
        Ok(())
    }

    fn run((): &(), arguments: &Chunk, _: &[bool]) -> Outcome<Answer> {
        let (values, rows) = (arguments.column(0), 0..arguments.rows());
        let extents = match values.logical_type.describe() {
            Type::List(_) | Type::Nested("MAP" | "ARRAY") => Some(values.items().0),
            _ if rows.clone().all(|row| values.is_null(row)) => None,
            other => return Err(format!("cardinality takes a list, a MAP or a path, and was given a {other}")),
        };
        let count = |row| extents.as_ref().filter(|_| !values.is_null(row)).map(|extents| extents.of(row).len() as i64);
        Ok(Answer::Values(Arc::new(Int64Array::from_iter(rows.map(count)))))
    }
}

//! The scalars that turn a call into SQL, first without its relations' types and then with them.

use std::cell::Cell;
use std::sync::Arc;

use arrow::array::{ArrayRef, BinaryViewArray};

use super::ffi::{Basic, Chunk, Outcome, Scalar, ScalarBind};
use super::job::MISUSE;
use super::{arrays, cells, from_json, named};
use crate::emit::internal;
use crate::error::{Error, Result};
use crate::functions::compile;
use crate::plan::{Arguments, Constant};

thread_local!(static LAST_PROBED: Cell<Option<String>> = const { Cell::new(None) });

/// `compile(function, {argument: constant, ...})`
pub struct Compile;

impl Scalar for Compile {
    const NAME: &str = internal::COMPILE;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::Any];
    const RETURNS: Basic = Basic::Varchar;
    type Bound = String;

    fn bind(call: &ScalarBind) -> Outcome<String> {
        call.text(0)
    }

    fn run(function: &String, call: &Chunk) -> Outcome<ArrayRef> {
        let text = |row| match cells::constant(&call.column(1), row)? {
            Constant::Struct(mut arguments) => {
                arguments.retain(|argument| argument.1 != Constant::Null);
                compile(function, &Arguments(arguments), None)
            }
            _ => Err(Error::bug("the arguments are no STRUCT")),
        };
        let texts = named(function, (0..call.rows()).map(text).collect::<Result<Vec<_>>>())?;
        Ok(Arc::new(BinaryViewArray::from_iter_values(texts)))
    }
}

/// `probe(function, arguments, {name: value, ...})`. It does its work when it is bound.
pub struct Probe;

impl Scalar for Probe {
    const NAME: &str = internal::PROBE;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::Varchar, Basic::Any];
    const RETURNS: Basic = Basic::Boolean;
    type Bound = ();

    fn bind(call: &ScalarBind) -> Outcome<()> {
        let (function, arguments, types) =
            (call.text(0)?, from_json(&call.text(1)?)?, call.argument_type(2)?.describe());
        LAST_PROBED.set(Some(named(&function, compile(&function, &arguments, Some(&types)))?));
        Ok(())
    }

    fn run((): &(), call: &Chunk) -> Outcome<ArrayRef> {
        Ok(arrays::nulls(call.rows()))
    }
}

/// `resume()`: the SQL from the probe that this thread bound just before.
pub struct Resume;

impl Scalar for Resume {
    const NAME: &str = internal::RESUME;
    const PARAMETERS: &[Basic] = &[];
    const RETURNS: Basic = Basic::Varchar;
    type Bound = String;

    fn bind(_: &ScalarBind) -> Outcome<String> {
        Ok(LAST_PROBED.take().ok_or(MISUSE)?)
    }

    fn run(text: &String, call: &Chunk) -> Outcome<ArrayRef> {
        Ok(Arc::new(BinaryViewArray::from_iter_values(std::iter::repeat_n(text, call.rows()))))
    }
}

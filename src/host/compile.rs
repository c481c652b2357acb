//! The scalars that turn a call into SQL, first without its relations' types and then with them.

use std::cell::LazyCell;
use std::sync::Arc;

use arrow_array::BinaryViewArray;

use super::errors::{from_json, named};
use super::ffi::{Answer, Basic, Chunk, Context, Outcome, Scalar, ScalarBind};
use super::locate::Locator;
use super::registry::{Call, Registry};
use super::{arrays, cells};
use crate::emit::internal;
use crate::error::{Error, Result};
use crate::functions::{self, compile, mentions, probed};
use crate::plan::{Constant, Mention, Table};

/// `compile(function, {argument: constant, ...})`
pub struct Compile(pub Arc<Registry>);

/// A call, and the connection that makes it.
#[derive(Clone)]
pub struct Caller {
    function: String,
    context: Arc<Context>,
    registry: Arc<Registry>,
}

impl Scalar for Compile {
    const NAME: &str = internal::COMPILE;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::Any];
    const RETURNS: Basic = Basic::Varchar;
    type Bound = Caller;

    fn bind(&self, call: &ScalarBind) -> Outcome<Caller> {
        let (context, registry) = (Arc::new(call.context()), self.0.clone());
        Ok(Caller { function: call.text(0)?, context, registry })
    }

    fn run(caller: &Caller, call: &Chunk, found: &[bool]) -> Outcome<Answer> {
        named(&caller.function, caller.answer(call, found))
    }
}

impl Caller {
    fn answer(&self, call: &Chunk, found: &[bool]) -> Result<Answer> {
        let snapshots = self.registry.shelf.schemas(&self.context);
        let types = call.column(1).logical_type.describe();
        let read = |row| {
            let Constant::Struct(arguments) = cells::constant(&call.column(1), row)? else {
                return Err(Error::bug("the arguments are no STRUCT"));
            };
            let mut call = functions::Call::new(arguments, self.registry.host)?.with_types(&types);
            call.located.snapshots = snapshots.clone();

            Ok((mentions(&self.function, &call).0, call))
        };
        let rows = (0..call.rows()).map(read).collect::<Result<Vec<_>>>()?;
        let locator = LazyCell::new(|| Locator::new(&self.context, &self.registry.first_database));
        let mut all_mentions = rows.iter().flat_map(|row| &row.0).peekable();
        if found.is_empty() && all_mentions.peek().is_some() {
            let tables = all_mentions.flat_map(|mention| locator.tables(&mention.name)).map(|table| table.1);
            return Ok(Answer::LookUp(self.context.clone(), tables.collect()));
        }
        let mut found = found.iter();
        let mut locate = |mention: Mention| {
            let tables: Vec<_> = locator.tables(&mention.name).into_iter().zip(&mut found).collect();
            let table = tables.into_iter().find(|(_, exists)| **exists).map(|((name, _), _)| Table::named(name));
            let table = table.map(Ok).or_else(|| Some(locator.file(&mention, mention.format?)))?;
            Some(table.map(|relation| (mention.name, relation)))
        };
        let mut texts = Vec::new();
        for (mentions, mut call) in rows {
            call.located.found = mentions.into_iter().filter_map(&mut locate).collect::<Result<_>>()?;
            texts.push(compile(&self.function, &call)?);
        }
        Ok(Answer::Values(Arc::new(BinaryViewArray::from_iter_values(texts))))
    }
}

/// `probe(function, call, {name: value, ...}, token, answers)`. It does its work when it is bound.
pub struct Probe(pub Arc<Registry>);

impl Scalar for Probe {
    const NAME: &str = internal::PROBE;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::Varchar, Basic::Any, Basic::BigInt, Basic::Varchar];
    const RETURNS: Basic = Basic::Boolean;
    type Bound = ();

    fn bind(&self, call: &ScalarBind) -> Outcome<()> {
        self.0.leave_text(Call::new(&call.context(), &call.text(3)?)?, || {
            let (function, shown) = (call.text(0)?, call.argument_type(2)?.describe());
            let mut earlier: functions::Call = from_json(&call.text(1)?)?;
            earlier.located.snapshots = self.0.shelf.schemas(&call.context());
            named(&function, probed(&function, earlier, &shown, &call.text(4)?))
        })
    }

    fn run((): &(), call: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Ok(Answer::Values(arrays::nulls(call.rows())))
    }
}

/// `resume(token)`: the SQL from the probe with that token. It may be another probe.
pub struct Resume(pub Arc<Registry>);

impl Scalar for Resume {
    const NAME: &str = internal::RESUME;
    const PARAMETERS: &[Basic] = &[Basic::BigInt];
    const RETURNS: Basic = Basic::Varchar;
    type Bound = String;

    fn bind(&self, call: &ScalarBind) -> Outcome<String> {
        self.0.take_text(Call::new(&call.context(), &call.text(0)?)?)
    }

    fn run(text: &String, call: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Ok(Answer::Values(Arc::new(BinaryViewArray::from_iter_values(std::iter::repeat_n(text, call.rows())))))
    }
}

/// `refuse(problem)`: NULL if the text is empty. Else it fails as it is bound, and so before what stands after it can.
pub struct Refuse;

impl Scalar for Refuse {
    const NAME: &str = internal::REFUSE;
    const PARAMETERS: &[Basic] = &[Basic::Varchar];
    const RETURNS: Basic = Basic::Boolean;
    type Bound = ();

    fn bind(&self, call: &ScalarBind) -> Outcome<()> {
        call.text(0).and_then(|problem| if problem.is_empty() { Ok(()) } else { Err(problem) })
    }

    fn run((): &(), call: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Ok(Answer::Values(arrays::nulls(call.rows())))
    }
}

/// `fail(problem)`: fails when a row reaches it. DuckDB's `error` is volatile, which a window's order must not be.
pub struct Fail;

impl Scalar for Fail {
    const NAME: &str = internal::FAIL;
    const PARAMETERS: &[Basic] = &[Basic::Varchar];
    const RETURNS: Basic = Basic::Boolean;
    type Bound = String;

    fn bind(&self, call: &ScalarBind) -> Outcome<String> {
        call.text(0)
    }

    fn run(problem: &String, _: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Err(problem.clone())
    }
}

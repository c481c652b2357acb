//! The scalars that turn a call into SQL, first without its relations' types and then with them.

use std::cell::{Cell, LazyCell};
use std::sync::Arc;

use arrow::array::BinaryViewArray;

use super::ffi::{Answer, Basic, Chunk, Context, Outcome, Scalar, ScalarBind};
use super::job::MISUSE;
use super::locate::Locator;
use super::{arrays, cells, from_json, named};
use crate::emit::internal;
use crate::error::{Error, Result};
use crate::functions::{compile, mentions, with_earlier};
use crate::plan::{Arguments, Constant, Located, Mention, Relation};

thread_local!(static LAST_PROBED: Cell<Option<String>> = const { Cell::new(None) });

/// `compile(function, {argument: constant, ...})`
pub struct Compile {
    /// The database that a new connection uses.
    pub first_database: String,
}

/// A call, and the connection that makes it.
#[derive(Clone)]
pub struct Caller {
    function: String,
    context: Arc<Context>,
    first_database: String,
}

impl Scalar for Compile {
    const NAME: &str = internal::COMPILE;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::Any];
    const RETURNS: Basic = Basic::Varchar;
    type Bound = Caller;

    fn bind(&self, call: &ScalarBind) -> Outcome<Caller> {
        let (context, first_database) = (Arc::new(call.context()), self.first_database.clone());
        Ok(Caller { function: call.text(0)?, context, first_database })
    }

    fn run(caller: &Caller, call: &Chunk, found: &[bool]) -> Outcome<Answer> {
        named(&caller.function, caller.answer(call, found))
    }
}

impl Caller {
    fn answer(&self, call: &Chunk, found: &[bool]) -> Result<Answer> {
        let read = |row| {
            let Constant::Struct(mut arguments) = cells::constant(&call.column(1), row)? else {
                return Err(Error::bug("the arguments are no STRUCT"));
            };
            arguments.retain(|argument| argument.1 != Constant::Null);
            let arguments = with_earlier(Arguments(arguments))?;
            Ok((mentions(&self.function, &arguments).0, arguments))
        };
        let rows = (0..call.rows()).map(read).collect::<Result<Vec<_>>>()?;
        let locator = LazyCell::new(|| Locator::new(&self.context, &self.first_database));
        let mut all_mentions = rows.iter().flat_map(|row| &row.0).peekable();
        if found.is_empty() && all_mentions.peek().is_some() {
            let tables = all_mentions.flat_map(|mention| locator.tables(&mention.name)).map(|table| table.1);
            return Ok(Answer::LookUp(self.context.clone(), tables.collect()));
        }
        let mut found = found.iter();
        let mut locate = |mention: Mention| {
            let tables: Vec<_> = locator.tables(&mention.name).into_iter().zip(&mut found).collect();
            let table = tables.into_iter().find(|(_, exists)| **exists).map(|((name, _), _)| Relation::named(name));
            table.map_or_else(|| locator.file(&mention), Ok).map(|relation| (mention.name, relation))
        };
        let mut texts = Vec::new();
        for (mentions, mut arguments) in rows {
            if !mentions.is_empty() {
                let located = Located(mentions.into_iter().map(&mut locate).collect::<Result<_>>()?);
                let located = serde_json::to_string(&located).map_err(Error::bug)?;
                arguments.0.push((Located::ARGUMENT.to_owned(), Constant::Text(located)));
            }
            texts.push(compile(&self.function, &arguments, None)?);
        }
        Ok(Answer::Values(Arc::new(BinaryViewArray::from_iter_values(texts))))
    }
}

/// `probe(function, arguments, {name: value, ...})`. It does its work when it is bound.
pub struct Probe;

impl Scalar for Probe {
    const NAME: &str = internal::PROBE;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::Varchar, Basic::Any];
    const RETURNS: Basic = Basic::Boolean;
    type Bound = ();

    fn bind(&self, call: &ScalarBind) -> Outcome<()> {
        let (function, arguments, types) =
            (call.text(0)?, from_json(&call.text(1)?)?, call.argument_type(2)?.describe());
        LAST_PROBED.set(Some(named(&function, compile(&function, &arguments, Some(&types)))?));
        Ok(())
    }

    fn run((): &(), call: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Ok(Answer::Values(arrays::nulls(call.rows())))
    }
}

/// `resume()`: the SQL from the probe that this thread bound just before.
pub struct Resume;

impl Scalar for Resume {
    const NAME: &str = internal::RESUME;
    const PARAMETERS: &[Basic] = &[];
    const RETURNS: Basic = Basic::Varchar;
    type Bound = String;

    fn bind(&self, _: &ScalarBind) -> Outcome<String> {
        Ok(LAST_PROBED.take().ok_or(MISUSE)?)
    }

    fn run(text: &String, call: &Chunk, _: &[bool]) -> Outcome<Answer> {
        Ok(Answer::Values(Arc::new(BinaryViewArray::from_iter_values(std::iter::repeat_n(text, call.rows())))))
    }
}

//! The scalars behind the macros: one turns a call into SQL, one checks its columns' types.

use std::sync::Arc;

use arrow::array::{ArrayRef, BinaryViewArray};

use super::ffi::{Basic, Chunk, Outcome, Scalar, ScalarBind};
use super::{arrays, cells, from_json, named};
use crate::emit::{self, internal};
use crate::error::{Error, Result, refuse};
use crate::plan::edges::{Check, OMITTED, Query, Seeds};
use crate::plan::{Arguments, Constant};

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
            Constant::Struct(arguments) => compile(function, &Arguments(arguments)),
            _ => Err(Error::bug("the arguments are no STRUCT")),
        };
        let texts = named(function, (0..call.rows()).map(text).collect::<Result<Vec<_>>>())?;
        Ok(Arc::new(BinaryViewArray::from_iter_values(texts)))
    }
}

fn compile(function: &str, arguments: &Arguments) -> Result<String> {
    arguments.check_positions("value")?;
    Ok(match function {
        "pgq.reach" => emit::edge_query(&Query::reach(function, arguments)?),
        "pgq.paths" => emit::edge_query(&Query::paths(function, arguments)?),
        "pgq.leveled_nodes" => emit::edge_query(&Query::leveled_nodes(function, arguments)?),
        "pgq.leveled_edges" => emit::edge_query(&Query::leveled_edges(function, arguments)?),
        "pgq.reach_sql" => {
            let query = Query::reach(function, arguments)?;
            let (source, target) = (literal(arguments, "source")?, literal(arguments, "target")?);
            match query.seeds {
                Seeds::Sources(_) if source.is_some() => refuse!("sources takes the place of source; give one of them"),
                Seeds::Pairs(_) if source.or(target).is_some() => {
                    refuse!("pairs takes the place of source and target; give one or the other")
                }
                _ => emit::portable_query(&query, source, target),
            }
        }
        _ => return Err(Error::bug("no such function")),
    })
}

fn literal<'a>(arguments: &'a Arguments, name: &str) -> Result<emit::Literal<'a>> {
    let own_type = arguments.required_text(&format!("{name}_type"))?;
    if own_type.starts_with(&format!("STRUCT({OMITTED} ")) {
        return Ok(None);
    } else if own_type.starts_with("STRUCT") || own_type.starts_with("MAP") {
        refuse!("{name} is a {own_type}; give a key or a list of keys");
    }
    Ok(Some((arguments.text(name)?, own_type)))
}

/// `check(function, plan, {edges: row, ...})`. It does its work when it is bound.
pub struct CheckEdges;

impl Scalar for CheckEdges {
    const NAME: &str = internal::CHECK;
    const PARAMETERS: &[Basic] = &[Basic::Varchar, Basic::Varchar, Basic::Any];
    const RETURNS: Basic = Basic::Boolean;
    type Bound = ();

    fn bind(call: &ScalarBind) -> Outcome<()> {
        named(&call.text(0)?, from_json::<Check>(&call.text(1)?)?.run(&call.argument_type(2).describe()))
    }

    fn run((): &(), call: &Chunk) -> Outcome<ArrayRef> {
        Ok(arrays::nulls(call.rows()))
    }
}

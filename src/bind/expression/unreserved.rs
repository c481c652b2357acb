//! The functions of graph values whose names a user may have given to a function of their own, which then wins.

use std::borrow::Cow;

use super::resolver::Resolver;
use crate::bind::aggregates::{PERCENTILE_CONT, PERCENTILE_DISC, all_different_names};
use crate::bind::binding::{Attribute, Binding};
use crate::bind::catalog::{Kind, Naming};
use crate::bind::function_kinds::{is_macro, is_missing};
use crate::bind::graph_values::{path_ids, path_list};
use crate::bind::variable::{Name, Sort};
use crate::error::{Error, Result};
use crate::plan::{Builtin, Cell, Operator, Scalar, Type};
use crate::syntax::expression::Call;
use crate::syntax::{Expr, Token};

/// What to write for an argument that a function cannot take.
fn advice(function: &str) -> &'static str {
    match function {
        "matchnum" => "MATCHNUM() takes nothing, and stands only in the COLUMNS of a GRAPH_TABLE",
        "element_number" => "ELEMENT_NUMBER takes a variable of ONE ROW PER VERTEX or ONE ROW PER STEP",
        "size" => "size takes one list; for a path, write path_length(p)",
        "binding_count" | "property_names" => "this takes a node or an edge variable",
        "vertex_id" => "this takes a node; for an edge, write edge_id",
        "edge_id" | "source_node_id" | "destination_node_id" => "this takes an edge variable",
        "vertex_equal" => "this takes two node variables",
        "edge_equal" => "this takes two edge variables",
        "path" => "PATH takes node and edge variables in turn, as in PATH[a, e, b]",
        "path_first" | "path_last" => {
            "name that node in the pattern, as in p = (a)->+(b), or write nodes(p)[1] or nodes(p)[-1] for its key"
        }
        "percentile_cont" | "percentile_disc" => "this takes a value and a fraction, as in percentile_cont(x, 0.5)",
        "collect" => "collect takes one value",
        _ => "this takes a path; name one, as in p = (a)->+(b)",
    }
}

impl Resolver<'_, '_> {
    /// A call of one of the standard's aggregates, under the name that the binder knows it by.
    pub(super) fn respelt<'c>(&self, call: &'c Call) -> Cow<'c, Call> {
        let name = match (&call.name.key()[..], call.arguments.len()) {
            ("collect", 1) => "collect_list",
            ("percentile_cont", 2) => PERCENTILE_CONT,
            ("percentile_disc", 2) => PERCENTILE_DISC,
            _ => return Cow::Borrowed(call),
        };
        if !is_missing(self.binder.context, call) {
            return Cow::Borrowed(call);
        }
        Cow::Owned(Call { name: Token { text: name.to_owned(), ..call.name.clone() }, ..call.clone() })
    }

    fn is_ours(&self, call: &Call) -> bool {
        if call.is("cardinality") {
            !is_macro(self.binder.context, call)
        } else {
            is_missing(self.binder.context, call)
        }
    }

    /// Whether it counts the repetitions of a group variable, and not the items of a list that each of them has.
    pub(super) fn counts_group(&self, call: &Call) -> bool {
        let [argument] = &call.arguments[..] else { return false };
        let (name, property) =
            argument.property().map_or((argument.name(), None), |(name, property)| (Some(name), Some(property)));
        let group = name.and_then(|name| self.variable(name)).filter(|found| found.variable.is_group());
        let has_items = |group: &Binding| {
            let catalog = &self.binder.context.catalogs[group.graph];
            let known = property.filter(|_| group.variable.is_element());
            let known = known.and_then(|own| Attribute::property(&own.text).some_type(catalog, &group.variable.tables));
            known.is_some_and(|known| known.may_have_items())
                || (group.variable.sort == Sort::Value && call.is("cardinality"))
        };
        call.name.is_any(&["size", "cardinality", "binding_count"])
            && group.is_some_and(|group| !has_items(&group))
            && self.is_ours(call)
    }

    pub(super) fn unreserved_function(&mut self, call: &Call) -> Result<Option<Scalar>> {
        let (context, function) = (self.binder.context, call.name.key());
        let is_within_group = call.tail.first().is_some_and(|word| word.is("WITHIN"));
        if is_within_group || !(function == "cardinality" || is_missing(context, call)) || call.qualifier.is_some() {
            return Ok(None);
        }
        let subjects = call.arguments.iter().map(|argument| self.graph_value(argument)).collect::<Result<Vec<_>>>()?;
        let sorts: Vec<_> =
            subjects.iter().map(|subject| subject.as_ref().map_or(Sort::Value, |own| own.variable.sort)).collect();
        let subjects: Vec<_> = subjects.into_iter().flatten().collect();
        let (node, edge) = (Sort::Element(Kind::Vertex), Sort::Element(Kind::Edge));
        let counts_group = self.counts_group(call);
        let mut read = |attribute| self.for_each(&subjects[0], |reader| reader.read(&attribute));
        let value = match (&function[..], &sorts[..]) {
            ("vertex_id", [sort]) if *sort == node => read(Attribute::Id)?,
            ("edge_id", [sort]) if *sort == edge => read(Attribute::Id)?,
            ("source_node_id", [sort]) if *sort == edge => read(Attribute::End(0))?,
            ("destination_node_id", [sort]) if *sort == edge => read(Attribute::End(1))?,
            ("element_number", [Sort::Element(_)]) if subjects[0].listed()?.contains_key(&Attribute::Number) => {
                read(Attribute::Number)?
            }
            ("vertex_equal", _) | ("edge_equal", _)
                if sorts == [if function == "edge_equal" { edge } else { node }; 2] =>
            {
                self.are_same(&subjects[0], &subjects[1])?
            }
            ("matchnum", []) => {
                let number =
                    self.block.scope.find(&Name::MatchNumber).ok_or_else(|| self.misuse(call, advice(&function)))?;
                number.get(&Attribute::Value)?
            }
            ("property_names", [Sort::Element(_)]) => self.for_each(&subjects[0], |reader| reader.property_names())?,
            ("size" | "cardinality" | "binding_count", _) if counts_group => {
                let outer = self.along.take();
                let list = self.value_or_identity(&call.arguments[0]);
                self.along = outer;
                counted(call, Builtin::Length.of([list?]))
            }
            ("binding_count", [Sort::Element(_)]) => read(Attribute::Table)?.is_not_null().cast(Type::BIGINT),
            ("size", [Sort::Value]) => Builtin::Length.of([self.scalar(&call.arguments[0])?]),
            ("size", [Sort::Element(_)]) if subjects[0].plain_value().is_some() => {
                Builtin::Length.of([self.scalar(&call.arguments[0])?])
            }
            ("cardinality", [Sort::Path]) if self.is_ours(call) => {
                let hops = self.for_each_path(&subjects[0], |path| path.get(&Attribute::Hops))?;
                counted(call, Operator::Multiply.of([hops, Scalar::integer(2)]).plus(Scalar::integer(1)))
            }
            ("cardinality", [_]) if !context.counts_lists && self.is_ours(call) => {
                counted(call, Builtin::Cardinality.of([self.scalar(&call.arguments[0])?]))
            }
            ("cardinality", _) => return Ok(None),
            ("elements", [Sort::Path]) => self.for_each_path(&subjects[0], path_ids)?,
            ("is_trail" | "is_acyclic" | "is_simple", [Sort::Path]) => {
                self.for_each_path(&subjects[0], |path| obeys(&function, path))?
            }
            _ => return Err(self.misuse(call, advice(&function))),
        };
        context.charge(&value, &call.name.span).map(|()| Some(value))
    }

    /// A misspelt variable explains a call better than advice does.
    fn misuse(&self, call: &Call, advice: &str) -> Error {
        let unknown = call.arguments.iter().filter_map(Expr::name).find(|name| self.variable(name).is_none());
        unknown
            .filter(|_| !call.name.is_any(&["collect", "percentile_cont", "percentile_disc"]))
            .map_or_else(|| call.name.span.error(advice), |name| self.no_variable(name))
    }
}

/// A count, in the type that DuckDB gives a `cardinality`.
fn counted(call: &Call, count: Scalar) -> Scalar {
    if call.is("cardinality") { count.cast(Type::Integer { bits: 64, signed: false }) } else { count }
}

/// `is_trail(p)`, `is_acyclic(p)`, `is_simple(p)`
fn obeys(function: &str, path: &Binding) -> Result<Scalar> {
    let list = path_list(path, if function == "is_trail" { Kind::Edge } else { Kind::Vertex }, Naming::Id)?;
    let slice =
        |first: i32, last: i32| Builtin::ListSlice.of([list.clone(), Scalar::integer(first), Scalar::integer(last)]);
    let stretches = if function == "is_simple" { vec![slice(2, -1), slice(1, -2)] } else { vec![list.clone()] };
    let test = Scalar::all(stretches.into_iter().map(|stretch| all_different_names(vec![Cell::List(stretch)])));
    Ok(test.where_present(path.get(&Attribute::Hops)?))
}

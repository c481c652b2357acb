//! Binds a `GRAPH_TABLE` that may read the columns of an outer query.
//!
//! DuckDB sees to that for a pattern of joins. But a search cannot be run again for each outer row, so a pattern that
//! has one runs once, for all the values that those columns take. So does one on a snapshot, whose indexes need them.

use super::binding::{Binding, Scope};
use super::context::{Binder, Context, OuterRead};
use super::gql::Flow;
use super::variable::{Name, Sort, Variable};
use super::written::{Template, add_replaced};
use super::{function_kinds, graph_table, parameters};
use crate::error::Result;
use crate::plan::{
    Builtin, Input, Item, Join, JoinKind, Lateral, Meaning, Operator, Piece, Placement, Query, Relation, Scalar,
};
use crate::syntax::graph_table::{GraphTable, parse};
use crate::syntax::{Kind, Token, around, ctes, graph_table_call, tokenise};

/// `around` is the `FROM` and the `WHERE` of the outer query, as far as they are known.
pub fn bind(context: &Context, call: &GraphTable, around: Option<&Token>) -> Result<Query> {
    context.outer_reads.take();
    let (query, mut reads) = (graph_table::bind(context, call, &Scope::default())?, context.outer_reads.take());
    let needs_values =
        query.relations().any(|relation| matches!(relation, Relation::Paths(_)) || relation.scans_snapshot());
    let Some(around) = around.filter(|_| needs_values && reads.iter().any(|read| !read.is_in_result)) else {
        return Ok(query);
    };
    reads.sort_by_key(name_of);
    reads.dedup_by_key(|read| name_of(read));
    seeded(context, call, around.children().unwrap_or_default(), &reads)
}

fn name_of(read: &OuterRead) -> Name {
    Name::Outer(read.parts.iter().map(Token::key).collect())
}

fn seeded(context: &Context, call: &GraphTable, around: &[Token], reads: &[OuterRead]) -> Result<Query> {
    let mut binder = Binder::new(context);
    let is_only_tested = around.first().is_some_and(|first| first.is("EXISTS"));
    let around = &around[usize::from(is_only_tested)..];
    let start_of = |word| around.iter().position(|token| token.is(word));
    let (from, condition) = (start_of("FROM").unwrap_or(0), start_of("WHERE"));
    let needed = if context.shares_outer_ctes { &around[from..] } else { around };
    let row = Item::new("outer row", each_row(&mut binder, needed, around, reads)?).always();
    let tables = &around[..condition.unwrap_or(around.len())];
    let row_for_probe = match ctes::stands_alone(tables, &context.outer_ctes) {
        true => Some(Item { value: each_row(&mut binder, tables, around, reads)?, ..row.clone() }),
        false => None,
    };
    let row_for_probe =
        row_for_probe.filter(|row| !row.value.parts().any(|part| matches!(part, Scalar::Parameter(..))));
    let keys: Vec<_> =
        (0..2 * reads.len()).map(|index| Item::new("outer", Operator::PartOfRow(index).of([row.read()]))).collect();
    let number = Item::new("row", Builtin::RowNumber.over(Vec::new(), Vec::new()));
    let rows =
        Relation::Join(Join::default()).project(vec![row]).project([&keys[..], std::slice::from_ref(&number)].concat());
    let rows = binder.subplans.add(rows, Placement::Materialised);
    let binding = |(read, key): (&OuterRead, &Item)| {
        let spelling = read.parts.iter().map(|part| &part.text[..]).collect::<Vec<_>>().join(".");
        Binding::value(
            Variable { spelling, ..Variable::unnamed(name_of(read), Sort::Value, &read.parts[0].span) },
            key.read(),
        )
    };
    let bindings = reads.iter().zip(keys.iter().step_by(2)).map(binding).collect();
    let mut flow = Flow::for_each_of(rows.clone(), number.column, Scope { graph: 0, bindings });

    let columns = graph_table::columns(&mut binder, &mut flow, call)?;
    let item =
        |(name, value): (String, _)| Item::new(&name, if is_only_tested { Scalar::NULL } else { value }).always();
    let shown: Vec<_> = columns.into_iter().map(item).collect();
    let items = [flow.empty_stage().items, shown.clone()].concat();
    let ((test, number), mut join) = (flow.is_made_for_caller()?, Join::of([Relation::Shared(rows)]));
    let matches = flow.block.take_rows();
    let relation = if is_only_tested { matches.distinct(items) } else { matches.project(items) };
    join.inputs.push(Input { relation, kind: JoinKind::Left(test) });
    let hidden = keys
        .iter()
        .map(Item::read)
        .chain([number.is_not_null()])
        .zip(0..)
        .map(|(value, index)| (format!("pgq:outer{index}"), value));
    let columns = shown.iter().map(|item| (item.column.name.to_string(), item.read())).chain(hidden).collect();

    let condition = condition.map(|index| &around[index + 1..]);
    let is_expected = condition.map_or(Ok(Scalar::boolean(true)), |tokens| written(&mut binder, tokens, around))?;
    let values = reads.iter().flat_map(|read| read.value.clone().exact_keys()).collect();
    Ok(Query {
        lateral: Some(Lateral { values, is_expected, row_for_probe }),
        ..binder.finish(Relation::Join(join), columns)
    })
}

/// Makes a row for each distinct set of values that the outer columns take together, each column as its exact keys.
/// `source` is the part of `around` that is read for them.
fn each_row(binder: &mut Binder, source: &[Token], around: &[Token], reads: &[OuterRead]) -> Result<Scalar> {
    let column = |read: &OuterRead| {
        let mut name = Template::default();
        read.parts
            .iter()
            .enumerate()
            .for_each(|(index, part)| _ = name.words(if index > 0 { "." } else { "" }).token(part));
        name.atom(Meaning::Name)
    };
    let parts: Vec<_> = reads.iter().map(column).flat_map(Scalar::exact_keys).collect();
    let row = Operator::Struct((0..parts.len()).map(|index| format!("part{index}")).collect()).of(parts);
    let (mut text, name) = (Template::default(), Piece::Name("pgq:values".to_owned()));
    text.words("(SELECT ").piece(Piece::Builtin(Builtin::List)).words("(").piece(name.clone());
    let (with, from) = source.split_at(source.iter().position(|token| token.is("FROM")).unwrap_or(0));
    text.words(") FROM (");
    if !with.is_empty() {
        text.argument(written(binder, with, around)?);
    }
    text.words(" SELECT DISTINCT ").argument(row).words(" AS ").piece(name).words(" ");
    Ok(Builtin::Unnest.of([text.argument(written(binder, from, around)?).words("))").atom(Meaning::Unknown)]))
}

/// A part of `whole`, with each `GRAPH_TABLE`, `$name` and parameter of a macro in it bound.
fn written(binder: &mut Binder, tokens: &[Token], whole: &[Token]) -> Result<Scalar> {
    let (context, arounds) = (binder.context, around::find(whole, function_kinds::is_steady));
    let (mut text, mut is_name) = (Template::default(), false);
    add_replaced(&mut text, tokens, &mut |rest| {
        let is_value = !std::mem::replace(&mut is_name, rest[0].is_any(&[".", "AS", "FROM", "JOIN"]))
            && !rest.get(1).is_some_and(|next| next.is(":") || next.inside("(").is_some());
        if let Some((count, inside)) = graph_table_call(rest) {
            context.charge_graph_table(&inside.span)?;
            let around = arounds.get(&inside.span.start).map(|text| tokenise("the query", text)).transpose()?;
            binder.graph_tables.push(bind(context, &parse(inside)?, around.as_ref())?);
            return Ok(Some((Operator::GraphTable(binder.graph_tables.len() - 1).of([]), count)));
        } else if rest[0].kind == Kind::Parameter {
            return parameters::scalar(context.parameters, &rest[0]).map(|value| Some((value, 1)));
        }
        Ok(context.variable(&rest[0]).filter(|_| is_value).map(|value| (value, 1)))
    })?;
    Ok(text.phrase(Meaning::Unknown))
}

//! `EXISTS { ... }`, `COUNT { ... }`, `VALUE { ... }` and `ARRAY { ... }`, wherever they stand.
//!
//! The query runs once, for all the distinct values of the variables that it reads. That gives a table with one answer
//! for each of those, which is joined to the block, and so can seed its searches like any other.

use super::clauses::run;
use super::flow::Flow;
use crate::bind::binding::{Binding, Origin, Scope};
use crate::bind::context::{Binder, Block};
use crate::bind::domain;
use crate::bind::graph_values::whole;
use crate::bind::variable::{Degree, Sort};
use crate::bind::written::Template;
use crate::error::Result;
use crate::plan::{
    Builtin, Comparison, Effect, Input, Item, Join, JoinKind, Meaning, Need, Operator, Piece, Placement, Relation,
    Scalar,
};
use crate::syntax::gql::{self, Ending};
use crate::syntax::inner_query::{Gives, InnerQuery};

pub fn bind(binder: &mut Binder, block: &mut Block, query: &InnerQuery) -> Result<Scalar> {
    let ending = if matches!(query.gives, Gives::Exists | Gives::Count) { Ending::Any } else { Ending::Return };
    let clauses = gql::parse(&query.body, ending)?;
    binder.add_stage()?;
    let imports = domain::imports(binder.context.catalogs, &block.scope, query);
    let rows = domain::rows_with(binder, block, &imports, query)?;

    let (mut items, mut bindings, mut keys) = (Vec::new(), Vec::new(), Vec::new());
    for import in &imports {
        let start = items.len();
        bindings.push(imported(binder, import, &mut items, query)?);
        // `=` lets DuckDB carry a filter across the join.
        let is_sure = import.variable.is_element()
            && import.variable.degree == Degree::Single
            && !import.variable.tables.is_empty();
        let test = if is_sure { Operator::Compare(Comparison::Equal) } else { Operator::IsSame };
        keys.extend(
            items[start..].iter().filter(|item| item.need == Need::Always).map(|item| (item.clone(), test.clone())),
        );
    }
    let number = Item::new("row", Builtin::RowNumber.over(Vec::new(), Vec::new()));
    let rows = if items.is_empty() { rows } else { rows.distinct(items) };
    let rows = binder.subplans.add(rows.extend([number.clone()]), Placement::Materialised);
    let mut inner = Flow::for_each_of(rows.clone(), number.column, Scope { graph: block.scope.graph, bindings });
    run(binder, &mut inner, &clauses)?;

    let (relation, summary) = summarised(binder, &mut inner, query)?;
    let mut answers = Join::of([Relation::Shared(rows)]);
    answers.inputs.push(Input { relation, kind: JoinKind::Left(inner.is_made_for_caller()?.0) });
    let summary: Vec<_> = summary.into_iter().map(|value| Item::new("answer", value)).collect();
    let mut items = summary.clone();
    for (key, test) in keys {
        items.push(Item::new(&key.column.name, key.read()));
        block.join.require(test.of([key.value, items[items.len() - 1].read()]));
    }
    block.join.add(binder.subplans.share(Relation::Join(answers).project(items)));
    Ok(match &summary[..] {
        [value, count] => {
            let problem =
                "VALUE { ... } has more than one row; add LIMIT 1, return an aggregate, or write ARRAY { ... }";
            let is_several = count.read().compare(Comparison::Greater, Scalar::integer(1));
            Operator::If.of([is_several, Operator::Fail.of([Scalar::text(problem)]), value.read()])
        }
        _ => summary[0].read(),
    })
}

/// A variable as the inner query has it, after adding its items to those of the rows for which that runs.
fn imported(binder: &Binder, import: &Binding, items: &mut Vec<Item>, query: &InnerQuery) -> Result<Binding> {
    if import.origin == Origin::EnclosingQuery {
        return Ok(import.clone());
    } else if !import.values.iter().flat_map(|values| values.values()).all(Scalar::is_pure) {
        let name = &import.variable.spelling;
        return Err(query.body.span.error(format!(
            "{name} has no value yet for an inner query to read; compute it before NEXT, or in a LET clause"
        )));
    }
    let passed = import.pass_on(&import.identifying(binder.context.catalogs), items);
    let spelling = import
        .plain_value()
        .filter(|_| import.variable.sort == Sort::Value)
        .and_then(|value| value.clone().exact_keys().get(1).cloned());
    items.extend(spelling.map(|text| Item::new("spelling", text).always()));
    Ok(Binding { origin: Origin::Here, ends: None, ..passed })
}

/// A relation with at most one row for each calling row, and the answer after an outer join to it. For `VALUE`, the
/// number of rows follows the answer.
fn summarised(binder: &Binder, inner: &mut Flow, query: &InnerQuery) -> Result<(Relation, Vec<Scalar>)> {
    let value = match (query.gives, &inner.returned()?[..]) {
        (Gives::Exists | Gives::Count, _) => Scalar::NULL,
        (_, [only]) => whole(binder.context.catalogs, only)?,
        _ => {
            return Err(query
                .body
                .span
                .error("this must return one column; put several in a STRUCT, as in {a: x, b: y}"));
        }
    };
    let (numbers, rows) = (inner.empty_stage().items, inner.block.take_rows());
    let count = Builtin::CountRows.of([]);
    let aggregates = match query.gives {
        Gives::Exists => return Ok((rows.distinct(numbers), vec![inner.is_made_for_caller()?.1.is_not_null()])),
        Gives::Count => vec![count],
        Gives::Value => vec![Builtin::AnyRow.of([value]), count],
        Gives::List => {
            let mut list = Template::default();
            list.piece(Piece::Builtin(Builtin::List)).words("(").argument(value);
            inner
                .position
                .iter()
                .for_each(|position| _ = list.words(" ORDER BY ").argument(position.into()).words(" ASC"));
            vec![list.words(")").call(Effect::Aggregate { ignores_repeats: false }, Meaning::Unknown)]
        }
    };
    let aggregates: Vec<_> = aggregates.into_iter().map(|value| Item::new("answer", value)).collect();
    let answer = |item: &Item| match query.gives {
        Gives::Count => Operator::Coalesce.of([item.read(), Scalar::integer(0)]),
        Gives::List => Operator::Coalesce.of([item.read(), Scalar::empty_list(None)]),
        _ => item.read(),
    };
    let answers = aggregates.iter().map(answer).collect();
    Ok((Relation::Aggregate { input: Box::new(rows), items: [numbers, aggregates].concat(), is_keyed: true }, answers))
}

//! `RETURN`, with its grouping, its `DISTINCT` and its page.

use super::flow::{Flow, Stage};
use super::grouping;
use crate::bind::binding::Binding;
use crate::bind::context::Binder;
use crate::bind::expression::{self, Usage};
use crate::bind::graph_values::whole;
use crate::bind::result;
use crate::bind::result_names::ResultNames;
use crate::bind::truncation::direction;
use crate::bind::variable::{Degree, Name, Sort, Variable};
use crate::error::{Result, refuse};
use crate::plan::{Effect, Item, Need, Placement, Scalar, SortKey};
use crate::syntax::gql::Return;
use crate::syntax::{self, Expr};

/// What an item returns, under the names that it gives.
fn returned(binder: &mut Binder, flow: &mut Flow, item: &syntax::Item) -> Result<Vec<Binding>> {
    if item.value.is_star() {
        return Ok(flow.block.scope.visible().into_iter().cloned().collect());
    }
    let span = item.alias.as_ref().map_or(&item.value.span, |alias| &alias.span);
    if let Some(binding) = expression::graph_value(binder, &mut flow.block, &item.value)? {
        let unaliased = if item.value.name().is_some() { &binding.variable.spelling } else { item.value.span.text() };
        let variable = binding.variable.clone().renamed(item.alias.as_ref().map_or(unaliased, |alias| &alias.text));
        return Ok(vec![Binding { variable, ..binding }]);
    }
    let degree =
        if expression::is_group_list(binder, &mut flow.block, &item.value) { Degree::Group } else { Degree::Single };
    let variable = Variable { degree, ..Variable::unnamed(Name::Element(span.start), Sort::Value, span) };
    let columns = result::columns(binder, &mut flow.block, item)?;
    Ok(columns.into_iter().map(|(name, value)| Binding::value(variable.clone().renamed(&name), value)).collect())
}

/// The values that tell groups apart, for a key of `GROUP BY` that is not returned.
fn group_key(binder: &mut Binder, flow: &mut Flow, key: &Expr) -> Result<Vec<Scalar>> {
    match expression::graph_value(binder, &mut flow.block, key)? {
        Some(binding) => binding.identity(binder.context.catalogs),
        None => match expression::bind(binder, &mut flow.block, key, Usage::Value)? {
            value if value.has_aggregate() => Err(key.span.error("rows cannot be grouped by an aggregate of them")),
            value => Ok(vec![value]),
        },
    }
}

fn sort_keys(binder: &mut Binder, flow: &mut Flow, clause: &Return, returned: &[Binding]) -> Result<Vec<SortKey>> {
    let key = |item: &syntax::OrderItem| {
        let by_position =
            item.value.span.text().parse::<usize>().ok().and_then(|position| returned.get(position.checked_sub(1)?));
        let value = match by_position {
            Some(binding) => whole(binder.context.catalogs, binding)?,
            None => expression::bind(binder, &mut flow.block, &item.value, Usage::Result)?,
        };
        Ok(SortKey { value, direction: direction(item) })
    };
    clause.page.order.iter().map(key).collect()
}

pub fn bind(binder: &mut Binder, flow: &mut Flow, clause: &Return) -> Result<()> {
    let (mut bindings, mut names, mut is_keyed) = (Vec::new(), ResultNames::default(), false);
    for item in &clause.items {
        for Binding { variable, values, graph, origin, .. } in returned(binder, flow, item)? {
            let is_aggregate = values.iter().flat_map(|values| values.values()).any(Scalar::has_aggregate);
            let reads_variable =
                item.value.names().into_iter().any(|name| flow.block.scope.find(&Name::Written(name)).is_some());
            is_keyed |= !is_aggregate && (reads_variable || item.value.is_star());
            bindings.push(Binding {
                variable: variable.clone().renamed(&names.take(&variable.spelling)),
                values,
                ends: None,
                graph,
                origin,
            });
        }
    }
    if bindings.is_empty() && !clause.items.is_empty() {
        refuse!("RETURN * has nothing to return; name a variable");
    }
    flow.returned = bindings.iter().map(|binding| binding.variable.clone()).collect();
    // The keys may read what is returned, and any variable that this does not hide.
    flow.block.scope.bindings.extend_from_slice(&bindings);
    let order = sort_keys(binder, flow, clause, &bindings)?;
    let values = bindings.iter().flat_map(|binding| &binding.values).flat_map(|values| values.values());
    let is_grouped =
        clause.group_by.is_some() || values.chain(order.iter().map(|key| &key.value)).any(Scalar::has_aggregate);

    let is_returned =
        |key: &&Expr| key.name().is_some_and(|name| flow.returned.iter().any(|own| own.name == Name::of(name)));
    let unreturned: Vec<_> = clause.group_by.iter().flatten().filter(|key| !is_returned(key)).collect();
    let keys = unreturned.into_iter().map(|key| group_key(binder, flow, key)).collect::<Result<Vec<_>>>()?.concat();
    is_keyed |= clause.group_by.as_ref().is_some_and(|keys| !keys.is_empty());

    let mut stage = flow.empty_stage();
    for binding in &bindings {
        if is_grouped || clause.distinct { stage.pass_on_as_key(binder, binding)? } else { stage.pass_on(binding) }
    }
    let Stage { mut items, bindings } = stage;
    items
        .iter_mut()
        .filter(|item| item.value.parts().any(|part| part.effect() == Effect::Unnest))
        .for_each(|item| item.need = Need::Always);
    let returned: Vec<_> = items.iter().map(|item| Item { need: item.need, ..Item::passing(&item.column) }).collect();
    items.extend(keys.into_iter().map(|value| Item::new("key", value).always()));
    let mut order: Vec<_> = order.into_iter().map(|key| grouping::sort_key(key, &mut items, is_grouped)).collect();
    let mut rows = flow.block.take_rows();
    rows = if is_grouped {
        grouping::group(binder, rows, items, is_keyed, flow.caller.as_ref())
    } else {
        rows.project(items)
    };
    if clause.distinct {
        let mut items = returned;
        order = order.into_iter().map(|key| grouping::sort_key(key, &mut items, clause.distinct)).collect();
        rows = grouping::distinct(rows, items);
    }
    let rows = flow.paged(binder, rows, order, &clause.page)?;
    flow.continue_with(binder, rows, bindings, Placement::Named).map(drop)
}

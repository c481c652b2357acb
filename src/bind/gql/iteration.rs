//! `FOR`, which makes a row of each item of a list.

use super::flow::Flow;
use crate::bind::binding::{Attribute, Binding};
use crate::bind::catalog::{Kind, Naming};
use crate::bind::context::Binder;
use crate::bind::expression::{self, Usage};
use crate::bind::function_kinds;
use crate::bind::graph_values::{path_ids, path_list};
use crate::bind::lookup::look_up;
use crate::bind::variable::{Sort, Variable};
use crate::error::Result;
use crate::plan::{Builtin, Item, Scalar};
use crate::syntax::{Expr, Token};

const LISTS: [(&str, Option<Kind>); 5] = [
    ("nodes", Some(Kind::Vertex)),
    ("vertices", Some(Kind::Vertex)),
    ("edges", Some(Kind::Edge)),
    ("relationships", Some(Kind::Edge)),
    ("elements", None),
];

/// If a list is of the elements of a path: the variable for one of them, and their ids.
fn elements_of(binder: &mut Binder, flow: &mut Flow, name: &Token, list: &Expr) -> Result<Option<(Variable, Scalar)>> {
    let Some((call, kind)) = LISTS.iter().find_map(|(function, kind)| Some((list.call(function)?, *kind))) else {
        return Ok(None);
    };
    let [argument] = &call.arguments[..] else { return Ok(None) };
    let path = expression::graph_value(binder, &mut flow.block, argument)?;
    let Some(path) = path.filter(|path| path.variable.sort == Sort::Path && !path.variable.is_group()) else {
        return Ok(None);
    };
    let catalog = binder.catalog(&flow.block.scope);
    let (ids, all) = match kind {
        Some(kind) => (path_list(&path, kind, Naming::Id)?, catalog.all(kind)),
        None if function_kinds::is_missing(binder.context, call) => {
            (path_ids(&path)?, (0..catalog.tables.len()).collect())
        }
        None => return Ok(None),
    };
    let variable = Variable::written(name, Sort::Element(kind.unwrap_or(Kind::Vertex)));
    Ok(Some((variable.over(&(&path.variable.tables & &all), &all), ids)))
}

/// `FOR name IN list`, with the name and first value of a counter.
pub fn unnest(
    binder: &mut Binder,
    flow: &mut Flow,
    name: &Token,
    list: &Expr,
    counter: Option<&(Token, u8)>,
) -> Result<()> {
    // The items are keys or ids. Their elements cost a join, which is made only if the text reads them.
    let is_read = binder.context.element_names.contains(&name.key());
    let elements = if is_read { elements_of(binder, flow, name, list)? } else { None };
    let list = expression::bind(binder, &mut flow.block, list, Usage::Value)?;
    let numbers = counter.map(|(counter, first)| {
        let first = Scalar::integer(*first);
        (counter, Builtin::Range.of([first.clone(), Builtin::Length.of([list.clone()]).plus(first)]))
    });
    let mut stage = flow.whole_stage();
    let mut each = |name: &str, list| {
        stage.items.push(Item::new(name, Builtin::Unnest.of([list])).always());
        stage.items[stage.items.len() - 1].read()
    };
    let (item, number) =
        (each(&name.text, list), numbers.map(|(counter, numbers)| (counter, each(&counter.text, numbers))));
    let element = elements.map(|(variable, ids)| (variable, each("id", ids)));
    let values = element.is_none().then(|| (name, item.clone())).into_iter().chain(number);
    stage.bindings.extend(values.map(|(name, value)| Binding::value(Variable::written(name, Sort::Value), value)));
    flow.finish_stage(binder, stage)?;
    if let Some((variable, id)) = element {
        look_up(binder, &mut flow.block, variable, id, (Attribute::Value, item))?;
        flow.advance(binder)?;
    }
    Ok(())
}

//! The columns that an item of `COLUMNS` or `RETURN` gives.

use super::binding::{Attribute, Binding, Origin};
use super::context::{Binder, Block};
use super::expression::{self, Usage};
use super::variable::Name;
use crate::error::Result;
use crate::plan::Scalar;
use crate::syntax::Item;

/// The names and values of `a.id AS owner`, `a.*` or `*`.
pub fn columns(binder: &mut Binder, block: &mut Block, item: &Item) -> Result<Vec<(String, Scalar)>> {
    let name = match (item.value.property(), &item.alias) {
        _ if item.value.is_star() => return all_properties(binder, block),
        (Some((variable, star)), _) if star.is("*") => {
            let binding = block.scope.find(&Name::of(variable));
            return properties(
                binder,
                binding.ok_or_else(|| variable.span.error(format!("{} is no variable", variable.text)))?,
            );
        }
        (_, Some(alias)) => &alias.text,
        (Some((_, property)), _) if item.tokens.len() == 3 => &property.text,
        _ => match &item.tokens[..] {
            [only] if only.is_name() => &only.text,
            _ => item.value.span.text(),
        },
    };
    Ok(vec![(name.to_owned(), expression::bind(binder, block, &item.value, Usage::Result)?)])
}

pub fn all_properties(binder: &Binder, block: &Block) -> Result<Vec<(String, Scalar)>> {
    let singles = block
        .scope
        .visible()
        .into_iter()
        .filter(|binding| binding.origin == Origin::Here && !binding.variable.is_group());
    Ok(singles.map(|binding| properties(binder, binding)).collect::<Result<Vec<_>>>()?.concat())
}

fn properties(binder: &Binder, binding: &Binding) -> Result<Vec<(String, Scalar)>> {
    if !binding.variable.is_element() {
        return Ok(Vec::new());
    }
    let catalog = &binder.context.catalogs[binding.graph];
    let column = |name: &String| Ok((name.clone(), binding.read(catalog, &Attribute::property(name))?));
    catalog.properties(binding.variable.shown_tables()).into_iter().map(|property| column(&property.name)).collect()
}

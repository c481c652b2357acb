//! The forests of a graph: those that it declares, and those that its labels may be.

use std::collections::BTreeMap;

use super::catalog::Kind;
use super::context::{Binder, Context};
use super::pattern::{label, towards_parent, tree_edges};
use crate::error::{Result, refuse};
use crate::names::suggestion;
use crate::plan::{Forest, Type};
use crate::syntax::definition::Tree;
use crate::syntax::pattern::Direction;
use crate::syntax::{self, Label, Span, Token};

/// The context has one graph, here and below.
fn forest(context: &Context, label: &Label, towards_parent: Direction) -> Result<Forest> {
    let mut binder = Binder::new(context);
    let (rows, items) = tree_edges(&mut binder, 0, label, towards_parent)?;
    let has_integers = items.iter().all(|item| matches!(item.value.data_type(), Some(Type::Integer { .. })));
    let columns = items.into_iter().map(|item| (item.column.name.to_string(), item.value)).collect();
    Ok(Forest { edges: binder.finish(rows, columns), is_strict: true, has_integers })
}

pub fn declared(context: &Context, tree: &Tree) -> Result<Forest> {
    forest(context, &label(&tree.labels), towards_parent(tree))
}

pub fn named(context: &Context, name: &str) -> Result<Forest> {
    let trees = || context.catalogs[0].trees.iter();
    let Some(tree) = trees().find(|tree| tree.name.text.eq_ignore_ascii_case(name)) else {
        let hint = suggestion(name, trees().map(|tree| tree.name.text.as_str()));
        refuse!(
            "the graph has no tree {name}{}",
            hint.unwrap_or("; declare it with TREES (...) after the edge tables".into())
        )
    };
    declared(context, tree)
}

/// Each edge label, with each of its ends as the parent.
pub fn candidates(context: &Context) -> Result<Vec<(String, &'static str, Forest)>> {
    let (catalog, mut all) = (&context.catalogs[0], Vec::new());
    let labels = catalog.all(Kind::Edge).into_iter().flat_map(|table| &catalog.tables[table].labels);
    for name in
        labels.map(|label| (label.name.to_ascii_lowercase(), &label.name)).collect::<BTreeMap<_, _>>().into_values()
    {
        let label = Label::Named(Token { kind: syntax::Kind::Quoted, text: name.clone(), span: Span::default() });
        for (end, direction) in [("source", Direction::Backward), ("destination", Direction::Forward)] {
            all.push((name.clone(), end, forest(context, &label, direction)?));
        }
    }
    Ok(all)
}

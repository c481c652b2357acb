//! Applies the changes of `ALTER PROPERTY GRAPH` to a definition. The tables' columns are checked afterwards.

use std::collections::BTreeSet;

use super::keys::spell_out_keys;
use crate::error::{Error, Result};
use crate::names::suggestion;
use crate::syntax::alteration::{Change, Dependents, Section, TableChange};
use crate::syntax::definition::{Definition, ElementTable, Properties};
use crate::syntax::{Item, Token};

/// What is new, and so has yet to be held against the tables.
#[derive(Default)]
pub struct Touched {
    /// Aliases, in lower case.
    pub tables: BTreeSet<String>,
    /// Each property that was added: its table's alias, its label, and its name.
    pub properties: Vec<(String, Token, Token)>,
}

pub fn apply(definition: &mut Definition, changes: &[Change]) -> Result<Touched> {
    // A vertex table keeps its key, whatever becomes of the edge that gave it.
    spell_out_keys(definition);
    let mut touched = Touched::default();
    for change in changes {
        match change {
            Change::Add(more) => {
                touched.tables.extend(more.tables().map(|table| table.alias.to_ascii_lowercase()));
                definition.vertices.extend_from_slice(&more.vertices);
                definition.edges.extend_from_slice(&more.edges);
                for tree in &more.trees {
                    if definition.trees.iter().any(|known| known.name.key() == tree.name.key()) {
                        return Err(tree.name.span.error(format!("the graph has a tree {} already", tree.name.text)));
                    } else if let Some(label) = tree.labels.iter().find(|label| !has_edge_label(definition, label)) {
                        return Err(label.span.error(format!("no edge has the label {}", label.text)));
                    }
                    definition.trees.push(tree.clone());
                }
            }
            Change::Drop(section, names, dependents) => {
                for name in names {
                    drop_part(definition, *section, name, *dependents)?;
                }
            }
            Change::Alter(section, alias, change) => {
                let (before, index) = (definition.clone(), position(definition, *section, alias)?);
                let tables =
                    if *section == Section::Vertices { &mut definition.vertices } else { &mut definition.edges };
                alter_table(&mut tables[index], change, &mut touched)?;
                if let TableChange::DropLabel(label, dependents) = change {
                    drop_trees(definition, &before, label, *dependents)?;
                }
            }
            Change::Compile => touched.tables.extend(definition.tables().map(|table| table.alias.to_ascii_lowercase())),
        }
    }
    Ok(touched)
}

fn missing<'a>(name: &Token, problem: String, known: impl Iterator<Item = &'a str> + Clone) -> Error {
    let listed = || {
        Some(known.clone().collect::<Vec<_>>().join(", "))
            .filter(|all| !all.is_empty())
            .map(|all| format!("; it has {all}"))
    };
    name.span.error(problem + &suggestion(&name.text, known.clone()).or_else(listed).unwrap_or_default())
}

fn position(definition: &Definition, section: Section, name: &Token) -> Result<usize> {
    let (kind, names): (_, Vec<_>) = match section {
        Section::Vertices => ("vertex table", definition.vertices.iter().map(|table| &table.alias[..]).collect()),
        Section::Edges => ("edge table", definition.edges.iter().map(|table| &table.alias[..]).collect()),
        Section::Trees => ("tree", definition.trees.iter().map(|tree| &tree.name.text[..]).collect()),
    };
    let found = names.iter().position(|known| known.eq_ignore_ascii_case(&name.text));
    found.ok_or_else(|| missing(name, format!("the graph has no {kind} {}", name.text), names.iter().copied()))
}

fn drop_part(definition: &mut Definition, section: Section, name: &Token, dependents: Dependents) -> Result<()> {
    let (before, index) = (definition.clone(), position(definition, section, name)?);
    match section {
        Section::Trees => _ = definition.trees.remove(index),
        Section::Edges => _ = definition.edges.remove(index),
        Section::Vertices => {
            let vertices = definition.vertices.remove(index);
            let edges: Vec<_> =
                definition.edges.extract_if(.., |edges| edges.ends.iter().any(|end| end.is_at(&vertices))).collect();
            if let (Some(first), Dependents::Restrict) = (edges.first(), dependents) {
                let problem =
                    format!("the edge table {} ends at {}; drop it first, or add CASCADE", first.alias, name.text);
                return Err(name.span.error(problem));
            }
        }
    }
    drop_trees(definition, &before, name, dependents)
}

fn labels(table: &ElementTable) -> impl Iterator<Item = &str> + Clone {
    let written = table.labels.iter().map(|(label, _)| label.as_ref().map_or(&table.alias, |label| &label.text));
    written.chain(table.sublabels.iter().flat_map(|(_, labels)| labels).map(|label| &label.text)).map(String::as_str)
}

fn has_edge_label(definition: &Definition, label: &Token) -> bool {
    definition.edges.iter().flat_map(labels).any(|known| known.eq_ignore_ascii_case(&label.text))
}

/// Drops the trees over a label that has gone with something that was `dropped`.
fn drop_trees(definition: &mut Definition, before: &Definition, dropped: &Token, dependents: Dependents) -> Result<()> {
    let is_gone = |label: &Token| has_edge_label(before, label) && !has_edge_label(definition, label);
    let (lost, kept): (Vec<_>, _) = definition.trees.iter().cloned().partition(|tree| tree.labels.iter().any(is_gone));
    if let (Some(tree), Dependents::Restrict) = (lost.first(), dependents) {
        return Err(dropped
            .span
            .error(format!("the tree {} needs this; drop it first, or add CASCADE", tree.name.text)));
    }
    definition.trees = kept;
    Ok(())
}

/// A label may stand in a table several times, and then has the properties of each. That is how one with all columns
/// gains another.
fn alter_table(table: &mut ElementTable, change: &TableChange, touched: &mut Touched) -> Result<()> {
    let (TableChange::AddLabel(label, _)
    | TableChange::DropLabel(label, _)
    | TableChange::AddProperties(label, _)
    | TableChange::DropProperties(label, _)) = change;
    let alias = table.alias.clone();
    let is_it =
        |written: &Option<Token>| written.as_ref().map_or(&alias, |own| &own.text).eq_ignore_ascii_case(&label.text);
    let is_known = labels(table).any(|known| known.eq_ignore_ascii_case(&label.text));
    let mut note_added = |items: &[Item]| {
        touched.tables.insert(alias.to_ascii_lowercase());
        touched
            .properties
            .extend(items.iter().filter_map(|item| Some((alias.clone(), label.clone(), item.name()?.clone()))));
    };
    match change {
        TableChange::AddLabel(..) if is_known => {
            return Err(label.span.error(format!("{alias} has the label {} already", label.text)));
        }
        TableChange::AddLabel(_, properties) => {
            note_added(if let Properties::Listed(items) = properties { items } else { &[] });
            table.labels.push((Some(label.clone()), properties.clone()));
        }
        _ if !is_known => return Err(missing(label, format!("{alias} has no label {}", label.text), labels(table))),
        _ if !table.labels.iter().any(|(written, _)| is_it(written)) => {
            return Err(label
                .span
                .error("a sub-label has no properties, and stands for a bit; drop the table and add it again"));
        }
        TableChange::DropLabel(..) => {
            table.labels.retain(|(written, _)| !is_it(written));
            if table.labels.is_empty() {
                return Err(label
                    .span
                    .error(format!("this is the last label of {alias}; add another first, or drop the table")));
            }
        }
        TableChange::AddProperties(_, items) => {
            note_added(items);
            match table.labels.iter_mut().rfind(|(written, _)| is_it(written)) {
                Some((_, Properties::Listed(known))) => known.extend_from_slice(items),
                _ => table.labels.push((Some(label.clone()), Properties::Listed(items.clone()))),
            }
        }
        TableChange::DropProperties(_, names) => {
            for name in names {
                let mut entries: Vec<_> =
                    table.labels.iter_mut().filter(|(written, _)| is_it(written)).map(|(_, own)| own).collect();
                if !entries.iter_mut().rev().any(|own| drop_property(own, name)) {
                    return Err(name
                        .span
                        .error(format!("the label {} of {alias} has no property {}", label.text, name.text)));
                } else if entries.iter().any(|own| matches!(own, Properties::AllExcept(_))) {
                    note_added(&[]);
                }
            }
        }
    }
    Ok(())
}

/// Whether they had it, as far as the text tells.
fn drop_property(properties: &mut Properties, name: &Token) -> bool {
    match properties {
        Properties::Listed(items) => {
            items.extract_if(.., |item| item.name().is_some_and(|own| own.key() == name.key())).count() > 0
        }
        Properties::AllExcept(columns) if columns.iter().any(|own| own.key() == name.key()) => false,
        Properties::AllExcept(columns) => {
            columns.push(name.clone());
            true
        }
    }
}

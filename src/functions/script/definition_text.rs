//! Writes a definition as text again, once a statement has changed it.

use super::graph_steps::NO_TABLES;
use crate::emit::quote;
use crate::names::RelationName;
use crate::syntax::definition::{Definition, END_WORDS, ElementTable, Properties, Tree};
use crate::syntax::{Item, Token, source};

pub fn text(Definition { vertices, edges, trees }: &Definition) -> String {
    let sections = [
        ("VERTEX TABLES", vertices.iter().map(table).collect::<Vec<_>>()),
        ("EDGE TABLES", edges.iter().map(table).collect()),
        ("TREES", trees.iter().map(tree).collect()),
    ];
    let sections = sections.iter().filter(|(_, items)| !items.is_empty());
    let all: Vec<_> = sections.map(|(words, items)| format!("{words} (\n  {})", items.join(",\n  "))).collect();
    if all.is_empty() { NO_TABLES.to_owned() } else { all.join("\n") }
}

/// A definition has its names where no keyword can stand, so only their characters can call for quotes.
fn name(text: &str) -> String {
    let is_plain =
        text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && !text.starts_with(|c: char| c.is_ascii_digit());
    if is_plain { text.to_owned() } else { quote::name(text) }
}

fn relation(RelationName(parts): &RelationName) -> String {
    parts.iter().map(|part| name(part)).collect::<Vec<_>>().join(".")
}

/// `words (a, b)`, or nothing if there are no names.
fn listed(words: &str, names: &[Token]) -> String {
    let names: Vec<_> = names.iter().map(|own| name(&own.text)).collect();
    if names.is_empty() { String::new() } else { format!("{words} ({})", names.join(", ")) }
}

fn table(table: &ElementTable) -> String {
    let mut text = relation(&table.relation);
    if table.alias != table.relation.last() {
        text += &format!(" AS {}", name(&table.alias));
    }
    text += &listed(" KEY", &table.key);
    for (end, word) in table.ends.iter().zip(END_WORDS) {
        text += &format!(
            " {word}{} REFERENCES {}{}",
            listed(" KEY", &end.columns),
            name(&end.table),
            listed("", &end.references)
        );
    }
    for (column, labels) in &table.sublabels {
        text += &listed(&format!(" IN {}", name(&column.text)), labels);
    }
    for (label, own) in &table.labels {
        text += &label.as_ref().map_or(" DEFAULT LABEL".to_owned(), |label| format!(" LABEL {}", name(&label.text)));
        text += &properties(own);
    }
    text
}

fn properties(properties: &Properties) -> String {
    let item = |item: &Item| {
        source(&item.tokens) + &item.alias.as_ref().map_or(String::new(), |alias| format!(" AS {}", name(&alias.text)))
    };
    match properties {
        Properties::AllExcept(columns) => listed(" PROPERTIES ARE ALL COLUMNS EXCEPT", columns),
        Properties::Listed(items) if items.is_empty() => " NO PROPERTIES".to_owned(),
        Properties::Listed(items) => format!(" PROPERTIES ({})", items.iter().map(item).collect::<Vec<_>>().join(", ")),
    }
}

fn tree(tree: &Tree) -> String {
    let index = tree.index.as_ref().map_or(String::new(), |index| format!(" INDEX {}", relation(index)));
    let (parent, trusted) =
        (END_WORDS[usize::from(!tree.parent_is_source)], if tree.trusted { " TRUSTED" } else { "" });
    format!("{}{} PARENT {parent}{index}{trusted}", name(&tree.name.text), listed(" EDGES", &tree.labels))
}

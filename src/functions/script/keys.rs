//! Writes the columns of primary and foreign keys into a definition that leaves them out.
//!
//! Only an edge's end that could not do without them takes any. Other tables with no `KEY` keep their meaning.

use super::listed::Listed;
use crate::bind::catalog::{Catalog, qualified};
use crate::error::Result;
use crate::names::RelationName;
use crate::syntax::definition::{Definition, END_WORDS, ElementTable, End};
use crate::syntax::{Kind, Span, Token};

/// Gives each vertex table with no `KEY` the one that it has from the first edge that refers to it.
pub fn spell_out_keys(definition: &mut Definition) {
    for vertices in definition.vertices.iter_mut().filter(|table| table.key.is_empty()) {
        let mut ends = definition.edges.iter().flat_map(|table| &table.ends);
        vertices.key.extend(ends.find(|end| end.is_at(vertices)).into_iter().flat_map(|end| end.references.clone()));
    }
}

pub fn needs_keys(definition: &Definition) -> bool {
    let mut spelt = definition.clone();
    spell_out_keys(&mut spelt);
    let is_keyless = |end: &End| spelt.vertices.iter().any(|table| end.is_at(table) && table.key.is_empty());
    spelt.edges.iter().flat_map(|table| &table.ends).any(|end| end.columns.is_empty() || is_keyless(end))
}

fn tokens(columns: &[&str], span: &Span) -> Vec<Token> {
    columns.iter().map(|&column| Token { kind: Kind::Quoted, text: column.to_owned(), span: span.clone() }).collect()
}

/// `graph` is the name under which its tables are looked up.
pub fn fill_in(definition: &mut Definition, graph: &RelationName, listed: &Listed) -> Result<()> {
    spell_out_keys(definition);
    let take_primary_key = |table: &mut ElementTable| {
        let keys = listed.keys_of(&qualified(graph, &table.relation));
        let primary = keys.iter().find(|key| key.table.is_empty()).filter(|_| table.key.is_empty());
        table.key.extend(primary.into_iter().flat_map(|key| tokens(&key.columns, &table.span)));
    };
    let ends = Catalog::check(definition)?;
    for (edges, ends) in definition.edges.iter_mut().zip(ends) {
        for (index, vertex) in ends.into_iter().enumerate() {
            let vertices = &mut definition.vertices[vertex];
            if edges.ends[index].references.is_empty() {
                take_primary_key(vertices);
            }
            if edges.ends[index].columns.is_empty() {
                edges.ends[index] = by_foreign_key(edges, index, vertices, graph, listed)?;
                take_primary_key(edges);
            }
            let end = &edges.ends[index];
            if vertices.key.is_empty() && end.references.is_empty() {
                let problem = format!(
                    "{0} has no KEY and no primary key; give it one, or write REFERENCES {0} (column)",
                    end.table
                );
                return Err(end.span.error(problem));
            } else if vertices.key.is_empty() {
                vertices.key = end.references.clone();
            }
        }
    }
    Ok(())
}

fn by_foreign_key(
    edges: &ElementTable,
    index: usize,
    vertices: &ElementTable,
    graph: &RelationName,
    listed: &Listed,
) -> Result<End> {
    let (end, [own, other]) = (&edges.ends[index], [edges, vertices].map(|table| qualified(graph, &table.relation)));
    let mut keys = listed.keys_of(&own);
    // A foreign key stays within its schema.
    keys.retain(|key| {
        key.table.eq_ignore_ascii_case(other.last()) && listed.schema_of(&own) == listed.schema_of(&other)
    });
    if let [only] = &keys[..] {
        return Ok(End {
            columns: tokens(&only.columns, &end.span),
            references: tokens(&only.references, &end.span),
            ..end.clone()
        });
    }
    let (problem, [column, referenced]) = match keys.get(index) {
        Some(key) => {
            (format!("has {} foreign keys to", keys.len()), [key.columns.join(", "), key.references.join(", ")])
        }
        None => ("has no foreign key to".to_owned(), ["column", "column"].map(str::to_owned)),
    };
    Err(end.span.error(format!(
        "{} {problem} {}; name the columns, as in {} KEY ({column}) REFERENCES {} ({referenced})",
        own.path(),
        other.path(),
        END_WORDS[index],
        end.table
    )))
}

//! Names the likely cause where a text file lacks a column, or has text for values.

use super::columns::EdgeTable;
use crate::error::{Result, refuse};
use crate::files::{Shape, is_made_up_name, why_text};
use crate::plan::{Field, Type};

/// `row` is the type of the file's rows.
pub fn check(edges: &EdgeTable, row: &Type) -> Result<()> {
    let Some(file) = edges.table.text_file() else { return Ok(()) };
    if let Err(missing) = row.column("src", &edges.columns[&Field::Src].name) {
        match (edges.table.layout(), row.fields()) {
            (Some(layout), _) if !layout.has_header => {
                refuse!("{missing}; {file} has no header, so its columns go by those names")
            }
            (Some(_), _) => return Err(missing),
            (None, [(header, _)]) if header.contains([',', ';', '\t', '|']) => refuse!(
                "{file} is read as the one column {header}, because its lines differ in their number of cells, as a \
                 line of spaces or a total does; mend them, or read it in a view with read_csv(file, null_padding := true)"
            ),
            (None, fields) if fields.len() == 1 || fields.iter().any(|field| is_made_up_name(&field.0)) => refuse!(
                "{missing}; {file} seems to be empty or to start with no header, so if there are title rows, \
                 read it in a view with read_csv(file, skip := their number)"
            ),
            (None, _) => return Err(missing),
        }
    }
    let mut numeric = edges.named_columns().filter(|column| column.holds.is_measured()).map(|column| &column.name);
    let Some(name) = numeric.find(|name| row.field(name) == Some(&Type::Text)) else { return Ok(()) };
    let sampled = edges.table.sampled(name);
    if sampled.is_some_and(|column| column.shape == Shape::Empty) {
        refuse!("the column {name} of {file} is empty, so no row has a number or a time in it");
    }
    refuse!("{}", why_text(name, &file, sampled.and_then(|column| column.odd_line.as_deref())))
}

//! Prints what describes a graph: a row for each element table.

use super::quote::{F, name, string};
use super::table::table;
use crate::error::Result;
use crate::plan::{DescribedTable, Description, Query};

/// A column's name, its type, and its value unless that is NULL.
type Cell = (String, &'static str, Option<String>);

const ENDS: [&str; 2] = ["source", "destination"];

fn text(column: &str, value: Option<&str>) -> Cell {
    (column.to_owned(), "VARCHAR", value.map(string))
}

fn texts<'a>(column: &str, values: Option<impl IntoIterator<Item = &'a String>>) -> Cell {
    let items = values.map(|values| values.into_iter().map(|value| string(value)).collect::<Vec<_>>().join(", "));
    (column.to_owned(), "VARCHAR[]", items.map(|items| format!("{F}list_value({items})")))
}

fn row_count(described: &DescribedTable) -> String {
    format!("(SELECT {F}count_star() FROM {})", table(&described.rows))
}

fn is_vertex_table(described: Option<&DescribedTable>) -> Cell {
    ("is_vertex_table".to_owned(), "BOOLEAN", described.map(|own| own.ends.is_empty().to_string()))
}

/// `select` prints a query.
pub fn describe(
    form: &Description,
    tables: &[DescribedTable],
    select: impl Fn(&Query) -> Result<String>,
) -> Result<String> {
    let row = |described: Option<&DescribedTable>| {
        let (cells, from) = match form {
            Description::Own => (own(described, tables), Vec::new()),
            Description::DuckPgq(graph) => (as_duckpgq(graph, described, tables), Vec::new()),
            Description::Summary => {
                let degrees = described.iter().flat_map(|own| &own.ends).flat_map(|end| &end.degrees);
                let statistics = degrees.zip(ENDS).map(|(query, end)| Ok(statistics(&select(query)?, end)));
                (summary(described, tables), statistics.collect::<Result<_>>()?)
            }
        };
        let item = |(column, data_type, value): Cell| {
            format!("CAST({} AS {data_type}) AS {}", value.as_deref().unwrap_or("NULL"), name(&column))
        };
        let rest = match described {
            None => " WHERE false".to_owned(),
            _ if from.is_empty() => String::new(),
            _ => format!(" FROM {}", from.join(", ")),
        };
        Ok(format!("SELECT {}{rest}", cells.into_iter().map(item).collect::<Vec<_>>().join(", ")))
    };
    // The first gives a graph with no tables its columns.
    Ok([None].into_iter().chain(tables.iter().map(Some)).map(row).collect::<Result<Vec<_>>>()?.join("\nUNION ALL "))
}

fn own(described: Option<&DescribedTable>, tables: &[DescribedTable]) -> Vec<Cell> {
    let mut cells = vec![
        text("element_table", described.map(|own| &own.alias[..])),
        text("kind", described.map(|own| if own.ends.is_empty() { "vertex" } else { "edge" })),
        text("table_name", described.map(|own| own.rows.name.path()).as_deref()),
        texts("key", described.map(|own| &own.key).filter(|key| !key.is_empty())),
    ];
    for (index, word) in ENDS.into_iter().enumerate() {
        let end = described.and_then(|own| own.ends.get(index));
        cells.push(text(&format!("{word}_table"), end.map(|end| &tables[end.table].alias[..])));
        cells.push(texts(&format!("{word}_key"), end.map(|end| &end.columns)));
        cells.push(texts(&format!("{word}_references"), end.map(|end| &end.references)));
    }
    cells.push(texts("labels", described.map(|own| own.labels.iter().map(|(label, _)| label))));
    cells.push(texts("properties", described.map(|own| &own.properties)));
    cells.push(("rows".to_owned(), "BIGINT", described.map(row_count)));
    cells
}

/// The part of a table's name that stands so many places from its end.
fn name_part(described: &DescribedTable, back: usize) -> Option<&str> {
    described.rows.name.0.iter().rev().nth(back).map(String::as_str)
}

fn as_duckpgq(graph: &str, described: Option<&DescribedTable>, tables: &[DescribedTable]) -> Vec<Cell> {
    let labels = || described.iter().flat_map(|own| &own.labels);
    let mut cells = vec![
        text("property_graph", Some(graph)),
        text("table_name", described.and_then(|own| name_part(own, 0))),
        text("label", labels().next().map(|(label, _)| label.to_ascii_lowercase()).as_deref()),
        is_vertex_table(described),
    ];
    for (index, word) in ENDS.into_iter().enumerate() {
        let end = described.and_then(|own| own.ends.get(index));
        cells.push(text(&format!("{word}_table"), end.and_then(|end| name_part(&tables[end.table], 0))));
        cells.push(texts(&format!("{word}_pk"), end.map(|end| &end.references)));
        cells.push(texts(&format!("{word}_fk"), end.map(|end| &end.columns)));
    }
    let discriminator = labels().find_map(|(_, column)| column.as_deref());
    let sublabels: Vec<_> =
        labels().filter(|(_, column)| column.is_some()).map(|(label, _)| label.to_ascii_lowercase()).collect();
    cells.extend([text("discriminator", discriminator), texts("sub_labels", discriminator.map(|_| &sublabels))]);
    cells.extend(
        [("catalog", 2), ("schema", 1)]
            .map(|(column, back)| text(column, described.and_then(|own| name_part(own, back)))),
    );
    cells
}

/// The name, the type and the aggregate of each figure about degrees.
const FIGURES: [(&str, &str, &str); 6] = [
    ("avg", "DOUBLE", "avg(degree)"),
    ("min", "BIGINT", "min(degree)"),
    ("max", "BIGINT", "max(degree)"),
    ("q25", "BIGINT", "quantile_disc(degree, 0.25)"),
    ("q50", "BIGINT", "quantile_disc(degree, 0.5)"),
    ("q75", "BIGINT", "quantile_disc(degree, 0.75)"),
];

fn statistics(degrees: &str, end: &str) -> String {
    let figures: String =
        FIGURES.iter().map(|(figure, _, aggregate)| format!(", {F}{aggregate} AS {figure}")).collect();
    format!("(SELECT {F}count_star() AS vertices{figures} FROM ({degrees})) AS \"pgq:{end}\"")
}

fn summary(described: Option<&DescribedTable>, tables: &[DescribedTable]) -> Vec<Cell> {
    let end = |index: usize| described.and_then(|own| own.ends.get(index));
    let figure = |index: usize, figure: &str| end(index).map(|_| format!("\"pgq:{}\".{figure}", ENDS[index]));
    let count = |column: String, value| (column, "BIGINT", value);
    let mut cells = vec![text("table_name", described.and_then(|own| name_part(own, 0))), is_vertex_table(described)];
    cells.extend([0, 1].map(|index| {
        text(&format!("{}_table", ENDS[index]), end(index).and_then(|end| name_part(&tables[end.table], 0)))
    }));
    cells.push(count("vertex_count".to_owned(), described.filter(|own| own.ends.is_empty()).map(row_count)));
    cells.push(count("edge_count".to_owned(), described.filter(|own| !own.ends.is_empty()).map(row_count)));
    cells.extend([0, 1].map(|index| count(format!("unique_{}_count", ENDS[index]), figure(index, "vertices"))));
    cells.extend([0, 1].map(|index| {
        let others = end(index)
            .zip(figure(index, "vertices"))
            .map(|(end, used)| format!("{} - {used}", row_count(&tables[end.table])));
        count(format!("isolated_{}s", ENDS[index]), others)
    }));
    for (index, way) in [(1, "in"), (0, "out")] {
        cells.extend(
            FIGURES.map(|(word, data_type, _)| (format!("{word}_{way}_degree"), data_type, figure(index, word))),
        );
    }
    cells
}

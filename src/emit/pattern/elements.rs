//! The relation of a node or an edge pattern: a UNION over its tables, with the columns that are read.

use super::{Attr, BlockId, Source, Writer, intern, numbered_columns, spelled};
use crate::emit::conjunction;
use crate::emit::quote::{name, string, type_name, verbatim};
use crate::emit::relation::relation;
use crate::plan::Type;
use crate::plan::catalog::{Catalog, Table, Tables};

pub struct Element {
    /// Each table, and for an edge the end that it is walked from.
    pub branches: Vec<(usize, usize)>,
    /// Where to look for the type of a property that no branch has.
    pub labelled: Tables,
    pub columns: Vec<Column>,
    pub is_either_way: bool,
    pub truncation: Option<super::truncation::Ranking>,
    /// Fail if its truncation ranks amounts as text.
    pub rank_checks: Vec<String>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Column {
    Own(Attr),
    /// The id or a key column of the node that an edge is walked from, or to.
    Near(Attr),
    Far(Attr),
}

const ROW_NUMBER: &str = "\"pgq:number\"";

fn column(table: &Table, column: &str) -> String {
    format!("{}.{}", name(&table.alias), name(column))
}

/// The alias, a colon and the key. Made-up nodes start with a colon, which this never does.
pub fn element_id(table: &Table, key: &[String]) -> String {
    let prefix = if table.alias.contains([':', '"', '[']) { name(&table.alias) } else { table.alias.clone() };
    let key = if let [only] = key { format!("CAST({only} AS VARCHAR)") } else { spelled(key) };
    format!("({} || {key})", string(&format!("{prefix}:")))
}

/// The key of the vertex at one end of an edge, in the types of the vertex's own columns.
pub fn end_key(catalog: &Catalog, table: &Table, end: usize) -> Vec<String> {
    let (end, vertex) = (&table.ends[end], &catalog.tables[table.ends[end].table]);
    let direct = |key: &crate::plan::catalog::Column| {
        let (own, _) = end.columns.iter().find(|pair| pair.1.name.eq_ignore_ascii_case(&key.name))?;
        match (&own.own_type, &key.own_type) {
            (a, b) if a == b && *a != Type::Enum => Some(column(table, &own.name)),
            (Type::Integer { .. }, Type::Integer { .. }) | (_, Type::Text) => {
                Some(format!("TRY_CAST({} AS {})", column(table, &own.name), key.own_type))
            }
            _ => None,
        }
    };
    let looked_up = |key: &crate::plan::catalog::Column| {
        let pair = |(own, other): &(crate::plan::catalog::Column, crate::plan::catalog::Column)| {
            let as_text = own.own_type != other.own_type && [&own.own_type, &other.own_type].contains(&&Type::Text);
            let sides = [column(table, &own.name), format!("\"pgq:end\".{}", name(&other.name))];
            sides.map(|side| if as_text { format!("CAST({side} AS VARCHAR)") } else { side }).join(" = ")
        };
        let matches = conjunction(&end.columns.iter().map(pair).collect::<Vec<_>>());
        format!(
            "(SELECT min(\"pgq:end\".{}) FROM {} AS \"pgq:end\" WHERE {matches})",
            name(&key.name),
            relation(&vertex.relation)
        )
    };
    let all_direct =
        vertex.key.iter().map(direct).collect::<Option<Vec<_>>>().filter(|_| end.columns.len() == vertex.key.len());
    all_direct.unwrap_or_else(|| vertex.key.iter().map(looked_up).collect())
}

impl Writer<'_> {
    pub(super) fn add_element(
        &mut self,
        block: BlockId,
        branches: Vec<(usize, usize)>,
        labelled: &Tables,
        is_either_way: bool,
    ) -> usize {
        let element = Element {
            branches,
            labelled: labelled.clone(),
            columns: Vec::new(),
            is_either_way,
            truncation: None,
            rank_checks: Vec::new(),
        };
        let kind = if labelled.is_subset(&self.catalog(block).all(false)) { "node" } else { "edge" };
        self.add_relation(block, kind, Source::Element(element))
    }

    pub(super) fn element_column(&mut self, block: BlockId, index: usize, wanted: Column) -> String {
        let (graph, catalog, own) =
            (self[block].graph, self.catalog(block), &mut self.blocks[block.0].relations[index]);
        let Source::Element(element) = &mut own.source else { return "NULL".to_owned() };
        let keyless =
            element.branches.iter().map(|branch| branch.0).filter(|&table| catalog.tables[table].key.is_empty());
        for table in keyless.filter(|_| wanted == Column::Own(Attr::Id)) {
            self.numbered.entry((graph, table)).or_insert_with(|| format!("\"pgq:rows{graph}:{table}\""));
        }
        let wanted = element.canonical(catalog, wanted);
        format!("{}.c{}", own.alias, intern(&mut element.columns, wanted))
    }

    /// Each row must have one number wherever the query reads it, so these are materialised.
    pub(super) fn numbered_ctes(&self) -> Vec<String> {
        let cte = |(&(graph, table), cte): (&(usize, usize), &String)| {
            let rows = relation(&self.catalogs[graph].tables[table].relation);
            format!("{cte} AS MATERIALIZED (SELECT *, row_number() OVER () AS {ROW_NUMBER} FROM {rows})")
        };
        self.numbered.iter().map(cte).collect()
    }

    pub(super) fn element_text(&self, block: BlockId, element: &Element) -> String {
        let branches: Vec<_> =
            element.branches.iter().map(|&branch| self.branch_text(block, element, branch, &[])).collect();
        if !branches.is_empty() {
            return branches.join("\n  UNION ALL ");
        }
        let null = |own: &Column| match own {
            Column::Own(attr) | Column::Near(attr) | Column::Far(attr) => {
                null(self.catalog(block), &element.labelled, attr, "")
            }
        };
        format!("SELECT {} WHERE false", numbered_columns(&element.columns.iter().map(null).collect::<Vec<_>>()))
    }

    /// An element with NULL in its key is not in the graph.
    pub(super) fn branch_text(
        &self,
        block: BlockId,
        element: &Element,
        (number, way): (usize, usize),
        more: &[String],
    ) -> String {
        let (catalog, table) = (self.catalog(block), &self.catalog(block).tables[number]);
        let key = table.key.iter().map(|own| column(table, &own.name));
        let mut conditions: Vec<_> = key.map(|own| format!("{own} IS NOT NULL")).chain(more.iter().cloned()).collect();
        // A self-loop matches either way only once.
        if element.is_either_way && way == 1 && table.ends[0].table == table.ends[1].table {
            conditions.push(format!(
                "NOT ({})",
                super::read::equal_columns(&end_key(catalog, table, 0), &end_key(catalog, table, 1))
            ));
        }
        let rows =
            self.numbered.get(&(self[block].graph, number)).cloned().unwrap_or_else(|| relation(&table.relation));
        let values: Vec<_> = element.columns.iter().map(|own| element.value(catalog, (number, way), own)).collect();
        let (columns, alias) = (numbered_columns(&values), name(&table.alias));
        let filter = if conditions.is_empty() { String::new() } else { format!(" WHERE {}", conjunction(&conditions)) };
        format!("SELECT {columns} FROM {rows} AS {alias}{filter}")
    }
}

impl Element {
    /// The SQL for a column in one branch.
    pub fn value(&self, catalog: &Catalog, (number, way): (usize, usize), own: &Column) -> String {
        let table = &catalog.tables[number];
        let of_end = |end: usize, attr: &Attr| match (attr, end_key(catalog, table, end)) {
            (Attr::Key(place), key) => key.get(*place).cloned().unwrap_or("NULL".to_owned()),
            (Attr::Table, _) => table.ends[end].table.to_string(),
            (_, key) => element_id(&catalog.tables[table.ends[end].table], &key),
        };
        let key: Vec<_> = table.key.iter().map(|own| column(table, &own.name)).collect();
        match own {
            Column::Near(attr) => of_end(way, attr),
            Column::Far(attr) => of_end(1 - way, attr),
            Column::Own(Attr::End(end)) => of_end(*end, &Attr::Id),
            Column::Own(Attr::Table) => number.to_string(),
            Column::Own(Attr::Id) if key.is_empty() => element_id(table, &[ROW_NUMBER.to_owned()]),
            Column::Own(Attr::Id) => element_id(table, &key),
            Column::Own(Attr::Key(place)) => key.get(*place).cloned().unwrap_or("NULL".to_owned()),
            Column::Own(Attr::HasLabel(label)) => {
                match table.labels.iter().find(|own| own.0.eq_ignore_ascii_case(label)) {
                    Some((_, Some((bits, bit)))) => {
                        format!("coalesce(({} >> {bit}) & 1 = 1, false)", column(table, bits))
                    }
                    found => found.is_some().to_string(),
                }
            }
            Column::Own(attr) => {
                match (if let Attr::Property(own) = attr { table.property(own) } else { None }, &self.labelled) {
                    (Some(own), _) => own
                        .value
                        .as_ref()
                        .map_or_else(|| column(table, &own.name), |value| format!("({})", verbatim(value))),
                    (None, labelled) => null(catalog, labelled, attr, ""),
                }
            }
        }
    }

    /// A key column that is read as a property too is one column, so that DuckDB carries `a.id = 1` over to the edges.
    fn canonical(&self, catalog: &Catalog, wanted: Column) -> Column {
        let (Column::Own(Attr::Property(name)), &[(table, _)]) = (&wanted, &self.branches[..]) else { return wanted };
        let table = &catalog.tables[table];
        let is_plain = table.ends.is_empty() && table.property(name).is_some_and(|own| own.value.is_none());
        let place = table.key.iter().position(|key| is_plain && key.name.eq_ignore_ascii_case(name));
        place.map_or(wanted, |place| Column::Own(Attr::Key(place)))
    }
}

/// The type of an attribute of these tables, if it has one that a cast can name.
pub(super) fn attr_type(catalog: &Catalog, tables: &Tables, attr: &Attr) -> Option<String> {
    match attr {
        Attr::Property(own) => {
            type_name(&tables.iter().find_map(|&table| catalog.tables[table].property(own))?.own_type)
        }
        Attr::Id | Attr::End(_) => Some("VARCHAR".to_owned()),
        Attr::HasLabel(_) => Some("BOOLEAN".to_owned()),
        Attr::Table | Attr::Place => Some("BIGINT".to_owned()),
        Attr::Key(place) => {
            type_name(&catalog.tables[*tables.first().filter(|_| tables.len() == 1)?].key.get(*place)?.own_type)
        }
        _ => None,
    }
}

/// NULL, or with the suffix `[]` the empty list, in the attribute's type. An untyped one would be an INTEGER.
pub(super) fn null(catalog: &Catalog, tables: &Tables, attr: &Attr, suffix: &str) -> String {
    let value = if suffix.is_empty() { "NULL" } else { "[]" };
    attr_type(catalog, tables, attr).map_or(value.to_owned(), |own| format!("CAST({value} AS {own}{suffix})"))
}

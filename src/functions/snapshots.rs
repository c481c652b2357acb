//! The functions that take and drop a snapshot.

use super::call::{Call, Types};
use super::edges::{check_keys, in_one_type, passes};
use super::graph::Graph;
use super::table::function;
use crate::bind::catalog::Catalog;
use crate::bind::{Facts, end_checks, text_kind};
use crate::error::{Result, refuse};
use crate::files::Wanted;
use crate::names::RelationName;
use crate::plan::{
    Answer, Blueprint, Check, CopiedColumn, CopiedTable, Guessed, Mentions, Query, Read, Reading, Relation, Scalar,
    Shown, Statement, Subplans, Table, TableScan, TextKind, Type, computed_column, key_checks, padding_check,
    snapshot_name, value_check,
};

const MAX_NAME_BYTES: usize = 256;

/// The argument `name`, which may have `pgq.` before it.
pub fn name(call: &Call) -> Result<String> {
    let given = call.arguments.required_text("name")?;
    if given.len() > MAX_NAME_BYTES {
        refuse!("name has more than {MAX_NAME_BYTES} bytes; choose a shorter one");
    }
    Ok(snapshot_name(&RelationName::parse(given)).unwrap_or(given).to_owned())
}

/// If not, it is the snapshot of a graph.
pub fn is_of_relation(call: &Call) -> Result<bool> {
    if function(&name(call)?.to_ascii_lowercase()).is_some() {
        refuse!("pgq.{} is a function, so no snapshot can have that name; choose another", name(call)?);
    } else if call.arguments.has("src") != call.arguments.has("dst") {
        refuse!("give both src and dst for a relation of edges, or neither for a property graph");
    }
    Ok(call.arguments.has("src"))
}

pub fn mention(Call { arguments, .. }: &Call, mentions: &mut Mentions) {
    if let Ok(Some(text)) = arguments.text("relation") {
        let keys = arguments.texts(&["src", "dst"]);
        mentions.add_argument(text, Wanted { keys, least_width: 2, reads_all: true, ..Wanted::default() });
    }
}

/// A table's copy in the making.
struct Copier<'a> {
    copy: CopiedTable,
    scan: TableScan,
    values: Vec<Scalar>,
    checks: Vec<Check>,
    facts: &'a Facts,
}

impl<'a> Copier<'a> {
    fn new(table: &Table, alias: &str, [row, computed]: [&Type; 2], facts: &'a Facts) -> Self {
        let (origin, layout) = match &table.reading {
            Reading::Snapshot(stored) => (stored.copy.origin.clone(), stored.copy.layout.clone()),
            _ => (table.name.clone(), table.layout().cloned().map(Box::new)),
        };
        let (row, computed, columns, required) = (row.clone(), computed.clone(), Vec::new(), Vec::new());
        let copy =
            CopiedTable { alias: alias.to_owned(), origin, layout, row, computed, columns, required, has_edges: true };
        Copier { copy, scan: TableScan::new(table, alias), values: Vec::new(), checks: Vec::new(), facts }
    }

    fn add(&mut self, name: String, data_type: Type, text: Option<TextKind>, value: Scalar) -> usize {
        self.copy.columns.push(CopiedColumn { name, data_type, text });
        self.values.push(value);
        self.values.len() - 1
    }

    /// The index of a column of the table, which is copied once.
    fn column(&mut self, argument: &str, name: &str) -> Result<usize> {
        if let Some(index) = self.copy.columns.iter().position(|known| known.name.eq_ignore_ascii_case(name)) {
            return Ok(index);
        }
        let (data_type, table) = (self.copy.row.column(argument, name)?, &self.scan.table);
        let text = (data_type == Type::Text).then(|| match text_kind(table, name, self.facts) {
            Some(Answer::PlainText) => TextKind::Plain,
            Some(Answer::Json) => TextKind::Json,
            _ => TextKind::Collated,
        });
        self.checks.extend(value_check(table, name, &data_type).filter(|_| self.copy.has_edges));
        let value = self.scan.named(name, Some(data_type.clone()));
        Ok(self.add(name.to_owned(), data_type, text, value))
    }

    fn finish(mut self) -> (CopiedTable, Query) {
        if self.values.is_empty() {
            self.add("pgq:none".to_owned(), Type::Boolean, None, Scalar::boolean(true));
        }
        let columns = self.values.into_iter().enumerate().map(|(index, value)| (format!("c{index}"), value)).collect();
        (self.copy, Query::new(Relation::Scan(self.scan).filter(passes(self.checks)), columns, Subplans::default()))
    }
}

pub fn of_relation(call: &Call, table: &Table, types: &Types, facts: &Facts) -> Result<Statement> {
    let (row, ends) =
        (types.of_row(table)?, [call.arguments.required_text("src")?, call.arguments.required_text("dst")?]);
    let mut copier = Copier::new(table, "edges", [row, &Type::Struct(Vec::new())], facts);
    let keys = [
        Guessed::new(table, ends[0], &row.column("src", ends[0])?),
        Guessed::new(table, ends[1], &row.column("dst", ends[1])?),
    ];
    check_keys(("src", &keys[0].data_type), ("dst", &keys[1].data_type))?;
    for (name, _) in row.fields().iter().filter(|(_, data_type)| data_type.is_scalar()) {
        copier.column("relation", name)?;
    }
    copier.copy.required = vec![copier.column("src", ends[0])?, copier.column("dst", ends[1])?];
    let [src, dst] = keys.each_ref().map(|key| &key.data_type);
    if !src.has_cells_of(dst) {
        // The nodes are counted by their cells, which must then be of one type.
        let as_text = |value: Scalar| value.cast(Type::Text);
        let values =
            in_one_type(&mut copier.scan, keys.each_ref().map(|key| (&key.column[..], Some(key.data_type.clone()))));
        let add = |(name, value): (&str, Scalar)| {
            copier.add(name.to_owned(), Type::Text, Some(TextKind::Plain), as_text(value))
        };
        copier.copy.required = ["pgq:src", "pgq:dst"].into_iter().zip(values).map(add).collect();
    }
    copier.checks.extend(key_checks(&keys).into_iter().chain(padding_check(&keys, &keys)));
    let (copy, query) = copier.finish();
    Ok(Statement::Snapshot(
        Box::new(Blueprint { name: name(call)?, definition: None, tables: vec![copy] }),
        vec![query],
    ))
}

pub fn of_graph(call: &Call, graph: &Graph, catalog: &Catalog, types: &Types, facts: &Facts) -> Result<Statement> {
    let (mut tables, mut queries, no_fields) = (Vec::new(), Vec::new(), Type::Struct(Vec::new()));
    for ((index, table), (row, computed)) in catalog.tables.iter().enumerate().zip(graph.shown_of_each(call)) {
        let computed = computed.as_ref().map_or(Ok(&no_fields), |shown: &Shown| types.of(shown))?;
        let mut copier = Copier::new(&table.rows, &table.alias, [types.of(&row)?, computed], facts);
        copier.copy.has_edges = !table.ends.is_empty();
        let ends = table.ends.iter().map(|end| end.columns.iter().map(|(column, _)| column).collect());
        let keys: Vec<Vec<_>> = if table.ends.is_empty() { vec![table.key.iter().collect()] } else { ends.collect() };
        for (key, joined) in keys.into_iter().zip(catalog.joined_keys(index)) {
            let parts = key.iter().map(|column| copier.column(&table.alias, &column.name));
            let mut required = parts.collect::<Result<Vec<_>>>()?;
            if let Some(joined) = joined {
                let value = joined.value(&mut copier.scan);
                required = vec![copier.add(joined.name.to_owned(), Type::Text, Some(TextKind::Plain), value)];
            }
            copier.copy.required.extend(required);
        }
        let references = catalog.tables.iter().flat_map(|edges| &edges.ends).filter(|end| end.table == index);
        let keys =
            table.key.iter().chain(references.flat_map(|end| &end.columns).map(|(_, key)| key)).map(|key| &key.name);
        let bits = table.labels.iter().filter_map(|label| Some(&label.bit.as_ref()?.0));
        let plain = table.properties.iter().filter(|property| property.value.is_none()).map(|property| &property.name);
        keys.chain(bits).chain(plain).try_for_each(|name| copier.column(&table.alias, name).map(drop))?;
        for (number, property) in table.properties.iter().filter(|property| property.value.is_some()).enumerate() {
            let (read, data_type) =
                (Read::Computed(property.value.clone().unwrap_or(Scalar::NULL)), &property.data_type);
            let value = Scalar::from(&copier.scan.column(&property.name, read, Some(data_type.clone())).column);
            // Nothing has shown that the text has no collation.
            copier.add(
                computed_column(number),
                data_type.clone(),
                (*data_type == Type::Text).then_some(TextKind::Collated),
                value,
            );
        }
        copier.checks.extend(end_checks(catalog, index));
        let (copy, query) = copier.finish();
        tables.push(copy);
        queries.push(query);
    }
    if tables.is_empty() {
        refuse!("the graph {} has no table to copy", graph.name.path());
    }
    Ok(Statement::Snapshot(
        Box::new(Blueprint { name: name(call)?, definition: Some(graph.text.clone()), tables }),
        queries,
    ))
}

//! The relation of a node or an edge pattern: a union over its tables, with a column for all that can be read of it.

use std::collections::BTreeMap;

use super::binding::{Attribute, Values};
use super::catalog::{self, Catalog, Kind, Table, Tables};
use super::context::Binder;
use super::variable::{Sort, Variable};
use crate::plan::{
    Check, Guessed, Join, KeyKind, Operator, Read, Relation, Rows, Scalar, TableScan, Type, key_checks, padding_check,
    value_check,
};

/// A table, and for an edge the end that it is walked from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch {
    pub table: usize,
    pub from: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Own(Attribute),
    /// The id, the table or a key column of the node that an edge is walked from, or to.
    Near(Attribute),
    Far(Attribute),
}

/// An element pattern, and where its matches come from.
pub struct Element<'a> {
    pub catalog: &'a Catalog,
    pub variable: &'a Variable,
    /// The labels that it names, in lower case.
    pub labels: &'a [String],
    pub branches: Vec<Branch>,
    /// Whether it is an edge that is walked both ways, which matches a self-loop only once.
    pub is_either_way: bool,
    /// The tables of the nodes that an edge is walked from and to.
    pub ends: [Tables; 2],
}

impl Branch {
    pub fn near(self, catalog: &Catalog) -> usize {
        catalog.tables[self.table].ends[self.from].table
    }

    pub fn far(self, catalog: &Catalog) -> usize {
        catalog.tables[self.table].ends[1 - self.from].table
    }
}

/// The start of the id of each element of a table. No made-up node's name starts so.
pub fn id_prefix(table: &Table) -> String {
    let alias = &table.alias;
    if alias.contains([':', '"', '[']) { format!("\"{}\":", alias.replace('"', "\"\"")) } else { format!("{alias}:") }
}

pub fn key_text(key: Vec<Scalar>) -> Scalar {
    let mut texts: Vec<_> = key.into_iter().map(|column| column.cast(Type::Text)).collect();
    if texts.len() == 1 { texts.remove(0) } else { Scalar::list(texts).cast(Type::Text) }
}

/// `key` must be spelt as in the element's own row.
pub fn element_id(table: &Table, key: Vec<Scalar>) -> Scalar {
    let mut text = key_text(key);
    if table.key.iter().any(|column| column.is_collated) {
        text = Operator::ByBytes.of([text]);
    }
    Operator::Concatenate.of([Scalar::text(&id_prefix(table)), text])
}

pub fn read_columns<'c>(scan: &mut TableScan, columns: impl IntoIterator<Item = &'c catalog::Column>) -> Vec<Scalar> {
    columns.into_iter().map(|column| scan.named(&column.name, Some(column.data_type.clone()))).collect()
}

/// A scan of a table, and its key.
pub fn scan_with_key(table: &Table) -> (TableScan, Vec<Scalar>) {
    let mut scan = TableScan::new(&table.rows, &table.alias);
    let key = read_columns(&mut scan, &table.key);
    if let ([only], []) = (&table.key[..], &table.ends[..]) {
        scan.columns[0].key = Some(if only.is_loose() { KeyKind::Loose } else { KeyKind::Exact });
    }
    (scan, key)
}

/// The scan of the vertex table at one end of some edges, and each value of an edge with the one of that end which it equals.
pub fn referenced(catalog: &Catalog, edges: &mut TableScan, end: &catalog::End) -> (TableScan, Vec<(Scalar, Scalar)>) {
    let vertex = &catalog.tables[end.table];
    let (mut scan, _) = scan_with_key(vertex);
    let pair = |(column, key): &(catalog::Column, catalog::Column)| {
        let as_text = column.data_type != key.data_type && [&column.data_type, &key.data_type].contains(&&Type::Text);
        let side = |scan: &mut TableScan, side: &catalog::Column| {
            let value = scan.named(&side.name, Some(side.data_type.clone()));
            if as_text && side.data_type != Type::Text { value.cast(Type::Text) } else { value }
        };
        (side(edges, column), side(&mut scan, key))
    };
    let pairs = end.columns.iter().map(pair).collect();
    (scan, pairs)
}

/// The tests that the keys at the ends of a table's edges were read rightly, where they come from text files.
pub fn end_checks(catalog: &Catalog, table: usize) -> Vec<Check> {
    let guessed = |table: &Table, column: &catalog::Column| Guessed::new(&table.rows, &column.name, &column.data_type);
    let (edges, mut checks) = (&catalog.tables[table], Vec::new());
    for (vertex, columns) in edges.ends.iter().map(|end| (&catalog.tables[end.table], &end.columns)) {
        for pair in columns.iter().map(|(column, key)| [guessed(edges, column), guessed(vertex, key)]) {
            checks.extend(key_checks(&pair).into_iter().chain(padding_check(&pair, &pair)));
        }
    }
    checks
}

/// The key of the vertex at one end of an edge, as that vertex spells it. Where the edge's columns do not show that,
/// the vertex is added to `lookups`.
fn end_key(catalog: &Catalog, edges: &mut TableScan, end: &catalog::End, lookups: &mut Join) -> Vec<Scalar> {
    let vertex = &catalog.tables[end.table];
    let direct = |key: &catalog::Column| {
        let (column, _) = end.columns.iter().find(|(_, referenced)| referenced.name.eq_ignore_ascii_case(&key.name))?;
        let value = edges.named(&column.name, Some(column.data_type.clone()));
        match (&column.data_type, &key.data_type) {
            _ if column.is_loose() || key.is_loose() || column.is_json != key.is_json => None,
            (a, b) if a == b && *a != Type::Enum => Some(value),
            (Type::Integer { .. }, Type::Integer { .. }) | (_, Type::Text) => {
                Some(Operator::TryCast(key.data_type.clone()).of([value]))
            }
            _ => None,
        }
    };
    let direct = vertex.key.iter().map(direct).collect::<Option<Vec<_>>>();
    direct.filter(|_| end.columns.len() == vertex.key.len()).unwrap_or_else(|| {
        let (mut scan, pairs) = referenced(catalog, edges, end);
        let key = read_columns(&mut scan, &vertex.key);
        lookups.add(Relation::Scan(scan));
        pairs.into_iter().for_each(|(column, key)| lookups.require(column.equals(key)));
        key
    })
}

impl<'a> Element<'a> {
    pub fn new(catalog: &'a Catalog, variable: &'a Variable, labels: &'a [String]) -> Self {
        let branches = variable.tables.iter().map(|&table| Branch { table, from: 0 }).collect();
        let ends = [0, 1].map(|end| {
            variable.tables.iter().filter_map(|&table| Some(catalog.tables[table].ends.get(end)?.table)).collect()
        });
        Element { catalog, variable, labels, branches, is_either_way: false, ends }
    }

    fn kind(&self) -> Kind {
        if self.variable.sort == Sort::Element(Kind::Edge) { Kind::Edge } else { Kind::Vertex }
    }

    pub fn slots(&self) -> Vec<Slot> {
        let attributes = Attribute::of_elements(self.catalog, &self.variable.tables, self.kind());
        let of_end = |end: usize| {
            let identity = Attribute::identifying(self.catalog, &self.ends[end]);
            identity.into_iter().chain([Attribute::Table]).filter(|_| self.kind() == Kind::Edge)
        };
        // An id that can be made of a key is left to `values`.
        let has_key = attributes.contains(&Attribute::Key(0));
        let attributes = attributes.into_iter().filter(|attribute| !(has_key && *attribute == Attribute::Id));
        attributes.map(Slot::Own).chain(of_end(0).map(Slot::Near)).chain(of_end(1).map(Slot::Far)).collect()
    }

    /// The rows of one table. An element with NULL in its key is not in the graph.
    pub fn branch(&self, branch: Branch, slots: &[Slot]) -> Rows<Slot> {
        let (catalog, table) = (self.catalog, &self.catalog.tables[branch.table]);
        let ((mut scan, key), mut join) = (scan_with_key(table), Join::default());
        key.iter().for_each(|column| join.require(column.clone().is_not_null()));
        let end_keys: Vec<_> = table.ends.iter().map(|end| end_key(catalog, &mut scan, end, &mut join)).collect();
        if self.is_either_way && branch.from == 1 && branch.near(catalog) == branch.far(catalog) {
            join.require(Scalar::equal_rows(end_keys[0].clone(), end_keys[1].clone()).negated());
        }
        let of_end = |end: usize, attribute: &Attribute| match attribute {
            Attribute::Key(index) => end_keys[end].get(*index).cloned().unwrap_or(Scalar::NULL),
            Attribute::Table => Scalar::count(table.ends[end].table),
            _ => element_id(&catalog.tables[table.ends[end].table], end_keys[end].clone()),
        };
        let value = |slot: &Slot| match slot {
            Slot::Near(attribute) => of_end(branch.from, attribute),
            Slot::Far(attribute) => of_end(1 - branch.from, attribute),
            Slot::Own(Attribute::End(end)) => of_end(*end, &Attribute::Id),
            Slot::Own(Attribute::Table) => Scalar::count(branch.table),
            Slot::Own(Attribute::Id) if key.is_empty() => {
                element_id(table, vec![Scalar::from(&scan.column("row", Read::RowNumber, Some(Type::BIGINT)).column)])
            }
            Slot::Own(Attribute::Id) => element_id(table, key.clone()),
            Slot::Own(Attribute::Key(index)) => key.get(*index).cloned().unwrap_or(Scalar::NULL),
            Slot::Own(Attribute::HasLabel(name)) => match table.label(name).map(|label| &label.bit) {
                Some(Some((bits, bit))) => Operator::Bit(*bit).of([scan.named(bits, None)]),
                found => Scalar::boolean(found.is_some()),
            },
            Slot::Own(attribute) => self.property(table, &mut scan, attribute),
        };
        let values = slots.iter().cloned().zip(slots.iter().map(value)).collect();
        join.inputs.splice(0..0, Join::of([Relation::Scan(scan)]).inputs);
        Rows { relation: Relation::Join(join), values }
    }

    fn property(&self, table: &Table, scan: &mut TableScan, attribute: &Attribute) -> Scalar {
        let found =
            if let Attribute::Property(name) = attribute { table.property_under(name, self.labels) } else { None };
        let Some(property) = found else { return self.null(attribute) };
        let (read, count) =
            (property.value.clone().map_or(Read::Named(property.name.clone()), Read::Computed), scan.columns.len());
        let is_new_column = |scan: &TableScan| scan.columns.len() > count && property.value.is_none();
        let column = Scalar::from(&scan.column(&property.name, read, Some(property.data_type.clone())).column);
        if is_new_column(scan) && !table.ends.is_empty() {
            scan.columns[count].check = value_check(&table.rows, &property.name, &property.data_type);
        }
        column
    }

    fn null(&self, attribute: &Attribute) -> Scalar {
        let types =
            [&self.variable.tables, &self.variable.labelled].map(|tables| attribute.some_type(self.catalog, tables));
        Scalar::null(types.iter().flatten().next())
    }

    pub fn union(&self, mut branches: Vec<Rows<Slot>>) -> Rows<Slot> {
        if branches.is_empty() {
            let null = |slot: Slot| match &slot {
                Slot::Own(attribute) => (slot.clone(), self.null(attribute)),
                Slot::Near(attribute) => {
                    (slot.clone(), Scalar::null(attribute.some_type(self.catalog, &self.ends[0]).as_ref()))
                }
                Slot::Far(attribute) => {
                    (slot.clone(), Scalar::null(attribute.some_type(self.catalog, &self.ends[1]).as_ref()))
                }
            };
            let relation = Relation::Join(Join::default()).filter([Scalar::boolean(false)]);
            branches.push(Rows { relation, values: self.slots().into_iter().map(null).collect() });
        }
        let name = &self.variable.spelling;
        let key_name = |index: usize| {
            Some(Attribute::property(&self.catalog.only_table(&self.variable.tables)?.key.get(index)?.name))
        };
        Rows::union(branches, |slot| match slot {
            Slot::Own(attribute @ Attribute::Key(index)) => {
                key_name(*index).unwrap_or(attribute.clone()).column_name(name)
            }
            Slot::Own(attribute) => attribute.column_name(name),
            Slot::Near(_) => format!("near({name})"),
            Slot::Far(_) => format!("far({name})"),
        })
    }

    pub fn rows(&self) -> Rows<Slot> {
        let slots = self.slots();
        self.union(self.branches.iter().map(|&branch| self.branch(branch, &slots)).collect())
    }

    /// Has the query test that the keys of the edges' text files were read rightly.
    pub fn add_checks(&self, binder: &mut Binder) {
        binder.checks.extend(self.branches.iter().flat_map(|branch| end_checks(self.catalog, branch.table)));
    }

    /// The attributes of the element itself, of the node that it is walked from, and of the one that it is walked to.
    pub fn values(&self, slots: BTreeMap<Slot, Scalar>) -> [Values; 3] {
        let mut all: [Values; 3] = Default::default();
        for (slot, value) in slots {
            match slot {
                Slot::Own(attribute) => all[0].insert(attribute, value),
                Slot::Near(attribute) => all[1].insert(attribute, value),
                Slot::Far(attribute) => all[2].insert(attribute, value),
            };
        }
        for (values, tables) in all.iter_mut().zip([&self.variable.tables, &self.ends[0], &self.ends[1]]) {
            let Some(table) = self.catalog.only_table(tables).filter(|table| !table.key.is_empty()) else { continue };
            let key = (0..table.key.len()).filter_map(|index| values.get(&Attribute::Key(index)).cloned()).collect();
            values.insert(Attribute::Id, element_id(table, key));
        }
        all
    }
}

//! A graph definition resolved against the columns of its tables.

use std::collections::BTreeSet;

use super::facts::{Facts, text_kind};
use super::written::{Template, verbatim};
use crate::error::{Error, Result};
use crate::names::{RelationName, suggestion};
use crate::plan::{self, Answer, Located, Meaning, Piece, Scalar, Type, computed_column};
use crate::syntax::definition::{self, Definition, END_WORDS, ElementTable, Properties, Tree};
use crate::syntax::{Label, Token};

/// Indexes into [`Catalog::tables`].
pub type Tables = BTreeSet<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Vertex,
    Edge,
}

/// How elements are told apart where one value must do it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    /// By the one column of their one table's key.
    Key,
    Id,
}

#[derive(Clone, Debug)]
pub struct Catalog {
    pub name: RelationName,
    /// The vertex tables, then the edge tables.
    pub tables: Vec<Table>,
    pub trees: Vec<Tree>,
    pub located: Located,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub data_type: Type,
    pub is_collated: bool,
    pub is_json: bool,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub alias: String,
    pub rows: plan::Table,
    /// Empty if each row is an element of its own.
    pub key: Vec<Column>,
    /// The source and the destination of an edge.
    pub ends: Vec<End>,
    pub labels: Vec<TableLabel>,
    /// A name comes once for each label that has it.
    pub properties: Vec<Property>,
}

#[derive(Clone, Debug)]
pub struct TableLabel {
    pub name: String,
    /// The column and the bit that decide it, if not every row has it.
    pub bit: Option<(String, usize)>,
}

#[derive(Clone, Debug)]
pub struct End {
    pub table: usize,
    /// Each of the edge's columns, and the vertex's column that it refers to.
    pub columns: Vec<(Column, Column)>,
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    /// The label that declares it, in lower case.
    pub label: String,
    /// `None` for the column of the same name.
    pub value: Option<Scalar>,
    pub data_type: Type,
}

/// The types of a table's row, and of the STRUCT of its [`computed`] properties.
pub struct TableTypes<'a> {
    pub row: &'a Type,
    pub computed: &'a [(String, Type)],
}

/// A table's name as the query must write it: unqualified names follow a qualified graph.
pub fn qualified(graph: &RelationName, table: &RelationName) -> RelationName {
    let is_local = table.0.len() == 1 && !table.0[0].contains(['.', '/']);
    RelationName([if is_local { &graph.0[..graph.0.len() - 1] } else { &[] }, &table.0[..]].concat())
}

/// The properties of a table that are expressions, whose types only DuckDB can tell.
pub fn computed(table: &ElementTable) -> Vec<Scalar> {
    let listed = table
        .labels
        .iter()
        .filter_map(|label| if let Properties::Listed(items) = &label.1 { Some(items) } else { None });
    listed.flatten().filter(|item| item.alias.is_some()).map(|item| verbatim(&item.tokens)).collect()
}

impl Kind {
    fn word(self) -> &'static str {
        if self == Kind::Edge { "edge" } else { "vertex" }
    }
}

impl Column {
    /// Whether two of its values can be equal and still differ in their bytes.
    pub fn is_loose(&self) -> bool {
        self.is_collated || !self.data_type.has_one_spelling()
    }
}

impl Catalog {
    /// Refuses what is wrong whatever the tables hold. Returns the vertex table of each end of each edge table.
    pub fn check(definition: &Definition) -> Result<Vec<Vec<usize>>> {
        let (mut aliases, mut all) = (BTreeSet::new(), definition.tables());
        if let Some(twice) = all.find(|table| !aliases.insert(table.alias.to_ascii_lowercase())) {
            return Err(twice.span.error(format!("{} is in the graph twice; give one an alias with AS", twice.alias)));
        }
        let vertex = |end: &definition::End| {
            let aliases = || definition.vertices.iter().map(|table| table.alias.as_str());
            let hint = || suggestion(&end.table, aliases()).unwrap_or("; list it under VERTEX TABLES".into());
            let found = aliases().position(|alias| alias.eq_ignore_ascii_case(&end.table));
            found.ok_or_else(|| end.span.error(format!("{} is no vertex table of the graph{}", end.table, hint())))
        };
        definition.edges.iter().map(|table| table.ends.iter().map(vertex).collect()).collect()
    }

    /// Refuses an edge that leaves its columns to a foreign key. Only a statement can look those up.
    pub fn check_columns(definition: &Definition) -> Result<()> {
        let mut ends = definition.edges.iter().flat_map(|table| table.ends.iter().zip(END_WORDS));
        let Some((end, word)) = ends.find(|(end, _)| end.columns.is_empty()) else { return Ok(()) };
        Err(end.span.error(format!(
            "foreign keys are read only by CREATE PROPERTY GRAPH in pathwise.sql or pgq.from_iso; here write \
             {word} KEY (column) REFERENCES {} (column)",
            end.table
        )))
    }

    pub fn new(
        name: &RelationName,
        definition: &Definition,
        types: &[TableTypes],
        located: &Located,
        facts: &Facts,
    ) -> Result<Self> {
        Self::check_columns(definition)?;
        let (ends, declared) = (Self::check(definition)?, definition.tables());
        let resolve = |(declared, types): (&ElementTable, _)| {
            table(located.table(qualified(name, &declared.relation)), declared, types, facts)
        };
        let mut tables = declared.zip(types).map(resolve).collect::<Result<Vec<_>>>()?;
        for (index, (edge, vertices)) in (definition.vertices.len()..).zip(definition.edges.iter().zip(ends)) {
            for (end, vertex) in edge.ends.iter().zip(vertices) {
                let mut references = tables[vertex].key_columns(&end.references, types[vertex].row, facts)?;
                if references.is_empty() {
                    references = tables[vertex].key.clone();
                } else if tables[vertex].key.is_empty() {
                    tables[vertex].key = references.clone();
                }
                let columns = tables[index].key_columns(&end.columns, types[index].row, facts)?;
                if references.is_empty() {
                    let problem = format!("{0} has no KEY; give it one, or write REFERENCES {0} (column)", end.table);
                    return Err(end.span.error(problem));
                } else if columns.len() != references.len() {
                    let count = columns.len();
                    return Err(end
                        .span
                        .error(format!("this needs as many columns as the edge's key, {count}; list them after it")));
                }
                if let Some((a, b)) =
                    columns.iter().zip(&references).find(|(a, b)| !a.data_type.mixes_with(&b.data_type))
                {
                    let problem = format!("{} is a {} but refers to a {}", a.name, a.data_type, b.data_type);
                    return Err(end
                        .span
                        .error(format!("{problem}, a mix that could merge two keys; cast one of them in a view")));
                }
                tables[index].ends.push(End { table: vertex, columns: columns.into_iter().zip(references).collect() });
            }
        }
        Ok(Catalog { name: name.clone(), tables, trees: definition.trees.clone(), located: located.clone() })
    }

    pub fn all(&self, kind: Kind) -> Tables {
        (0..self.tables.len()).filter(|&table| self.tables[table].ends.is_empty() == (kind == Kind::Vertex)).collect()
    }

    /// The tables that may have an element of this label.
    pub fn labelled(&self, label: &Label, kind: Kind) -> Result<Tables> {
        self.check_label(label, kind)?;
        Ok(self.all(kind).into_iter().filter(|&table| self.tables[table].has(label) != Some(false)).collect())
    }

    /// Whether each table has the label on all its rows or on none.
    pub fn decides(&self, label: &Label, kind: Kind) -> bool {
        self.all(kind).into_iter().all(|table| self.tables[table].has(label).is_some())
    }

    /// Refuses a label that none of some tables' kinds has. An item of `elements(p)` may be of either kind.
    pub fn check_label_of(&self, label: &Label, kind: Kind, tables: &Tables) -> Result<()> {
        let is_known = |name: &Token| self.tables.iter().any(|table| table.label(&name.text).is_some());
        if tables.is_subset(&self.all(kind)) || !label.names().into_iter().all(is_known) {
            return self.check_label(label, kind);
        }
        Ok(())
    }

    fn check_label(&self, label: &Label, kind: Kind) -> Result<()> {
        label.names().into_iter().try_for_each(|name| self.check_label_name(name, kind))
    }

    fn check_label_name(&self, name: &Token, kind: Kind) -> Result<()> {
        let known = |kind| self.labels(&self.all(kind));
        let is_known = |kind| known(kind).iter().any(|known| known.eq_ignore_ascii_case(&name.text));
        if is_known(kind) {
            return Ok(());
        }
        let other = if kind == Kind::Edge { Kind::Vertex } else { Kind::Edge };
        let listed = || match Vec::from_iter(BTreeSet::from_iter(known(kind))).join(", ") {
            none if none.is_empty() => format!("; the graph has no {} tables", kind.word()),
            all => format!("; there are {all}"),
        };
        let hint = is_known(other).then(|| format!("; it labels each {}", other.word()));
        let hint = hint.or_else(|| suggestion(&name.text, known(kind))).unwrap_or_else(listed);
        Err(name.span.error(format!("no {} has the label {}{hint}", kind.word(), name.text)))
    }

    /// The labels of some tables, each once.
    pub fn labels(&self, tables: &Tables) -> Vec<&str> {
        let (mut seen, all) = (BTreeSet::new(), tables.iter().flat_map(|&table| &self.tables[table].labels));
        all.map(|label| label.name.as_str()).filter(|name| seen.insert(name.to_ascii_lowercase())).collect()
    }

    /// The properties of some tables, each name once.
    pub fn properties(&self, tables: &Tables) -> Vec<&Property> {
        let (mut seen, all) = (BTreeSet::new(), tables.iter().flat_map(|&table| &self.tables[table].properties));
        all.filter(|property| seen.insert(property.name.to_ascii_lowercase())).collect()
    }

    pub fn only_table(&self, tables: &Tables) -> Option<&Table> {
        tables.first().filter(|_| tables.len() == 1).map(|&table| &self.tables[table])
    }

    /// The one column that tells all these elements apart, if they are of one table with such a key.
    pub fn single_key(&self, tables: &Tables) -> Option<&Column> {
        if let [only] = &self.only_table(tables)?.key[..] {
            Some(only).filter(|key| key.data_type.is_scalar())
        } else {
            None
        }
    }

    pub fn naming(&self, tables: &Tables) -> Naming {
        if self.single_key(tables).is_some() { Naming::Key } else { Naming::Id }
    }

    /// The same for the vertices or the edges among a path's tables.
    pub fn naming_along(&self, tables: &Tables, kind: Kind) -> Naming {
        self.naming(&(tables & &self.all(kind)))
    }

    /// The vertex tables at either end of some edge tables.
    pub fn ends_of(&self, edges: &Tables) -> Tables {
        edges.iter().flat_map(|&table| &self.tables[table].ends).map(|end| end.table).collect()
    }
}

impl Table {
    pub fn property(&self, name: &str) -> Option<&Property> {
        self.property_under(name, &[])
    }

    /// Two labels may give one name two expressions. Then that of one of `labels` counts, or else the first.
    pub fn property_under(&self, name: &str, labels: &[String]) -> Option<&Property> {
        let mut named = self.properties.iter().filter(|property| property.name.eq_ignore_ascii_case(name));
        let preferred = labels.first().and_then(|_| named.clone().find(|property| labels.contains(&property.label)));
        preferred.or_else(|| named.next())
    }

    pub fn label(&self, name: &str) -> Option<&TableLabel> {
        self.labels.iter().find(|label| label.name.eq_ignore_ascii_case(name))
    }

    /// `None` if it depends on the row.
    pub fn has(&self, label: &Label) -> Option<bool> {
        let verdicts = |parts: &[Label]| parts.iter().map(|part| self.has(part)).collect::<Vec<_>>();
        let any = |verdicts: Vec<Option<bool>>| match verdicts.contains(&Some(true)) {
            true => Some(true),
            false => (!verdicts.contains(&None)).then_some(false),
        };
        let not = |verdict: Option<bool>| verdict.map(|has| !has);
        match label {
            Label::Named(name) => {
                self.label(&name.text).map_or(Some(false), |found| found.bit.is_none().then_some(true))
            }
            Label::Any => Some(true),
            Label::Not(inner) => not(self.has(inner)),
            Label::All(parts) => not(any(verdicts(parts).into_iter().map(not).collect())),
            Label::OneOf(parts) => any(verdicts(parts)),
        }
    }

    pub fn text_kind(&self, column: &str, facts: &Facts) -> Option<Answer> {
        text_kind(&self.rows, column, facts)
    }

    fn key_columns(&self, names: &[Token], row: &Type, facts: &Facts) -> Result<Vec<Column>> {
        let column = |name: &Token| {
            let data_type = column_type(name, &self.alias, row)?;
            let kind = (data_type == Type::Text).then(|| self.text_kind(&name.text, facts)).flatten();
            let [is_collated, is_json] = [Answer::Collated, Answer::Json].map(|wanted| kind == Some(wanted));
            Ok(Column { name: name.text.clone(), data_type, is_collated, is_json })
        };
        names.iter().map(column).collect()
    }
}

fn column_type(name: &Token, table: &str, row: &Type) -> Result<Type> {
    row.column(table, &name.text).map_err(|problem| name.span.error(problem))
}

fn table(rows: plan::Table, declared: &ElementTable, types: &TableTypes, facts: &Facts) -> Result<Table> {
    let (alias, row) = (&declared.alias, types.row);
    let (mut labels, mut properties, mut computed) = (Vec::new(), Vec::new(), types.computed.iter().enumerate());
    for (label, listed) in &declared.labels {
        let label = label.as_ref().map_or(alias, |label| &label.text);
        labels.push(TableLabel { name: label.clone(), bit: None });
        let mut add = |name: &str, value, data_type| {
            properties.push(Property { name: name.to_owned(), label: label.to_ascii_lowercase(), value, data_type });
        };
        match listed {
            Properties::AllExcept(excepted) => {
                excepted.iter().try_for_each(|name| column_type(name, alias, row).map(drop))?;
                let is_kept = |column: &str| !excepted.iter().any(|name| name.text.eq_ignore_ascii_case(column));
                row.fields()
                    .iter()
                    .filter(|(name, _)| is_kept(name))
                    .for_each(|(name, data_type)| add(name, None, data_type.clone()));
            }
            Properties::Listed(items) => {
                for item in items {
                    match (&item.alias, item.value.name()) {
                        (Some(name), _) => {
                            let (number, (_, data_type)) =
                                computed.next().ok_or_else(|| Error::bug("a property has no type"))?;
                            // A graph's snapshot has the values themselves.
                            let column = computed_column(number);
                            let value = match rows.stored().filter(|stored| stored.column(&column).is_ok()) {
                                Some(_) => Template::default().piece(Piece::Name(column)).atom(Meaning::Unknown),
                                None => verbatim(&item.tokens),
                            };
                            add(&name.text, Some(value), data_type.clone());
                        }
                        (None, name) => name.into_iter().try_for_each(|name| {
                            column_type(name, alias, row).map(|found| add(&name.text, None, found))
                        })?,
                    }
                }
            }
        }
    }
    for (column, names) in &declared.sublabels {
        column_type(column, alias, row)?;
        let label = |(bit, name): (usize, &Token)| TableLabel {
            name: name.text.clone(),
            bit: Some((column.text.clone(), bit)),
        };
        labels.extend(names.iter().enumerate().map(label));
    }
    let keyless = Table { alias: alias.clone(), rows, key: Vec::new(), ends: Vec::new(), labels, properties };
    Ok(Table { key: keyless.key_columns(&declared.key, row, facts)?, ..keyless })
}

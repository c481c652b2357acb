//! A graph definition resolved against the columns of its tables.

use std::collections::BTreeSet;

use super::{Located, Relation, Type};
use crate::error::Result;
use crate::syntax::definition::{Definition, ElementTable, Properties, Tree};
use crate::syntax::pattern::Label;
use crate::syntax::{Expr, RelationName, Token, suggestion};

/// Places in [`Catalog::tables`].
pub type Tables = BTreeSet<usize>;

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
    pub own_type: Type,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub alias: String,
    pub relation: Relation,
    /// Empty if each row is an element of its own.
    pub key: Vec<Column>,
    /// The source and the destination of an edge.
    pub ends: Vec<End>,
    /// With the column and bit that decide it, if not every row has it.
    pub labels: Vec<(String, Option<(String, usize)>)>,
    pub properties: Vec<Property>,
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
    /// `None` for the column of the same name.
    pub value: Option<Expr>,
    pub own_type: Type,
}

/// A table's name as the query must write it: unqualified names follow a qualified graph.
pub fn qualified(graph: &RelationName, table: &RelationName) -> RelationName {
    let is_local = table.0.len() == 1 && !table.0[0].contains(['.', '/']);
    RelationName([if is_local { &graph.0[..graph.0.len() - 1] } else { &[] }, &table.0[..]].concat())
}

/// The properties of a table that are expressions, whose types only DuckDB can tell.
pub fn computed(table: &ElementTable) -> impl Iterator<Item = &Expr> {
    let listed = table
        .labels
        .iter()
        .filter_map(|label| if let Properties::Listed(items) = &label.1 { Some(items) } else { None });
    listed.flatten().filter(|item| item.alias.is_some()).map(|item| &item.value)
}

impl Catalog {
    /// Refuses what is wrong whatever the tables hold. Returns the vertex table of each end of each edge table.
    pub fn check(definition: &Definition) -> Result<Vec<Vec<usize>>> {
        let mut aliases = BTreeSet::new();
        if let Some(twice) = definition
            .vertices
            .iter()
            .chain(&definition.edges)
            .find(|table| !aliases.insert(table.alias.to_ascii_lowercase()))
        {
            return Err(twice.span.error(format!("{} is in the graph twice; give one an alias with AS", twice.alias)));
        }
        let vertex = |end: &crate::syntax::definition::End| {
            let (vertices, is_named) =
                (|| definition.vertices.iter(), |name: &String| name.eq_ignore_ascii_case(&end.table));
            let found = vertices().position(|table| is_named(&table.alias));
            let hint = || {
                suggestion(&end.table, vertices().map(|table| table.alias.as_str()))
                    .unwrap_or("; list it under VERTEX TABLES".into())
            };
            found.ok_or_else(|| end.span.error(format!("{} is no vertex table of the graph{}", end.table, hint())))
        };
        definition.edges.iter().map(|table| table.ends.iter().map(vertex).collect()).collect()
    }

    /// `types` has, for each table, its row and the STRUCT of its [`computed`] properties.
    pub fn new(
        name: &RelationName,
        definition: &Definition,
        types: &[(&Type, &Type)],
        located: &Located,
    ) -> Result<Self> {
        let ends = Self::check(definition)?;
        let declared = definition.vertices.iter().chain(&definition.edges);
        let mut tables = declared
            .zip(types)
            .map(|(own, types)| table(located.relation(qualified(name, &own.relation)), own, *types))
            .collect::<Result<Vec<_>>>()?;
        for (place, (edge, vertices)) in (definition.vertices.len()..).zip(definition.edges.iter().zip(ends)) {
            for (end, vertex) in edge.ends.iter().zip(vertices) {
                let mut references = columns(&end.references, &tables[vertex].alias, types[vertex].0)?;
                if references.is_empty() {
                    references = tables[vertex].key.clone();
                } else if tables[vertex].key.is_empty() {
                    tables[vertex].key = references.clone();
                }
                let own = columns(&end.columns, &edge.alias, types[place].0)?;
                if own.len() != references.len() {
                    return Err(end.span.error(format!(
                        "this needs as many columns as the edge's key, {}; list them after it",
                        own.len()
                    )));
                }
                if let Some((a, b)) = own.iter().zip(&references).find(|(a, b)| !a.own_type.mixes_with(&b.own_type)) {
                    let problem = format!("{} is a {} but refers to a {}", a.name, a.own_type, b.own_type);
                    return Err(end
                        .span
                        .error(format!("{problem}, a mix that could merge two keys; cast one of them in a view")));
                }
                tables[place].ends.push(End { table: vertex, columns: own.into_iter().zip(references).collect() });
            }
        }
        Ok(Catalog { name: name.clone(), tables, trees: definition.trees.clone(), located: located.clone() })
    }

    pub fn all(&self, edges: bool) -> Tables {
        (0..self.tables.len()).filter(|&table| self.tables[table].ends.is_empty() != edges).collect()
    }

    /// The tables that may have an element of this label, and whether all their elements have it.
    pub fn labelled(&self, label: &Label, edges: bool) -> Result<(Tables, bool)> {
        self.check_label(label, edges)?;
        let verdicts = || self.all(edges).into_iter().map(|table| (table, self.tables[table].has(label)));
        Ok((
            verdicts().filter(|own| own.1 != Some(false)).map(|own| own.0).collect(),
            verdicts().all(|own| own.1.is_some()),
        ))
    }

    fn check_label(&self, label: &Label, edges: bool) -> Result<()> {
        let name = match label {
            Label::Named(name) => name,
            Label::Any => return Ok(()),
            Label::Not(inner) => return self.check_label(inner, edges),
            Label::All(parts) | Label::OneOf(parts) => {
                return parts.iter().try_for_each(|part| self.check_label(part, edges));
            }
        };
        let known = |edges| {
            self.all(edges).into_iter().flat_map(|table| &self.tables[table].labels).map(|label| label.0.as_str())
        };
        let (is_known, kinds) =
            (|edges| known(edges).any(|own| own.eq_ignore_ascii_case(&name.text)), ["vertex", "edge"]);
        if is_known(edges) {
            return Ok(());
        }
        let other = is_known(!edges).then(|| format!("; it labels each {}", kinds[usize::from(!edges)]));
        let listed = || {
            format!("; there are {}", known(edges).collect::<BTreeSet<_>>().into_iter().collect::<Vec<_>>().join(", "))
        };
        let hint = other.or_else(|| suggestion(&name.text, known(edges))).unwrap_or_else(listed);
        Err(name.span.error(format!("no {} has the label {}{hint}", kinds[usize::from(edges)], name.text)))
    }

    /// The properties of some tables, each name once.
    pub fn properties(&self, tables: &Tables) -> Vec<&Property> {
        let mut seen = BTreeSet::new();
        tables
            .iter()
            .flat_map(|&table| &self.tables[table].properties)
            .filter(|own| seen.insert(own.name.to_ascii_lowercase()))
            .collect()
    }

    /// The type of a property, if it is the same in all the tables that have it.
    pub fn property_type(&self, tables: &Tables, name: &str) -> Option<&Type> {
        let mut types = tables.iter().filter_map(|&table| self.tables[table].property(name)).map(|own| &own.own_type);
        types.next().filter(|&first| types.all(|other| other == first))
    }

    /// The one column that tells all these elements apart, if they are of one table with such a key.
    pub fn single_key(&self, tables: &Tables) -> Option<&Column> {
        let key = &self.tables[*tables.first()?].key;
        key.first().filter(|column| tables.len() == 1 && key.len() == 1 && column.own_type.is_scalar())
    }
}

impl Table {
    pub fn property(&self, name: &str) -> Option<&Property> {
        self.properties.iter().find(|own| own.name.eq_ignore_ascii_case(name))
    }

    /// `None` if it depends on the row.
    pub fn has(&self, label: &Label) -> Option<bool> {
        let decided = |parts: &[Label], by: bool| {
            let verdicts: Vec<_> = parts.iter().map(|part| self.has(part)).collect();
            if verdicts.contains(&Some(by)) { Some(by) } else { (!verdicts.contains(&None)).then_some(!by) }
        };
        match label {
            Label::Named(name) => match self.labels.iter().find(|own| own.0.eq_ignore_ascii_case(&name.text)) {
                Some((_, Some(_))) => None,
                found => Some(found.is_some()),
            },
            Label::Any => Some(true),
            Label::Not(inner) => self.has(inner).map(|has| !has),
            Label::All(parts) => decided(parts, false),
            Label::OneOf(parts) => decided(parts, true),
        }
    }
}

fn columns(names: &[Token], table: &str, row: &Type) -> Result<Vec<Column>> {
    let column = |name: &Token| {
        let own_type = row.column(table, &name.text).map_err(|problem| name.span.error(problem))?;
        Ok(Column { name: name.text.clone(), own_type })
    };
    names.iter().map(column).collect()
}

fn table(relation: Relation, own: &ElementTable, (row, computed): (&Type, &Type)) -> Result<Table> {
    let (mut labels, mut properties, mut computed) = (Vec::new(), Vec::<Property>::new(), computed.fields().iter());
    let plain = |Column { name, own_type }| Property { name, value: None, own_type };
    for (label, declared) in &own.labels {
        labels.push((label.as_ref().map_or(&own.alias, |label| &label.text).clone(), None));
        match declared {
            Properties::AllExcept(excepted) => {
                columns(excepted, &own.alias, row)?;
                let kept = row
                    .fields()
                    .iter()
                    .filter(|column| !excepted.iter().any(|name| name.text.eq_ignore_ascii_case(&column.0)));
                properties.extend(kept.cloned().map(|(name, own_type)| plain(Column { name, own_type })));
            }
            Properties::Listed(items) => {
                for item in items {
                    properties.push(match &item.alias {
                        None => plain(columns(&item.value, &own.alias, row)?.remove(0)),
                        Some(alias) => {
                            let own_type = computed.next().map_or(Type::Null, |field| field.1.clone());
                            Property { name: alias.text.clone(), value: Some(item.value.clone()), own_type }
                        }
                    });
                }
            }
        }
    }
    for (column, names) in &own.sublabels {
        columns(std::slice::from_ref(column), &own.alias, row)?;
        labels
            .extend(names.iter().enumerate().map(|(bit, name)| (name.text.clone(), Some((column.text.clone(), bit)))));
    }
    let key = columns(&own.key, &own.alias, row)?;
    Ok(Table { alias: own.alias.clone(), relation, key, ends: Vec::new(), labels, properties })
}

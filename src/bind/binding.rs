//! A variable with a scalar for each thing that can be read of it, and the variables that are in scope.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::catalog::{Catalog, Kind, Naming, Tables};
use super::variable::{Name, Sort, Variable};
use crate::error::{Error, Result};
use crate::plan::{Column, Item, Need, Scalar, Type};

const UNLISTED: &str = "an unbounded repetition with no mode or selector gives each pair of ends once, not its paths; \
                        to read them add a bound such as {1,5}, a mode such as TRAIL, or a selector such as ANY SHORTEST. \
                        To total them all, give a bound that no path reaches, such as {1,1000}. \
                        A later condition may read FIRST(t.x) and LAST(t.x) without these, and the subpath's own WHERE \
                        may bound SUM(t.x) by a constant number";

/// Something that can be read of a variable. Of a group variable it is a list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attribute {
    /// A column of the key. Only for a variable of one table.
    Key(usize),
    /// In lower case, like the label.
    Property(String),
    HasLabel(String),
    /// Its index among the catalog's tables.
    Table,
    Id,
    /// The id of an edge's source (0) or destination (1).
    End(usize),
    /// How many edges of the path come before it.
    Position,
    /// Under `ONE ROW PER`, its place among the nodes and edges of the path, from 1.
    Number,
    /// An item of `FOR x IN nodes(p)` is an element and has this too, as what it gives where it stands alone.
    Value,
    Hops,
    /// Of a path: its first node, the node after each edge, and each edge.
    First(Naming),
    Nodes(Naming),
    Edges(Naming),
    Costs,
}

pub type Values = BTreeMap<Attribute, Scalar>;

impl Attribute {
    pub fn naming(naming: Naming) -> Attribute {
        if naming == Naming::Key { Attribute::Key(0) } else { Attribute::Id }
    }

    /// Those that tell apart the elements of some tables.
    pub fn identifying(catalog: &Catalog, tables: &Tables) -> Vec<Attribute> {
        match catalog.only_table(tables).map_or(0, |table| table.key.len()) {
            0 => vec![Attribute::Id],
            width => (0..width).map(Attribute::Key).collect(),
        }
    }

    /// All that an element of some tables has, but for its position.
    pub fn of_elements(catalog: &Catalog, tables: &Tables, kind: Kind) -> Vec<Attribute> {
        let key = (0..catalog.only_table(tables).map_or(0, |table| table.key.len())).map(Attribute::Key);
        let properties = catalog.properties(tables).into_iter().map(|property| Attribute::property(&property.name));
        let labels = catalog.labels(tables).into_iter().map(|label| Attribute::HasLabel(label.to_ascii_lowercase()));
        let ends = (0..2).filter(|_| kind == Kind::Edge).map(Attribute::End);
        key.chain(properties).chain(labels).chain([Attribute::Table, Attribute::Id]).chain(ends).collect()
    }

    pub fn is_by_key(&self) -> bool {
        matches!(self, Attribute::First(Naming::Key) | Attribute::Nodes(Naming::Key) | Attribute::Edges(Naming::Key))
    }

    pub fn property(name: &str) -> Attribute {
        Attribute::Property(name.to_ascii_lowercase())
    }

    /// A type that it has in one of these tables, and so can give to a NULL.
    pub fn some_type(&self, catalog: &Catalog, tables: &Tables) -> Option<Type> {
        match self {
            Attribute::Property(name) => tables
                .iter()
                .find_map(|&table| catalog.tables[table].property(name))
                .map(|found| found.data_type.clone()),
            Attribute::Key(index) => Some(catalog.only_table(tables)?.key.get(*index)?.data_type.clone()),
            Attribute::Id | Attribute::End(_) => Some(Type::Text),
            Attribute::HasLabel(_) => Some(Type::Boolean),
            Attribute::Table | Attribute::Position => Some(Type::BIGINT),
            _ => None,
        }
    }

    /// The type of a property that is the same number or time in all of these tables that have it.
    pub fn only_type(&self, catalog: &Catalog, tables: &Tables) -> Option<Type> {
        let Attribute::Property(name) = self else { return None };
        let all = tables.iter().flat_map(|&table| &catalog.tables[table].properties);
        let mut types = all.filter(|property| property.name.eq_ignore_ascii_case(name)).map(|own| &own.data_type);
        types.next().filter(|first| first.family().is_some() && types.all(|other| other == *first)).cloned()
    }

    /// A name for its column, which people read in a plan.
    pub fn column_name(&self, variable: &str) -> String {
        match self {
            Attribute::Value => variable.to_owned(),
            Attribute::Property(name) if variable.is_empty() => name.clone(),
            Attribute::Property(name) => format!("{variable}.{name}"),
            Attribute::HasLabel(label) => format!("{variable}:{label}"),
            Attribute::Key(0) => format!("key({variable})"),
            Attribute::Key(index) => format!("key{}({variable})", index + 1),
            Attribute::Table => format!("table({variable})"),
            Attribute::Id => format!("element_id({variable})"),
            Attribute::End(end) => format!("{}({variable})", ["source", "destination"][*end]),
            Attribute::Position => format!("position({variable})"),
            Attribute::Number => format!("element_number({variable})"),
            Attribute::Hops => format!("path_length({variable})"),
            Attribute::First(_) => format!("first({variable})"),
            Attribute::Nodes(_) => format!("vertices({variable})"),
            Attribute::Edges(_) => format!("edges({variable})"),
            Attribute::Costs => format!("costs({variable})"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Here,
    /// The pattern around a repeated part. Repeating its variable there is a join.
    EnclosingPattern,
    /// The query around a `GRAPH_TABLE`, which has variables of its own.
    EnclosingQuery,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub variable: Variable,
    /// `None` where the paths are not listed, so that nothing can be read of it.
    pub values: Option<Rc<Values>>,
    /// In their place, for `FIRST` and `LAST`: lists that have only the first repetition and the last.
    pub ends: Option<Rc<Values>>,
    /// The index of its graph's catalog.
    pub graph: usize,
    pub origin: Origin,
}

impl Binding {
    pub fn new(variable: Variable, values: Values, graph: usize) -> Self {
        Binding { variable, values: Some(Rc::new(values)), ends: None, graph, origin: Origin::Here }
    }

    pub fn value(variable: Variable, value: Scalar) -> Self {
        let variable = Variable { sort: Sort::Value, ..variable }.over(&Tables::new(), &Tables::new());
        Binding::new(variable, Values::from([(Attribute::Value, value)]), 0)
    }

    pub fn named_as(&self, variable: &Variable) -> Binding {
        let (name, spelling, span) = (variable.name.clone(), variable.spelling.clone(), variable.span.clone());
        Binding { variable: Variable { name, spelling, span, ..self.variable.clone() }, ..self.clone() }
    }

    pub fn with(&self, (attribute, value): (Attribute, Scalar)) -> Result<Binding> {
        let mut values = self.listed()?.clone();
        values.insert(attribute, value);
        Ok(Binding { values: Some(Rc::new(values)), ..self.clone() })
    }

    /// What it gives where it stands alone, if that is a plain value.
    pub fn plain_value(&self) -> Option<&Scalar> {
        self.values.as_ref()?.get(&Attribute::Value)
    }

    pub fn listed(&self) -> Result<&Values> {
        let Variable { spelling, span, .. } = &self.variable;
        let name = if spelling.is_empty() { "the path" } else { spelling };
        self.values.as_deref().ok_or_else(|| span.error(format!("{name} cannot be read here: {UNLISTED}")))
    }

    /// An attribute that every variable of its sort has.
    pub fn get(&self, attribute: &Attribute) -> Result<Scalar> {
        self.listed()?.get(attribute).cloned().ok_or_else(|| Error::bug(format!("a variable lacks {attribute:?}")))
    }

    /// An attribute of an element, which its tables may all lack.
    pub fn read(&self, catalog: &Catalog, attribute: &Attribute) -> Result<Scalar> {
        if let Some(value) = self.listed()?.get(attribute) {
            return Ok(value.clone());
        }
        let all = if let Sort::Element(kind) = self.variable.sort { catalog.all(kind) } else { Tables::new() };
        let data_type =
            [&self.variable.labelled, &all].into_iter().find_map(|tables| attribute.some_type(catalog, tables));
        // Even a NULL reads a column, since DuckDB 1.5 loses the type of an expression with a constant NULL in it.
        let lacking = |table: Scalar| match (attribute, &data_type) {
            (Attribute::HasLabel(_), _) => Scalar::boolean(false).where_present(table),
            (_, Some(data_type)) => Scalar::null(Some(data_type)).where_present(table),
            (_, None) => Scalar::NULL,
        };
        let table = self.get(&Attribute::Table)?;
        Ok(if self.variable.is_group() { table.each(lacking) } else { lacking(table) })
    }

    /// Its name among the elements of some `tables`. If no table can match it, that is a NULL in the type of theirs.
    pub fn name_among(&self, catalog: &Catalog, tables: &Tables, naming: Naming) -> Result<Scalar> {
        let attribute = Attribute::naming(naming);
        if self.variable.tables.is_empty() && naming == Naming::Key {
            return Ok(Scalar::null(attribute.some_type(catalog, tables).as_ref()));
        }
        self.read(catalog, &attribute)
    }

    /// What tells it from any other of its sort.
    pub fn identifying(&self, catalogs: &[Catalog]) -> Vec<Attribute> {
        let tables = &self.variable.tables;
        match self.variable.sort {
            Sort::Value => vec![Attribute::Value],
            Sort::Element(_) => Attribute::identifying(&catalogs[self.graph], tables),
            Sort::Path => {
                let naming = |kind| catalogs[self.graph].naming_along(tables, kind);
                vec![Attribute::First(naming(Kind::Vertex)), Attribute::Edges(naming(Kind::Edge))]
            }
        }
    }

    pub fn identity(&self, catalogs: &[Catalog]) -> Result<Vec<Scalar>> {
        self.identifying(catalogs).iter().map(|attribute| self.get(attribute)).collect()
    }

    /// Adds an item for each of its values, and returns it as a relation with those items has it. The items of
    /// `needed` are kept even if nothing reads them; the others follow from those, and so change no grouping.
    pub fn pass_on(&self, needed: &[Attribute], items: &mut Vec<Item>) -> Binding {
        let Some(values) = &self.values else { return self.clone() };
        let (mut passed, mut by_source) = (Values::new(), BTreeMap::<&Column, usize>::new());
        for (attribute, value) in values.iter().filter(|(attribute, _)| **attribute != Attribute::Position) {
            let index = if let Scalar::Column(source) = value {
                *by_source.entry(source).or_insert(items.len())
            } else {
                items.len()
            };
            if index == items.len() {
                items.push(Item::new(&attribute.column_name(&self.variable.spelling), value.clone()));
            }
            if needed.contains(attribute) {
                items[index].need = Need::Always;
            }
            passed.insert(attribute.clone(), items[index].read());
        }
        Binding { values: Some(Rc::new(passed)), ..self.clone() }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// The index of the catalog in which patterns match.
    pub graph: usize,
    /// A later one hides an earlier one of the same name.
    pub bindings: Vec<Binding>,
}

impl Scope {
    pub fn find(&self, name: &Name) -> Option<&Binding> {
        self.bindings.iter().rev().find(|binding| binding.variable.name == *name)
    }

    /// Those that the user can name, in the order in which they were written.
    pub fn visible(&self) -> Vec<&Binding> {
        let written = self.bindings.iter().filter(|binding| binding.variable.name.is_written());
        let last: BTreeMap<_, _> =
            written.enumerate().map(|(index, binding)| (&binding.variable.name, (index, binding))).collect();
        let mut all: Vec<_> = last.into_values().collect();
        all.sort_by_key(|(index, binding)| (binding.variable.span.start, *index));
        all.into_iter().map(|(_, binding)| binding).collect()
    }

    /// The columns of an outer query that have been brought in.
    pub fn outer_columns(&self) -> impl Iterator<Item = &Binding> {
        self.bindings.iter().filter(|binding| matches!(binding.variable.name, Name::Outer(_)))
    }

    /// All that a later clause can read.
    pub fn readable(&self) -> Vec<&Binding> {
        self.visible().into_iter().chain(self.outer_columns()).collect()
    }

    /// The scope of something inside this one.
    pub fn inner(&self, origin: Origin) -> Scope {
        let seen_from_inside = |binding: &Binding| match binding.origin {
            Origin::EnclosingQuery => binding.clone(),
            _ => Binding { origin, ..binding.clone() },
        };
        Scope { graph: self.graph, bindings: self.readable().into_iter().map(seen_from_inside).collect() }
    }
}

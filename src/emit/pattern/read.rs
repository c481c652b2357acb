//! Finds a variable, and the SQL for one of its attributes.

use super::elements::Column;
use super::{Attr, Binding, BlockId, Hop, Source, Writer, element_id, intern};
use crate::emit::conjunction;
use crate::error::{Error, Result};
use crate::plan::catalog::Tables;
use crate::plan::pattern::{Degree, Variable};

/// The SQL for one edge's worth of a path's attribute, or for a list of any number.
#[derive(Clone)]
pub enum Cell {
    One(String),
    List(String),
}

pub fn equal_columns(a: &[String], b: &[String]) -> String {
    conjunction(&a.iter().zip(b).map(|(a, b)| format!("{a} = {b}")).collect::<Vec<_>>())
}

pub fn concatenated(cells: &[Cell]) -> String {
    let list = |cell: &Cell| match cell {
        Cell::One(value) => format!("[{value}]"),
        Cell::List(list) => list.clone(),
    };
    match cells {
        [] => "[]".to_owned(),
        [only] => list(only),
        _ => format!("({})", cells.iter().map(list).collect::<Vec<_>>().join(" || ")),
    }
}

impl Writer<'_> {
    pub(super) fn bound_here(&self, block: BlockId, name: &str) -> Option<&(Variable, Binding)> {
        self[block].bindings.iter().rev().find(|own| own.0.name.eq_ignore_ascii_case(name))
    }

    pub(super) fn variable(&self, block: BlockId, name: &str) -> Option<&Variable> {
        self.bound_here(block, name).map(|own| &own.0).or_else(|| self.variable(self[block].parent?.0, name))
    }

    pub(super) fn read(&mut self, block: BlockId, name: &str, attr: &Attr) -> Result<String> {
        match self.bound_here(block, name).cloned() {
            Some(bound) => self.read_bound(block, bound, attr),
            None => self.read_outside(block, name, attr),
        }
    }

    pub(super) fn alias(&self, block: BlockId, variable: &Variable) -> Binding {
        self.bound_here(block, &variable.name)
            .map_or(Binding::Value("NULL".to_owned()), |own| Binding::Alias(own.clone().into()))
    }

    fn read_bound(&mut self, block: BlockId, (variable, binding): (Variable, Binding), attr: &Attr) -> Result<String> {
        Ok(match (binding, attr) {
            (Binding::Alias(other), _) => self.read_bound(block, *other, attr)?,
            (Binding::Value(sql), _) => sql,
            (Binding::Element { place, .. } | Binding::EndOf { place, .. }, Attr::Place) => place,
            (Binding::Element { relation, .. }, _) => self.element_column(block, relation, Column::Own(attr.clone())),
            (Binding::EndOf { relation, end, .. }, _) => self.element_column(block, relation, end(attr.clone())),
            (Binding::Passed { relation, name }, _) => self.read_stage(block, relation, &name, attr)?,
            (Binding::Carried { relation, place }, _) => {
                match (self.track_variable(block, relation, &variable, attr)?, variable.degree) {
                    (sql, _) if *attr != Attr::Place || place == "0" => sql,
                    (sql, Degree::Group) => format!("list_transform({sql}, lambda \"pgq:p\": \"pgq:p\" + {place})"),
                    (sql, _) => format!("({sql} + {place})"),
                }
            }
            (Binding::Path { first, .. }, Attr::First(inner)) => self.read_as(block, &first, inner)?,
            (Binding::Path { hops, .. }, Attr::Hops) => self.hops(block, &hops)?,
            (Binding::Path { hops, .. }, _) => concatenated(&self.cells(block, &hops, attr)?),
        })
    }

    /// Like [`read`](Self::read), but makes an id from the key where there is one, so that one column serves for both.
    pub(super) fn read_as(&mut self, block: BlockId, name: &str, attr: &Attr) -> Result<String> {
        let tables = self.variable(block, name).map(|own| own.tables.clone()).unwrap_or_default();
        match tables.first().filter(|_| *attr == Attr::Id && self.identifying(block, &tables) != [Attr::Id]) {
            Some(&table) => Ok(element_id(&self.catalog(block).tables[table], &self.identity(block, name)?.1)),
            None => self.read(block, name, attr),
        }
    }

    /// A unit reads the outside through its search's context.
    pub(super) fn read_outside(&mut self, block: BlockId, name: &str, attr: &Attr) -> Result<String> {
        let (parent, search) = self[block].parent.ok_or_else(|| Error::bug("a variable is not bound"))?;
        let outside = self.read(parent, name, attr)?;
        let column = intern(&mut self.search_mut(parent, search)?.context, outside);
        let relation = self[block].relations.iter().find(|own| matches!(own.source, Source::Context));
        Ok(format!("{}.c{column}", relation.ok_or_else(|| Error::bug("a unit has no context"))?.alias))
    }

    pub(super) fn hops(&mut self, block: BlockId, hops: &[Hop]) -> Result<String> {
        let mut terms = vec![hops.iter().filter(|hop| matches!(hop, Hop::Edge { .. })).count().to_string()];
        for hop in hops {
            if let Hop::Search(relation) = hop {
                terms.push(format!("{}.hops", self[block].relations[*relation].alias));
            }
        }
        Ok(if terms == ["0"] { "0".to_owned() } else { format!("CAST({} AS BIGINT)", terms.join(" + ")) })
    }

    /// `attr` is one that has a value for each edge.
    pub(super) fn cells(&mut self, block: BlockId, hops: &[Hop], attr: &Attr) -> Result<Vec<Cell>> {
        let cell = |hop: &Hop| match (hop, attr) {
            (Hop::Search(relation), _) => self.track_path(block, *relation, attr).map(Cell::List),
            (Hop::Edge { edge: own, .. }, Attr::Edges(inner)) | (Hop::Edge { far: own, .. }, Attr::Nodes(inner)) => {
                self.read_as(block, own, inner).map(Cell::One)
            }
            (Hop::Edge { cost: Some(cost), .. }, _) => Ok(Cell::One(cost.clone())),
            (Hop::Edge { edge, .. }, _) => {
                let span = self
                    .variable(block, edge)
                    .map(|own| &own.span)
                    .ok_or_else(|| Error::bug("an edge is not bound"))?;
                Err(span.error("CHEAPEST needs the cost of every edge; add COST and an expression inside the brackets"))
            }
        };
        hops.iter().map(cell).collect()
    }

    /// The attributes that tell apart the elements of some tables.
    pub(super) fn identifying(&self, block: BlockId, tables: &Tables) -> Vec<Attr> {
        match tables
            .first()
            .filter(|_| tables.len() == 1)
            .map_or(0, |&table| self.catalog(block).tables[table].key.len())
        {
            0 => vec![Attr::Id],
            width => (0..width).map(Attr::Key).collect(),
        }
    }

    /// The same, where it must be one column.
    pub(super) fn identifier(&self, block: BlockId, tables: &Tables) -> Attr {
        if self.catalog(block).single_key(tables).is_some() { Attr::Key(0) } else { Attr::Id }
    }

    pub(super) fn identity(&mut self, block: BlockId, name: &str) -> Result<(Vec<Attr>, Vec<String>)> {
        let attrs =
            self.identifying(block, &self.variable(block, name).map(|own| own.tables.clone()).unwrap_or_default());
        let columns = attrs.iter().map(|attr| self.read(block, name, attr)).collect::<Result<_>>()?;
        Ok((attrs, columns))
    }

    /// Whether two variables are one element.
    pub(super) fn same(&mut self, block: BlockId, a: &str, b: &str) -> Result<String> {
        let [first, second] = [a, b].map(|name| self.variable(block, name).map(|own| own.tables.clone()));
        Ok(if first == second {
            equal_columns(&self.identity(block, a)?.1, &self.identity(block, b)?.1)
        } else {
            format!("{} = {}", self.read_as(block, a, &Attr::Id)?, self.read_as(block, b, &Attr::Id)?)
        })
    }
}

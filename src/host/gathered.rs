//! Reads DuckDB's vectors into the columns of one thread.

use std::ops::Range;
use std::sync::Arc;

use super::cells::{self, Purpose};
use super::ends::{END_FIELDS, end_index};
use super::feed::edge_column;
use super::ffi::{Shape, Vector};
use super::packed;
use super::setup::Setup;
use super::shortage;
use crate::error::Result;
use crate::graph::spill::{Overflow, Spiller};
use crate::graph::{self, Cells, KeyColumns, Numbering, Share};
use crate::plan::{Field, Operation, Role};

/// The rows that one thread was fed.
pub struct Gathered {
    pub edges: Share,
    /// Takes the edges to disk when memory is short, if the call allows that.
    pub spiller: Option<Spiller>,
    /// The nodes and values of an earlier result. The rest of its fields are among the ends.
    pub earlier: Share,
    /// See [`Setup::end_columns`].
    pub ends: Vec<KeyColumns>,
    pub has_sentinel: bool,
    pub rows: usize,
}

impl Gathered {
    pub fn new(setup: &Setup, overflow: Option<Arc<Overflow>>) -> Self {
        // These are searched for a key that comes twice, or at both ends.
        let compared = match setup.scan.operation {
            Operation::MaxFlow(_) => end_index(Role::Source, Field::Src),
            Operation::Whole(_) => end_index(Role::Node, Field::Src),
            _ => end_index(Role::Balance, Field::Src),
        };
        let numbering = |index| if Some(index) == compared { Numbering::Shared } else { Numbering::Carried };
        let ends = (0..setup.end_columns()).map(|index| KeyColumns::new(1, numbering(index), &setup.budget)).collect();
        let edges = Share::new(&setup.layout, overflow.as_ref().map_or(&setup.budget, |overflow| overflow.budget()));
        let (spiller, earlier) = (overflow.map(Spiller::new), Share::new(&setup.layout.plain(), &setup.budget));
        Gathered { edges, spiller, earlier, ends, has_sentinel: false, rows: 0 }
    }

    /// `vectors` has one for each column of the feed.
    pub fn extend(&mut self, setup: &Setup, role: Role, vectors: &[Vector], rows: Range<usize>) -> Result<()> {
        let outcome = self.add(setup, role, vectors, rows);
        let Some(spiller) = &mut self.spiller else { return outcome };
        let outcome = outcome.and_then(|()| spiller.relieve(&mut self.edges));
        outcome.map_err(|error| shortage::explained(error, setup, spiller.overflow(), None))
    }

    fn add(&mut self, setup: &Setup, role: Role, vectors: &[Vector], rows: Range<usize>) -> Result<()> {
        self.rows += rows.len();
        self.has_sentinel |= role == Role::Sentinel;
        for (column, vector) in setup.feed.columns.iter().zip(vectors) {
            let purpose = match column.field {
                Field::Src | Field::Dst | Field::Visited | Field::Trip | Field::Identity | Field::Unique => {
                    Purpose::Key(setup.carry)
                }
                Field::Carried(_) | Field::State => Purpose::HandBack,
                _ => Purpose::Amount,
            };
            match (role, column.field, &column.shape) {
                (Role::Edge, Field::Side(number) | Field::Term(number), shape)
                | (Role::Source, Field::SeedSide(number), shape) => {
                    let parts = if let Shape::Struct(_) = shape { vector.parts() } else { Vec::new() };
                    let has_failed = |index| !parts.is_empty() && vector.is_null(rows.start + index);
                    let take = |cells: Cells| match column.field {
                        Field::Term(_) => self.edges.extend_numbers(graph::Field::Term(number), cells, has_failed),
                        _ => self.edges.extend_side(number, cells, has_failed),
                    };
                    cells::read(parts.first().unwrap_or(vector), rows.clone(), purpose, take)?
                }
                (Role::Edge | Role::Earlier, Field::Value, Shape::Struct(_)) => {
                    let share = if role == Role::Edge { &mut self.edges } else { &mut self.earlier };
                    for (index, part) in vector.parts().iter().enumerate() {
                        cells::read(part, rows.clone(), purpose, |cells| {
                            share.extend(graph::Field::ValuePart(index), cells)
                        })?;
                    }
                }
                (Role::Source, bound @ (Field::Least | Field::Greatest), Shape::Struct(parts)) => {
                    let columns =
                        &mut self.ends[END_FIELDS.len() + usize::from(bound == Field::Greatest) * parts.len()..];
                    for (part, column) in vector.parts().iter().zip(columns) {
                        cells::read(part, rows.clone(), purpose, |cells| column.extend_cells(0, cells))?;
                    }
                }
                (_, field, shape) => {
                    let is_earlier = role == Role::Earlier && matches!(field, Field::Src | Field::Dst | Field::Value);
                    let target = edge_column(field).filter(|_| role == Role::Edge || is_earlier);
                    let index = end_index(role, field);
                    let take = |cells: Cells| match target {
                        Some(target) if is_earlier => self.earlier.extend(target, cells),
                        Some(target) => self.edges.extend(target, cells),
                        None => index.map_or(Ok(()), |index| self.ends[index].extend_cells(0, cells)),
                    };
                    match shape {
                        _ if target.is_none() && index.is_none() => {}
                        Shape::Scalar(_) => cells::read(vector, rows.clone(), purpose, take)?,
                        shape => packed::pack(vector, shape, rows.clone(), &setup.budget, take)?,
                    }
                }
            }
        }
        Ok(())
    }
}

//! The type of the rows that a call is fed. Its names become [`Field`]s here, once, when the scan is bound.

use super::cells;
use super::ffi::{LogicalType, Shape, Storage};
use crate::error::{Error, Result, refuse};
use crate::graph::{self, Carry, Encoding, SideKind};
use crate::plan::{Field, Type};

pub struct FeedColumn {
    pub field: Field,
    logical_type: LogicalType,
    pub shape: Shape,
}

#[derive(Default)]
pub struct Feed {
    /// In the order of the STRUCT.
    pub columns: Vec<FeedColumn>,
    /// The index of [`Field::Role`].
    pub role_index: usize,
}

impl Feed {
    pub fn new(row: &LogicalType) -> Result<Self> {
        let columns: Vec<_> = row.fields().into_iter().map(FeedColumn::new).collect::<Result<_>>()?;
        let is_role =
            |column: &FeedColumn| column.field == Field::Role && column.shape == Shape::Scalar(Storage::Unsigned(1));
        let role_index = columns.iter().position(is_role).ok_or_else(|| Error::bug("the feed has no role"))?;
        Ok(Feed { columns, role_index })
    }

    fn column(&self, field: Field) -> Option<&FeedColumn> {
        self.columns.iter().find(|column| column.field == field)
    }

    pub fn logical_type(&self, field: Field) -> Option<&LogicalType> {
        self.column(field).map(|column| &column.logical_type)
    }

    pub fn shape(&self, field: Field) -> Option<&Shape> {
        self.column(field).map(|column| &column.shape)
    }

    /// Of each part of a STRUCT. Empty for any other field.
    pub fn part_storages(&self, field: Field) -> Vec<Storage> {
        self.logical_type(field)
            .into_iter()
            .flat_map(LogicalType::fields)
            .filter_map(|(_, part)| part.storage())
            .collect()
    }

    /// How to order each side, by its number.
    pub fn side_kinds(&self, carry: Carry) -> Result<Vec<SideKind>> {
        let kind = |number: usize| {
            let fed = [Field::Side(number), Field::SeedSide(number)]
                .into_iter()
                .find_map(|field| self.logical_type(field))?;
            let part = fed.fields().pop().map(|(_, part)| part);
            let side = part.as_ref().unwrap_or(fed);
            let scale = if let Type::Decimal { scale, .. } = side.describe() { scale } else { 0 };
            Some(match side.storage()? {
                Storage::Text => SideKind::Bytes,
                Storage::Unsigned(..8) => SideKind::Ordered { encoding: Encoding::Signed, scale },
                storage => SideKind::Ordered { encoding: cells::encoding(storage, carry), scale },
            })
        };
        let count =
            self.columns.iter().filter(|column| matches!(column.field, Field::Side(_) | Field::SeedSide(_))).count();
        (0..count)
            .map(kind)
            .collect::<Option<_>>()
            .ok_or_else(|| Error::bug("a side of a comparison cannot be ordered"))
    }

    /// `None` if the field is absent, or has parts.
    pub fn storage(&self, field: Field) -> Option<Storage> {
        if let Shape::Scalar(storage) = self.shape(field)? { Some(*storage) } else { None }
    }
}

impl FeedColumn {
    fn new((name, logical_type): (String, LogicalType)) -> Result<Self> {
        let field = Field::from_name(&name).ok_or_else(|| Error::bug(format!("the feed has a field {name}")))?;
        match field {
            Field::Cost => logical_type.describe().check_cost()?,
            Field::Carried(_) | Field::Side(_) | Field::SeedSide(_) | Field::Term(_) => {}
            Field::Value | Field::Start | Field::Until | Field::Least | Field::Greatest => {}
            _ => logical_type.describe().check_scalar(&field.name())?,
        }
        let Some(shape) = logical_type.shape() else {
            refuse!("a value that is read along a path has a type that pathwise does not know; cast it in a view")
        };
        Ok(FeedColumn { field, logical_type, shape })
    }
}

/// The column of the graph that a field of an edge fills.
pub fn edge_column(field: Field) -> Option<graph::Field> {
    Some(match field {
        Field::Src => graph::Field::Src,
        Field::Dst => graph::Field::Dst,
        Field::Value => graph::Field::Value,
        Field::Arrival => graph::Field::Arrival,
        Field::OpenUntil => graph::Field::OpenUntil,
        Field::Trip => graph::Field::Trip,
        Field::Cost => graph::Field::Cost,
        Field::Charge => graph::Field::Charge,
        Field::Unique => graph::Field::Unique,
        Field::Visited => graph::Field::Original,
        Field::Identity => graph::Field::Identity,
        Field::Label => graph::Field::Label,
        Field::Term(number) => graph::Field::Term(number),
        Field::Carried(number) => graph::Field::Carried(number),
        Field::Role
        | Field::Balance
        | Field::State
        | Field::Start
        | Field::Until
        | Field::Side(_)
        | Field::SeedSide(_) => {
            return None;
        }
        Field::Least | Field::LeastOpen | Field::Greatest | Field::GreatestOpen => return None,
    })
}

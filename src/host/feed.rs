//! The type of the rows that a call is fed. Its names become [`Field`]s here, once, when the scan is bound.

use super::ffi::{LogicalType, Shape, Storage};
use crate::error::{Error, Result, refuse};
use crate::plan::Field;

pub struct FeedColumn {
    pub field: Field,
    logical_type: LogicalType,
    pub shape: Shape,
}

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
            Field::Carried(_) => {}
            _ => logical_type.describe().check_scalar(&field.name())?,
        }
        let Some(shape) = logical_type.shape() else {
            refuse!("a value that is read along a path has a type that pathwise does not know; cast it in a view")
        };
        Ok(FeedColumn { field, logical_type, shape })
    }
}

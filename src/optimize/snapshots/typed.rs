//! A native value, with the type that it has for SQL.

use crate::plan::Type;
use crate::snapshot::Value;

#[derive(Clone)]
pub struct Typed {
    pub value: Value,
    pub data_type: Type,
    /// Whether it is the id of an element, which is text to SQL.
    pub is_id: bool,
}

impl Typed {
    pub fn new(value: Value, data_type: Type) -> Self {
        Typed { value, data_type, is_id: false }
    }

    pub fn test(value: Value) -> Self {
        Typed::new(value, Type::Boolean)
    }

    /// Whether the two are equal just if their cells are.
    pub fn meets(&self, other: &Typed) -> bool {
        self.is_id == other.is_id && self.data_type.has_cells_of(&other.data_type)
    }
}

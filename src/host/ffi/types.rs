//! DuckDB's logical types, and how their values lie in a vector.

use libduckdb_sys as sys;

use super::text::take_text;
use crate::plan::Type;

pub struct LogicalType(pub(super) sys::duckdb_logical_type);

// SAFETY: a logical type never changes once it is made.
unsafe impl Send for LogicalType {}
// SAFETY: as above.
unsafe impl Sync for LogicalType {}

/// The types that we ask for by name.
#[derive(Clone, Copy)]
pub enum Basic {
    Any,
    Boolean,
    Integer,
    BigInt,
    UBigInt,
    HugeInt,
    Double,
    Interval,
    Varchar,
    Blob,
}

/// The layout of one value. Integers have their width in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Signed(usize),
    Unsigned(usize),
    Float,
    Double,
    Interval,
    Text,
}

impl Storage {
    pub fn width(self) -> usize {
        match self {
            Storage::Signed(bytes) | Storage::Unsigned(bytes) => bytes,
            Storage::Float => 4,
            Storage::Double => 8,
            Storage::Interval | Storage::Text => 16,
        }
    }
}

/// The layout of a value of any type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar(Storage),
    /// A LIST, or a MAP, which is a list of pairs.
    List(Box<Shape>),
    Array(Box<Shape>, usize),
    /// A STRUCT, a UNION, which is its tag and its members, or a VARIANT.
    Struct(Vec<Shape>),
}

impl Drop for LogicalType {
    fn drop(&mut self) {
        // SAFETY: the handle is ours alone.
        unsafe { sys::duckdb_destroy_logical_type(&mut self.0) }
    }
}

impl Clone for LogicalType {
    /// The C API copies a type only on its way into another, or out of one.
    fn clone(&self) -> Self {
        // SAFETY: the list is live, and the type of its items is the caller's.
        LogicalType(unsafe { sys::duckdb_list_type_child_type(self.list().0) })
    }
}

// SAFETY of each call below: `self.0` is a live handle, DuckDB's accessors return nothing
// for a type of another kind, and every handle or string that they return is the caller's.
impl LogicalType {
    pub fn new(basic: Basic) -> Self {
        let id = match basic {
            Basic::Any => sys::DUCKDB_TYPE_DUCKDB_TYPE_ANY,
            Basic::Boolean => sys::DUCKDB_TYPE_DUCKDB_TYPE_BOOLEAN,
            Basic::Integer => sys::DUCKDB_TYPE_DUCKDB_TYPE_INTEGER,
            Basic::BigInt => sys::DUCKDB_TYPE_DUCKDB_TYPE_BIGINT,
            Basic::UBigInt => sys::DUCKDB_TYPE_DUCKDB_TYPE_UBIGINT,
            Basic::HugeInt => sys::DUCKDB_TYPE_DUCKDB_TYPE_HUGEINT,
            Basic::Double => sys::DUCKDB_TYPE_DUCKDB_TYPE_DOUBLE,
            Basic::Interval => sys::DUCKDB_TYPE_DUCKDB_TYPE_INTERVAL,
            Basic::Blob => sys::DUCKDB_TYPE_DUCKDB_TYPE_BLOB,
            Basic::Varchar => sys::DUCKDB_TYPE_DUCKDB_TYPE_VARCHAR,
        };
        LogicalType(unsafe { sys::duckdb_create_logical_type(id) })
    }

    pub fn widest_decimal(scale: u8) -> Self {
        LogicalType(unsafe { sys::duckdb_create_decimal_type(38, scale) })
    }

    pub fn list(&self) -> Self {
        LogicalType(unsafe { sys::duckdb_create_list_type(self.0) })
    }

    fn id(&self) -> sys::DUCKDB_TYPE {
        unsafe { sys::duckdb_get_type_id(self.0) }
    }

    fn is_struct(&self) -> bool {
        self.id() == sys::DUCKDB_TYPE_DUCKDB_TYPE_STRUCT
    }

    /// Whether it is a LIST, or lies in a vector as one does.
    pub(super) fn is_list(&self) -> bool {
        matches!(self.id(), sys::DUCKDB_TYPE_DUCKDB_TYPE_LIST | sys::DUCKDB_TYPE_DUCKDB_TYPE_MAP)
    }

    /// Zero unless it is an ARRAY.
    pub(super) fn array_length(&self) -> usize {
        unsafe { sys::duckdb_array_type_array_size(self.0) as usize }
    }

    /// How many fields a STRUCT has, or a type that lies in a vector as one does: a UNION or a VARIANT.
    pub(super) fn part_count(&self) -> u64 {
        unsafe { sys::duckdb_struct_type_child_count(self.0) }
    }

    /// The fields of a STRUCT; nothing for any other type.
    pub fn fields(&self) -> Vec<(String, LogicalType)> {
        let count = if self.is_struct() { self.part_count() } else { 0 };
        let name = |index| unsafe { take_text(sys::duckdb_struct_type_child_name(self.0, index)) };
        (0..count)
            .map(|index| (name(index), LogicalType(unsafe { sys::duckdb_struct_type_child_type(self.0, index) })))
            .collect()
    }

    pub fn describe(&self) -> Type {
        let timestamp = |nanos| Type::Timestamp { nanos, zoned: false };
        let zoned_timestamp = |nanos| Type::Timestamp { nanos, zoned: true };
        match self.id() {
            sys::DUCKDB_TYPE_DUCKDB_TYPE_SQLNULL => Type::Null,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_BOOLEAN => Type::Boolean,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_DECIMAL => unsafe {
                Type::Decimal { width: sys::duckdb_decimal_width(self.0), scale: sys::duckdb_decimal_scale(self.0) }
            },
            sys::DUCKDB_TYPE_DUCKDB_TYPE_FLOAT => Type::Float,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_DOUBLE => Type::Double,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_DATE => Type::Date,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIME => Type::Time { nanos: 1_000 },
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIME_NS => Type::Time { nanos: 1 },
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_S => timestamp(1_000_000_000),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_MS => timestamp(1_000_000),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP => timestamp(1_000),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_NS => timestamp(1),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_TZ => zoned_timestamp(1_000),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_TZ_NS => zoned_timestamp(1),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_INTERVAL => Type::Interval,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_VARCHAR => Type::Text,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_ENUM => Type::Enum,
            sys::DUCKDB_TYPE_DUCKDB_TYPE_BLOB => Type::Scalar("BLOB"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_UUID => Type::Scalar("UUID"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_BIT => Type::Scalar("BIT"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_BIGNUM => Type::Scalar("BIGNUM"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_TIME_TZ => Type::Scalar("TIMETZ"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_LIST => {
                Type::List(Box::new(LogicalType(unsafe { sys::duckdb_list_type_child_type(self.0) }).describe()))
            }
            sys::DUCKDB_TYPE_DUCKDB_TYPE_ARRAY => {
                Type::List(Box::new(LogicalType(unsafe { sys::duckdb_array_type_child_type(self.0) }).describe()))
            }
            sys::DUCKDB_TYPE_DUCKDB_TYPE_STRUCT => {
                Type::Struct(self.fields().into_iter().map(|(name, field)| (name, field.describe())).collect())
            }
            sys::DUCKDB_TYPE_DUCKDB_TYPE_MAP => Type::Nested("MAP"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_UNION => Type::Nested("UNION"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_VARIANT => Type::Nested("VARIANT"),
            sys::DUCKDB_TYPE_DUCKDB_TYPE_GEOMETRY => Type::Nested("GEOMETRY"),
            id => match integer(id) {
                Some(storage) => {
                    Type::Integer { bits: storage.width() as u32 * 8, signed: matches!(storage, Storage::Signed(_)) }
                }
                None => Type::Nested(Type::UNKNOWN),
            },
        }
    }

    /// `None` unless the type is a scalar whose layout we know.
    pub fn storage(&self) -> Option<Storage> {
        // Describing a type with parts would visit them all, for each vector of each chunk.
        if self.is_list() || self.part_count() > 0 {
            return None;
        }
        Some(match self.describe() {
            Type::Integer { .. } => integer(self.id())?,
            Type::Decimal { .. } => integer(unsafe { sys::duckdb_decimal_internal_type(self.0) })?,
            Type::Enum => integer(unsafe { sys::duckdb_enum_internal_type(self.0) })?,
            Type::Boolean => Storage::Unsigned(1),
            Type::Null | Type::Date => Storage::Signed(4),
            Type::Time { .. } | Type::Timestamp { .. } | Type::Scalar("TIMETZ") => Storage::Signed(8),
            Type::Scalar("UUID") => Storage::Signed(16),
            Type::Float => Storage::Float,
            Type::Double => Storage::Double,
            Type::Interval => Storage::Interval,
            Type::Text | Type::Scalar(_) | Type::Nested("GEOMETRY") => Storage::Text,
            Type::List(_) | Type::Struct(_) | Type::Nested(_) => return None,
        })
    }

    /// `None` if we do not know the layout of the type, or of one inside it.
    pub fn shape(&self) -> Option<Shape> {
        let shape_of = |inner| LogicalType(inner).shape();
        Some(match self.id() {
            sys::DUCKDB_TYPE_DUCKDB_TYPE_LIST | sys::DUCKDB_TYPE_DUCKDB_TYPE_MAP => {
                Shape::List(shape_of(unsafe { sys::duckdb_list_type_child_type(self.0) })?.into())
            }
            sys::DUCKDB_TYPE_DUCKDB_TYPE_ARRAY => {
                let length = self.array_length();
                Shape::Array(shape_of(unsafe { sys::duckdb_array_type_child_type(self.0) })?.into(), length)
            }
            _ if self.is_struct() || self.part_count() > 0 => {
                let part = |index| shape_of(unsafe { sys::duckdb_struct_type_child_type(self.0, index) });
                Shape::Struct((0..self.part_count()).map(part).collect::<Option<_>>()?)
            }
            _ => Shape::Scalar(self.storage()?),
        })
    }
}

fn integer(id: sys::DUCKDB_TYPE) -> Option<Storage> {
    Some(match id {
        sys::DUCKDB_TYPE_DUCKDB_TYPE_TINYINT => Storage::Signed(1),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_SMALLINT => Storage::Signed(2),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_INTEGER => Storage::Signed(4),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_BIGINT => Storage::Signed(8),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_HUGEINT => Storage::Signed(16),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_UTINYINT => Storage::Unsigned(1),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_USMALLINT => Storage::Unsigned(2),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_UINTEGER => Storage::Unsigned(4),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_UBIGINT => Storage::Unsigned(8),
        sys::DUCKDB_TYPE_DUCKDB_TYPE_UHUGEINT => Storage::Unsigned(16),
        _ => return None,
    })
}

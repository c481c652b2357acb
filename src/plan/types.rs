//! DuckDB's types, as far as planning tells them apart.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize};

use crate::error::{Result, refuse};
use crate::graph::{Instants, MICROS_PER_DAY};
use crate::names::suggestion;

/// The alias keeps `serde` from borrowing it.
type Name = &'static str;

/// Reads back a name that the host gives a type.
fn known_name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Name, D::Error> {
    let known = ["BLOB", "UUID", "BIT", "BIGNUM", "TIMETZ", "MAP", "UNION", "VARIANT", "GEOMETRY"];
    let given = String::deserialize(deserializer)?;
    Ok(known.into_iter().find(|name| *name == given).unwrap_or(Type::UNKNOWN))
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Type {
    Null,
    Boolean,
    Integer {
        bits: u32,
        signed: bool,
    },
    Decimal {
        width: u8,
        scale: u8,
    },
    Float,
    Double,
    Date,
    /// `nanos` is the length of one tick.
    Time {
        nanos: i128,
    },
    Timestamp {
        nanos: i128,
        zoned: bool,
    },
    Interval,
    Text,
    Enum,
    /// Any other type without parts, by name.
    Scalar(#[serde(deserialize_with = "known_name")] Name),
    List(Box<Type>),
    Struct(Vec<(String, Type)>),
    /// Any other type with parts, by name.
    Nested(#[serde(deserialize_with = "known_name")] Name),
}

/// Types whose values can be compared with each other along a walk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Number,
    Moment,
    TimeOfDay,
    Duration,
}

impl Type {
    /// The name of a [`Type::Nested`] that has no other.
    pub const UNKNOWN: &str = "type that pathwise does not know";
    pub const UHUGEINT: Type = Type::Integer { bits: 128, signed: false };

    pub const INTEGER: Type = Type::Integer { bits: 32, signed: true };
    pub const BIGINT: Type = Type::Integer { bits: 64, signed: true };

    /// A type of number, by the name that `typeof` gives it.
    pub fn of_number(name: &str) -> Option<Type> {
        let integers = [8, 16, 32, 64, 128]
            .into_iter()
            .flat_map(|bits| [true, false].map(|signed| Type::Integer { bits, signed }));
        let decimal = || {
            let (width, scale) = name.strip_prefix("DECIMAL(")?.strip_suffix(')')?.split_once(',')?;
            Some(Type::Decimal { width: width.parse().ok()?, scale: scale.trim().parse().ok()? })
        };
        integers.chain([Type::Float, Type::Double]).find(|known| known.to_string() == name).or_else(decimal)
    }

    /// Whether it is a DECIMAL, or an integer that a BIGINT holds. Arithmetic among those rounds nothing.
    pub fn is_exact(&self) -> bool {
        matches!(self, Type::Decimal { .. } | Type::Integer { bits: ..=32, .. } | &Type::BIGINT)
    }

    pub fn family(&self) -> Option<Family> {
        match self {
            Type::Integer { .. } | Type::Decimal { .. } | Type::Float | Type::Double => Some(Family::Number),
            Type::Date | Type::Timestamp { .. } => Some(Family::Moment),
            Type::Time { .. } => Some(Family::TimeOfDay),
            Type::Interval => Some(Family::Duration),
            _ => None,
        }
    }

    /// The length in nanoseconds of a time type's smallest unit.
    pub fn tick(&self) -> Option<i128> {
        match *self {
            Type::Date => Some(MICROS_PER_DAY * 1000),
            Type::Time { nanos } | Type::Timestamp { nanos, .. } => Some(nanos),
            Type::Interval => Some(1000),
            _ => None,
        }
    }

    /// The type that holds both, where we can tell and SQL can name it. The two must [mix](Self::mixes_with).
    pub fn common(&self, other: &Type) -> Option<Type> {
        match (self, other) {
            (Type::Null, Type::Null) => Some(Type::Integer { bits: 32, signed: true }),
            (Type::Text, _) | (_, Type::Text) => Some(Type::Text),
            // DuckDB would choose a type that is only wider than the signed one.
            (&Type::UHUGEINT, Type::Integer { signed: true, .. })
            | (Type::Integer { signed: true, .. }, &Type::UHUGEINT) => Some(Type::Integer { bits: 128, signed: true }),
            _ if self.has_every_integer_of(other) => Some(self.clone()),
            _ if other.has_every_integer_of(self) => Some(other.clone()),
            _ => (self == other && *self != Type::Enum && self.is_scalar()).then(|| self.clone()),
        }
    }

    /// The same for any two ordered types that mix.
    pub fn holding_too(&self, other: &Type) -> Type {
        let of_digits = |((whole, scale), (more_whole, more_scale)): ((u8, u8), (u8, u8))| {
            let scale = scale.max(more_scale);
            (whole.max(more_whole) + scale <= 38).then(|| Type::Decimal { width: whole.max(more_whole) + scale, scale })
        };
        match (self, other) {
            (own, Type::Null) | (Type::Null, own) if *own != Type::Null => own.clone(),
            (Type::Integer { bits, .. }, Type::Integer { bits: more, .. }) => {
                self.common(other).unwrap_or(Type::Integer { bits: 2 * bits.max(more), signed: true })
            }
            _ => (self.common(other).or_else(|| of_digits(self.digits().zip(other.digits())?)))
                .unwrap_or_else(|| self.finer(other).clone()),
        }
    }

    /// Of an ordered type. They mean nothing for a float.
    pub fn instants(&self) -> Instants {
        let around_zero = |most: i128| (-most, most);
        let (least, greatest) = match *self {
            Type::Integer { bits, signed: true } => (i128::MIN >> (128 - bits), i128::MAX >> (128 - bits)),
            Type::Integer { bits, signed: false } => (0, i128::MAX >> (127 - bits.min(127))),
            Type::Decimal { width, .. } => around_zero(10i128.pow(width.into()) - 1),
            Type::Date => around_zero(i128::from(i32::MAX) - 1),
            Type::Time { nanos } => (0, MICROS_PER_DAY * 1000 / nanos),
            _ => around_zero(i128::from(i64::MAX) - 1),
        };
        Instants { least, greatest, has_infinities: self.family() == Some(Family::Moment) }
    }

    fn has_every_integer_of(&self, narrower: &Type) -> bool {
        matches!((self, narrower), (Type::Integer { bits, signed }, Type::Integer { bits: fewer, signed: has_sign })
            if fewer < bits && (*signed || !has_sign))
    }

    /// Of two ordered types that [mix](Self::mixes_with), the one with the unit of the type that holds both.
    pub fn finer<'a>(&'a self, other: &'a Type) -> &'a Type {
        let fineness = |candidate: &&Type| match **candidate {
            Type::Null => i128::MIN,
            Type::Double => i128::MAX,
            Type::Float => i128::MAX - 1,
            Type::Decimal { scale, .. } => scale.into(),
            _ => -candidate.tick().unwrap_or(0),
        };
        std::cmp::max_by_key(self, other, fineness)
    }

    /// Whether equal values have equal bytes, and so one text, unless a collation says otherwise.
    pub fn has_one_spelling(&self) -> bool {
        match self {
            Type::Float | Type::Double | Type::Interval | Type::Scalar("TIMETZ") => false,
            _ => self.is_scalar(),
        }
    }

    pub fn is_scalar(&self) -> bool {
        !matches!(self, Type::List(_) | Type::Struct(_) | Type::Nested(_))
    }

    /// Whether it may be a collection: a list, an array or a map.
    pub fn may_have_items(&self) -> bool {
        matches!(self, Type::List(_) | Type::Nested(_))
    }

    /// The fields of a STRUCT, or the columns of a row.
    pub fn fields(&self) -> &[(String, Type)] {
        if let Type::Struct(fields) = self { fields } else { &[] }
    }

    pub fn field(&self, name: &str) -> Option<&Type> {
        self.fields().iter().find(|field| field.0.eq_ignore_ascii_case(name)).map(|field| &field.1)
    }

    /// The type of the column of this row that `argument` names.
    pub fn column(&self, argument: &str, name: &str) -> Result<Type> {
        let rowid = name.eq_ignore_ascii_case("rowid").then_some(Type::Integer { bits: 64, signed: true });
        if let Some(found) = self.field(name).cloned().or(rowid) {
            return Ok(found);
        }
        let names = || self.fields().iter().map(|field| field.0.as_str());
        let all = || format!("; the columns are {}", names().take(30).collect::<Vec<_>>().join(", "));
        refuse!(
            "{argument} names the column {name}, which does not exist{}",
            suggestion(name, names()).unwrap_or_else(all)
        )
    }

    /// Decimal digits before and after the point, for an exact number.
    fn digits(&self) -> Option<(u8, u8)> {
        match *self {
            Type::Integer { bits, signed } => {
                Some(((u128::MAX >> (128 - bits + u32::from(signed))).ilog10() as u8 + 1, 0))
            }
            Type::Decimal { width, scale } => Some((width - scale, scale)),
            _ => None,
        }
    }

    /// Whether DuckDB's common type for the two keeps all their values apart.
    pub fn mixes_with(&self, other: &Type) -> bool {
        let one_way = |a: &Type, b: &Type| match (a, b) {
            (Type::Null, _) | (Type::Float, Type::Double) => true,
            (Type::Integer { bits: 128, signed: true }, Type::Integer { bits: 128, signed: false })
            | (Type::Integer { bits: 128, signed: false }, Type::Integer { bits: 128, signed: true }) => false,
            (Type::Integer { .. }, Type::Integer { .. } | Type::Text)
            | (Type::Enum | Type::Scalar("UUID"), Type::Text) => true,
            (Type::Integer { bits, .. }, Type::Float) => *bits <= 16,
            (Type::Integer { bits, .. }, Type::Double) => *bits <= 32,
            (Type::Date | Type::Timestamp { zoned: false, .. }, Type::Timestamp { zoned: false, .. }) => true,
            _ => a.digits().zip(b.digits()).is_some_and(|(a, b)| a.0.max(b.0) + a.1.max(b.1) <= 38),
        };
        self == other || one_way(self, other) || one_way(other, self)
    }

    /// Refuses a type that cannot be a node key or an id.
    pub fn check_scalar(&self, argument: &str) -> Result<()> {
        if !self.is_scalar() {
            refuse!("{argument} is a {self}, but must be a single value; cast it to VARCHAR in a view");
        }
        Ok(())
    }

    pub fn check_cost(&self) -> Result<()> {
        match self {
            &Type::UHUGEINT => {
                refuse!("cost is a UHUGEINT, but costs are summed as HUGEINT; cast it")
            }
            _ if matches!(self.family(), Some(Family::Number | Family::Duration)) || *self == Type::Null => Ok(()),
            _ => refuse!("cost is a {self}; cast it to a number or an INTERVAL"),
        }
    }

    /// Refuses a type that cannot order the edges. `what` names the argument and its column.
    pub fn check_ordered(&self, what: &str, column: &str) -> Result<()> {
        match self {
            Type::Text | Type::Enum => refuse!(
                "{what} is text, where '9' > '10'; cast it in a view, with CAST({column} AS BIGINT), \
                 CAST({column} AS TIMESTAMP), strptime({column}, format), or CAST({column} AS INTERVAL) for times of day \
                 that may pass 24:00"
            ),
            _ if self.family().is_some() || *self == Type::Null => Ok(()),
            _ => refuse!("{what} is a {self}; cast it to a number, DATE, TIME, TIMESTAMP or INTERVAL in a view"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let unit = |nanos| ["_NS", "", "_MS", "_S"][i128::ilog10(nanos) as usize / 3];
        f.write_str(match self {
            Type::Integer { bits, signed } => {
                let size = ["TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT"][bits.ilog2() as usize - 3];
                return write!(f, "{}{size}", if *signed { "" } else { "U" });
            }
            Type::Decimal { width, scale } => return write!(f, "DECIMAL({width},{scale})"),
            Type::Time { nanos } => return write!(f, "TIME{}", unit(*nanos)),
            Type::Timestamp { nanos, zoned } => {
                return write!(f, "TIMESTAMP{}{}", if *zoned { "TZ" } else { "" }, unit(*nanos));
            }
            Type::Null => "NULL",
            Type::Boolean => "BOOLEAN",
            Type::Float => "FLOAT",
            Type::Double => "DOUBLE",
            Type::Date => "DATE",
            Type::Interval => "INTERVAL",
            Type::Text => "VARCHAR",
            Type::Enum => "ENUM",
            Type::List(_) => "LIST",
            Type::Struct(_) => "STRUCT",
            Type::Scalar(name) | Type::Nested(name) => name,
        })
    }
}

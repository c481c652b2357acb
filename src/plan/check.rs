//! Tests of the data, where a guess or a stale index would change the answer in silence.
//!
//! Each is false, or else fails the query. Those of a text file read it again, which a stream would not allow.

use super::column::SubplanRead;
use super::table::Table;
use super::types::Type;
use crate::files::{Doubt, Shape};
use crate::names::RelationName;

/// A column of a table, and the type that DuckDB gave it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guessed {
    pub table: Table,
    pub column: String,
    pub data_type: Type,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Check {
    /// No key in a column of text is a key of the parsed column in another spelling, as `007` is.
    KeySpelling { text: Guessed, parsed: Guessed },
    /// No key that is read as DOUBLE is long enough to be rounded.
    KeyRounding(Guessed),
    /// No padded key among `suspects` is spelt in another way among `all`.
    Padding { suspects: Vec<Guessed>, all: Vec<Guessed> },
    /// No key that is asked for, in an argument or a file, is one of `keys` but for their padding.
    PaddedEnds { arguments: Vec<(&'static str, Type)>, files: Vec<Guessed>, keys: Vec<Guessed> },
    /// Always fails: the point in this line may group thousands.
    Thousands { column: String, line: String },
    /// The dates cannot be read with day and month swapped. With two-digit years they always can.
    DateOrder { dates: Guessed, has_short_years: bool },
    /// The one column of `cells` does not hold amounts as text in another order than their numbers.
    /// `argument` is what ranks by `value`, and `remedy` says where the user can write a cast.
    TextRank { cells: SubplanRead, argument: &'static str, value: String, remedy: &'static str },
    /// The `(child, parent)` of `edges` are those of a stored index.
    FreshIndex { edges: SubplanRead, index: Table, graph: RelationName, tree: String },
}

impl Check {
    pub fn subplan_read(&self) -> Option<&SubplanRead> {
        match self {
            Check::TextRank { cells: read, .. } | Check::FreshIndex { edges: read, .. } => Some(read),
            _ => None,
        }
    }
}

impl Guessed {
    pub fn new(table: &Table, column: &str, data_type: &Type) -> Self {
        Guessed { table: table.clone(), column: column.to_owned(), data_type: data_type.clone() }
    }

    pub fn may_be_padded(&self) -> bool {
        self.data_type == Type::Text && self.table.may_be_padded(&self.column)
    }
}

/// The tests of the types of two columns whose keys must meet.
pub fn key_checks([first, second]: &[Guessed; 2]) -> Vec<Check> {
    if first.table.text_file().or(second.table.text_file()).is_none() {
        return Vec::new();
    }
    let check = |(key, other): (&Guessed, &Guessed)| match (&key.data_type, &other.data_type) {
        (Type::Text, Type::Integer { .. } | Type::Scalar("UUID")) => {
            Some(Check::KeySpelling { text: key.clone(), parsed: other.clone() })
        }
        (Type::Double, _) if key.table.text_file().is_some() => Some(Check::KeyRounding(key.clone())),
        _ => None,
    };
    [(first, second), (second, first)].into_iter().filter_map(check).collect()
}

pub fn padding_check(suspects: &[Guessed], all: &[Guessed]) -> Option<Check> {
    let suspects: Vec<_> = suspects.iter().filter(|key| key.may_be_padded()).cloned().collect();
    let texts = all.iter().filter(|key| matches!(key.data_type, Type::Text | Type::Enum));
    (!suspects.is_empty()).then(|| Check::Padding { suspects, all: texts.cloned().collect() })
}

/// It reads the file again, so it is made only if the sample has a padded key.
pub fn padded_ends_check(arguments: Vec<(&'static str, Type)>, files: Vec<Guessed>, keys: &[Guessed]) -> Option<Check> {
    let is_padded =
        |key: &&Guessed| key.may_be_padded() && key.table.sampled(&key.column).is_some_and(|sampled| sampled.is_padded);
    let keys: Vec<_> = keys.iter().filter(is_padded).cloned().collect();
    let has_ends = !arguments.is_empty() || !files.is_empty();
    (has_ends && !keys.is_empty()).then_some(Check::PaddedEnds { arguments, files, keys })
}

/// The test that a column's dates or numbers were read in the only way they can be.
pub fn value_check(table: &Table, column: &str, data_type: &Type) -> Option<Check> {
    let sampled = table.sampled(column)?;
    if let Some(Doubt::Thousands(line)) = &sampled.doubt {
        return Some(Check::Thousands { column: column.to_owned(), line: line.clone() });
    }
    let is_doubtful = matches!(data_type, Type::Date | Type::Timestamp { .. })
        && matches!(sampled.shape, Shape::ShortYear | Shape::YearLast);
    let has_short_years = sampled.shape == Shape::ShortYear;
    is_doubtful.then(|| Check::DateOrder { dates: Guessed::new(table, column, data_type), has_short_years })
}

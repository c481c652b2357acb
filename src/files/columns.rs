//! Judges a file's columns from the sample: what they hold, and where DuckDB's guess at that would mislead.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::records::{Record, Separator};
use super::shape::Shape;
use super::spaces::is_padded;

/// What stands for no key among whole numbers. Among words these are keys: `NA` is Namibia.
pub const MISSING_KEYS: [&str; 8] = ["NA", "N/A", "n/a", "NULL", "null", "\\N", "None", "NaN"];

/// DuckDB takes each type from this many rows, and does not always widen it for later ones.
const GUESSED_ROWS: usize = 2000;

/// How a column gets its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Conversion {
    Guessed,
    /// The type of its shape.
    Told,
    /// The same, from text and with a test of each cell. DuckDB would round a later fraction, and drop a later time
    /// of day or zone.
    Checked,
    /// None: it stays text, whatever DuckDB could make of it.
    Text,
}

/// Cells that can be read in two ways, with a line that shows it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Doubt {
    /// `1.210` beside `9`, in a file from a country where a point groups thousands.
    Thousands(String),
    /// `1.10` beside `1.1`, which are two keys but one number.
    Spellings(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub index: usize,
    pub name: String,
    pub is_key: bool,
    pub shape: Shape,
    pub conversion: Conversion,
    /// Whether a cell of the sample starts or ends with a space.
    pub is_padded: bool,
    /// The line that is likeliest to be why the column is not one of numbers or times.
    pub odd_line: Option<String>,
    pub doubt: Option<Doubt>,
    /// Whether it has amounts or dates that DuckDB may leave as text, and whose order as text is another.
    pub is_misordered_as_text: bool,
}

/// The message for values that are read as text.
pub fn why_text(column: &str, file: &str, odd_line: Option<&str>) -> String {
    let line = odd_line.map_or(String::new(), |line| format!(", as in {line}"));
    format!(
        "the column {column} of {file} is read as text, where '9' > '10', because a cell has a decimal comma, separators \
         of thousands, a zero or a plus in front, a unit, a word or an unusual date{line}; cast it in a view, or read the \
         file with read_csv's decimal_separator, thousands, nullstr or timestampformat"
    )
}

/// The rows of the sample.
pub struct Rows<'a> {
    pub records: Vec<&'a Record<'a>>,
    pub is_whole: bool,
    pub separator: Separator,
}

impl Rows<'_> {
    /// `text` takes any padding that is the file's habit off a cell.
    pub fn column(&self, index: usize, name: String, is_key: bool, text: impl Fn(&str) -> &str) -> Column {
        let cells: Vec<_> = self.records.iter().map(|row| text(row.cells[index].text)).collect();
        let shapes: Vec<_> = cells.iter().map(|cell| Shape::of(cell)).collect();
        let joined = |count| shapes.iter().take(count).copied().fold(Shape::Empty, Shape::and);
        let shape = joined(shapes.len());
        let conversion = match shape {
            Shape::Integer | Shape::LongInteger if !self.is_whole => Conversion::Checked,
            Shape::Date | Shape::Timestamp if !self.is_whole && !is_key => Conversion::Checked,
            Shape::LongInteger | Shape::FineTimestamp => Conversion::Told,
            Shape::Number | Shape::Timestamp | Shape::ZonedTimestamp if shape != joined(GUESSED_ROWS) => {
                Conversion::Told
            }
            _ => Conversion::Guessed,
        };
        let shown = |row: usize| self.records[row].shown();
        let doubt = match shape {
            Shape::Number if is_key => second_spelling(&cells).map(shown).map(Doubt::Spellings),
            Shape::Number if self.separator == Separator::Byte(b';') => {
                thousands(&cells).map(shown).map(Doubt::Thousands)
            }
            _ => None,
        };
        let is_padded = cells.iter().any(|cell| is_padded(cell));
        let is_misordered_as_text = match shape {
            Shape::YearLast | Shape::ShortYear => !is_key,
            Shape::Figure | Shape::Word => !is_key && has_uneven_amounts(&cells, &shapes),
            _ => false,
        };
        let odd_line = odd_row(&shapes).map(shown);
        Column { index, name, is_key, shape, conversion, is_padded, odd_line, doubt, is_misordered_as_text }
    }
}

/// Whether every cell is an amount, a time or a word for none, and their digits do not line up.
fn has_uneven_amounts(cells: &[&str], shapes: &[Shape]) -> bool {
    // `1,200.50` is as wide as `9,999.5`.
    let width = |cell: &str| cell.rfind(['.', ',']).unwrap_or(cell.len());
    let (mut widths, mut has_value, mut is_uneven) = (None, false, false);
    for (cell, &shape) in cells.iter().map(|cell| cell.trim()).zip(shapes) {
        match shape {
            Shape::Empty => {}
            Shape::Word if MISSING_KEYS.contains(&cell) || cell == "-" => is_uneven = true,
            Shape::Word => return false,
            Shape::Figure if !cell.contains([',', '$', '€', '£']) => return false,
            _ => {
                has_value = true;
                is_uneven |= cell.starts_with('-') || *widths.get_or_insert(width(cell)) != width(cell);
            }
        }
    }
    has_value && is_uneven
}

/// The first cell that is no number or time, or else the first that is of another kind than those before it.
fn odd_row(shapes: &[Shape]) -> Option<usize> {
    let mut joined = Shape::Empty;
    let breaks_the_column = |&shape: &Shape| {
        joined = joined.and(shape);
        matches!(joined, Shape::Figure | Shape::Word)
    };
    let first_filled = || shapes.iter().position(|&shape| shape != Shape::Empty);
    let differs = || shapes.iter().position(|&shape| shape != Shape::Empty && shape != shapes[0]);
    shapes.iter().position(breaks_the_column).or_else(differs).or_else(first_filled)
}

/// A fraction that an earlier cell spelt in another way. `102` and `102.0` are plainly one key.
fn second_spelling(cells: &[&str]) -> Option<usize> {
    let mut spellings = HashMap::new();
    cells.iter().map(|cell| cell.trim()).position(|cell| {
        let fraction = cell.parse::<f64>().ok().filter(|number| number.fract() != 0.0);
        fraction.is_some_and(|number| *spellings.entry(number.to_bits()).or_insert(cell) != cell)
    })
}

/// The first cell with a point, if all are whole numbers once points group thousands, and some need none.
fn thousands(cells: &[&str]) -> Option<usize> {
    let groups = |cell: &&str| -> Vec<usize> { cell.trim().trim_start_matches('-').split('.').map(str::len).collect() };
    let is_grouped = |cell: &&str| matches!(groups(cell)[..], [..=3] | [1..=3, 3]);
    let is_fraction = |cell: &&str| cell.trim().trim_start_matches('-').starts_with("0.");
    let has_small = cells.iter().any(|cell| matches!(groups(cell)[..], [1..=3]));
    let is_doubtful = has_small && cells.iter().all(|cell| is_grouped(cell) && !is_fraction(cell));
    cells.iter().position(|cell| cell.contains('.')).filter(|_| is_doubtful)
}

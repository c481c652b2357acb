//! Settles the type of keys that DuckDB would take for something that they are not.

use super::columns::{Column, Conversion, MISSING_KEYS, Rows};
use super::shape::Shape;

/// DuckDB would read `0x1f` as 31, `T` as true, and the sort code `20-01-05` as a date.
pub fn keep_codes_as_text(columns: &mut [Column]) {
    for column in
        columns.iter_mut().filter(|column| column.is_key && matches!(column.shape, Shape::Word | Shape::ShortYear))
    {
        column.conversion = Conversion::Text;
    }
}

/// R writes a missing key as `NA`, which would be a node that joins unrelated paths. pandas leaves it empty, but
/// writes the rest of its column as `1.0`. `may_change_fractions` is false where a query could tell `1.0` from `1`.
pub fn settle_whole_numbers(columns: &mut [Column], rows: &Rows, may_change_fractions: bool) {
    let cells = |index: usize| rows.records.iter().map(move |row| row.cells[index].text);
    let is_missing = |cell: &str| MISSING_KEYS.contains(&cell.trim()) || (!cell.is_empty() && cell.trim().is_empty());
    let is_number = |cell: &str| Shape::of(cell.trim().strip_suffix(".0").unwrap_or(cell)) == Shape::Integer;
    let keys = || columns.iter().filter(|column| column.is_key);
    let all = || keys().flat_map(|column| cells(column.index));
    let has_shape = |shape| keys().any(|column| column.shape == shape);
    let is_mixed = may_change_fractions && has_shape(Shape::Integer) && has_shape(Shape::Number);
    let is_misread = is_mixed || all().any(is_missing);
    if is_misread && all().all(|cell| cell.is_empty() || is_missing(cell) || is_number(cell)) && all().any(is_number) {
        for column in columns.iter_mut().filter(|column| column.is_key) {
            (column.shape, column.conversion) = (Shape::Integer, Conversion::Checked);
        }
    }
}

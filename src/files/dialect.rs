//! Chooses what separates a file's cells, and how they may be quoted.

use std::borrow::Borrow;

use super::format::Format;
use super::header::Start;
use super::records::{Quoting, Record, Separator, records};
use super::wanted::Wanted;

/// The dialect is judged on the comments at the top and this many records.
const FIRST_RECORDS: usize = 200;
/// A key, `start` and `until`.
const SOURCE_COLUMNS: usize = 3;
const BYTES: [u8; 4] = *b",|;\t";

/// Past this many lines with a marker, they are rather rows of tags than comments.
const MOST_RECORDS: usize = 1000;

/// Those at the top of a file that are enough to judge it.
pub fn enough<'a, R: Borrow<Record<'a>>>(records: impl Iterator<Item = R>) -> impl Iterator<Item = R> {
    let mut rows = 0;
    records.take(MOST_RECORDS).take_while(move |record| {
        let record = record.borrow();
        rows += usize::from(rows > 0 || (record.marker().is_none() && !record.cells.is_empty()));
        rows <= FIRST_RECORDS
    })
}

fn first_records(text: &str, separator: Separator, quoting: Quoting) -> Vec<Record<'_>> {
    enough(records(text, separator, quoting)).collect()
}

/// The ways to read the text, likeliest first. They differ only in details that its later lines may decide.
pub fn dialects(text: &str, format: Format, wanted: &Wanted) -> Vec<(Separator, Quoting)> {
    let families = BYTES.map(|byte| quotings(text, Separator::Byte(byte)));
    let mut spaced = vec![(Separator::Byte(b' '), Quoting::Double)];
    // Split at blanks, quotes would stay in their cells.
    spaced.extend((!text.starts_with('"')).then_some((Separator::Blanks, Quoting::None)));
    let judge = |family: &Vec<(Separator, Quoting)>| {
        let verdicts = family.iter().map(|&(separator, quoting)| verdict(text, separator, quoting, format, wanted));
        verdicts.max().unwrap_or_default()
    };
    let mut judged: Vec<_> = families.into_iter().chain([spaced]).map(|family| (judge(&family), family)).collect();
    judged.sort_by_key(|(verdict, _)| std::cmp::Reverse(*verdict));
    judged.swap_remove(0).1
}

fn quotings(text: &str, separator: Separator) -> Vec<(Separator, Quoting)> {
    let has_quoted_cells = |quoting| {
        let first = first_records(text, separator, quoting);
        let rows = || first.iter().filter(|record| record.marker().is_none());
        let is_one_line = |record: &Record| !record.text.contains('\n');
        !rows().any(|row| row.is_broken)
            && rows().any(|row| is_one_line(row) && row.cells.iter().any(|cell| cell.is_quoted()))
    };
    // An apostrophe starts some names, so it is a quote only if it closes its cell on the same line.
    let is_single = text.contains('\'') && has_quoted_cells(Quoting::Single) && !has_quoted_cells(Quoting::Double);
    let all = [Quoting::Single, Quoting::Double, Quoting::Backslash, Quoting::None];
    all[usize::from(!is_single)..].iter().map(|&quoting| (separator, quoting)).collect()
}

/// Greater is likelier.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Verdict {
    /// How many of the wanted names a header has.
    names: usize,
    makes_a_table: bool,
    /// Spaces also stand inside names and times, so they separate only where nothing else does, or only values.
    is_trusted: bool,
    /// In tens of percent, so that a title does not decide.
    regularity: usize,
    width: usize,
}

fn verdict(text: &str, separator: Separator, quoting: Quoting, format: Format, wanted: &Wanted) -> Verdict {
    let first = first_records(text, separator, quoting);
    let start = Start::new(&first, format);
    let (width, regularity) = (start.width, start.regularity);
    let header = start.named_header(wanted).filter(|(header, _)| header.names.len().min(2) <= width);
    let names = header.map_or(0, |(_, count)| count);
    let is_spaced = matches!(separator, Separator::Blanks | Separator::Byte(b' '));
    let ends_a_list = |record: &Record| record.cells.iter().any(|cell| cell.text.ends_with([',', ';', '|']));
    let has_only_values = format == Format::Text && start.value_columns() == width;
    let mut rows = first.iter().filter(|record| record.marker().is_none() && !record.cells.is_empty());
    // `1 2 {'weight': 3, 'ts': 1}`, as NetworkX writes it.
    let is_annotated = |row: &Record| row.text.ends_with('}') && row.cells[0].raw.contains(" {'");
    let is_trusted = match is_spaced {
        true => has_only_values && !rows.clone().any(ends_a_list),
        false => !rows.clone().any(is_annotated),
    };
    // A list of sources may well have one column, of names or account numbers with spaces in them.
    let has_values = start.starts_with_values() || (start.value_columns() > 0 && width <= SOURCE_COLUMNS);
    let is_a_table = format == Format::Text && has_values && rows.next().is_some_and(|row| row.cells.len() > 1);
    let may_split = !is_spaced || wanted.least_width > 1 || names > 0 || is_a_table;
    let makes_a_table = width > 1 && regularity >= 50 && may_split;
    Verdict { names, makes_a_table, is_trusted, regularity: (regularity + 5) / 10, width }
}

//! Finds where a file's rows start, and what names their columns.
//!
//! `% sym unweighted` above two columns is a comment, `# From To` is a header, and `#a #b` is an edge between two
//! tags. The text alone cannot tell them apart, but the names that the query asks for can.

use std::cmp::Reverse;

use super::format::Format;
use super::records::{MARKERS, Record};
use super::shape::Shape;
use super::wanted::Wanted;

/// The first records of a file, under one dialect.
pub struct Start<'a> {
    records: &'a [Record<'a>],
    /// How many cells most rows have.
    pub width: usize,
    /// Of the records that are neither empty nor comments, the percentage that are whole rows.
    pub regularity: usize,
    /// For each column, whether most of its cells are numbers or times.
    has_values: Vec<bool>,
    /// Whether the first column has only numbers and no other has a `#tag`, so that `#2,9` is a row put out of use.
    starts_with_numbers: bool,
    format: Format,
}

pub struct Header {
    /// Its index among the records.
    pub index: usize,
    pub names: Vec<String>,
    /// Whether the names are those in a comment, and not the line's own cells.
    pub is_comment: bool,
}

impl<'a> Start<'a> {
    pub fn new(records: &'a [Record<'a>], format: Format) -> Self {
        let filled = || records.iter().filter(|record| record.filled_cells() > 0);
        let mut rows: Vec<_> = filled().filter(|record| record.marker().is_none()).collect();
        if rows.len() < 2 {
            rows = filled().filter(|record| !record.is_prose()).collect();
        }
        let mut widths: Vec<_> = rows.iter().map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let width = widths.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
        let whole = rows.iter().filter(|row| row.cells.len() == width && !row.is_broken).count();
        let regularity = (whole * 100).checked_div(rows.len()).unwrap_or(100);
        rows.retain(|row| row.cells.len() == width);
        // The first may be the header.
        let below = rows.get(1..).filter(|below| !below.is_empty()).unwrap_or(&rows);
        let has_values = |column: usize| {
            let shapes = below.iter().map(|row| Shape::of(row.cells[column].text));
            let balance = |shape: Shape| i64::from(shape.is_value()) - i64::from(shape == Shape::Word);
            shapes.map(balance).sum::<i64>() > 0
        };
        let is_untagged = |row: &&Record| {
            let (first, others) = (Shape::of(row.cells[0].text), &row.cells[1..]);
            (row.marker().is_some() || first == Shape::Integer) && !others.iter().any(|cell| cell.text.starts_with('#'))
        };
        let starts_with_numbers = below.iter().all(is_untagged) && below.iter().any(|row| row.marker().is_none());
        Start {
            records,
            width,
            regularity,
            has_values: (0..width).map(has_values).collect(),
            starts_with_numbers,
            format,
        }
    }

    pub fn starts_with_values(&self) -> bool {
        self.has_values.first() == Some(&true)
    }

    pub fn value_columns(&self) -> usize {
        self.has_values.iter().filter(|&&has| has).count()
    }

    /// The shapes of a record's cells in the columns of values.
    fn among_values(&self, record: &Record, first_column: usize) -> impl Iterator<Item = Shape> {
        let columns = record.cells.iter().zip(&self.has_values).skip(first_column);
        columns.filter(|(_, has_values)| **has_values).map(|(cell, _)| Shape::of(cell.text))
    }

    /// Whether it has only words where the rows have values, as a header does. A row may have one, such as `NA`.
    fn has_words_for_values(&self, record: &Record, first_column: usize) -> bool {
        let shapes = || self.among_values(record, first_column);
        shapes().any(|shape| shape == Shape::Word) && !shapes().any(Shape::is_value)
    }

    /// Whether a line among the rows is a comment. One that fits the table is a row whose first key is a `#tag`.
    pub fn is_comment(&self, record: &Record) -> bool {
        let Some(first) = record.cells.first().filter(|_| record.marker().is_some()) else { return false };
        let is_among_numbers = self.starts_with_numbers || (self.format == Format::Text && self.starts_with_values());
        let is_alone = first.text.len() == 1 && record.text[1..].starts_with([' ', '\t']);
        record.cells.len() != self.width || is_among_numbers || is_alone || self.has_words_for_values(record, 1)
    }

    /// Whether a line before the first row is empty or a comment.
    pub fn is_aside(&self, record: &Record) -> bool {
        let has_values = self.among_values(record, 1).any(Shape::is_value);
        record.filled_cells() == 0 || self.is_comment(record) || (record.is_prose() && !has_values)
    }

    /// The line that has the most of the wanted names, and how many. One name alone could be chance.
    pub fn named_header(&self, wanted: &Wanted) -> Option<(Header, usize)> {
        let names = wanted.names();
        let hits = |header: &Header| {
            names.iter().filter(|name| header.names.iter().any(|given| given.eq_ignore_ascii_case(name))).count()
        };
        let (mut candidates, mut is_below_a_row) = (Vec::new(), false);
        for (index, record) in self.records.iter().enumerate() {
            let is_marked = record.marker().is_some();
            // Below a full row, names could also be the keys of an edge.
            let may_be_header = !is_below_a_row || self.has_words_for_values(record, 0);
            let has_lone_marker = is_marked && record.cells[0].text.len() == 1 && record.is_prose();
            if may_be_header && (!is_marked || record.cells.len() == self.width) && !has_lone_marker {
                candidates.push(plain_header(index, record));
            }
            candidates.extend(self.comment_header(index).filter(|_| !is_below_a_row));
            is_below_a_row |= !self.is_aside(record) && record.filled_cells() >= self.width;
        }
        let rank = |header: &Header| {
            let is_marked = self.records[header.index].marker().is_some();
            (Reverse(hits(header)), is_marked, header.is_comment, header.names.len() != self.width)
        };
        let best = candidates.into_iter().min_by_key(rank)?;
        let count = hits(&best);
        (count >= names.len().clamp(1, 2)).then_some((best, count))
    }

    /// The header as far as the text alone tells, and the index of the first line that is no title.
    pub fn likely_header(&self, wanted: &Wanted) -> (Option<Header>, usize) {
        let is_title = |record: &Record| {
            let has_few_cells = record.cells.len() < self.width || (record.filled_cells() == 1 && self.width > 2);
            let is_misfit = record.cells.len() > self.width || (has_few_cells && !wanted.keys.is_empty());
            let is_misfit = is_misfit || record.cells.len() == 1 && self.width > 1;
            is_misfit && Shape::of(record.cells[0].text) == Shape::Word && self.value_columns() > 0
        };
        let first = self.records.iter().position(|record| !self.is_aside(record) && !is_title(record));
        let first = first.unwrap_or(self.records.len());
        let is_header = self.records.get(first).is_some_and(|record| match self.value_columns() {
            1.. => self.has_words_for_values(record, 0),
            // A header that is taken for keys matches no node, but DuckDB's own rule holds for its own files.
            0 if wanted.keys.is_empty() => self.format == Format::Csv,
            0 => !wanted.goes_by_position(),
        });
        if is_header {
            return (Some(plain_header(first, &self.records[first])), first);
        }
        // With no header below it, `a b` above `b c 5` is a row that lacks a cell.
        let is_sure_title =
            |record: &Record| is_title(record) && (record.cells.len() == 1 || self.starts_with_values());
        let first = self.records[..first]
            .iter()
            .position(|record| !self.is_aside(record) && !is_sure_title(record))
            .unwrap_or(first);
        let last_comment = self.records[..first].iter().rposition(|record| record.marker().is_some());
        let fits = |header: &Header| {
            header.names.len() == self.width && header.names.iter().all(|name| Shape::of(name) == Shape::Word)
        };
        let comment = last_comment.and_then(|index| self.comment_header(index)).filter(fits);
        (comment.filter(|_| !wanted.goes_by_position()), first)
    }

    /// The names in a comment, which may have other separators than the rows.
    fn comment_header(&self, index: usize) -> Option<Header> {
        let record = Some(&self.records[index]).filter(|record| record.marker().is_some())?;
        let name = |text: &str| text.trim_start_matches(MARKERS).trim().trim_matches('"').to_owned();
        let cells: Vec<_> = record.cells.iter().map(|cell| name(cell.text)).collect();
        let cells = &cells[cells.iter().take_while(|name| name.is_empty()).count()..];
        let words = record.text.split([' ', '\t', ',', ';', '|']).map(name).filter(|word| !word.is_empty());
        let names = if cells.len() == self.width { cells.to_vec() } else { words.collect() };
        (names.len() <= self.width).then_some(Header { index, names, is_comment: true })
    }
}

fn plain_header(index: usize, record: &Record) -> Header {
    Header { index, names: record.cells.iter().map(|cell| cell.text.trim().to_owned()).collect(), is_comment: false }
}

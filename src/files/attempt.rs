//! Lays out a file under one dialect, or shows the line that does not fit it.

use super::columns::{Column, Conversion, Rows};
use super::dialect::enough;
use super::format::Format;
use super::header::{Header, Start};
use super::keys::{keep_codes_as_text, settle_whole_numbers};
use super::layout::{Layout, Padding};
use super::records::{Cell, Quoting, Record, Separator};
use super::sample::Sample;
use super::shape::Shape;
use super::wanted::Wanted;
use crate::error::{Result, refuse};

pub struct Attempt<'a> {
    pub path: &'a str,
    pub sample: &'a Sample,
    pub wanted: &'a Wanted,
    pub separator: Separator,
    pub quoting: Quoting,
}

impl Attempt<'_> {
    pub fn layout(&self, all: &[Record], format: Format) -> Result<Layout> {
        let start = Start::new(&all[..enough(all.iter()).count()], format);
        let (header, first_line) = match start.named_header(self.wanted) {
            Some((header, _)) => (Some(header), 0),
            None => start.likely_header(self.wanted),
        };
        let first_line = header.as_ref().map_or(first_line, |header| header.index + 1);
        let is_aside = |record: &&Record| record.cells.is_empty() || start.is_comment(record);
        let (above, below) = all.split_at(first_line + all[first_line..].iter().take_while(is_aside).count());
        let rows: Vec<_> = below.iter().filter(|record| !is_aside(record)).collect();
        self.check_quotes(all.iter().filter(|record| !start.is_comment(record) && !record.is_prose()))?;
        self.check_spaces(&all[first_line..])?;
        let width = self.width(header.as_ref(), &rows, start.width)?;
        let names = column_names(header.as_ref().map_or(&[], |header| &header.names), width);
        let reads_the_last = names.last().is_some_and(|name| self.wanted.reads(width - 1, name));
        let comments = below.iter().filter(|record| start.is_comment(record));
        let comment = self.comment(comments, &rows, width.saturating_sub(usize::from(!reads_the_last)))?;
        let padding = self.padding(&rows)?;
        let has_quote = |records: &[Record]| records.iter().any(|record| record.text.contains('"'));
        // A later quote is likelier to be a quote among commas, and a letter of a name among tabs.
        let may_quote =
            matches!(self.separator, Separator::Byte(b',' | b';')) && !above.iter().any(|record| record.is_broken);
        let needs_no_quotes = self.quoting == Quoting::Double && !has_quote(below) && !may_quote;
        let is_dropped =
            |record: &Record| self.separator != Separator::Blanks && comment.is_some() && record.marker() == comment;
        let mut layout = Layout {
            compression: self.sample.compression,
            is_utf16: self.sample.is_utf16,
            separator: self.separator,
            quoting: if needs_no_quotes { Quoting::None } else { self.quoting },
            padding,
            comment,
            skip: above.iter().filter(|record| !is_dropped(record)).count(),
            names,
            has_header: header.is_some(),
            has_mixed_line_ends: self.has_mixed_line_ends(all, width)?,
            is_whole: self.sample.is_whole,
            has_rows: !rows.is_empty(),
            is_portable: self.wanted.is_portable,
            columns: Vec::new(),
        };
        let rows = Rows { records: rows, is_whole: self.sample.is_whole, separator: self.separator };
        layout.columns = self.columns(&layout, &rows, format);
        if self.sample.has_bad_bytes {
            self.check_encoding(header.map(|header| &all[header.index]), &rows.records, &layout.columns)?;
        }
        Ok(layout)
    }

    /// Bad bytes in a comment, or in a column that is not read, may do no harm.
    fn check_encoding(&self, header: Option<&Record>, rows: &[&Record], columns: &[Column]) -> Result<()> {
        let is_bad = |text: &str| text.contains(char::REPLACEMENT_CHARACTER);
        let lacks_a_name = columns.len() < self.wanted.names().len();
        let has_bad_cell = |row: &&Record| columns.iter().any(|column| is_bad(row.cells[column.index].text));
        match header.filter(|header| lacks_a_name && is_bad(header.text)).or(rows.iter().copied().find(has_bad_cell)) {
            Some(record) => refuse!(
                "{} of {} is not in the encoding UTF-8; save it so, or read it in a view with \
                 read_csv(file, encoding := 'latin-1')",
                record.shown(),
                self.path
            ),
            None => Ok(()),
        }
    }

    /// An open quote, even in a title, would swallow the rows after it.
    fn check_quotes<'r>(&self, mut records: impl Iterator<Item = &'r Record<'r>>) -> Result<()> {
        // Among tabs, `"hello` in one row and `5 in"` in a later one are rather text than the ends of one cell.
        let swallows_rows = |record: &Record| {
            let is_row = |line: &str| line.split('\t').count() == record.cells.len();
            self.separator == Separator::Byte(b'\t')
                && record.cells.len() > 1
                && record.text.contains('\n')
                && record.text.lines().all(is_row)
        };
        match records.find(|record| record.is_broken || swallows_rows(record)) {
            Some(record) => refuse!(
                "{} of {} has a quote that does not end with its cell; double the quotes inside a cell",
                record.shown(),
                self.path
            ),
            None => Ok(()),
        }
    }

    /// Under single spaces, a row of tags with a wider gap would pass for a comment.
    fn check_spaces(&self, records: &[Record]) -> Result<()> {
        let has_gaps = |record: &Record| {
            let has_empty_cell = record.cells.iter().rev().skip(1).any(|cell| cell.raw.is_empty());
            !record.is_prose() && (has_empty_cell || record.text.contains('\t'))
        };
        if self.separator == Separator::Byte(b' ') && records.iter().any(has_gaps) {
            refuse!("{} has more than one space between its cells", self.path);
        }
        Ok(())
    }

    /// The number of columns, if every row has them. `usual` is that of most lines at the top.
    fn width(&self, header: Option<&Header>, rows: &[&Record], usual: usize) -> Result<usize> {
        let path = self.path;
        let named = header.map(|header| header.names.len());
        let is_plain = |width: &usize| rows.first().is_none_or(|row| row.cells.len() == *width);
        let width = named.filter(is_plain).unwrap_or(usual);
        if let Some(row) = rows.iter().find(|row| row.cells.len() != width) {
            refuse!(
                "{} of {path} differs from the others in its number of cells, {} and not {width}; mend it, or read the \
                 file in a view with read_csv(file, null_padding := true)",
                row.shown(),
                row.cells.len()
            );
        }
        let Some(header) = header.filter(|header| !header.is_comment) else { return Ok(width) };
        // Nothing tells which of its cells a longer row has no name for: R leaves the first unnamed.
        let has_unnamed = |row: &&&Record| row.cells.iter().skip(header.names.len()).any(|cell| !cell.is_blank());
        let has_unfilled = header.names.iter().skip(width).any(|name| !name.is_empty());
        match rows.iter().find(has_unnamed).or(rows.first().filter(|_| has_unfilled)) {
            Some(row) => refuse!(
                "the header of {path} and {} differ in their number of cells, {} and {}; mend the header, or read the \
                 file in a view with read_csv(file, null_padding := true)",
                row.shown(),
                header.names.len(),
                row.cells.len()
            ),
            None => Ok(width),
        }
    }

    /// The marker of the comments among the rows. DuckDB knows one, and ends a line wherever it stands.
    fn comment<'r>(
        &self,
        mut comments: impl Iterator<Item = &'r Record<'r>>,
        rows: &[&Record],
        needed_cells: usize,
    ) -> Result<Option<char>> {
        let Some((first, marker)) = comments.next().and_then(|first| Some((first, first.marker()?))) else {
            return Ok(None);
        };
        let is_cut = |cell: &Cell| {
            !cell.is_quoted() && cell.text.match_indices(marker).any(|(at, _)| !cell.text[..at].ends_with(' '))
        };
        let is_tagged = |row: &&Record| row.cells.iter().take(needed_cells).any(is_cut);
        match comments.find(|other| other.marker() != Some(marker)).or(rows.iter().copied().find(is_tagged)) {
            Some(other) => refuse!(
                "{} of {} is a comment among the rows, but then {} cannot be read; move the comments to the top",
                first.shown(),
                self.path,
                other.shown()
            ),
            None => Ok(Some(marker)),
        }
    }

    fn padding(&self, rows: &[&Record]) -> Result<Padding> {
        let later = || rows.iter().filter(|row| row.filled_cells() > 0).flat_map(|row| &row.cells[1..]);
        let earlier = || rows.iter().flat_map(|row| &row.cells[..row.cells.len() - 1]);
        let is_padded = |cell: &Cell| cell.raw.starts_with(' ');
        let may_lack_padding = |cell: &Cell| cell.raw.is_empty() || cell.is_quoted();
        let ends_in_spaces = earlier().all(|cell| cell.raw.ends_with(' ') || may_lack_padding(cell));
        if self.separator == Separator::Byte(b'\t') && ends_in_spaces && earlier().any(|cell| cell.raw.ends_with(' ')) {
            return Ok(Padding::Around);
        } else if !later().all(|cell| is_padded(cell) || may_lack_padding(cell))
            || !later().any(|cell| is_padded(cell) && !cell.is_blank())
        {
            return Ok(Padding::None);
        }
        let hides_a_quote =
            |cell: &Cell| !cell.is_quoted() && self.quoting != Quoting::None && cell.raw.trim_start().starts_with('"');
        if let Some(row) = rows.iter().find(|row| row.cells.iter().any(hides_a_quote)) {
            refuse!(
                "{} of {} has several spaces before a quote, which would stay in its cell; leave one",
                row.shown(),
                self.path
            );
        }
        Ok(if ends_in_spaces { Padding::Around } else { Padding::After })
    }

    /// DuckDB reads a mix only if it also overlooks cells too many, so we must have counted them.
    fn has_mixed_line_ends(&self, all: &[Record], width: usize) -> Result<bool> {
        let first = all[0].line_end;
        let other = all.iter().find(|record| ![first, ""].contains(&record.line_end));
        // Unless it is a row on its own, it may be a piece of a quoted cell.
        let is_row = |record: &Record| record.line_end != first && !record.is_broken && record.cells.len() == width;
        let later = self.sample.rest.other_ending.as_ref();
        let later = later.and_then(|line| Record::later(line, self.separator, self.quoting)).filter(is_row);
        let Some((line, end)) = other.or(later.as_ref()).map(|record| (record.shown(), record.line_end)) else {
            return Ok(false);
        };
        let is_counted = self.sample.is_whole || self.separator == Separator::Blanks;
        let has_lone_return = end == "\r" || all.iter().any(|record| record.line_end == "\r");
        if is_counted && !has_lone_return {
            return Ok(true);
        }
        let [first, end] = [first, end].map(|end| end.replace('\r', "CR ").replace('\n', "LF").trim_end().to_owned());
        refuse!("{} has mixed line ends: {first} on line 1, but {end} on {line}; save it with one kind", self.path)
    }

    fn columns(&self, layout: &Layout, rows: &Rows, format: Format) -> Vec<Column> {
        let (wanted, is_split_in_sql) = (self.wanted, self.separator == Separator::Blanks);
        let unpadded: fn(&str) -> &str = match layout.padding {
            Padding::None => |cell| cell,
            Padding::After => |cell| cell.trim_start_matches(' '),
            Padding::Around => |cell| cell.trim_matches(' '),
        };
        let judge = |(index, name): (usize, &String)| {
            let is_read = wanted.reads(index, name) || is_split_in_sql;
            is_read.then(|| rows.column(index, name.clone(), wanted.is_key(index, name), unpadded))
        };
        let mut columns: Vec<_> = layout.names.iter().enumerate().filter_map(judge).collect();
        settle_whole_numbers(&mut columns, rows, !wanted.reads_all);
        // A pattern may compute with a key, so there it keeps DuckDB's type.
        if !wanted.reads_all {
            keep_codes_as_text(&mut columns);
        }
        // A timetable's departures and arrivals need one type, and a long one may pass midnight further down.
        let is_late =
            |column: &Column| column.shape == Shape::LateClock && !(wanted.reads_all && format == Format::Csv);
        if columns.iter().any(is_late) || (format == Format::Text && !layout.is_whole) {
            for column in columns.iter_mut().filter(|column| matches!(column.shape, Shape::Clock | Shape::LateClock)) {
                (column.shape, column.conversion) = (Shape::LateClock, Conversion::Told);
            }
        }
        columns
    }
}

/// As DuckDB names them: `column07` where the header has nothing, and `id_1` for a second `id`.
fn column_names(header: &[String], width: usize) -> Vec<String> {
    let digits = width.saturating_sub(1).to_string().len();
    let mut taken = std::collections::HashMap::<String, usize>::new();
    let name = |index: usize| {
        let given = header.get(index).map(|name| name.replace("\"\"", "\"").replace('\0', ""));
        let mut name =
            given.filter(|name| !name.trim().is_empty()).unwrap_or_else(|| format!("column{index:0digits$}"));
        while let Some(repeats) = taken.get_mut(&name.to_ascii_lowercase()) {
            *repeats += 1;
            name = format!("{name}_{repeats}");
        }
        taken.insert(name.to_ascii_lowercase(), 0);
        name
    };
    (0..width).map(name).collect()
}

//! Splits a text into records and cells, as DuckDB will under the same options.

use serde::{Deserialize, Serialize};

/// What may start a comment line.
pub const MARKERS: [char; 2] = ['#', '%'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs. DuckDB cannot split these, so it reads whole lines.
    Blanks,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Quoting {
    /// `"a ""b"""`
    Double,
    /// `"a \"b\""`
    Backslash,
    /// `'a ''b'''`
    Single,
    None,
}

impl Quoting {
    /// The quote, and what escapes it.
    pub fn characters(self) -> Option<[u8; 2]> {
        match self {
            Quoting::Double => Some(*b"\"\""),
            Quoting::Backslash => Some(*b"\"\\"),
            Quoting::Single => Some(*b"''"),
            Quoting::None => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    /// All between two separators.
    pub raw: &'a str,
    /// Without its quotes. Escapes stay in it.
    pub text: &'a str,
}

impl<'a> Cell<'a> {
    pub fn plain(text: &'a str) -> Self {
        Cell { raw: text, text }
    }

    pub fn is_quoted(&self) -> bool {
        self.raw.len() != self.text.len()
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }
}

#[derive(Debug)]
pub struct Record<'a> {
    /// Of its first line, counted from 1. `None` past the sample.
    pub line: Option<usize>,
    pub text: &'a str,
    /// Empty at the end of the text.
    pub line_end: &'a str,
    /// None for an empty line.
    pub cells: Vec<Cell<'a>>,
    /// Whether a quote is not closed where its cell ends.
    pub is_broken: bool,
}

impl<'a> Record<'a> {
    /// A line from past the sample.
    pub fn later(line: &'a str, separator: Separator, quoting: Quoting) -> Option<Self> {
        records(line, separator, quoting).next().map(|record| Record { line: None, ..record })
    }

    pub fn marker(&self) -> Option<char> {
        self.text.chars().next().filter(|first| MARKERS.contains(first))
    }

    /// `# text`, `%%text` or `#`, which no tag looks like.
    pub fn is_prose(&self) -> bool {
        let second = || self.text[1..].chars().next();
        self.marker().is_some_and(|marker| second().is_none_or(|c| c == marker || c.is_whitespace()))
    }

    pub fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_blank()).count()
    }

    /// `line 7 (Ada,Ben,9.5)`, for a message.
    pub fn shown(&self) -> String {
        const MOST_CHARACTERS: usize = 200;
        let visible = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
        let text: String = self.text.chars().take(MOST_CHARACTERS).map(visible).collect();
        let rest = if self.text.chars().nth(MOST_CHARACTERS).is_some() { "..." } else { "" };
        let location = self.line.map_or("a later line".to_owned(), |line| format!("line {line}"));
        format!("{location} ({text}{rest})")
    }
}

pub fn records(mut rest: &str, separator: Separator, quoting: Quoting) -> impl Iterator<Item = Record<'_>> {
    let (mut line, mut width) = (1, 0);
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let first_line = &rest[..rest.bytes().position(is_line_end).unwrap_or(rest.len())];
        let mut cells = Vec::with_capacity(width);
        let (length, is_broken) = match separator {
            Separator::Byte(separator) if !first_line.is_empty() => {
                let (length, is_broken) = split(rest, separator, quoting, &mut cells);
                let may_be_first = cells.len() > width.max(1) && first_line.as_bytes().get(1) != Some(&b' ');
                let is_row = !is_broken && (may_be_first || cells.len() == width.max(2));
                // A quote in a comment does not swallow the lines after it.
                if length > first_line.len() && first_line.starts_with(MARKERS) && !is_row {
                    cells.clear();
                    split(first_line, separator, quoting, &mut cells)
                } else {
                    (length, is_broken)
                }
            }
            _ => {
                cells.extend(first_line.split([' ', '\t']).filter(|word| !word.is_empty()).map(Cell::plain));
                (first_line.len(), false)
            }
        };
        let (text, after) = rest.split_at(length);
        let (line_end, after) = after.split_at(if after.starts_with("\r\n") { 2 } else { after.len().min(1) });
        let record = Record { line: Some(line), text, line_end, cells, is_broken };
        (rest, width) = (after, record.cells.len());
        line += 1 + text[first_line.len().min(length)..].matches('\n').count();
        Some(record)
    })
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Appends the cells of the record that starts a text. Returns its length, and whether it is broken.
fn split<'a>(text: &'a str, separator: u8, quoting: Quoting, cells: &mut Vec<Cell<'a>>) -> (usize, bool) {
    let (bytes, mut start, mut is_broken) = (text.as_bytes(), 0, false);
    let cell_end = |from: usize| {
        from + bytes[from..]
            .iter()
            .position(|&byte| byte == separator || is_line_end(byte))
            .unwrap_or(bytes.len() - from)
    };
    loop {
        // DuckDB lets one space stand before a quote.
        let opening = start + usize::from(separator != b' ' && bytes.get(start) == Some(&b' '));
        let cell = match quoting.characters().filter(|[quote, _]| bytes.get(opening) == Some(quote)) {
            None => Cell::plain(&text[start..cell_end(start)]),
            Some(characters) => {
                let closing = closing_quote(bytes, opening + 1, characters);
                let after = closing.map_or(bytes.len(), |closing| closing + 1);
                let end = cell_end(after);
                is_broken |= closing.is_none() || bytes[after..end].iter().any(|&byte| byte != b' ');
                Cell { raw: &text[start..end], text: &text[opening + 1..closing.unwrap_or(end)] }
            }
        };
        cells.push(cell);
        let end = start + cell.raw.len();
        if bytes.get(end) != Some(&separator) {
            return (end, is_broken);
        }
        start = end + 1;
    }
}

fn closing_quote(bytes: &[u8], mut position: usize, [quote, escape]: [u8; 2]) -> Option<usize> {
    loop {
        match (*bytes.get(position)?, bytes.get(position + 1)) {
            (byte, Some(&next)) if byte == escape && (next == quote || next == escape) => position += 2,
            (byte, _) if byte == quote => return Some(position),
            _ => position += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(text: &str, separator: Separator, quoting: Quoting) -> Vec<(usize, Vec<&str>, bool)> {
        records(text, separator, quoting)
            .map(|record| (record.line.unwrap(), record.cells.iter().map(|cell| cell.text).collect(), record.is_broken))
            .collect()
    }

    #[test]
    fn quotes_and_line_ends() {
        let text = "a, \"b,\"\"\nc\",\r\n\n# it,\"s\n\"x\"y,5\" pipe";
        let expected = [
            (1, vec!["a", "b,\"\"\nc", ""], false),
            (3, vec![], false),
            (4, vec!["# it", "s"], true),
            (5, vec!["x", "5\" pipe"], true),
        ];
        assert_eq!(split(text, Separator::Byte(b','), Quoting::Double), expected);
        assert_eq!(
            split(" é \t2\r3", Separator::Blanks, Quoting::None),
            [(1, vec!["é", "2"], false), (2, vec!["3"], false)]
        );
    }
}

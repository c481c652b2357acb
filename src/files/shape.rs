//! What kind of value a cell spells.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    Empty,
    /// Of up to 64 bits, with no zero in front.
    Integer,
    /// Of up to 128 bits.
    LongInteger,
    Number,
    /// `2026-03-01`
    Date,
    /// `2026-03-01 09:30:00`, perhaps with a `T` and a fraction.
    Timestamp,
    /// The same with digits past the microsecond.
    FineTimestamp,
    /// A timestamp with `Z` or an offset.
    ZonedTimestamp,
    /// `9:30:00`
    Clock,
    /// `24:15:00`, as timetables write a time after midnight.
    LateClock,
    /// `01/03/2026`, with the day or the month first, and perhaps a time.
    YearLast,
    /// `01/03/26`
    ShortYear,
    /// Any other digits with no letter, such as `007` or `3,067.6`.
    Figure,
    Word,
}

impl Shape {
    pub fn of(cell: &str) -> Shape {
        let cell = cell.trim();
        let unsigned = cell.strip_prefix('-').unwrap_or(cell);
        let has_zero_in_front = matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let is_plain_number = unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.') && !has_zero_in_front;
        if cell.is_empty() {
            Shape::Empty
        } else if is_plain_number && cell.parse::<i64>().is_ok() {
            Shape::Integer
        } else if is_plain_number && cell.parse::<i128>().is_ok() {
            Shape::LongInteger
        } else if is_plain_number && !is_digits(unsigned) && cell.parse::<f64>().is_ok() {
            Shape::Number
        } else if let Some(shape) = cell.starts_with(|c: char| c.is_ascii_digit()).then(|| time(cell)).flatten() {
            shape
        } else if !cell.contains(char::is_alphabetic) && cell.contains(|c: char| c.is_ascii_digit()) {
            Shape::Figure
        } else {
            Shape::Word
        }
    }

    /// The shape of a column that has both.
    pub fn and(self, other: Shape) -> Shape {
        let one_way = |narrow, wide| match (narrow, wide) {
            (Shape::Empty, _)
            | (_, Shape::Word)
            | (Shape::Integer, Shape::LongInteger | Shape::Number)
            | (Shape::LongInteger, Shape::Number)
            | (Shape::Date, Shape::Timestamp | Shape::FineTimestamp | Shape::ZonedTimestamp)
            | (Shape::Timestamp, Shape::FineTimestamp | Shape::ZonedTimestamp)
            | (Shape::FineTimestamp, Shape::ZonedTimestamp)
            | (Shape::Clock, Shape::LateClock) => Some(wide),
            _ => (narrow == wide).then_some(wide),
        };
        one_way(self, other).or_else(|| one_way(other, self)).unwrap_or(Shape::Figure)
    }

    /// Whether it is some number or time, which no header is above a column of them.
    pub fn is_value(self) -> bool {
        !matches!(self, Shape::Empty | Shape::Word)
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Three runs of digits.
fn fields<'a>(text: &'a str, separators: &[char]) -> Option<[&'a str; 3]> {
    let mut parts = text.splitn(3, separators);
    Some([parts.next()?, parts.next()?, parts.next()?]).filter(|parts| parts.iter().all(|part| is_digits(part)))
}

fn time(cell: &str) -> Option<Shape> {
    let (day, rest) = cell.split_once([' ', 'T']).unwrap_or((cell, ""));
    let Some([first, second, third]) = fields(day, &['-', '/', '.']) else { return clock(cell) };
    if first.len() <= 2 && second.len() <= 2 {
        return [(4, Shape::YearLast), (2, Shape::ShortYear)]
            .iter()
            .find(|form| form.0 == third.len())
            .map(|form| form.1);
    }
    let is_standard = [first, second, third].map(str::len) == [4, 2, 2] && !day.contains(['/', '.']);
    if !is_standard || !("01"..="12").contains(&second) || !("01"..="31").contains(&third) {
        return None;
    }
    let (time, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    let is_fine = time.split_once('.').is_some_and(|(_, fraction)| fraction.trim_end_matches('0').len() > 6);
    match clock(time) {
        _ if rest.is_empty() => Some(Shape::Date),
        Some(Shape::Clock) if zone.is_empty() && is_fine => Some(Shape::FineTimestamp),
        Some(Shape::Clock) if zone.is_empty() => Some(Shape::Timestamp),
        Some(Shape::Clock) if zone == "Z" || zone[1..].split(':').all(is_digits) => Some(Shape::ZonedTimestamp),
        _ => None,
    }
}

fn clock(text: &str) -> Option<Shape> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let [hours, minutes, seconds] = fields(whole, &[':'])?;
    let is_sound = is_digits(fraction) && [minutes, seconds].iter().all(|part| part.len() == 2 && *part < "60");
    is_sound.then_some(if hours.parse::<u16>().ok()? < 24 { Shape::Clock } else { Shape::LateClock })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns() {
        for (cells, shape) in [
            ("|-5| 12", Shape::Integer),
            ("0|12345678901234567890", Shape::LongInteger),
            ("1|.5|1e-3", Shape::Number),
            ("1|007", Shape::Figure),
            ("9.5|3,067.6", Shape::Figure),
            ("1|inf", Shape::Word),
            ("2026-03-01", Shape::Date),
            ("2026-03-01|2026-03-01T09:30:00.5", Shape::Timestamp),
            ("2026-03-01 09:30:00|2026-03-01 09:30:00-05:00", Shape::ZonedTimestamp),
            ("2026-13-01", Shape::Figure),
            ("9:30:00|24:15:00", Shape::LateClock),
            ("1/3/2026 9:30 AM|13.03.2026", Shape::YearLast),
            ("01-03-26", Shape::ShortYear),
        ] {
            assert_eq!(cells.split('|').map(Shape::of).fold(Shape::Empty, Shape::and), shape, "{cells}");
        }
    }
}

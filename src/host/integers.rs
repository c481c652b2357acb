//! Reads a text file's cell as a whole number, if it is plainly one.
//!
//! DuckDB's CSV reader rounds `7.4` to 7 in a column of integers, so a large file's are read as text and checked.
//! Its own cast of that text would make reading the file twice as slow, so it gets only the cells that this leaves NULL.

use std::sync::Arc;

use arrow_array::Int64Array;

use super::ffi::{Answer, Basic, Chunk, Outcome, Scalar, ScalarBind};
use crate::emit::internal;

/// So many digits cannot overflow.
const MOST_DIGITS: usize = 19;

pub struct PlainInteger;

impl Scalar for PlainInteger {
    const NAME: &str = internal::INTEGER;
    const PARAMETERS: &[Basic] = &[Basic::Varchar];
    const RETURNS: Basic = Basic::BigInt;
    type Bound = ();

    fn bind(&self, _: &ScalarBind) -> Outcome<()> {
        Ok(())
    }

    fn run((): &(), cells: &Chunk, _: &[bool]) -> Outcome<Answer> {
        let cells = cells.column(0).texts(0..cells.rows());
        let numbers: Vec<_> = cells.iter().map(|cell| plain_integer(cell.text())).collect();
        Ok(Answer::Values(Arc::new(Int64Array::from(numbers))))
    }
}

fn plain_integer(cell: &[u8]) -> Option<i64> {
    let (sign, digits) = match cell {
        [b'-', digits @ ..] => (-1, digits),
        [b' ', digits @ ..] | digits => (1, digits),
    };
    if digits.is_empty() || digits.len() > MOST_DIGITS {
        return None;
    }
    let add = |sum: u64, digit: &u8| digit.is_ascii_digit().then(|| sum * 10 + u64::from(digit - b'0'));
    i64::try_from(digits.iter().try_fold(0, add)?).ok().map(|number| sign * number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_digits_are_read() {
        for (cell, number) in [("0", 0), ("-12", -12), (" 7", 7), ("9223372036854775807", i64::MAX)] {
            assert_eq!(plain_integer(cell.as_bytes()), Some(number));
        }
        for cell in ["", "-", "7.4", "1e3", "NA", "7 ", "9223372036854775808", "99999999999999999999"] {
            assert_eq!(plain_integer(cell.as_bytes()), None, "{cell}");
        }
    }
}

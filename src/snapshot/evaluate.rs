//! Computes a value for a batch of rows.

use std::borrow::Cow;

use super::cells::{Batch, NULL_TAG, Rows};
use super::program::{Kind, Lookup, Selection, Value};
use super::store::Snapshot;
use crate::error::Result;
use crate::graph::{Key, Work, wide};

/// The cell of a constant that is not in the dictionary.
const ABSENT: u64 = u64::MAX;

impl Snapshot {
    /// The cell of a constant that is not NULL.
    pub(super) fn constant(&self, value: &Value) -> u64 {
        let found = match value {
            Value::Bits(bits) => Some(*bits),
            Value::Text(text) => self.cell(Kind::Text, Key::of_text(text.as_bytes())),
            Value::Word(word) => self.cell(Kind::Opaque, Key::Word(*word)),
            _ => None,
        };
        found.unwrap_or(ABSENT)
    }

    pub fn evaluate(&self, value: &Value, selection: &Selection, rows: &Rows, work: &Work) -> Result<Batch> {
        let (of, count) = (|operand| self.evaluate(operand, selection, rows, work), rows.count());
        let value = self.simplified(value, selection);
        Ok(match value {
            Value::Column(slot, column) => {
                self.tables[selection.table_of(*slot)][*column].gather(&self.slot(*slot, selection, rows, work)?)
            }
            Value::RowNumber(slot) => {
                Batch::plain(self.slot(*slot, selection, rows, work)?.iter().map(|&row| u64::from(row) + 1).collect())
            }
            Value::Null => Batch { bits: vec![0; count], tags: vec![NULL_TAG; count] },
            Value::Bits(_) | Value::Text(_) | Value::Word(_) => Batch::plain(vec![self.constant(value); count]),
            Value::Prefixed(prefix, key) => {
                let mut ids = of(key)?;
                ids.tags.iter_mut().for_each(|tag| *tag |= prefix);
                ids
            }
            Value::IsNull(operand) if self.is_never_null(operand, selection) => Batch::plain(vec![0; count]),
            Value::IsNull(operand) => {
                Batch::plain(of(operand)?.tags.iter().map(|&tag| (tag == NULL_TAG).into()).collect())
            }
            Value::Not(test) => of(test)?.tested(|bits| bits == 0),
            Value::And(tests) | Value::Or(tests) => {
                let deciding = u64::from(matches!(value, Value::Or(_)));
                let mut all = Batch::plain(vec![1 - deciding; count]);
                for test in tests {
                    let next = of(test)?;
                    let takes = |(own, next)| own != (0, deciding) && next != (0, 1 - deciding);
                    let takes: Vec<_> = all.nodes().zip(next.nodes()).map(takes).collect();
                    all = all.overlaid(&next, takes.into_iter());
                }
                all
            }
            Value::If(parts) => of(&parts[2])?.overlaid(&of(&parts[1])?, of(&parts[0])?.truths()),
            Value::Coalesce(both) => {
                let first = of(&both[0])?;
                of(&both[1])?.overlaid(&first, first.tags.iter().map(|&tag| tag != NULL_TAG))
            }
            Value::Equal(sides) => of(&sides[0])?.compared(&of(&sides[1])?, |a, b| a == b),
            Value::Less(kind, sides) => {
                of(&sides[0])?.compared(&of(&sides[1])?, |a, b| kind.code(a.1) < kind.code(b.1))
            }
            Value::Within(kind, operand, [least, greatest]) => {
                of(operand)?.tested(|bits| (*least..=*greatest).contains(&kind.code(bits)))
            }
            Value::WideWithin(operand, range) => {
                let number = |word| wide(word) as i128;
                let (range, cells) = (number(range[0])..=number(range[1]), of(operand)?);
                let is_inside = |cell| range.contains(&number(self.decoded(Kind::WideSigned, cell).word()));
                let bits = cells.nodes().map(|(tag, cell)| (tag != NULL_TAG && is_inside(cell)).into()).collect();
                Batch { bits, ..cells }
            }
            Value::OneOf(operand, constants) => {
                let mut cells: Vec<_> = constants.iter().map(|constant| self.constant(constant)).collect();
                cells.sort_unstable();
                of(operand)?.tested(|bits| cells.binary_search(&bits).is_ok())
            }
            Value::Exists(key, table, column) => {
                let groups = self.plain_groups(*table, *column, work)?;
                of(key)?.tested(|cell| !groups.of(cell).is_empty())
            }
            Value::Times(kind, operand, factor) => {
                let mut products = of(operand)?;
                let times = |bits: u64| match kind {
                    Kind::Float => (f64::from_bits(bits) * f64::from_bits(*factor)).to_bits(),
                    _ => bits.wrapping_mul(*factor),
                };
                products.bits.iter_mut().for_each(|bits| *bits = times(*bits));
                products
            }
            Value::Bit(operand, bit) => {
                let is_set = |(tag, bits): (u8, u64)| u64::from(tag == 0) & (bits >> bit);
                Batch::plain(of(operand)?.nodes().map(is_set).collect())
            }
        })
    }

    /// The same value, without what stands in for the NULLs of a column that has none.
    pub fn simplified<'v>(&self, value: &'v Value, selection: &Selection) -> &'v Value {
        let is_false = |test: &Value| matches!(test, Value::IsNull(value) if self.is_never_null(value, selection));
        match value {
            Value::Coalesce(both) if self.is_never_null(&both[0], selection) => &both[0],
            Value::If(parts) if is_false(&parts[0]) => self.simplified(&parts[2], selection),
            value => value,
        }
    }

    /// The rows of a slot. A lookup that is sure to find one is put off until they are wanted.
    pub fn slot<'r>(&self, slot: usize, selection: &Selection, rows: &'r Rows, work: &Work) -> Result<Cow<'r, [u32]>> {
        if rows.0[slot].len() == rows.count() {
            return Ok(Cow::Borrowed(&rows.0[slot]));
        }
        let Lookup { key, table, column } = &selection.lookups[slot - 1];
        let (groups, keys) = (self.plain_groups(*table, *column, work)?, self.evaluate(key, selection, rows, work)?);
        let all = &groups.rows[..];
        Ok(keys.bits.iter().map(|&cell| all[groups.of(cell).start as usize]).collect())
    }

    /// Whether every row of a table passes a test, by what is known of its columns.
    pub(super) fn always_passes(&self, test: &Value, selection: &Selection) -> bool {
        match test {
            Value::Not(inner) => matches!(&**inner, Value::IsNull(value) if self.is_never_null(value, selection)),
            Value::Within(kind, value, [start, until]) => {
                let Value::Column(slot, column) = **value else { return false };
                let column = &self.tables[selection.table_of(slot)][column];
                let is_inside = |bits| (*start..=*until).contains(&kind.code(bits));
                [*kind, column.kind] == [Kind::Signed; 2]
                    && !column.has_null()
                    && is_inside(column.base)
                    && is_inside(column.top)
            }
            _ => false,
        }
    }

    fn is_never_null(&self, value: &Value, selection: &Selection) -> bool {
        matches!(value, Value::Column(slot, column) if !self.tables[selection.table_of(*slot)][*column].has_null())
    }

    /// Keeps the rows that pass some tests.
    pub(super) fn filter<'t>(
        &self,
        tests: impl Iterator<Item = &'t Value>,
        selection: &Selection,
        rows: &mut Rows,
        work: &Work,
    ) -> Result<()> {
        for test in tests {
            if rows.count() > 0 && !self.always_passes(test, selection) {
                let verdicts = self.evaluate(test, selection, rows, work)?;
                rows.keep(verdicts.truths());
            }
        }
        Ok(())
    }
}

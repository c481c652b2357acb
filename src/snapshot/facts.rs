//! What holds for all the rows of a table, and so lets a plan leave out a cast or a check.

use serde::{Deserialize, Serialize};

use super::column::StoredColumn;
use super::program::Kind;
use crate::error::Result;
use crate::graph::Work;

/// Pairs of columns are compared only among so many.
const MOST_COMPARED: usize = 12;

/// Each names columns by their index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fact {
    /// Its [codes](Kind::code) are from the first number to the second.
    Within(usize, [u64; 2]),
    /// It has no NULL.
    Present(usize),
    /// Its integers are multiples of 1000.
    Thousands(usize),
    /// In no row is the second column less than the first.
    InOrder(usize, usize),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts(Vec<Fact>);

impl Facts {
    pub(super) fn of(columns: &[StoredColumn], work: &Work) -> Result<Facts> {
        let narrow: Vec<_> = columns.iter().enumerate().filter(|(_, column)| column.kind.is_narrow()).collect();
        let size = columns.first().map_or(0, StoredColumn::rows);
        let mut facts = work.map(size, narrow.clone(), |(index, column)| Ok(of_column(index, column)))?.concat();
        facts.extend((0..columns.len()).filter(|&index| !columns[index].has_null()).map(Fact::Present));
        let compared = &narrow[..narrow.len().min(MOST_COMPARED)];
        for (&(earlier, first), &(later, second)) in compared.iter().flat_map(|a| compared.iter().map(move |b| (a, b)))
        {
            work.check()?;
            let is_in_order = |cells| !matches!(cells, (Some(a), Some(b)) if first.kind.code(a) > first.kind.code(b));
            if earlier == later || (first.kind == second.kind && first.cells().zip(second.cells()).all(is_in_order)) {
                facts.push(Fact::InOrder(earlier, later));
            }
        }
        Ok(Facts(facts))
    }

    pub fn hold(&self, wanted: Fact) -> bool {
        self.0.iter().any(|&known| match (known, wanted) {
            (Fact::Within(own, range), Fact::Within(column, [least, greatest])) => {
                own == column && least <= range[0] && range[1] <= greatest
            }
            _ => known == wanted,
        })
    }
}

fn of_column(index: usize, column: &StoredColumn) -> Vec<Fact> {
    let cells = || column.cells().flatten();
    let widened = |[least, greatest]: [u64; 2], code: u64| [code.min(least), code.max(greatest)];
    let mut facts = vec![Fact::Within(index, cells().map(|bits| column.kind.code(bits)).fold([u64::MAX, 0], widened))];
    facts.extend(
        (column.kind == Kind::Signed && cells().all(|bits| bits as i64 % 1000 == 0)).then_some(Fact::Thousands(index)),
    );
    facts
}

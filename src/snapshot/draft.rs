//! The rows that one thread has copied for a snapshot, and how the threads' rows become one.

use super::column::StoredColumn;
use super::program::Kind;
use super::store::Snapshot;
use crate::error::{Result, refuse};
use crate::graph::{Bits, Budget, Cells, Column, Key, KeyColumns, MAX_ROWS, NULL, Numbering, Stack, Work};

enum Part {
    /// With the rows that are NULL.
    Narrow(Column<u64>, Stack<usize>),
    /// Its index among the columns of the dictionary.
    Numbered(usize),
}

pub struct Draft {
    /// By table and column.
    parts: Vec<Vec<Part>>,
    numbered: KeyColumns,
    rows: usize,
    budget: Budget,
}

impl Draft {
    /// `kinds` has those of each table's columns.
    pub fn new(kinds: &[Vec<Kind>], budget: &Budget) -> Self {
        let mut count = 0;
        let mut part = |kind: &Kind| {
            count += usize::from(!kind.is_narrow());
            if kind.is_narrow() {
                Part::Narrow(Column::default(), Stack::new(budget))
            } else {
                Part::Numbered(count - 1)
            }
        };
        let parts = kinds.iter().map(|kinds| kinds.iter().map(&mut part).collect()).collect();
        Draft { parts, numbered: KeyColumns::new(count, Numbering::Shared, budget), rows: 0, budget: budget.clone() }
    }

    /// In all the tables together.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Every column of a table must get as many cells.
    pub fn extend(&mut self, table: usize, column: usize, cells: Cells) -> Result<()> {
        self.rows += match cells {
            _ if column > 0 => 0,
            Cells::Narrow(bits) => bits.len(),
            Cells::Words(words) => words.len(),
            Cells::Any(keys) => keys.len(),
        };
        match (&mut self.parts[table][column], cells) {
            (Part::Numbered(index), cells) => self.numbered.extend_cells(*index, cells),
            (Part::Narrow(column, _), Cells::Narrow(bits)) => column.extend(bits, &self.budget, |bits| bits),
            (Part::Narrow(column, _), Cells::Words(words)) => column.extend(words, &self.budget, |word| word[0]),
            (Part::Narrow(column, nulls), Cells::Any(keys)) => {
                nulls.extend((column.rows()..).zip(keys).filter(|(_, key)| **key == Key::Null).map(|(row, _)| row))?;
                column.extend(keys, &self.budget, |key| key.word()[0])
            }
        }
    }

    /// Every table has a column.
    pub fn join(drafts: Vec<Draft>, kinds: &[Vec<Kind>], work: &Work) -> Result<Snapshot> {
        let Draft { parts: mut all, numbered, .. } = Draft::new(kinds, &work.budget);
        let mut shares = Vec::new();
        for draft in drafts {
            shares.push(draft.numbered);
            for parts in all.iter_mut().flatten().zip(draft.parts.into_iter().flatten()) {
                if let (Part::Narrow(column, nulls), Part::Narrow(more, more_nulls)) = parts {
                    nulls.extend(more_nulls.iter().map(|row| column.rows() + row))?;
                    column.append(more);
                }
            }
        }
        shares.push(numbered);
        let (mut numbers, dictionary) = KeyColumns::merge(shares, work)?;
        let mut with_numbers = |(part, &kind): (Part, &Kind)| {
            let own =
                if let Part::Numbered(index) = part { std::mem::take(&mut numbers[index]) } else { Column::default() };
            (part, own, kind)
        };
        let tasks: Vec<_> = all.into_iter().flatten().zip(kinds.iter().flatten()).map(&mut with_numbers).collect();
        let rows = |(part, numbers, _): &(Part, Column<u32>, Kind)| match part {
            Part::Narrow(cells, _) => cells.rows(),
            Part::Numbered(_) => numbers.rows(),
        };
        let most = tasks.iter().map(rows).max().unwrap_or(0);
        if most > MAX_ROWS {
            refuse!("a table of the snapshot has more than {MAX_ROWS} rows; filter it in a view");
        }
        let mut columns = work.map(most, tasks, |task| finish(task, work))?.into_iter();
        Ok(Snapshot::new(kinds.iter().map(|kinds| columns.by_ref().take(kinds.len()).collect()).collect(), dictionary))
    }
}

fn finish((part, numbers, kind): (Part, Column<u32>, Kind), work: &Work) -> Result<StoredColumn> {
    match part {
        Part::Narrow(cells, nulls) => {
            let nulls = marked(nulls.iter().copied(), cells.rows(), work)?;
            StoredColumn::new(kind, &cells.blocks().collect::<Vec<_>>(), nulls, work)
        }
        Part::Numbered(_) => {
            let nulls = numbers.cells().enumerate().filter(|(_, number)| *number == NULL).map(|(row, _)| row);
            StoredColumn::new(kind, &numbers.blocks().collect::<Vec<_>>(), marked(nulls, numbers.rows(), work)?, work)
        }
    }
}

/// `None` if there is no such row.
fn marked(rows: impl Iterator<Item = usize>, count: usize, work: &Work) -> Result<Option<Bits>> {
    let mut rows = rows.peekable();
    if rows.peek().is_none() {
        return Ok(None);
    }
    let mut bits = Bits::new(count, &work.budget)?;
    rows.for_each(|row| bits.set(row));
    Ok(Some(bits))
}

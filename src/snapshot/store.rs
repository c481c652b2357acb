//! A snapshot: tables that never change, and what is built of them on first use.

use std::cmp::Ordering;
use std::sync::Arc;

use super::cells::{Batch, NULL_TAG};
use super::column::StoredColumn;
use super::facts::Facts;
use super::groups::Groups;
use super::kept::KeptGraphs;
use super::program::{Kind, Lookup, Rank, Value};
use crate::error::Result;
use crate::graph::{Buffer, Cache, Key, Keys, Retention, Work, wide};

/// What tells one index from another.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Arrangement {
    pub table: usize,
    /// With none, all the rows are one group.
    pub column: Option<usize>,
    /// It has only the rows that pass.
    pub tests: Vec<Value>,
    pub order: Vec<Rank>,
}

pub struct Snapshot {
    pub(super) tables: Vec<Vec<StoredColumn>>,
    pub(super) dictionary: Keys,
    pub(super) groups: Cache<Arrangement, Groups>,
    /// Each row's place in its group.
    pub(super) ranks: Cache<Arrangement, Buffer<u32>>,
    /// By the table and the column of an edge, and those of its vertex. See [`refers`](Self::refers).
    references: Cache<[usize; 4], bool>,
    pub graphs: KeptGraphs,
}

impl Snapshot {
    pub(super) fn new(tables: Vec<Vec<StoredColumn>>, dictionary: Keys) -> Self {
        let (groups, ranks) = (Cache::new(Retention::Kept), Cache::new(Retention::Kept));
        Snapshot {
            tables,
            dictionary,
            groups,
            ranks,
            references: Cache::new(Retention::Kept),
            graphs: KeptGraphs::default(),
        }
    }

    pub fn rows(&self, table: usize) -> usize {
        self.tables[table][0].rows()
    }

    pub fn facts(&self, table: usize, work: &Work) -> Result<Facts> {
        Facts::of(&self.tables[table], work)
    }

    /// No value has more bytes beside its cell.
    pub fn longest_text(&self) -> usize {
        self.dictionary.longest_text()
    }

    pub fn keys<'a>(
        &'a self,
        table: usize,
        column: usize,
        rows: &[u32],
    ) -> impl ExactSizeIterator<Item = Key<'a>> + use<'a> {
        let column = &self.tables[table][column];
        let Batch { bits, tags } = column.gather(rows);
        bits.into_iter()
            .zip(tags)
            .map(|(cell, tag)| if tag == NULL_TAG { Key::Null } else { self.decoded(column.kind, cell) })
    }

    #[inline]
    pub(super) fn decoded(&self, kind: Kind, cell: u64) -> Key<'_> {
        if kind.is_narrow() { Key::Word([cell, 0]) } else { self.dictionary.key(cell as u32) }
    }

    /// The index of a column, with each group in the order of the table.
    pub(super) fn plain_groups(&self, table: usize, column: usize, work: &Work) -> Result<Arc<Groups>> {
        self.groups.get_or_build(Arrangement { table, column: Some(column), ..Arrangement::default() }, work, || {
            work.spend(self.rows(table))?;
            Groups::new(&self.tables[table][column], None, work)
        })
    }

    pub(super) fn is_indexed(&self, table: usize, column: usize) -> bool {
        self.groups.has(&Arrangement { table, column: Some(column), ..Arrangement::default() })
    }

    /// Whether each row of a table has a key in a column that exactly one row of a lookup's has.
    pub(super) fn refers(&self, table: usize, column: usize, lookup: &Lookup, work: &Work) -> Result<bool> {
        let check = || {
            work.spend(self.rows(table))?;
            let (keys, cells) = (self.plain_groups(lookup.table, lookup.column, work)?, &self.tables[table][column]);
            let is_found = |row| work.check().is_ok() && cells.get(row).is_some_and(|cell| keys.of(cell).len() == 1);
            let are_found = (0..self.rows(table)).all(is_found);
            work.check().map(|()| are_found)
        };
        self.references.get_or_build([table, column, lookup.table, lookup.column], work, check).map(|found| *found)
    }

    /// Builds the indexes of some columns, each given by its table and its own index.
    pub fn index(&self, columns: Vec<(usize, usize)>, work: &Work) -> Result<()> {
        let size = columns.iter().map(|&(table, _)| self.rows(table)).sum();
        work.map(size, columns, |(table, column)| self.plain_groups(table, column, &work.serial()).map(drop)).map(drop)
    }

    /// How many rows have no NULL in some columns.
    pub fn count_whole(&self, table: usize, columns: &[usize]) -> usize {
        let columns: Vec<_> =
            columns.iter().map(|&column| &self.tables[table][column]).filter(|own| own.has_null()).collect();
        (0..self.rows(table)).filter(|&row| columns.iter().all(|column| column.get(row).is_some())).count()
    }

    /// How many values two columns of one type have between them, in the rows that have both.
    pub fn count_distinct(&self, table: usize, columns: [usize; 2], work: &Work) -> Result<usize> {
        let groups = [self.plain_groups(table, columns[0], work)?, self.plain_groups(table, columns[1], work)?];
        let cells = columns.map(|column| &self.tables[table][column]);
        let is_used = |end: usize, rows: &[u32]| {
            !rows.is_empty()
                && (!cells[1 - end].has_null() || rows.iter().any(|&row| cells[1 - end].get(row as usize).is_some()))
        };
        let mut count = 0;
        for end in 0..2 {
            for rows in groups[end].all().map(|places| groups[end].at(places)).filter(|rows| is_used(end, rows)) {
                work.check()?;
                let is_new = |cell| end == 0 || !is_used(0, groups[0].at(groups[0].of(cell)));
                count += usize::from(cells[end].get(rows[0] as usize).is_some_and(is_new));
            }
        }
        Ok(count)
    }

    /// How two rows compare in an order.
    pub(super) fn compare(&self, table: usize, order: &[Rank], rows: [u32; 2]) -> Ordering {
        let by = |rank: &Rank| {
            let column = &self.tables[table][rank.column];
            let (natural, is_reversed) = match rows.map(|row| column.get(row as usize)) {
                [Some(a), Some(b)] => (self.compare_cells(column.kind, a, b), rank.is_descending),
                [a, b] => (a.is_none().cmp(&b.is_none()), rank.has_nulls_first),
            };
            if is_reversed { natural.reverse() } else { natural }
        };
        order.iter().map(by).find(|ordering| ordering.is_ne()).unwrap_or(rows[0].cmp(&rows[1]))
    }

    fn compare_cells(&self, kind: Kind, a: u64, b: u64) -> Ordering {
        let keys = [a, b].map(|cell| self.decoded(kind, cell));
        match kind {
            Kind::Text => keys[0].text().cmp(keys[1].text()),
            Kind::WideSigned => (wide(keys[0].word()) as i128).cmp(&(wide(keys[1].word()) as i128)),
            Kind::WideUnsigned => wide(keys[0].word()).cmp(&wide(keys[1].word())),
            _ => kind.code(a).cmp(&kind.code(b)),
        }
    }
}

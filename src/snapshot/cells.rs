//! The values of an expression for a few rows, and those rows.

/// Rows that are read together: few enough for the cache, and enough for their misses to overlap.
pub const BATCH_ROWS: usize = 2048;
/// The tag of a NULL.
pub const NULL_TAG: u8 = u8::MAX;

/// A tag and a cell.
pub type Node = (u8, u64);

pub struct Batch {
    /// Those of a NULL are anything.
    pub bits: Vec<u64>,
    /// 0, or that of a prefix, or [`NULL_TAG`].
    pub tags: Vec<u8>,
}

impl Batch {
    pub fn plain(bits: Vec<u64>) -> Self {
        Batch { tags: vec![0; bits.len()], bits }
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node> + Clone {
        self.tags.iter().copied().zip(self.bits.iter().copied())
    }

    /// For each row, whether it is true.
    pub fn truths(&self) -> impl Iterator<Item = bool> {
        self.nodes().map(|(tag, bits)| (tag == 0) & (bits != 0))
    }

    /// A test of each cell that is not NULL.
    pub fn tested(mut self, test: impl Fn(u64) -> bool) -> Batch {
        self.bits.iter_mut().for_each(|bits| *bits = test(*bits).into());
        self.tags.iter_mut().for_each(|tag| *tag = if *tag == NULL_TAG { NULL_TAG } else { 0 });
        self
    }

    /// A test of each two cells, where neither is NULL.
    pub fn compared(mut self, other: &Batch, test: impl Fn(Node, Node) -> bool) -> Batch {
        for ((tag, bits), theirs) in self.tags.iter_mut().zip(&mut self.bits).zip(other.nodes()) {
            *bits = test((*tag, *bits), theirs).into();
            *tag = if *tag == NULL_TAG || theirs.0 == NULL_TAG { NULL_TAG } else { 0 };
        }
        self
    }

    /// Takes the other's cell wherever `takes` says so.
    pub fn overlaid(mut self, other: &Batch, takes: impl Iterator<Item = bool>) -> Batch {
        for (((tag, bits), theirs), takes) in self.tags.iter_mut().zip(&mut self.bits).zip(other.nodes()).zip(takes) {
            (*tag, *bits) = if takes { theirs } else { (*tag, *bits) };
        }
        self
    }
}

/// For each slot of a selection, the numbers of some rows in its table, or none if its lookup is put off.
pub struct Rows(pub Vec<Vec<u32>>);

impl Rows {
    pub fn count(&self) -> usize {
        self.0[0].len()
    }

    pub fn keep(&mut self, kept: impl Iterator<Item = bool>) {
        let kept: Vec<bool> = kept.collect();
        if kept.iter().fold(true, |all, is_kept| all & is_kept) {
            return;
        }
        for rows in self.0.iter_mut().filter(|rows| !rows.is_empty()) {
            let mut count = 0;
            for (index, &is_kept) in kept.iter().enumerate() {
                rows[count] = rows[index];
                count += usize::from(is_kept);
            }
            rows.truncate(count);
        }
    }
}

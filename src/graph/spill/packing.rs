//! Packs a column of numbers as their distances from the least, in as few whole bytes each as the greatest needs.

/// Unpacking reads up to so many bytes past a column's end.
pub const PADDING: usize = 8;
/// The least number, and then the width.
const HEADER: usize = 9;

pub fn pack(cells: &[u64], bytes: &mut Vec<u8>) {
    let (least, greatest) = cells.iter().fold((u64::MAX, 0), |(low, high), &cell| (low.min(cell), high.max(cell)));
    let width = (64 - greatest.saturating_sub(least).leading_zeros()).div_ceil(8) as usize;
    bytes.extend(least.to_le_bytes());
    bytes.push(width as u8);
    let (start, end) = (bytes.len(), bytes.len() + cells.len() * width);
    bytes.resize(end + PADDING, 0);
    let packed = &mut bytes[start..];
    for (index, cell) in cells.iter().enumerate() {
        packed[index * width..][..8].copy_from_slice(&(cell - least).to_le_bytes());
    }
    bytes.truncate(end);
}

#[inline(always)]
fn word(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or(0, |&word| u64::from_le_bytes(word))
}

/// A packed column, with what follows it.
#[derive(Clone, Copy)]
pub struct Packed<'a> {
    least: u64,
    width: usize,
    mask: u64,
    bytes: &'a [u8],
}

impl<'a> Packed<'a> {
    /// Takes a column of so many cells off the start of some bytes.
    pub fn take(bytes: &mut &'a [u8], count: usize) -> Self {
        let (least, width, rest) = (word(bytes), usize::from(bytes[HEADER - 1]), &bytes[HEADER..]);
        *bytes = &rest[count * width..];
        Packed { least, width, mask: ((1u128 << (8 * width)) - 1) as u64, bytes: rest }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> u64 {
        self.least + (word(&self.bytes[index * self.width..]) & self.mask)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_comes_back() {
        let columns: Vec<_> = (0..=64).map(|bits| [7, 7u64.wrapping_add(((1u128 << bits) - 1) as u64), 7]).collect();
        let mut bytes = Vec::new();
        columns.iter().for_each(|cells| pack(cells, &mut bytes));
        bytes.extend([0xFF; PADDING]);
        let mut rest = &bytes[..];
        for cells in columns {
            let packed = Packed::take(&mut rest, 3);
            assert_eq!([0, 1, 2].map(|index| packed.get(index)), cells);
        }
        assert_eq!(rest.len(), PADDING);
    }
}

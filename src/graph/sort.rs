//! Comparison sorts that can be interrupted.

use std::cmp::Ordering;

use super::work::Work;
use crate::error::Result;

/// A comparison sort of this many items takes some 50 ms.
const UNCHECKED_ITEMS: usize = 1 << 21;

/// A comparison sort that notices an interrupt, by halving long slices around their median.
pub fn sort_checked<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Copy, work: &Work) -> Result<()> {
    sort_checked_by(items, move |a, b| key(a).cmp(&key(b)), UNCHECKED_ITEMS, work)
}

/// The same, where `unchecked` items can be sorted between two checks.
pub fn sort_checked_by<T>(
    items: &mut [T],
    compare: impl Fn(&T, &T) -> Ordering + Copy,
    unchecked: usize,
    work: &Work,
) -> Result<()> {
    work.check()?;
    if items.len() <= unchecked {
        items.sort_unstable_by(compare);
    } else if !items.is_sorted_by(|a, b| compare(a, b).is_le() && work.check().is_ok()) {
        // Once the work is stopped all items are equal, which ends the selection without its cache misses.
        let until_stopped = |a: &T, b: &T| work.check().map_or(Ordering::Equal, |()| compare(a, b));
        let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, until_stopped);
        sort_checked_by(lower, compare, unchecked, work)?;
        sort_checked_by(upper, compare, unchecked, work)?;
    }
    Ok(())
}

//! Counts the edges at each node, on all threads.

use crate::error::Result;
use crate::graph::{Buffer, Run, Work};

/// For each id below `span`, how often it stands in the `ends` of an edge.
pub fn degrees<const ENDS: usize>(
    runs: &[Run],
    span: usize,
    ends: impl Fn(&Run, usize) -> [u32; ENDS] + Sync,
    work: &Work,
) -> Result<Buffer<u32>> {
    let mut shares = work.share_out(runs.iter().map(Run::size).sum(), runs.len(), |tickets| {
        let mut share = Buffer::<u32>::zeroed(span, &work.budget)?;
        let counts = &mut share[..];
        for run in tickets.each().map(|index| runs[index]) {
            work.spend(run.size())?;
            run.for_each(|edge| {
                for node in ends(&run, edge) {
                    counts[node as usize] = counts[node as usize].saturating_add(1);
                }
            });
        }
        Ok(share)
    })?;
    let mut all = shares.pop().map_or_else(|| Buffer::zeroed(span, &work.budget), Ok)?;
    for share in shares {
        work.check()?;
        all.iter_mut().zip(share.iter()).for_each(|(total, &count)| *total = total.saturating_add(count));
    }
    Ok(all)
}

//! Settles the nodes' ids once all rows are written. A run has either small integer keys as they are, or the numbers
//! that the common dictionary gave its keys.

use std::sync::Arc;

use super::packing::Packed;
use super::writer::Written;
use crate::error::Result;
use crate::graph::collect::{Layout, Share};
use crate::graph::column::Column;
use crate::graph::common_keys::CommonKeys;
use crate::graph::dictionary::{BATCH, Key};
use crate::graph::keys::{Keys, Numbered, SPARE_NUMBERS};
use crate::graph::table::EdgeTable;
use crate::graph::work::Work;

/// Replaces integer keys by their ids.
pub fn identify(keys: &Keys, cells: &mut [u64]) {
    match keys {
        Keys::Direct { base: 0, .. } => {}
        Keys::Direct { base, .. } => cells.iter_mut().for_each(|cell| *cell -= u64::from(*base)),
        Keys::Listed(dictionary) => {
            let ids = dictionary.find_all(cells.iter().map(|&cell| Key::Word([cell, 0])));
            cells.iter_mut().zip(ids).for_each(|(cell, id)| *cell = id.into());
        }
    }
}

/// Adds the keys that are still direct to the dictionary, but gives up once it has more than `most`.
fn list(files: &[Written], earlier: &[Numbered], common: &CommonKeys, most: usize, work: &Work) -> Result<()> {
    let runs = files.iter().flat_map(|file| file.runs.iter().map(move |run| (file, run)));
    let runs =
        runs.filter(|(_, run)| run.direct_keys.is_some()).map(|(file, run)| (file, run.blocks.clone())).collect();
    work.map(usize::MAX, runs, |(file, blocks)| {
        let mut bytes = Vec::new();
        for block in blocks.take_while(|_| common.count() <= most) {
            work.check()?;
            let (mut rest, rows) = (file.read(block..block + 1, &mut bytes)?, file.blocks[block].rows);
            for nodes in [(); 2].map(|()| Packed::take(&mut rest, rows)) {
                common.number_all((0..rows).map(|row| Key::Word([nodes.get(row), 0])))?;
            }
        }
        Ok(())
    })?;
    let columns = earlier.iter().filter(|nodes| nodes.direct.is_some()).flat_map(|nodes| &nodes.columns);
    for cells in columns.flat_map(Column::blocks).flat_map(|block| block.chunks(BATCH)) {
        work.check()?;
        common.number_all(cells.iter().map(|&cell| Key::Word([cell.into(), 0])))?;
    }
    Ok(())
}

/// Integers stay their own ids unless a sweep, with `state_bytes` for each, would waste much on those between them.
pub fn keys(
    files: &[Written],
    earlier: &[Numbered],
    common: &CommonKeys,
    state_bytes: usize,
    work: &Work,
) -> Result<Keys> {
    let of_runs = files.iter().flat_map(|file| file.runs.iter()).map(|run| run.direct_keys);
    let ranges: Option<Vec<_>> = of_runs.chain(earlier.iter().map(|nodes| nodes.direct)).collect();
    let Some(ranges) = ranges else {
        list(files, earlier, common, usize::MAX, work)?;
        return Ok(Keys::Listed(Arc::new(common.take(&work.budget))));
    };
    let greatest = ranges.iter().map(|range| range[1]).max().unwrap_or(0);
    let base = ranges.iter().map(|range| range[0]).min().unwrap_or(0).min(greatest);
    let count = (greatest - base) as usize + 1;
    let rows: usize = files.iter().flat_map(|file| file.blocks.iter()).map(|block| block.rows).sum();
    if count <= 2 * rows + SPARE_NUMBERS && count * state_bytes <= work.budget.room() / 2 {
        return Ok(Keys::Direct { base, count });
    }
    // An entry takes 25 bytes or more, so a dictionary pays only if it leaves out enough unused ids.
    let most = count * state_bytes / (state_bytes + 25);
    let outcome = list(files, earlier, common, most, work);
    let dictionary = common.take(&work.budget);
    match outcome {
        Ok(()) if dictionary.count() <= most => return Ok(Keys::Listed(Arc::new(dictionary))),
        Err(error) if !error.is_lack_of_memory() => return Err(error),
        _ => work.recover(),
    }
    Ok(Keys::Direct { base, count })
}

/// The keys of all the nodes, and the rows that were not spilled as a table on them.
pub fn settle(
    files: &[Written],
    (mut shares, layout): (Vec<Share>, &Layout),
    common: &CommonKeys,
    state_bytes: usize,
    work: &Work,
) -> Result<(Keys, EdgeTable)> {
    let nodes = shares.iter_mut().map(|share| share.take_nodes().numbered_in(common)).collect::<Result<Vec<_>>>()?;
    let keys = keys(files, &nodes, common, state_bytes, work)?;
    let mut ends = vec![Column::default(), Column::default()];
    for own in &nodes {
        let id = |cell: u32| match own.direct {
            Some(_) => keys.find(Key::Word([cell.into(), 0])).unwrap_or(cell),
            None => own.number(cell),
        };
        for (all, column) in ends.iter_mut().zip(&own.columns) {
            all.append(column.map(work, id)?);
        }
    }
    Ok((keys.clone(), EdgeTable::on_nodes(&layout.plain(), shares, (ends, keys), work)?))
}

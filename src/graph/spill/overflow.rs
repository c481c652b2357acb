//! Decides when a call's edges start to go to disk, and sends them there while they are collected.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::disk::Disk;
use super::numbering;
use super::readable::Sealed;
use super::sizes::Sizes;
use super::store::Store;
use super::strands::Strands;
use super::writer::{Writer, Written};
use crate::error::{Error, Result};
use crate::graph::budget::{Budget, Ledger, STRIDE};
use crate::graph::collect::{Layout, Share};
use crate::graph::common_keys::CommonKeys;
use crate::graph::indexed::Graph;
use crate::graph::keys::Keys;
use crate::graph::table::EdgeTable;
use crate::graph::work::Work;

/// A share is written when it is within so many rows of a run, since the next chunk could take it past one.
const CHUNK_ROWS: usize = 2048;
/// With the state of a sweep, the largest index takes about so many times the bytes of its rows.
const INDEX_TIMES_THE_ROWS: usize = 3;

/// What the threads of one run of a call have in common.
pub struct Overflow {
    layout: Layout,
    strands: Strands,
    sizes: Sizes,
    disk: Disk,
    /// Counts the call's own bytes in `collected` too.
    budget: Budget,
    collected: Ledger,
    common: Arc<CommonKeys>,
    /// Set once memory is short: whether the edges go to disk, or else why they cannot.
    begun: OnceLock<Result<(), String>>,
}

impl Overflow {
    /// The budget must be [fitted](Sizes::fitted).
    pub fn new((layout, strands): (&Layout, &Strands), disk: Disk, sizes: Sizes, budget: &Budget) -> Self {
        let collected = Ledger::default();
        let budget = budget.clone().also_counting_in(collected.clone());
        let (layout, strands, common) = (layout.clone(), strands.clone(), Arc::new(CommonKeys::new(&budget)));
        Overflow { layout, strands, sizes, disk, budget, collected, common, begun: OnceLock::new() }
    }

    /// What the rows are to be collected under.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Whether the edges go to disk from now on. They stay in memory, and may still fit, if it cannot be used.
    pub fn begin(&self) -> bool {
        self.begun.get_or_init(|| self.disk.open().map(drop)).is_ok()
    }

    /// Begins unless there is room for an index of what is collected, for a search that could not start again.
    pub fn begin_unless_roomy(&self) {
        if self.budget.room() / INDEX_TIMES_THE_ROWS < self.collected.load(Relaxed) {
            self.begin();
        }
    }

    pub fn has_begun(&self) -> bool {
        self.begun.get().is_some_and(Result::is_ok)
    }

    /// Why the edges cannot go to disk, if they cannot.
    pub fn obstacle(&self) -> Option<&str> {
        self.begin();
        self.begun.get()?.as_ref().err().map(String::as_str)
    }

    fn writer(&self) -> Result<Writer> {
        let file =
            self.disk.open().map_err(|cause| Error::Input(format!("the edges cannot spill to disk: {cause}")))?;
        Ok(Writer::new(file, &self.strands, &self.budget))
    }

    /// Writes what the threads still hold. The rows of `earlier` are [plain](Layout::plain), stay in memory, and get
    /// the same ids for their nodes. A sweep is to keep `state_bytes` for each id.
    pub fn store(
        &self,
        parts: Vec<(Spiller, Share)>,
        earlier: Vec<Share>,
        state_bytes: usize,
        work: &Work,
    ) -> Result<(Store, EdgeTable)> {
        let size = parts.len() * self.sizes.run * 16;
        let files = work.map(size, parts, |(spiller, share)| spiller.finish(share, work))?;
        let files: Vec<_> = files.into_iter().flatten().collect();
        let (keys, earlier) = numbering::settle(&files, (earlier, &self.layout), &self.common, state_bytes, work)?;
        Ok((Store::new(files, keys, (&self.strands, self.sizes), work)?, earlier))
    }

    /// Writes a table that was collected whole, and on which a search has then run out of memory.
    pub fn store_graph(&self, table: Arc<Graph>, state_bytes: usize, work: &Work) -> Result<(Store, EdgeTable)> {
        let (mut writer, mut rows) = (self.writer()?, 0..table.rows());
        while !rows.is_empty() {
            work.check()?;
            writer.write(&**table, &mut rows, &self.strands, &self.sizes)?;
        }
        let (files, keys) = (vec![writer.finish()], table.nodes.clone());
        drop(table);
        let keys = match keys {
            // The unused ids among them may be what did not fit.
            Keys::Direct { .. } => numbering::keys(&files, &[], &self.common, state_bytes, work)?,
            listed => listed,
        };
        let empty = EdgeTable::on_nodes(&self.layout.plain(), Vec::new(), (Vec::new(), keys.clone()), work)?;
        Ok((Store::new(files, keys, (&self.strands, self.sizes), work)?, empty))
    }
}

/// One thread's way to the disk.
pub struct Spiller {
    overflow: Arc<Overflow>,
    /// The machine was last asked for its free memory when so many bytes were collected.
    asked_at: usize,
    writer: Option<Writer>,
    /// With its rows that are yet to be written.
    backlog: Option<(Sealed, Range<usize>)>,
}

impl Spiller {
    pub fn new(overflow: Arc<Overflow>) -> Self {
        Spiller { overflow, asked_at: 0, writer: None, backlog: None }
    }

    pub fn overflow(&self) -> &Arc<Overflow> {
        &self.overflow
    }

    /// Whether a search in memory might no longer fit beside what is collected. A dictionary grows by doubling.
    fn is_short_of_memory(&mut self, share: &Share) -> bool {
        let Overflow { budget, collected, sizes, .. } = &*self.overflow;
        let collected = collected.load(Relaxed);
        let needed = collected / 4 * sizes.headroom + share.nodes.dictionary_bytes();
        if collected >= self.asked_at + STRIDE {
            self.asked_at = collected;
            return !budget.allows(needed) || budget.room() < needed;
        }
        sizes.forced.is_some() || !budget.allows(needed)
    }

    /// Is called after each chunk of rows. It writes one run at most, so that DuckDB can look for an interrupt.
    pub fn relieve(&mut self, share: &mut Share) -> Result<()> {
        if self.overflow.begun.get().is_none() && self.is_short_of_memory(share) {
            self.overflow.begin();
        }
        let is_due = self.writer.is_none() || share.nodes.rows() + CHUNK_ROWS > self.overflow.sizes.run;
        if self.overflow.has_begun() && self.backlog.is_none() && is_due {
            self.seal(share)?;
        }
        self.write_run()
    }

    fn seal(&mut self, share: &mut Share) -> Result<()> {
        let Overflow { layout, budget, common, .. } = &*self.overflow;
        let mut next = Share::new(layout, budget);
        next.nodes = next.take_nodes().numbering_in(common);
        let sealed = Sealed::new(std::mem::replace(share, next), common)?;
        self.backlog = Some(0..sealed.rows()).filter(|rows| !rows.is_empty()).map(|rows| (sealed, rows));
        Ok(())
    }

    fn write_run(&mut self) -> Result<()> {
        let Some((sealed, rows)) = &mut self.backlog else { return Ok(()) };
        let writer = match &mut self.writer {
            Some(writer) => writer,
            none => none.insert(self.overflow.writer()?),
        };
        writer.write(sealed, rows, &self.overflow.strands, &self.overflow.sizes)?;
        self.backlog.take_if(|(_, rows)| Range::is_empty(rows));
        Ok(())
    }

    fn drain(&mut self, work: &Work) -> Result<()> {
        while self.backlog.is_some() {
            work.check()?;
            self.write_run()?;
        }
        Ok(())
    }

    fn finish(mut self, mut share: Share, work: &Work) -> Result<Option<Written>> {
        self.drain(work)?;
        self.seal(&mut share)?;
        self.drain(work)?;
        Ok(self.writer.map(Writer::finish))
    }
}

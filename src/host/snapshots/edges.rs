//! Makes a search's graph from a snapshot: of the region that its ends can touch, or else of all its edges.

use std::iter::repeat;
use std::sync::Arc;

use super::regions::Question;
use super::shelf::Version;
use crate::error::{Error, Result};
use crate::graph::{Cells, Graph, Layout, Share, Work};
use crate::host::ends::EndRows;
use crate::host::feed::edge_column;
use crate::plan::{Field, Operation, Role, StoredEdges};
use crate::snapshot::{Barrier, Barriers, Floats, KeptGraph, KeySets, Program, Reader, Rows, Walks};

/// A kept graph is known by the text of its barriers, which no budget counts.
const MOST_KEPT_BARRIERS: usize = 1 << 14;
/// Taint and flow take milliseconds on so many edges. On all of them they also round, and choose a flow, as they do live.
const SMALL_LEDGER: usize = 1 << 17;

pub struct Source<'a> {
    pub version: &'a Version,
    pub program: &'a Program,
    pub edges: &'a [StoredEdges],
    pub walks: Option<&'a Walks>,
    pub layout: &'a Layout,
}

pub enum Built {
    Own(Box<Graph>),
    /// With the entry that keeps it, which is in use for as long as it is held.
    Kept(Arc<Graph>, Arc<KeptGraph>),
}

impl Source<'_> {
    /// `others` has what SQL has fed. If the graph must be one of its own, it is not kept.
    pub fn graph(
        &self,
        operation: &Operation,
        (ends, mut others): (&EndRows, Vec<Share>),
        must_be_own: bool,
        work: &Work,
    ) -> Result<Built> {
        let reader = Reader { snapshot: &self.version.data, program: self.program, work };
        let barriers = &self.barriers(ends, work)?;
        let has_unnamed_stops = self.walks.is_none() && ends.has(Role::Stop, Field::Src);
        let must_be_own = must_be_own || has_unnamed_stops || barriers.count() > MOST_KEPT_BARRIERS;
        let listed = if must_be_own { Vec::new() } else { barriers.sorted() };
        let kept = reader.snapshot.graphs.entry(format!("{:?}", (self.program, self.edges, self.layout, listed)));
        let rows = self.edges.iter().map(|own| reader.snapshot.rows(own.rows.table)).sum();
        let avoiding = self.walks.filter(|_| ends.has(Role::Avoided, Field::Src));
        let collect = |step: usize, mut rows: Rows, share: &mut Share| {
            avoiding.map_or(Ok(()), |walks| barriers.drop_avoided(reader, &walks.steps[step], &mut rows))?;
            self.collect(reader, &self.edges[step], &rows, share)
        };
        let is_search = matches!(operation, Operation::Search(_));
        if let Some(walks) = self.walks.filter(|_| is_search || rows > SMALL_LEDGER) {
            let question = Question { reader, operation, walks, edges: self.edges, ends, barriers };
            let (has_no_choice, pass) = (must_be_own || question.prefers_region(), question.pass());
            let allowance = kept.allowance(rows, pass).max(if has_no_choice { rows / 4 } else { 0 });
            if let Some(region) = question.region(allowance)? {
                let mut share = Share::new(self.layout, &work.budget);
                region.visit(&mut |step, rows| collect(step, rows, &mut share))?;
                others.push(share);
                kept.spend(if has_no_choice { 0 } else { region.edges }, rows, pass);
                return Graph::from_shares(self.layout, others, work).map(Box::new).map(Built::Own);
            }
        }
        // Even a graph that is built already takes scratch space of its own size.
        work.spend(rows)?;
        let build = || {
            let mut sets = KeySets::new(reader, None);
            for (step, edges) in self.edges.iter().enumerate() {
                let (access, start) = (sets.access(&edges.rows)?, || Share::new(self.layout, &work.budget));
                others.extend(reader.share(&edges.rows, &access, start, |share, rows| collect(step, rows, share))?);
            }
            Graph::from_shares(self.layout, others, work)
        };
        if must_be_own {
            return build().map(Box::new).map(Built::Own);
        }
        let graph = kept.get_or_build(work, || {
            reader.snapshot.graphs.forget_oldest();
            ends.reshape(build()?, None, work)
        });
        Ok(Built::Kept(graph?, kept))
    }

    /// There are none without `walks`, which say how keys name nodes.
    fn barriers(&self, ends: &EndRows, work: &Work) -> Result<Barriers> {
        let named = |(role, barrier)| {
            let keys =
                self.walks.into_iter().flat_map(move |walks| ends.keys(role, Field::Src).zip(repeat(walks.kind)));
            keys.flat_map(|(key, kind)| self.version.data.nodes_named(self.program, kind, key)).zip(repeat(barrier))
        };
        let roles = [(Role::Stop, Barrier::Stop), (Role::Avoided, Barrier::Avoided)];
        Barriers::new(roles.into_iter().flat_map(named), work)
    }

    fn collect(&self, reader: Reader, edges: &StoredEdges, rows: &Rows, share: &mut Share) -> Result<()> {
        for (field, value, kind) in edges.fields.iter().filter(|_| rows.count() > 0) {
            let floats = if let Field::Carried(_) = field { Floats::Kept } else { Floats::Merged };
            let take = |cells: Cells| match (*field, edge_column(*field)) {
                (Field::Side(number), _) => share.extend_side(number, cells, |_| false),
                (_, Some(column)) => share.extend(column, cells),
                _ => Err(Error::bug("an edge has a field of the ends")),
            };
            reader.snapshot.hand_over(
                self.program,
                reader.evaluate(value, &edges.rows, rows)?,
                (*kind, floats),
                take,
            )?;
        }
        Ok(())
    }
}

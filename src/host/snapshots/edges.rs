//! Makes a search's graph from a snapshot: of the region that its ends can touch, or else of all its edges.

use std::sync::Arc;

use super::regions::Question;
use super::shelf::Version;
use crate::error::{Error, Result};
use crate::graph::{Cells, Graph, Layout, Share, Work};
use crate::host::ends::EndRows;
use crate::host::feed::edge_column;
use crate::plan::{Field, Search, StoredEdges};
use crate::snapshot::{Floats, KeptGraph, KeySets, Program, Reader, Rows, Walks};

pub struct Source<'a> {
    pub version: &'a Version,
    pub program: &'a Program,
    pub edges: &'a [StoredEdges],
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
        search: Option<(&Search, &Walks)>,
        (ends, mut others): (&EndRows, Vec<Share>),
        must_be_own: bool,
        work: &Work,
    ) -> Result<Built> {
        let reader = Reader { snapshot: &self.version.data, program: self.program, work };
        let key = format!("{:?}", (self.program, self.edges, self.layout));
        let (kept, rows) = (
            reader.snapshot.graphs.entry(key),
            self.edges.iter().map(|own| reader.snapshot.rows(own.rows.table)).sum(),
        );
        let question = search.map(|(search, walks)| Question { reader, search, walks, edges: self.edges, ends });
        let has_no_choice = must_be_own || question.as_ref().is_some_and(Question::prefers_region);
        let allowance = kept.allowance(rows).max(if has_no_choice { rows / 4 } else { 0 });
        if let Some(region) = question.map(|question| question.region(allowance)).transpose()?.flatten() {
            let mut share = Share::new(self.layout, &work.budget);
            region.visit(&mut |step, rows| self.collect(reader, &self.edges[step], &rows, &mut share))?;
            others.push(share);
            kept.spend(if has_no_choice { 0 } else { region.edges }, rows);
            return Graph::from_shares(self.layout, others, work).map(Box::new).map(Built::Own);
        }
        // Even a graph that is built already takes scratch space of its own size.
        work.spend(rows)?;
        let build = || {
            reader.snapshot.graphs.forget_oldest();
            let mut sets = KeySets::new(reader, None);
            for edges in self.edges {
                let (access, start) = (sets.access(&edges.rows)?, || Share::new(self.layout, &work.budget));
                others.extend(
                    reader
                        .share(&edges.rows, &access, start, |share, rows| self.collect(reader, edges, &rows, share))?,
                );
            }
            Graph::from_shares(self.layout, others, work)
        };
        if must_be_own {
            build().map(Box::new).map(Built::Own)
        } else {
            Ok(Built::Kept(kept.get_or_build(work, build)?, kept))
        }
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

//! Makes a search's graph from a snapshot: of the region that its ends can touch, or else of all its edges.

use std::sync::Arc;

use super::shelf::Version;
use crate::error::{Error, Result};
use crate::graph::{self, Cells, Graph, Key, Layout, Share, Stack, Window, Work};
use crate::host::ends::EndRows;
use crate::host::feed::edge_column;
use crate::plan::{EndsKind, Field, Role, Search, StoredEdges};
use crate::search::{Goal, Link, Mode, Order, Selector};
use crate::snapshot::{Floats, KeptGraph, KeySets, Node, Program, Reader, Region, Rows, Walks, Wanted};

/// Up to so many pairs, each gets a region that ends where its two sides meet.
const MOST_PAIRS: usize = 4096;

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
        let allowance = if must_be_own { kept.allowance(rows).max(rows / 2) } else { kept.allowance(rows) };
        if let Some((search, walks)) = search
            && let Some(region) = self.region(reader, (search, walks), ends, allowance)?
        {
            let mut share = Share::new(self.layout, &work.budget);
            region.visit(&mut |step, rows| self.collect(reader, &self.edges[step], &rows, &mut share))?;
            others.push(share);
            kept.spend(if must_be_own { 0 } else { region.edges }, rows);
            return Graph::from_shares(self.layout, others, work).map(Box::new).map(Built::Own);
        }
        // Even a graph that is built already takes scratch space of its own size.
        work.spend(rows)?;
        let build = || {
            if work.budget.is_tight() {
                reader.snapshot.graphs.forget_idle();
            }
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

    fn region<'r>(
        &self,
        reader: Reader<'r>,
        (search, walks): (&Search, &'r Walks),
        ends: &EndRows,
        allowance: usize,
    ) -> Result<Option<Region<'r>>> {
        let (request, are_pairs) = (&search.request, search.ends == EndsKind::Pairs);
        let listed = |role, field, is_every: bool| {
            let keys = ends.field(if are_pairs { Role::Pair } else { role }, field);
            (!is_every && keys.numbers.rows() <= allowance).then(|| (0..keys.numbers.rows()).map(|row| keys.key(row)))
        };
        let keys = [
            listed(Role::Source, Field::Src, search.every_source),
            listed(Role::Target, Field::Dst, search.every_target),
        ];
        let named = |key| reader.snapshot.nodes_named(self.program, walks.kind, key);
        let nodes = |end: usize| {
            let keys = keys[if search.is_closed { 0 } else { end }].clone();
            keys.map(|keys| Stack::collect(keys.flat_map(named), &reader.work.budget)).transpose()
        };
        let nodes = [nodes(0)?, nodes(1)?];
        let pairs: Vec<[Vec<Node>; 2]> = match &keys {
            _ if !self.ends_on_meeting(search, ends) => Vec::new(),
            [Some(sources), Some(targets)] if are_pairs && sources.len() <= MOST_PAIRS => sources
                .clone()
                .zip(targets.clone())
                .map(|pair| [pair.0, pair.1].map(|key| named(key).collect()))
                .collect(),
            [Some(sources), Some(targets)] if sources.len().saturating_mul(targets.len()) <= MOST_PAIRS => {
                let pairs = sources.clone().flat_map(|source| targets.clone().map(move |target| [source, target]));
                pairs.map(|pair| pair.map(|key| named(key).collect())).collect()
            }
            _ => Vec::new(),
        };
        // The shortest way back to a node may break a mode that a longer one keeps.
        let is_walk = matches!(request.goal, Goal::Reach | Goal::Paths(_, Mode::Walk));
        let ends_on_meeting = !pairs.is_empty() && (is_walk || pairs.iter().all(|[source, target]| source != target));
        let searches = match ends_on_meeting {
            true => pairs.iter().map(|pair| pair.each_ref().map(|nodes| Some(&nodes[..]))).collect(),
            false => vec![nodes.each_ref().map(Option::as_deref)],
        };
        let wanted = Wanted { searches, hops: search.hops_read(), window: window(walks, ends), ends_on_meeting };
        Region::find(reader, walks, &wanted, allowance)
    }

    /// Whether no walk matters that is longer than the shortest one which heeds no condition between edges.
    fn ends_on_meeting(&self, search: &Search, ends: &EndRows) -> bool {
        let (request, has) = (&search.request, |field| self.layout.fields.contains(&field));
        let is_shortest = match request.goal {
            Goal::Reach => !has(graph::Field::Value),
            Goal::Paths(selector, _) => matches!(selector, Selector::Shortest(1) | Selector::ShortestGroups(1)),
            _ => false,
        };
        let is_free = matches!(request.automaton.only_link(), Some(Link { order: Order::ANY, .. }));
        is_shortest
            && is_free
            && request.has_only_links()
            && !(request.has_gaps() || has(graph::Field::Unique) || search.is_closed || search.ends == EndsKind::Seeded)
            && !ends.has_stops()
    }
}

/// The codes that some source's bounds allow.
fn window(walks: &Walks, ends: &EndRows) -> Window {
    let Some((kind, _)) = walks.order else { return Window::ALL };
    let codes = |field, open: u64| {
        let bounds = ends.field(Role::Source, field);
        let code = move |row| if let Key::Word(word) = bounds.key(row) { kind.code(word[0]) } else { open };
        (0..bounds.numbers.rows()).map(code)
    };
    Window {
        start: codes(Field::Least, 0).min().unwrap_or(0),
        until: codes(Field::Greatest, u64::MAX).max().unwrap_or(u64::MAX),
    }
}

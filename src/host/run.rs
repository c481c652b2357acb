//! Runs the operation of a scan.

use std::sync::Arc;

use super::distinct::OncePerNode;
use super::encoder::Encoder;
use super::input::{Edges, Input};
use super::joined::Joined;
use super::results::Projection;
use super::setup::Setup;
use super::shortage::explained;
use super::sliced_run::SlicedRun;
use super::snapshots::rows;
use super::snapshots::shelf::Version;
use super::strategies::StrategyLog;
use super::stream::Outlet;
use super::whole::NodeEncoder;
use crate::error::{Error, Result};
use crate::graph::{NodeId, Work};
use crate::leveled;
use crate::plan::{Field, Operation, Role};
use crate::search::{Goal, Instructions, Rows, Sink, Task};
use crate::whole::reach_counts;

pub struct Run {
    pub setup: Arc<Setup>,
    /// What SQL has fed, and the snapshot that is read. There is one or the other, or both.
    pub input: Option<Arc<Input>>,
    pub version: Option<Arc<Version>>,
    pub projection: Projection,
    pub strategies: StrategyLog,
}

impl Run {
    pub fn run(&self, work: &Work, outlet: &Outlet) -> Result<()> {
        let Run { setup, input, version, projection, .. } = self;
        if let Some((stored, version)) = setup.scan.stored.as_deref().zip(version.as_deref())
            && let Some(selection) = stored.selection()
        {
            let types = setup.feed.logical_type(Field::Src).zip(stored.given_type.as_ref());
            let input = input.as_ref().filter(|_| types.is_some_and(|(fed, planned)| rows::suits(fed, planned)));
            let given =
                input.map(|input| input.ends(work)).transpose()?.map(|ends| ends.field(Role::Source, Field::Src));
            return rows::send((version, &stored.program, selection), given, projection, work, outlet);
        }
        let input = input.as_ref().ok_or_else(|| Error::bug("a search was fed nothing"))?;
        let outcome = match self.run_on(input, input.edges(version.as_deref(), work), work, outlet) {
            // A search that has given no row yet can start again, with the edges out of its way.
            Err(error) if error.is_lack_of_memory() && !outlet.has_sent() => {
                work.recover();
                input.spill(work).map_or(Err(error), |edges| self.run_on(input, edges, work, outlet))
            }
            outcome => outcome,
        };
        outcome.map_err(|error| {
            input.overflow.iter().fold(error, |error, overflow| explained(error, setup, overflow, None))
        })
    }

    fn run_on(&self, input: &Input, edges: Result<Edges>, work: &Work, outlet: &Outlet) -> Result<()> {
        let (setup, Run { projection, strategies, .. }) = (&*input.setup, self);
        match edges? {
            Edges::Whole(joined) => self.run_whole(setup, &joined, work, outlet),
            Edges::Sliced(sliced) => {
                let run = SlicedRun::new(&sliced, setup, (projection, outlet), work);
                let outcome = run.run(strategies, work);
                outcome.map_err(|error| match input.overflow.as_ref().zip(run.crowd()) {
                    Some((overflow, crowd)) => explained(error, setup, overflow, Some(crowd)),
                    None => error,
                })
            }
        }
    }

    fn run_whole(&self, setup: &Setup, joined: &Joined, work: &Work, outlet: &Outlet) -> Result<()> {
        let Run { projection, strategies, .. } = self;
        let (graph, sink) = (&*joined.graph, &Encoder { setup, joined, projection, outlet });
        if setup.scan.checks_padding {
            super::padding::check(&graph.nodes, work)?;
        }
        match &setup.scan.operation {
            &Operation::TreeIndex { is_strict, wants_dewey } => {
                super::trees::index(setup, graph, (is_strict, wants_dewey), work, sink)
            }
            Operation::Read => Err(Error::bug("a read has no selection")),
            Operation::Cycles => crate::tree::cycles(graph, work, sink),
            Operation::LeveledNodes => leveled::nodes(graph, work, sink),
            Operation::LeveledEdges(ties, form) => leveled::edges(graph, *ties, *form, work, sink),
            Operation::Taint(tracing) => super::money::taint(*tracing, sink, work),
            Operation::MaxFlow(ties) => super::money::max_flow(*ties, sink, work),
            Operation::Whole(analysis) => super::whole::analyse(*analysis, sink, work),
            Operation::Search(search) => {
                let (request, detail, instructions) = (&search.request, projection.detail(graph), Instructions::Best);
                let is_listed =
                    |end: &usize| ![search.every_source, search.every_target][*end] && request.goal == Goal::Reach;
                let distinct = search
                    .mergeable_end
                    .filter(is_listed)
                    .map(|end| OncePerNode::new(sink, end, graph, work))
                    .transpose()?;
                let task = Task {
                    graph,
                    request,
                    detail,
                    measures: &projection.measures(graph),
                    instructions,
                    work,
                    sink: distinct.as_ref().map_or(sink, |distinct| distinct as &dyn Sink<Rows>),
                };
                let ends = joined.ends(search, &|seed| joined.window(seed), work)?;
                let announce = |strategy| strategies.note(strategy);
                if let Some(precision) = search.counting {
                    return reach_counts::run(task, ends, precision, announce, &NodeEncoder::new(sink, work));
                }
                match task.choose(ends)?.run(announce) {
                    Err(Error::Endless(node)) => sink.accuse(graph.nodes.key(graph.key_number(NodeId(node)))),
                    outcome => outcome,
                }
            }
        }
    }
}

//! Runs the operation of a scan.

use std::sync::Arc;

use super::distinct::OncePerNode;
use super::encoder::Encoder;
use super::input::{Input, Setup};
use super::results::Projection;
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
        let Run { setup, input, version, projection, strategies } = self;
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
        let (setup, joined) = (&*input.setup, &*input.joined(version.as_deref(), work)?);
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
                let (ends, announce) = (joined.ends(search, work)?, |strategy| strategies.note(strategy));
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

//! Shares the sources among the threads, each of which sums what its own give each node.

use super::count::Vast;
use super::ordered::{Followers, OrderedSearch};
use super::plain::PlainSearch;
use crate::error::Result;
use crate::graph::{Buffer, Direction, EdgeIds, Graph, NodeId, Ties, Work};
use crate::search::Sink;
use crate::whole::members::{Members, NodeRow};

/// Without `ties`, the edges have no order. With no source, there are no rows.
pub fn run(
    graph: &Graph,
    (members, sources): (&Members, &[NodeId]),
    ties: Option<Ties>,
    work: &Work,
    sink: &dyn Sink<Vec<NodeRow>>,
) -> Result<()> {
    if sources.is_empty() {
        return Ok(());
    }
    let shares = match ties {
        None => {
            let neighbours = graph.neighbours(Direction::Forward, EdgeIds::Dropped, work)?;
            let lists = neighbours.lists();
            let (quick, sure) = (|| PlainSearch::<f64>::new(lists, work), || PlainSearch::<Vast>::new(lists, work));
            credits(graph, sources, (quick, PlainSearch::run), (sure, PlainSearch::run), work)?
        }
        Some(ties) => {
            let followers = &Followers::new(graph, ties, work)?;
            let quick = || OrderedSearch::<f64>::new(followers, work);
            let sure = || OrderedSearch::<Vast>::new(followers, work);
            credits(graph, sources, (quick, OrderedSearch::run), (sure, OrderedSearch::run), work)?
        }
    };
    let row = |node: NodeId| NodeRow { score: shares.iter().map(|own| own[node.index()]).sum(), ..NodeRow::of(node) };
    NodeRow::deliver(members.nodes().map(row), sink)
}

/// Adds what one source gives each node. It returns false, and adds nothing, if the walks are too many for it to count.
type Credit<Search> = fn(&mut Search, NodeId, &mut [f64]) -> Result<bool>;

/// Each thread's sums. The second kind of search is made only for a source that the first cannot count.
fn credits<Quick, Sure>(
    graph: &Graph,
    sources: &[NodeId],
    (make_quick, run_quick): (impl Fn() -> Result<Quick> + Sync, Credit<Quick>),
    (make_sure, run_sure): (impl Fn() -> Result<Sure> + Sync, Credit<Sure>),
    work: &Work,
) -> Result<Vec<Buffer<f64>>> {
    work.share_out(sources.len().saturating_mul(graph.edge_count() * 8), sources.len(), |tickets| {
        let (mut credits, mut quick, mut sure) =
            (Buffer::zeroed(graph.node_count(), &work.budget)?, make_quick()?, None);
        for source in tickets.each().map(|index| sources[index]) {
            if !run_quick(&mut quick, source, &mut credits)? {
                let search = sure.take().map_or_else(&make_sure, Ok)?;
                run_sure(sure.insert(search), source, &mut credits)?;
            }
        }
        Ok(credits)
    })
}

//! Makes the search node of each path search, with the one request that its kernel will be asked.

use std::collections::BTreeSet;

use super::ambiguity::may_match_twice;
use super::automaton::Walks;
use super::feeds;
use super::results::Results;
use crate::automata::Length;
use crate::error::{Error, Result, refuse};
use crate::plan::{
    Feed, Field, Growth, Letter, Output, PathSearch, Query, Relation, Role, Rows, Scalar, SearchNode, Seeds,
    SubplanRead, Subplans, Wanted,
};
use crate::search::{Automaton, Goal, Mode, Order, Request, Selector};

pub fn run(query: &mut Query) -> Result<()> {
    query.change_each(|relation, subplans| {
        if let Relation::Paths(search) = relation {
            *relation = lower(search, subplans)?;
        }
        Ok(())
    })
}

fn lower(search: &PathSearch, subplans: &mut Subplans) -> Result<Relation> {
    let walks = Walks::new(search)?;
    let is_ambiguous = may_match_twice(search, &walks);
    let results = Results::new(search, &walks, is_ambiguous);
    if walks.steps.is_empty() {
        return Ok(results.finish(None));
    }
    let (request, is_falling) = request(search, &walks, goal(search, is_ambiguous)?);
    let seeds = seed_feeds(search.seeds.as_ref().ok_or_else(|| Error::bug("a search is not connected to its join"))?);
    let mut node = SearchNode { is_falling, ..SearchNode::for_request(request, seeds) };
    let values = results.found(&mut node).into_iter().collect();

    let mut edges = feeds::edges(search, &walks, &fields(search, &walks, &node), subplans);
    if search.has_loose_unique {
        edges = vec![feeds::with_numbered_unique_values(edges)];
    }
    node.feeds.splice(0..0, edges.into_iter().map(|rows| rows.fed_as(Role::Edge)));
    let units = || walks.steps.iter().map(|step| &search.units[step.unit]);
    node.has_plain_edges = search.context.is_empty()
        && !search.has_loose_unique
        && units().all(|unit| unit.edge_tables.is_some() && unit.links.is_empty());
    node.orderings = search.units.iter().filter_map(|unit| unit.ordering.clone()).collect();
    (node.is_ordered_throughout, node.tree) = (walks.is_ordered_throughout, search.tree.clone());
    let linked = search.units.iter().filter(|unit| !unit.links.is_empty());
    node.growth.extend(linked.map(|unit| Growth::PairsOfEdges(unit.links.clone())));
    node.growth.extend((!search.context.is_empty()).then(|| Growth::Copies(search.context.clone())));
    node.growth.extend(units().any(|unit| unit.is_long()).then_some(Growth::LongSteps));
    Ok(results.finish(Some(Rows { relation: Relation::Search(Box::new(node)), values })))
}

fn goal(search: &PathSearch, is_ambiguous: bool) -> Result<Goal> {
    Ok(match search.wanted {
        Wanted::Pairs if search.mode == Mode::Walk && !search.has_unique_values() => Goal::Reach,
        Wanted::Pairs => Goal::Paths(Selector::Shortest(1), search.mode),
        Wanted::Lengths => Goal::Lengths,
        // The k shortest matches are among those of the k least lengths, however often each is found.
        Wanted::Paths(Selector::Shortest(k @ 2..)) if is_ambiguous => {
            Goal::Paths(Selector::ShortestGroups(k), search.mode)
        }
        Wanted::Paths(Selector::Cheapest(2..)) if is_ambiguous => {
            refuse!("the pattern can match one path in two ways, which CHEAPEST k cannot tell apart; name its edges")
        }
        Wanted::Paths(selector) => Goal::Paths(selector, search.mode),
    })
}

/// Also returns whether the values must fall. The request then speaks of their reverse, since the sweeps know only
/// rising order.
fn request(search: &PathSearch, walks: &Walks, goal: Goal) -> (Request, bool) {
    let of_letter = |letter: &Letter| match letter {
        Letter::Node { .. } => Length::ZERO,
        Letter::Unit(_) if search.collapses => Length::ONE,
        Letter::Unit(unit) => search.units[*unit].length,
    };
    let length = search.counted.unwrap_or_else(|| Length { least: 1, ..search.regex.length(&of_letter) });
    let hops = |count: u64| u32::try_from(count.max(1)).unwrap_or(u32::MAX);
    let ordering = search.ordering();
    let is_falling = walks.is_ordered_throughout
        && ordering.is_some_and(|ordering| matches!(ordering.order, Order::GREATER | Order::AT_LEAST));
    let mut automaton: Automaton = walks.automaton.clone();
    let links = automaton.states.iter_mut().flat_map(|state| &mut state.moves).map(|(link, _)| link);
    links.filter(|_| is_falling).for_each(|link| link.order = link.order.swapped());
    let request = Request {
        min_hops: hops(length.least),
        max_hops: length.most.map(hops),
        min_gap: ordering.map_or(0, |ordering| ordering.min_gap),
        max_gap: ordering.and_then(|ordering| ordering.max_gap),
        max_steps: if matches!(goal, Goal::Paths(..)) { search.max_steps } else { u64::MAX },
        ..Request::new(automaton, goal)
    };
    (request, is_falling)
}

/// The cells that the search reads, or hands back.
fn fields(search: &PathSearch, walks: &Walks, node: &SearchNode) -> BTreeSet<Field> {
    let carried = node.outputs.iter().filter_map(|(_, output)| {
        if let Output::Carried(track) = output { Some(Field::Carried(*track)) } else { None }
    });
    let mut fields: BTreeSet<_> = carried.chain([Field::Unique, Field::Cost]).collect();
    // One step that walks each of its edges one way has a row for each, and rows need no identity.
    if search.makes_up_nodes() || !matches!(&walks.steps[..], [only] if search.units[only.unit].is_one_way) {
        fields.insert(Field::Identity);
    }
    fields.extend(search.makes_up_nodes().then_some(Field::Visited));
    fields
}

fn seed_feeds(seeds: &Seeds) -> Vec<Feed> {
    let feed = |role, fields: &[Field], read: &SubplanRead| {
        let fields = fields.iter().copied().zip(read.columns.iter().map(Scalar::from)).collect();
        Feed { role, relation: Relation::Shared(read.clone()), fields }
    };
    let window = [Field::Src, Field::Least, Field::LeastOpen, Field::Greatest, Field::GreatestOpen];
    let (sources, targets) = match seeds {
        Seeds::Pairs(pairs) => return vec![feed(Role::Pair, &[Field::Src, Field::Dst], pairs)],
        Seeds::Product { sources, targets } => {
            (sources.as_ref().map(|read| feed(Role::Source, &[Field::Src], read)), targets)
        }
        Seeds::Windows { sources, targets } => (Some(feed(Role::Source, &window, sources)), targets),
    };
    sources.into_iter().chain(targets.iter().map(|read| feed(Role::Target, &[Field::Dst], read))).collect()
}

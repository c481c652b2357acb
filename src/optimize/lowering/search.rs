//! Makes the search node of each path search, with the one request that its kernel will be asked.

use std::collections::BTreeSet;

use super::ambiguity::may_match_twice;
use super::automaton::Walks;
use super::criteria::{Numbering, fix_ranks};
use super::results::Results;
use super::{feeds, firsts, seeds};
use crate::automata::Length;
use crate::error::{Error, Result, refuse};
use crate::optimize::seeding::is_pinned;
use crate::plan::{
    Cell, Field, Growth, Handover, Letter, Output, PathSearch, Query, Relation, Role, Rows, SearchNode, Seeds,
    Subplans, Unit, Wanted, describe,
};
use crate::search::{Automaton, Criterion, Goal, Mode, Order, Request, Selector};

pub fn run(query: &mut Query) -> Result<()> {
    query.change_each(|relation, subplans| {
        if let Relation::Paths(search) = relation {
            *relation = lower(search, subplans)?;
        }
        Ok(())
    })
}

fn lower(search: &mut PathSearch, subplans: &mut Subplans) -> Result<Relation> {
    let mut growth: Vec<_> = search.units.iter().filter_map(growth_by_links).collect();
    growth.extend(Some(firsts::spell_out(search, subplans)).filter(|values| !values.is_empty()).map(Growth::Copies));
    search.units.iter_mut().for_each(|unit| fix_ranks(unit, subplans));
    let (walks, mut numbering) = (Walks::new(search)?, Numbering::default());
    let criteria = criteria(search, &walks, &mut numbering);
    let (search, is_ambiguous) = (&*search, may_match_twice(search, &walks));
    let results = Results::new(search, &walks, is_ambiguous);
    if walks.steps.is_empty() {
        return Ok(results.finish(None));
    }
    let (request, is_falling) = request(search, &walks, goal(search, is_ambiguous)?);
    let seeds = search.seeds.as_ref().ok_or_else(|| Error::bug("a search is not connected to its join"))?;
    let ends = seeds::feeds(search, seeds, &numbering.seed_fields);
    let may_start_widely = !ends.iter().any(|feed| feed.role == Role::Pair || is_pinned(&feed.relation, subplans));
    let node = SearchNode::for_request(Request { criteria, ..request }, ends).with_search(|own| {
        (own.max_cost, own.may_start_widely) = (search.max_cost, may_start_widely);
        own.mergeable_end = search.mergeable_end.filter(|_| matches!(seeds, Seeds::Product { .. }));
        own.is_closed = matches!(seeds, Seeds::Bounded { is_closed: true, .. });
    });
    let mut node = SearchNode { is_falling, growth, ..node };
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
    node.orderings = search.units.iter().filter_map(|unit| unit.native.ordering.clone()).collect();
    node.native_texts = search.units.iter().flat_map(|unit| &unit.native.tests).map(|test| test.text.clone()).collect();
    node.native_texts.dedup();
    node.native_texts.extend(search.handovers.iter().filter_map(|Handover { units, comparison, .. }| {
        let [earlier, later] = units.map(|unit| search.units[unit].handed_value().map(describe::scalar));
        Some(format!("{} {} the last {}", later?, comparison.symbol(), earlier?))
    }));
    let charge = search.units.iter().find_map(|unit| unit.cells.get(&Field::Charge)?.single());
    node.native_texts.extend(charge.map(|term| format!("the bound on SUM({})", describe::scalar(term))));
    (node.is_ordered_throughout, node.tree) = (walks.is_ordered_throughout, search.tree.clone());
    node.growth.extend((!search.context.is_empty()).then(|| Growth::Copies(search.context.clone())));
    node.growth.extend(units().any(|unit| unit.is_long()).then_some(Growth::LongSteps));
    Ok(results.finish(Some(Rows { relation: Relation::Search(Box::new(node)), values })))
}

fn growth_by_links(unit: &Unit) -> Option<Growth> {
    let links = Some(unit.links.clone()).filter(|links| !links.is_empty())?;
    Some(if unit.native.narrowing.is_some() { Growth::NarrowedPairs(links) } else { Growth::PairsOfEdges(links) })
}

/// The criteria of the units' native tests. This gives each unit the cells for their sides.
fn criteria(search: &mut PathSearch, walks: &Walks, numbering: &mut Numbering) -> Vec<Criterion> {
    let mut all = Vec::new();
    for (index, unit) in search.units.iter_mut().enumerate() {
        let steps = walks.steps.iter().filter(|step| step.unit == index);
        let labels: Vec<_> = steps.flat_map(|step| step.label..step.label + step.label_count).collect();
        let (criteria, sides) = numbering.criteria(&unit.native.tests);
        unit.cells.extend(sides.into_iter().map(|(field, side)| (field, Cell::One(side))));
        all.extend(criteria.into_iter().map(|criterion| Criterion { labels: labels.clone(), ..criterion }));
    }
    all
}

fn goal(search: &PathSearch, is_ambiguous: bool) -> Result<Goal> {
    Ok(match search.wanted {
        Wanted::Pairs if search.end_edges.is_some() => {
            let [first, last] = search.end_edges.map_or([true; 2], |ends| ends.wanted);
            Goal::Paths(Selector::EndEdges { first, last }, Mode::Walk)
        }
        Wanted::Pairs if search.mode == Mode::Walk && !search.has_unique_values() && search.max_cost.is_none() => {
            Goal::Reach
        }
        Wanted::Pairs => Goal::Paths(Selector::Shortest(1), search.mode),
        Wanted::Lengths => Goal::Lengths,
        Wanted::Totals(_) if is_ambiguous => return Err(Error::bug("a match would be counted twice")),
        Wanted::Totals(among) => Goal::Totals(among),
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
        max_span: ordering.and_then(|ordering| ordering.max_span),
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
    let mut fields: BTreeSet<_> = carried.chain([Field::Unique, Field::Cost, Field::Charge]).collect();
    // One step that walks each of its edges one way has a row for each, and rows need no identity.
    if search.makes_up_nodes() || !matches!(&walks.steps[..], [only] if search.units[only.unit].is_one_way) {
        fields.insert(Field::Identity);
    }
    fields.extend(search.makes_up_nodes().then_some(Field::Visited));
    fields
}

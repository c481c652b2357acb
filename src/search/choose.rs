//! Chooses, of the eligible strategies, the one that should be fastest. Any of them would give the same answer.

use std::sync::Arc;

use super::bfs::pair::MAX_GOALS_FROM_BOTH_ENDS;
use super::ends::{EndCounts, Goals, Origin, Searches};
use super::journeys::{self, Rules};
use super::output::Output;
use super::product::{Explorer, Network, Objective, Product};
use super::request::{Goal, Request};
use super::strategy::{Kernel, Strategy};
use super::sweep::lanes::LANES;
use super::task::Task;
use crate::error::{Error, Result};
use crate::graph::{Adjacency, Direction};

/// A backward sweep serves one target; a forward one serves 256 sources at about three times its cost.
const BACKWARD_SWEEP_HANDICAP: usize = LANES / 3;
/// A search from a target with labels costs about as much as sweeps for so many sources.
const SWEPT_SOURCES_FOR_A_TARGET: usize = 8 * LANES;
/// The gapped sweep reads every edge for each source. Past this many, the product search reads fewer.
const MAX_GAPPED_SWEEPS: usize = 8;
/// Totals and subgraphs take a pass over all the edges for each search. So few passes cost less than a trial does.
const PASSES_WITHOUT_A_TRIAL: usize = 32;
/// A step on the product costs them as much as a pass spends on this many edges.
const EDGES_OF_A_PASS_PER_STEP: usize = 16;
/// Under gaps, a step on the product costs as much as so many edges of a sweep, and its index as much as a whole one.
const EDGES_OF_A_TIMED_SWEEP_PER_STEP: usize = 4;
/// Of so many tried searches one may be long. It is likely to be from a hub, and says little of the rest.
const TRIED_FOR_AN_OUTLIER: usize = 12;
/// From this many batches on, sweeping costs enough to ask first whether the searches are all tiny.
const BATCHES_WORTH_A_TRIAL: usize = 32;
const TRIAL_SEARCHES: usize = 32;
/// A step of the product search costs as much as a sweep spends on one source over this many edges.
const EDGES_PER_STEP: usize = 2048;
/// The reversed edges cost about as much to build as this many searches save with them.
const SEARCHES_WORTH_REVERSING: usize = 4;
/// A search of so few hops reads far fewer edges than a scan for each hop would.
const NEAR_HOPS: u32 = 3;
/// A trial of one step for so many edges wastes about a tenth of a pass over them.
const EDGES_FOR_A_TRIED_STEP: usize = 256;
const SEARCHES_WORTH_LANES: usize = 32;
/// With a search for every so many nodes, it pays to list the followers of all edges first.
const NODES_FOR_A_LISTED_SEARCH: usize = 3;
/// Paths of up to so many hops are few enough to try them from both ends, and too short to need strong components.
const SHORT_PATH: u32 = 8;
/// Strong components cost about as much as this many searches of a large graph, or one for so many edges of a small
/// one.
const SEARCHES_WORTH_COMPONENTS: usize = 32;
const EDGES_FOR_A_SEARCH: usize = 1000;

pub struct Choice {
    pub strategy: Strategy,
    /// Takes over if the strategy is a gamble that does not pay off.
    pub fallback: Option<Strategy>,
    /// The indexes that choosing built and the strategy needs, held so that they are not built again.
    pub _indexes: Vec<Arc<Adjacency>>,
}

impl Choice {
    pub fn of(strategy: Strategy) -> Self {
        Choice { strategy, fallback: None, _indexes: Vec::new() }
    }
}

/// Searches from the targets if there are fewer of them, by as much as a search from a target costs more.
pub fn direction(
    request: &Request,
    eligible: &[Strategy],
    EndCounts { sources, targets, pairs }: EndCounts,
) -> Direction {
    // A search from both ends has no mirror image, and needs none.
    let has_few_goals = pairs.is_some_and(|pairs| pairs <= sources * MAX_GOALS_FROM_BOTH_ENDS);
    let suits_both_ends = eligible.iter().any(|strategy| strategy.kernel == Kernel::TwoEnded);
    if suits_both_ends && has_few_goals && is_short(request) && sources >= SEARCHES_WORTH_REVERSING {
        return Direction::Forward;
    }
    let sweeps = eligible.iter().any(|strategy| strategy.kernel == Kernel::BackwardSweep);
    let is_timed =
        eligible.iter().any(|strategy| matches!(strategy.kernel, Kernel::TimedSweep | Kernel::ExpiringSweep));
    let handicap = if sweeps || is_timed { BACKWARD_SWEEP_HANDICAP } else { 1 };
    let can_mirror = eligible.iter().any(|strategy| strategy.direction.is_mirrored());
    if can_mirror && targets.is_some_and(|targets| targets * handicap < sources) {
        Direction::Mirrored
    } else {
        Direction::Forward
    }
}

/// Whether to find the strong components first, and leave out the closed searches whose origin is on no cycle.
pub fn needs_components(task: &Task, searches: &Searches) -> bool {
    let worth = SEARCHES_WORTH_COMPONENTS.min(task.graph.edge_count() / EDGES_FOR_A_SEARCH);
    searches.are_closed && searches.count() > worth && !is_short(task.request)
}

fn is_short(request: &Request) -> bool {
    request.max_span.is_some() || request.max_hops.is_some_and(|most| most <= SHORT_PATH)
}

/// Chooses for searches whose direction is settled.
pub fn strategy(task: &Task, eligible: &[Strategy], searches: &Searches) -> Result<Choice> {
    let strategy = |kernel| Strategy { kernel, direction: searches.direction };
    let suits = |kernel| eligible.contains(&strategy(kernel));
    let (count, few_goals) = (searches.count(), has_few_goals(searches));

    // An index that is kept costs a search nothing, so none need read all the edges to spare one.
    let (request, is_kept) = (task.request, task.graph.keeps_indexes());
    let are_many = count >= SEARCHES_WORTH_REVERSING;
    let stays_near = is_kept && request.max_hops.is_some_and(|most| most <= NEAR_HOPS);
    let has_sums = request.max_span.is_some() || request.max_cost.is_some() || request.min_hops > 1;
    let has_narrow_links = request.max_gap.is_some() || !request.criteria.is_empty();

    let sources_for_a_target =
        if suits(Kernel::LaneSweep) || suits(Kernel::TimedSweep) { SWEPT_SOURCES_FOR_A_TARGET } else { 2 };
    let has_few_targets = |goals: Goals| goals.count().saturating_mul(sources_for_a_target) < count;
    if suits(Kernel::BackwardLabels)
        && (searches.direction.is_mirrored() || searches.shared_goals().is_some_and(has_few_targets))
    {
        return Ok(Choice::of(strategy(Kernel::BackwardLabels)));
    }
    let has_open_edges = task.graph.open_until.is_some();
    if (suits(Kernel::LaneSweep) || suits(Kernel::BackwardSweep) || suits(Kernel::TimedSweep))
        && let Some(index) = index_for_tiny_searches(task, searches)?
    {
        let kernel = if has_open_edges { Kernel::Journeys } else { Kernel::ProductReach };
        return Ok(Choice { _indexes: vec![index], ..Choice::of(strategy(kernel)) });
    }
    if is_kept
        && !stays_near
        && (suits(Kernel::GappedSweep) || (suits(Kernel::Relax) && request.automaton.states.len() > 1))
        && count <= MAX_GAPPED_SWEEPS
        && let Some(index) = index_for_short_walks(task, searches)?
    {
        return Ok(Choice { _indexes: vec![index], ..Choice::of(strategy(Kernel::ProductReach)) });
    }
    let timed_sweep = [Kernel::ExpiringSweep, Kernel::TimedBackwardSweep].into_iter().find(|&kernel| suits(kernel));
    let mut tried = Vec::new();
    let has_a_better_kernel = searches.are_closed || (suits(Kernel::GappedSweep) && count <= MAX_GAPPED_SWEEPS);
    if let Some(kernel) = timed_sweep.filter(|_| !has_a_better_kernel) {
        let Some(index) = index_for_short_timed_walks(task, searches)? else { return Ok(Choice::of(strategy(kernel))) };
        tried.push(index);
    }
    let passes = match request.goal {
        // Under a span the product takes a round for each first value, so no trial could favour it.
        _ if request.max_span.is_some() => 0,
        Goal::Subgraph { .. } if suits(Kernel::SubgraphArrivals) || suits(Kernel::SubgraphSweep) => {
            searches.pools().count()
        }
        _ if suits(Kernel::TotalsSweep) || suits(Kernel::TotalsAcyclic) => count,
        _ => 0,
    };
    let indexes = if passes > PASSES_WITHOUT_A_TRIAL { indexes_for_small_searches(task, searches)? } else { None };
    let are_worth_passes = indexes.is_none();
    // Best first, each with whether it pays for these searches.
    let preferences = [
        (Kernel::OnCycles, are_many),
        (
            Kernel::TwoEnded,
            searches.are_closed
                || (few_goals && is_short(request) && (are_many || is_kept || request.max_span.is_some())),
        ),
        (Kernel::BestRing, are_many && !suits(Kernel::PairBfs) && (is_short(request) || has_narrow_links)),
        (Kernel::SingleSweep, count == 1),
        (Kernel::LaneSweep, true),
        (Kernel::BackwardSweep, true),
        (Kernel::GappedSweep, count <= MAX_GAPPED_SWEEPS),
        (Kernel::TimedSweep, count > MAX_GAPPED_SWEEPS || has_open_edges),
        (Kernel::Relax, count == 1 && !stays_near && !(is_kept && suits(Kernel::HybridBfs))),
        (Kernel::LaneBfs, count >= SEARCHES_WORTH_LANES && !few_goals),
        (Kernel::PairBfs, (are_many || is_kept) && few_goals),
        (Kernel::HybridBfs, are_many || is_kept),
        (Kernel::TopDownBfs, true),
        (
            Kernel::FollowerLists,
            has_narrow_links && !few_goals && count * NODES_FOR_A_LISTED_SEARCH > task.graph.node_count(),
        ),
        // The product rides every later trip too. But it keeps no labels, of which a span or a cost makes many.
        (Kernel::Journeys, !(suits(Kernel::ProductReach) && (has_narrow_links || has_sums))),
        (Kernel::ProductReach, true),
        (Kernel::ProductLengths, true),
        (Kernel::ProductWalks, true),
        (Kernel::ProductPaths, true),
        (Kernel::ProductEdges, true),
        (Kernel::TotalsSweep, are_worth_passes),
        (Kernel::TotalsAcyclic, are_worth_passes),
        (Kernel::TotalsUnfolded, true),
        (Kernel::SubgraphArrivals, are_worth_passes),
        (Kernel::SubgraphGuided, true),
        (Kernel::SubgraphSweep, are_worth_passes),
        (Kernel::SubgraphUnfolded, true),
    ];
    let mut ranked =
        preferences.into_iter().filter(|&(kernel, pays)| pays && suits(kernel)).map(|best| strategy(best.0));
    let best = ranked.next().ok_or_else(|| Error::bug("no strategy suits the request"))?;
    // Relaxing saves arranging the edges, but only its run shows whether the graph settles in a few rounds.
    let fallback = ranked.next().filter(|_| best.kernel == Kernel::Relax);
    Ok(Choice { strategy: best, fallback, _indexes: indexes.unwrap_or(tried) })
}

fn has_few_goals(searches: &Searches) -> bool {
    searches.pair_count().is_some_and(|pairs| pairs <= searches.count() * MAX_GOALS_FROM_BOTH_ENDS)
}

/// A sweep reads every edge even if no walk gets far. Where many are due, this tries a sample of the searches on the
/// product, and returns its index if they were tiny.
fn index_for_tiny_searches(task: &Task, searches: &Searches) -> Result<Option<Arc<Adjacency>>> {
    let count = searches.count();
    let batches = if searches.direction.is_mirrored() { count / 3 } else { count.div_ceil(LANES) };
    if batches < BATCHES_WORTH_A_TRIAL {
        return Ok(None);
    }
    let allowance = task.graph.edge_count() * TRIAL_SEARCHES / EDGES_PER_STEP * (batches * LANES) / count;
    trial(task, searches.direction, searches.origins.iter().copied().step_by(count.div_ceil(TRIAL_SEARCHES)), allowance)
}

/// Under a gap or a motif a few searches may not get far, whatever their sources could reach without it.
fn index_for_short_walks(task: &Task, searches: &Searches) -> Result<Option<Arc<Adjacency>>> {
    trial(task, searches.direction, searches.origins.iter().copied(), task.graph.edge_count() / EDGES_FOR_A_TRIED_STEP)
}

/// Gaps can keep walks so short that the product serves them better than sweeps do, once its index is paid for.
fn index_for_short_timed_walks(task: &Task, searches: &Searches) -> Result<Option<Arc<Adjacency>>> {
    let (count, is_mirrored) = (searches.count(), searches.direction.is_mirrored());
    let sweeps = if is_mirrored { count } else { count.div_ceil(LANES) };
    if sweeps == 1 && !task.graph.keeps_indexes() {
        return Ok(None);
    }
    let mut sample = searches.origins.iter().copied().step_by(count.div_ceil(TRIAL_SEARCHES));
    let allowance = task.graph.edge_count() * sweeps / count * sample.len() / EDGES_OF_A_TIMED_SWEEP_PER_STEP;
    let _holds_the_index = Network::new(task.graph, searches.direction, task.request, task.work)?;
    let mut attempts = 0..=sample.len() / TRIED_FOR_AN_OUTLIER;
    let attempt = |_| trial(task, searches.direction, &mut sample, allowance.min(task.graph.edge_count())).transpose();
    attempts.find_map(attempt).transpose()
}

/// The product's indexes, if a sample of the searches costs less on it than a pass over all the edges for each would. A
/// subgraph is also searched from its goals.
fn indexes_for_small_searches(task: &Task, searches: &Searches) -> Result<Option<Vec<Arc<Adjacency>>>> {
    let sample = (0..searches.count()).step_by(searches.count().div_ceil(TRIAL_SEARCHES));
    let allowance = task.graph.edge_count() * sample.len() / EDGES_OF_A_PASS_PER_STEP;
    let first_goal =
        |search| if let Goals::Only([goal, ..]) = searches.goals(search) { Some(Origin::at(*goal)) } else { None };
    let origins = sample.clone().map(|search| searches.origins[search]);
    let Some(near) = trial(task, searches.direction, origins, allowance)? else { return Ok(None) };
    if !matches!(task.request.goal, Goal::Subgraph { .. }) || searches.shared_goals().is_some() {
        return Ok(Some(vec![near]));
    }
    let far = trial(task, searches.direction.opposite(), sample.filter_map(first_goal), allowance)?;
    Ok(far.map(|far| vec![near, far]))
}

/// The index on which some searches ran, unless they took more steps than they were allowed.
fn trial(
    task: &Task,
    direction: Direction,
    mut origins: impl Iterator<Item = Origin>,
    allowance: usize,
) -> Result<Option<Arc<Adjacency>>> {
    let network = Network::new(task.graph, direction, task.request, task.work)?;
    let mut out = Output::new((task.graph, task.sink), task.work, task.detail, direction, allowance as u64);
    let outcome = if task.graph.open_until.is_some() {
        journeys::try_origins(&Rules::new(&network, task.request, task.work)?, origins, &mut out)
    } else {
        let mut explorer = Explorer::new(Product::new(&network, task.request), &out)?;
        let objective = Objective::of_reach(task.graph, direction);
        origins.try_for_each(|origin| explorer.run(&origin, Goals::All, objective, &mut out))
    };
    match outcome {
        Err(Error::Steps(_)) => Ok(None),
        outcome => outcome.map(|()| Some(network.adjacency.clone())),
    }
}

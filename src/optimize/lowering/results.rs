//! What SQL adds to the paths that a search finds: the values of its tracks, the empty paths, and the removal of
//! duplicates. The search knows nothing of the last two, so where there may be some, the selector is applied again.

use std::collections::BTreeSet;

use super::automaton::{Step, Walks};
use super::feeds::join_units;
use crate::plan::{
    Builtin, Cell, Column, Comparison, Direction, Field, Item, Join, Need, Operator, Output, PathSearch, Relation,
    Rows, Scalar, SearchNode, Seeds, SortKey, TrackKind, Type, Wanted,
};
use crate::search::{Among, Fold, Measure, Quantity, Selector};

const FEWEST_HOPS: Measure = Measure::Of(Fold::Least, Quantity::Hops);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Job {
    Source,
    Target,
    Seed,
    Hops,
    Cost,
    Track(usize),
    Total(Measure),
}

/// How the selector is applied again: it keeps the rows whose ranking by a column is at most a count.
struct Selection {
    ranking: Builtin,
    by: Job,
    count: u32,
}

pub struct Results<'a> {
    search: &'a PathSearch,
    walks: &'a Walks,
    removes_duplicates: bool,
    selection: Option<Selection>,
    /// Whether the empty path is the one that is chosen for each node, and so all its cycles are dropped.
    drops_cycles: bool,
}

impl<'a> Results<'a> {
    pub fn new(search: &'a PathSearch, walks: &'a Walks, is_ambiguous: bool) -> Self {
        let by = |ranking, by, count| Some(Selection { ranking, by, count });
        let mut selection = match search.wanted {
            Wanted::Paths(Selector::Shortest(count @ 2..)) if is_ambiguous => by(Builtin::RowNumber, Job::Hops, count),
            _ if walks.empties.is_empty() || search.end_edges.is_some() => None,
            Wanted::Paths(Selector::AllCheapest) => by(Builtin::DenseRank, Job::Cost, 1),
            Wanted::Pairs => by(Builtin::RowNumber, Job::Hops, 1),
            Wanted::Paths(Selector::Shortest(count)) => by(Builtin::RowNumber, Job::Hops, count),
            Wanted::Paths(Selector::ShortestGroups(count)) => by(Builtin::DenseRank, Job::Hops, count),
            Wanted::Totals(Among::Shortest) => by(Builtin::DenseRank, Job::Total(FEWEST_HOPS), 1),
            Wanted::Paths(Selector::Cheapest(count)) => by(Builtin::RowNumber, Job::Cost, count),
            _ => None,
        };
        // Where ends are merged, an empty path may lead to another node, and so be the twin of more than cycles.
        let start = &search.units[search.start];
        let has_plain_empty = matches!(&walks.empties[..], [only] if only.is_empty()) && start.near == start.far;
        let drops_cycles = selection
            .take_if(|selection| {
                // A cycle of no cost ties with the empty path.
                has_plain_empty && selection.count == 1 && search.wanted != Wanted::Paths(Selector::AllCheapest)
            })
            .is_some();
        let lists_several = matches!(search.wanted, Wanted::Paths(selector) if !matches!(selector, Selector::Shortest(1) | Selector::Cheapest(1)));
        Results { search, walks, removes_duplicates: is_ambiguous && lists_several, selection, drops_cycles }
    }

    fn jobs(&self) -> BTreeSet<Job> {
        let read = (0..self.search.tracks.len()).filter(|&track| self.search.tracks[track].output.is_some());
        let key = self.search.match_key.iter().copied().filter(|_| self.removes_duplicates);
        let ranked =
            self.selection.iter().map(|selection| selection.by).chain(self.search.hops.as_ref().map(|_| Job::Hops));
        let loosest = self.search.end_edges.and_then(|ends| ends.loosest).map(|(track, _)| track);
        let tracks =
            read.chain(key).chain(loosest).filter(|&track| self.search.tracks[track].kind != TrackKind::Number);
        let totals = self.search.totals.iter().map(|(measure, _)| Job::Total(*measure));
        self.ends().chain(ranked).chain(totals).chain(tracks.map(Job::Track)).collect()
    }

    /// What the selector chooses for each of.
    fn ends(&self) -> impl Iterator<Item = Job> {
        [Job::Source, Job::Target].into_iter().chain(self.search.seed.as_ref().map(|_| Job::Seed))
    }

    /// The paths that the search finds. This gives it the outputs for them.
    pub fn found(&self, node: &mut SearchNode) -> Vec<(Job, Scalar)> {
        let mut value = |job| match job {
            Job::Source => output(node, "source", Output::Source),
            Job::Target => output(node, "target", Output::Target),
            Job::Seed => output(node, "seed", Output::Start),
            Job::Hops => output(node, "hops", Output::Hops),
            Job::Cost => output(node, "cost", Output::Cost),
            Job::Total(measure) => output(node, "total", Output::Total(measure)),
            Job::Track(track) => self.track(node, track),
        };
        self.jobs().into_iter().map(|job| (job, value(job))).collect()
    }

    fn track(&self, node: &mut SearchNode, index: usize) -> Scalar {
        let (search, track) = (self.search, &self.search.tracks[index]);
        let mut carried = |index| output(node, "carried", Output::Carried(index));
        let (is_group, positions) = match track.kind {
            TrackKind::Names if search.context.is_empty() && !search.makes_up_nodes() => {
                return Builtin::ListSlice.of([
                    output(node, "nodes", Output::Nodes),
                    Scalar::integer(2),
                    Scalar::integer(-1),
                ]);
            }
            TrackKind::Names | TrackKind::Edges | TrackKind::Number => return carried(index),
            TrackKind::Positions { is_group } => (is_group, index),
            TrackKind::Attribute { is_group, positions } => (is_group, positions),
        };
        let cells = |step: &'a Step| {
            step.units().filter_map(move |unit| {
                search.units[unit]
                    .cells
                    .get(&Field::Carried(index))
                    .filter(|cell| unit == step.unit || cell.single().is_some())
            })
        };
        if self.walks.steps.iter().flat_map(cells).next().is_none() {
            return self.nothing(index, track.item_type.as_ref());
        }
        let mut list = carried(index);
        if index == positions {
            list = list.with_lambda(
                Builtin::ListTransform,
                &["item", "index"],
                Scalar::Local("item").plus(Scalar::Local("index")),
            );
        }
        if !self.walks.steps.iter().all(|step| !step.is_long && cells(step).any(|cell| cell.single().is_some())) {
            list = Builtin::ListWhere.of([list, carried(positions).each(Scalar::is_not_null)]);
        }
        if is_group { list } else { Builtin::ListExtract.of([list, Scalar::integer(1)]) }
    }

    /// The value of a track on a path that has nothing for it.
    fn nothing(&self, track: usize, item_type: Option<&Type>) -> Scalar {
        match self.search.tracks[track].kind {
            TrackKind::Positions { is_group: false } | TrackKind::Attribute { is_group: false, .. } => {
                Scalar::null(item_type)
            }
            _ => Scalar::empty_list(item_type),
        }
    }

    fn empty_paths(&self, units: &[usize]) -> Rows<Job> {
        let search = self.search;
        let units: Vec<_> =
            units.iter().chain(units.is_empty().then_some(&search.start)).map(|&unit| &search.units[unit]).collect();
        let mut join = Join::of(units.iter().map(|unit| Relation::Join(unit.rows.clone())));
        join_units(&mut join, &units);
        let mut seed = Scalar::NULL;
        if let Some(Seeds::Bounded { numbers: Some(numbers), .. }) = &search.seeds {
            join.add(Relation::Shared(numbers.clone()));
            join.require(units[0].near.clone().equals(Scalar::from(&numbers.columns[0])));
            seed = Scalar::from(&numbers.columns[1]);
        }
        let value = |job| match job {
            Job::Source => units[0].near.clone(),
            Job::Target => units[0].far.clone(),
            Job::Seed => seed.clone(),
            Job::Hops | Job::Total(Measure::Of(_, Quantity::Hops)) => Scalar::integer(0).cast(Type::BIGINT),
            Job::Total(Measure::Count | Measure::ExactCount) => Scalar::integer(1),
            Job::Cost | Job::Total(_) => Scalar::NULL,
            Job::Track(track) => match units.iter().find_map(|unit| unit.cells.get(&Field::Carried(track))) {
                Some(Cell::One(value)) => value.clone(),
                // Beside the paths that are found it takes their type, which a cast may not be able to name.
                _ => {
                    self.nothing(track, search.tracks[track].item_type.as_ref().filter(|_| self.walks.steps.is_empty()))
                }
            },
        };
        Rows { values: self.jobs().into_iter().map(|job| (job, value(job))).collect(), relation: Relation::Join(join) }
    }

    /// The relation that stands for the whole search.
    pub fn finish(&self, mut found: Option<Rows<Job>>) -> Relation {
        if let Some(Rows { relation, values }) = found.as_mut().filter(|_| self.drops_cycles) {
            *relation = relation
                .take()
                .filter([values[&Job::Source].clone().compare(Comparison::Different, values[&Job::Target].clone())]);
        }
        let mut branches: Vec<_> =
            found.into_iter().chain(self.walks.empties.iter().map(|units| self.empty_paths(units))).collect();
        let Rows { mut relation, mut values } = if branches.len() == 1 {
            branches.remove(0)
        } else {
            Rows::union(branches, |job| format!("{job:?}").to_lowercase())
        };
        if self.removes_duplicates {
            let is_key = |job: &Job| {
                matches!(job, Job::Source | Job::Target | Job::Seed)
                    || self.search.match_key.iter().any(|&track| *job == Job::Track(track))
            };
            let item = |(job, value): (&Job, &mut Scalar)| {
                let item = Item {
                    need: if is_key(job) { Need::Always } else { Need::IfRead },
                    ..Item::new("match", value.clone())
                };
                *value = item.read();
                item
            };
            relation = relation.distinct(values.iter_mut().map(item).collect());
        }
        let (search, ends) = (self.search, self.ends().map(|job| values[&job].clone()).collect::<Vec<_>>());
        if let Some(Selection { ranking, by, count }) = &self.selection {
            // The empty path has no cost, and nor then has a path whose cost is zero.
            let (score, zero) = (values[by].clone(), Operator::Subtract.of([values[by].clone(), values[by].clone()]));
            let value = if *by == Job::Cost {
                Operator::If.of([score.clone().compare(Comparison::Different, zero), score])
            } else {
                score
            };
            let order = SortKey { value, direction: Direction { is_descending: false, has_nulls_first: true } };
            relation = relation
                .qualify(vec![ranking.over(ends, vec![order]).compare(Comparison::AtMost, Scalar::integer(*count))]);
        } else if let Some((track, is_descending)) = search.end_edges.and_then(|ends| ends.loosest) {
            // Only one end is read, so both items of the list are that end's.
            let value = Builtin::ListExtract.of([values[&Job::Track(track)].clone(), Scalar::integer(1)]);
            let order = SortKey { value, direction: Direction { is_descending, has_nulls_first: false } };
            relation = relation.qualify(vec![Builtin::RowNumber.over(ends, vec![order]).equals(Scalar::integer(1))]);
        }
        let numbers = (0..search.tracks.len()).filter(|&track| search.tracks[track].kind == TrackKind::Number);
        values.extend(numbers.map(|track| (Job::Track(track), Builtin::RowNumber.over(Vec::new(), Vec::new()))));
        let tracks = search.tracks.iter().enumerate().map(|(index, track)| (Job::Track(index), track.output.as_ref()));
        let outputs = [
            (Job::Source, Some(&search.source)),
            (Job::Target, Some(&search.target)),
            (Job::Seed, search.seed.as_ref()),
            (Job::Hops, search.hops.as_ref()),
        ]
        .into_iter()
        .chain(tracks)
        .chain(search.totals.iter().map(|(measure, column)| (Job::Total(*measure), Some(column))));
        let item = |(job, column): (Job, Option<&Column>)| {
            Some(Item { column: column?.clone(), value: values[&job].clone(), need: Need::IfRead })
        };
        relation.project(outputs.filter_map(item).collect())
    }
}

fn output(node: &mut SearchNode, name: &str, wanted: Output) -> Scalar {
    let known = node.outputs.iter().find(|(_, output)| *output == wanted).map(|(column, _)| column.clone());
    Scalar::Column(known.unwrap_or_else(|| node.output(name, wanted)))
}

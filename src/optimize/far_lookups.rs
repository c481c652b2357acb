//! Has DuckDB build its hash table on the vertices at the far end of some fixed hops, and not on the paths to them.
//!
//! DuckDB takes a pinned vertex to have the average degree, and so expects about a hundred paths of two hops where a
//! hub has millions. The vertices are the safe side: there are no more of them for a hub than for a leaf, and a
//! condition on them then narrows the scan of the edges. So the rest of the join is united with a
//! [`Relation::Phantom`], which adds no row, and to the estimate as many as a hash table can hold at little cost.

use std::collections::{BTreeMap, BTreeSet};

use super::final_checks::reads_outer_query;
use super::seeding::{is_pinned, pins};
use crate::error::Result;
use crate::plan::{
    Column, Comparison, Condition, Join, Need, Operator, Query, Relation, Scalar, SetOperator, Subplans, TableScan,
};

/// One hop has no more paths than its vertex has edges.
const LEAST_HOPS: usize = 2;

pub fn run(query: &mut Query) -> Result<()> {
    let is_search = |relation: &Relation| matches!(relation, Relation::Search(_));
    // DuckDB expects many rows of a search already, and a snapshot looks its vertices up by itself.
    if query.relations().any(is_search) || query.relations().any(Relation::scans_snapshot) {
        return Ok(());
    }
    // A union would keep DuckDB from joining the outer query's values to the first vertex before anything else.
    if reads_outer_query(&query.root, &query.subplans) {
        return Ok(());
    }
    query.change_each(|relation, subplans| {
        if let Relation::Join(join) = relation
            && join.inputs.len() > 2
            && join.inputs.iter().all(|input| input.is_inner())
        {
            let far = Shape::of(join).far_vertices(subplans);
            if !far.is_empty() {
                join_last(join, &far);
            }
        }
        Ok(())
    })
}

/// The scan of a vertex table, if a relation only filters and projects one.
fn vertex_scan(relation: &Relation) -> Option<&TableScan> {
    match relation {
        Relation::Scan(scan) => scan.columns.iter().any(|scanned| scanned.key.is_some()).then_some(scan),
        Relation::Project { input, .. } => vertex_scan(input),
        Relation::Join(join) if join.inputs.len() == 1 => vertex_scan(&join.inputs[0].relation),
        _ => None,
    }
}

fn has_hop(relation: &Relation, subplans: &Subplans) -> bool {
    relation.parts().any(|part| match part {
        Relation::Join(join) => join.inputs.len() > 1,
        Relation::Shared(read) => has_hop(&subplans[read.subplan].relation, subplans),
        _ => false,
    })
}

/// A join, with the inputs that each of its conditions reads.
struct Shape<'a> {
    join: &'a Join,
    read: Vec<BTreeSet<usize>>,
}

impl<'a> Shape<'a> {
    fn of(join: &'a Join) -> Self {
        let outputs: Vec<_> = join.inputs.iter().map(|input| input.relation.outputs()).collect();
        let owner = |column: &Column| outputs.iter().position(|columns| columns.contains(column));
        let read = join.conditions.iter().map(|condition| condition.test.columns().filter_map(owner).collect());
        Shape { join, read: read.collect() }
    }

    /// The other inputs that an equality ties to one.
    fn neighbours(&self, input: usize) -> BTreeSet<usize> {
        let is_equality = |test: &Scalar| matches!(test, Scalar::Apply(Operator::Compare(Comparison::Equal), _));
        let ties = self.join.conditions.iter().zip(&self.read);
        let ties = ties.filter(|(condition, read)| is_equality(&condition.test) && read.contains(&input));
        ties.flat_map(|(_, read)| read).copied().filter(|&other| other != input).collect()
    }

    fn conditions_on(&self, input: usize) -> impl Iterator<Item = &'a Condition> {
        let all = self.join.conditions.iter().zip(&self.read);
        all.filter(move |(_, read)| read.iter().eq([&input])).map(|(condition, _)| condition)
    }

    /// For each input that is tied to a pinned one, the fewest hops that lead to its rows.
    fn hops(&self, subplans: &Subplans) -> BTreeMap<usize, usize> {
        let relation = |input: usize| &self.join.inputs[input].relation;
        let length = |input| usize::from(vertex_scan(relation(input)).is_none());
        let start = |input| match is_pinned(relation(input), subplans) {
            true => Some((usize::from(has_hop(relation(input), subplans)), input)),
            false => self.conditions_on(input).any(pins).then(|| (length(input), input)),
        };
        let (mut open, mut hops) =
            (BTreeSet::from_iter((0..self.join.inputs.len()).filter_map(start)), BTreeMap::new());
        while let Some((count, input)) = open.pop_first() {
            if *hops.entry(input).or_insert(count) == count {
                let next = self.neighbours(input).into_iter().filter(|next| !hops.contains_key(next));
                open.extend(next.map(|next| (count + length(next), next)));
            }
        }
        hops
    }

    /// The vertices at which the hops end. A table of them all with their properties would cost a leaf too much.
    fn far_vertices(&self, subplans: &Subplans) -> BTreeSet<usize> {
        let is_small = |input: usize| {
            vertex_scan(&self.join.inputs[input].relation).is_some_and(|scan| {
                scan.columns.len() == 1 || self.conditions_on(input).any(|condition| condition.is_selective)
            })
        };
        let is_far = |&(input, hops): &(usize, usize)| hops >= LEAST_HOPS && self.neighbours(input).len() == 1;
        self.hops(subplans)
            .into_iter()
            .filter(is_far)
            .map(|(input, _)| input)
            .filter(|&input| is_small(input))
            .collect()
    }
}

/// Leaves the join with the `far` inputs, and before them one for all the others.
fn join_last(join: &mut Join, far: &BTreeSet<usize>) {
    let mut paths = Join::default();
    for (index, input) in std::mem::take(&mut join.inputs).into_iter().enumerate() {
        if far.contains(&index) { join.inputs.push(input) } else { paths.inputs.push(input) }
    }
    let outputs: Vec<_> = paths.inputs.iter().flat_map(|input| input.relation.outputs()).collect();
    let own = outputs.iter().cloned().collect();
    (paths.conditions, join.conditions) = std::mem::take(&mut join.conditions)
        .into_iter()
        .partition(|condition| condition.test.is_steady() && condition.test.reads_only(&own));
    let branches = vec![
        (Relation::Join(paths), outputs.iter().map(Scalar::from).collect()),
        (Relation::Phantom, vec![Scalar::NULL; outputs.len()]),
    ];
    let columns = outputs.into_iter().map(|column| (column, Need::IfRead)).collect();
    join.add(Relation::Set { operator: SetOperator::UnionAll, columns, branches });
    join.inputs.rotate_right(1);
}

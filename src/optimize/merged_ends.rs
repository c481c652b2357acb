//! Makes one node of all those at one end of a search, where it matters only whether a walk has some such end.
//!
//! `EXISTS { (a)->+(:Mixer) }` would else find every pair. With each edge into a mixer led to one of them instead, a
//! single search back from that one finds every `a`. The answer stays the same, since a walk up to its first mixer is a
//! match too. For sources the same holds of a walk from its last source, unless a condition reads its first edge.
//!
//! On a snapshot, leading the edges elsewhere in SQL would cost a pass over them all. There the search is only told that
//! it may merge that end, which it does if it has many nodes there.

use std::collections::BTreeSet;

use super::seeding::is_key_of;
use super::uncounted::{self, Repeats, as_choice};
use crate::automata::Regex;
use crate::error::Result;
use crate::plan::{
    Builtin, Column, Comparison, Input, Item, Join, JoinKind, Letter, Operator, PathSearch, Placement, Query, Relation,
    Scalar, Subplans, Wanted,
};
use crate::search::{Anchor, Mode};

const SOURCE: usize = 0;
const TARGET: usize = 1;

pub fn run(query: &mut Query) -> Result<()> {
    uncounted::change_relations(query, |relation, repeats, _, _| {
        if let (Relation::Qualify { input, tests }, Repeats::Ignored) = (&mut *relation, repeats)
            && as_choice(tests).is_some()
        {
            *relation = input.take();
        }
    });
    uncounted::change_joins(query, |join, read_above, subplans| {
        _ = ends(join).find_map(|end| merge(join, end, read_above, subplans));
    });
    uncounted::change_relations(query, |relation, _, read_above, subplans| {
        _ = merge_nameless(relation, read_above, subplans)
    });
    Ok(())
}

/// Each input's index, with each end that it may have.
fn ends(join: &Join) -> impl Iterator<Item = (usize, usize)> + use<> {
    (0..join.inputs.len()).flat_map(|index| [(index, TARGET), (index, SOURCE)])
}

/// In `(a)->+(:Mixer)` rows are counted, but only one mixer is kept for each `a`. After the merge there is only one.
fn merge_nameless(relation: &mut Relation, read_above: &BTreeSet<Column>, subplans: &mut Subplans) -> Option<()> {
    let Relation::Qualify { input, tests } = relation else { return None };
    let (Relation::Join(join), (named, nameless)) = (&mut **input, as_choice(tests)?) else { return None };
    let read = named.iter().flat_map(Scalar::columns).chain(read_above).cloned().collect();
    let others: Vec<_> = ends(join).find_map(|(index, end)| {
        let Relation::Paths(search) = &join.inputs[index].relation else { return None };
        let [node] = &split(join, &search.ends[end]).0.inputs[..] else { return None };
        let columns = node.relation.outputs().into_iter().collect();
        let (own, others): (Vec<_>, _) = nameless.iter().cloned().partition(|key| key.reads_only(&columns));
        own.first().and_then(|_| merge(join, (index, end), &read, subplans)).map(|left| [others, left].concat())
    })?;
    let choice = Builtin::Choice.over(named.to_vec(), others.iter().cloned().map(Scalar::ascending).collect());
    *relation = input.take().qualify(Vec::from_iter(others.first().map(|_| choice.equals(Scalar::integer(1)))));
    Some(())
}

/// Returns what tells apart the nodes that may be left at that end.
fn merge(
    join: &mut Join,
    (index, end): (usize, usize),
    read_above: &BTreeSet<Column>,
    subplans: &mut Subplans,
) -> Option<Vec<Scalar>> {
    let Relation::Paths(search) = &join.inputs[index].relation else { return None };
    let units = units_at(search, end).filter(|_| !search.ends.iter().any(|node| is_one_node(join, node)))?;
    let (own, mut rest) = split(join, &search.ends[end]);
    let (search_source, node) = (search.source.clone(), Item::new("node", search.ends[end].clone()).always());
    let is_steady = own.conditions.iter().all(|own| own.test.is_steady());
    let is_plain = own.inputs.iter().all(|input| input.is_inner() && !matches!(input.relation, Relation::Paths(_)));
    let own = Relation::Join(own);
    let columns: BTreeSet<_> = own.outputs().into_iter().collect();
    if !is_steady || !is_plain || !own.free_columns().is_empty() || !node.value.reads_only(&columns) {
        return None;
    }

    let chosen = Item::new("merged", node.read());
    let search = rest.inputs.iter_mut().find_map(|input| match &mut input.relation {
        Relation::Paths(search) if search.source == search_source => Some(search),
        _ => None,
    })?;
    let is_unread = |rest: &Join| (&Relation::Join(rest.clone()).free_columns() | read_above).is_disjoint(&columns);
    if can_merge_by_itself(search) {
        (search.ends[end], search.mergeable_end) = (node.read(), Some(end));
        let relation = subplans.share(own.distinct(vec![node.clone()]));
        rest.inputs.insert(0, Input { relation, kind: JoinKind::Inner });
        return is_unread(&rest).then(|| *join = rest).map(|()| vec![node.read()]);
    }
    search.ends[end] = chosen.read();
    let number = Item::new("row", Builtin::RowNumber.over(Vec::new(), Vec::new()));
    let nodes = own.distinct(vec![node.clone()]).extend([number.clone()]);
    let nodes = Relation::Shared(subplans.add(nodes, Placement::Materialised));
    let mut first = Join::of([nodes.clone()]);
    first.select(number.read().equals(Scalar::integer(1)));
    for unit in units {
        let unit = &mut search.units[unit];
        let [old, new] = ["node", "merged"].map(|name| Item::new(name, node.read()));
        let name = if end == SOURCE { &mut unit.near } else { &mut unit.far };
        let kind = JoinKind::Left(name.clone().equals(old.read()));
        *name = Operator::Coalesce.of([new.read(), name.clone()]);
        let mut renamings = first.clone();
        renamings.add(nodes.clone().project(vec![old.clone()]));
        let relation = Relation::Join(renamings).project(vec![Item::passing(&old.column), new]);
        unit.rows.inputs.push(Input { relation, kind });
    }
    let relation = subplans.share(Relation::Join(first).project(vec![chosen]));
    rest.inputs.insert(0, Input { relation, kind: JoinKind::Inner });
    is_unread(&rest).then(|| *join = rest).map(|()| Vec::new())
}

/// Whether it repeats single edges of a snapshot, between the nodes that the join knows.
fn can_merge_by_itself(search: &PathSearch) -> bool {
    let unit = search.only_unit().map(|unit| &search.units[unit]);
    let is_stored = unit
        .is_some_and(|unit| !unit.is_long() && unit.rows.inputs.iter().any(|input| input.relation.scans_snapshot()));
    is_stored && search.outer_columns().is_empty() && search.bounds().is_empty()
}

/// The units that have the nodes at one end of a match, if any run of whole repetitions is a match too.
fn units_at(search: &PathSearch, end: usize) -> Option<Vec<usize>> {
    fn outermost(body: &Regex<Letter>, end: usize) -> Option<Vec<usize>> {
        match body {
            Regex::Letter(Letter::Unit(unit)) => Some(vec![*unit]),
            Regex::Choice(branches) => {
                branches.iter().map(|branch| outermost(branch, end)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            Regex::Sequence(parts) => outermost(if end == SOURCE { parts.first()? } else { parts.last()? }, end),
            _ => None,
        }
    }
    let Regex::Repeat(body, quantifier) = &search.regex else { return None };
    let is_plain = search.wanted == Wanted::Pairs
        && search.mergeable_end.is_none()
        && search.mode == Mode::Walk
        && (search.hops.is_none() && search.end_edges.is_none() && search.max_cost.is_none() && search.tree.is_none())
        && (search.handovers.is_empty() && !search.has_unique_values())
        && search.units.iter().all(|unit| unit.links.is_empty());
    let may_be_short = quantifier.min <= 1 && search.counted.is_none_or(|length| length.least <= 1);
    let mut tests = search.units.iter().flat_map(|unit| &unit.native.tests);
    let needs_first_edge = end == SOURCE && tests.any(|test| matches!(test.anchor, Anchor::First { .. }));
    let units = outermost(body, end).filter(|_| is_plain && may_be_short && !needs_first_edge)?;
    Some([units, vec![search.start]].concat())
}

/// Whether its key must equal a constant. One search from there is then cheaper than looking up each edge's end.
fn is_one_node(join: &Join, node: &Scalar) -> bool {
    let is_key = |side: &Scalar| match side {
        Scalar::Column(column) if node.columns().any(|own| own == column) => {
            join.inputs.iter().any(|input| is_key_of(&input.relation, column))
        }
        _ => false,
    };
    join.conditions.iter().any(|condition| match &condition.test {
        Scalar::Apply(Operator::Compare(Comparison::Equal), sides) => {
            sides.iter().any(is_key) && sides.iter().any(|side| side.columns().next().is_none())
        }
        _ => false,
    })
}

/// The inputs that a node reads and all that conditions tie to them, with those conditions; and the rest of the join.
fn split(join: &Join, node: &Scalar) -> (Join, Join) {
    let (mut own, mut rest) = (Join::default(), join.clone());
    let mut columns: BTreeSet<_> = node.columns().cloned().collect();
    loop {
        let has_one = |input: &mut Input| input.relation.outputs().iter().any(|column| columns.contains(column));
        own.inputs.extend(rest.inputs.extract_if(.., has_one));
        columns.extend(own.inputs.iter().flat_map(|input| input.relation.outputs()));
        let count = own.conditions.len();
        own.conditions
            .extend(rest.conditions.extract_if(.., |tie| tie.test.columns().any(|own| columns.contains(own))));
        if own.conditions.len() == count {
            return (own, rest);
        }
        columns.extend(own.conditions[count..].iter().flat_map(|tie| tie.test.columns()).cloned());
    }
}

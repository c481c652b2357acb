//! A short search from a few nodes must not pay for collecting the whole table.
//!
//! So the edges are fetched hop by hop, each time only for the nodes that the last hop reached. That ignores the
//! automaton and any gap, so it finds every edge that the search could take, and some more.

use std::collections::BTreeMap;

use super::restrict::restrict;
use crate::error::Result;
use crate::plan::{
    Builtin, Comparison, Feed, Field, Input, Item, Join, JoinKind, Operation, Operator, Placement, Query, Relation,
    Role, Rows, SearchNode, Subplans,
};
use crate::search::Order;

/// Each hop scans the edges. Past this many, the nodes reached are seldom few.
const MAX_HOPS: u32 = 6;
const MAX_FEEDS: usize = 4;

pub fn run(query: &mut Query) -> Result<()> {
    query.change_each(|relation, subplans| {
        if let Relation::Search(search) = relation {
            prune(search, subplans);
        }
        Ok(())
    })
}

/// Some nodes, as `Src`, and perhaps the best value on which each was reached, as `Value`.
type Reached = Rows<Field>;

/// Whether nothing narrows some seeds. If one kind of edge repeats, every node is then among them.
fn is_whole_table(relation: &Relation, subplans: &Subplans) -> bool {
    relation.parts().all(|part| match part {
        Relation::Join(join) => join.inputs.len() == 1 && !join.conditions.iter().any(|own| own.is_selective),
        Relation::Shared(read) => is_whole_table(&subplans[read.subplan].relation, subplans),
        _ => matches!(part, Relation::Scan(_) | Relation::Project { .. } | Relation::Distinct { .. }),
    })
}

fn prune(search: &mut SearchNode, subplans: &mut Subplans) {
    let Operation::Search(operation) = &search.operation else { return };
    let (edges, ends): (Vec<_>, Vec<_>) = search.feeds.iter().partition(|feed| feed.role == Role::Edge);
    if edges.iter().any(|feed| feed.relation.scans_snapshot()) {
        return;
    }
    let is_worth_it = |hops: &u32| {
        *hops <= MAX_HOPS && search.has_plain_edges && !search.is_fed_hop_by_hop && edges.len() <= MAX_FEEDS
    };
    let seeded = |(near, far)| ends.iter().find_map(|feed| Some((near, far, *feed, feed.fields.get(&near)?)));
    let start = [(Field::Src, Field::Dst), (Field::Dst, Field::Src)].into_iter().find_map(seeded);
    let (Some(hops), Some((near, far, seeds, seed))) = (operation.request.max_hops.filter(is_worth_it), start) else {
        return;
    };
    if edges.len() == 1 && hops > 1 && is_whole_table(&seeds.relation, subplans) {
        return;
    }
    // Where one order holds between all edges, only a node's best arrival matters.
    let order = search.orderings.first().filter(|_| search.is_ordered_throughout).map(|ordering| ordering.order);
    let best = match order.map(|order| if near == Field::Src { order } else { order.swapped() }) {
        Some(Order::LESS | Order::AT_MOST) => Some((Builtin::Min, Comparison::AtLeast)),
        Some(Order::GREATER | Order::AT_LEAST) => Some((Builtin::Max, Comparison::AtMost)),
        _ => None,
    };
    let mut reached = vec![Reached { relation: seeds.relation.clone(), values: [(Field::Src, seed.clone())].into() }];
    let mut fetched = vec![edges_out_of_fresh_nodes(&edges, near, &reached, subplans)];
    for hop in 1..hops {
        let (mut walked, last) = (fetched[fetched.len() - 1].clone(), &reached[reached.len() - 1]);
        if let Some((_, follows)) = best.filter(|_| hop > 1) {
            // A better arrival at a node that was reached before opens more of the edges fetched then.
            let Rows { relation, values } = Rows::union(fetched.clone(), |field| field.name());
            let mut join = Join::of([relation, last.relation.clone()]);
            join.require(values[&near].clone().equals(last.values[&Field::Src].clone()));
            join.require(values[&Field::Value].clone().compare(follows, last.values[&Field::Value].clone()));
            walked = Rows { relation: Relation::Join(join), values };
        }
        let node = Item::new("node", walked.values[&far].clone()).always();
        let mut values = BTreeMap::from([(Field::Src, node.read())]);
        let nodes = match best.filter(|_| hop + 1 < hops) {
            Some((best, _)) => {
                let arrival = Item::new("arrival", best.of([walked.values[&Field::Value].clone()])).always();
                values.insert(Field::Value, arrival.read());
                Relation::Aggregate { input: Box::new(walked.relation), items: vec![node, arrival], is_keyed: true }
            }
            None => walked.relation.project(vec![node]),
        };
        reached.push(Reached { relation: subplans.share(nodes), values });
        fetched.push(edges_out_of_fresh_nodes(&edges, near, &reached, subplans));
    }
    let ends: Vec<_> = ends.into_iter().cloned().collect();
    search.feeds = fetched.into_iter().map(|rows| rows.fed_as(Role::Edge)).chain(ends).collect();
    search.is_fed_hop_by_hop = true;
}

/// The edges out of the nodes that the last hop was the first to reach.
fn edges_out_of_fresh_nodes(edges: &[&Feed], near: Field, reached: &[Reached], subplans: &mut Subplans) -> Rows<Field> {
    let (earlier, last) = (&reached[..reached.len() - 1], &reached[reached.len() - 1]);
    let (node, mut fresh) = (&last.values[&Field::Src], Join::of([last.relation.clone()]));
    for Rows { relation, values } in earlier.iter().cloned() {
        fresh.inputs.push(Input { relation, kind: JoinKind::Anti(values[&Field::Src].clone().equals(node.clone())) });
    }
    let fresh = subplans.add(Relation::Join(fresh).project(vec![Item::new("node", node.clone())]), Placement::Inline);
    let restricted = |feed: &&Feed| {
        let mut relation = feed.relation.clone();
        restrict(&mut relation, Operator::InSubplan(fresh.clone()).of([feed.fields[&near].clone()]));
        Rows { relation, values: feed.fields.clone() }
    };
    let Rows { relation, values } = Rows::union(edges.iter().map(restricted).collect(), |field| field.name());
    Rows { relation: subplans.share(relation), values }
}

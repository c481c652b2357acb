//! Hands a search its edges from a snapshot, or if DuckDB has something to compute on them, narrows them to its region.

use std::collections::{BTreeMap, BTreeSet};

use super::avoided::feeding_avoided;
use super::planner::{Keys, Planner};
use super::trace::{Trace, trace};
use super::typed::Typed;
use crate::graph::Ties;
use crate::plan::{
    EndsKind, Engine, Feed, Field, Join, Operation, Output, Relation, Role, Scalar, SearchNode, SnapshotRead, Stored,
    StoredEdges, StoredRows, Subplans, Type,
};
use crate::search::{Goal, Order, Selector};
use crate::snapshot::{KeySet, Ordering, Step, Value, Walks};
use crate::whole::reach_counts::Precision;

const ENDS: [Field; 2] = [Field::Src, Field::Dst];

fn edge_feeds(node: &SearchNode) -> impl Iterator<Item = &Feed> {
    node.feeds.iter().filter(|feed| feed.role == Role::Edge)
}

/// A field that a feed lacks is NULL.
fn traces<'a>(node: &'a SearchNode, fields: &[Field], subplans: &'a Subplans) -> Option<Vec<Trace<'a>>> {
    let values =
        |feed: &Feed| fields.iter().map(|field| feed.fields.get(field).cloned().unwrap_or(Scalar::NULL)).collect();
    edge_feeds(node).map(|feed| trace(&feed.relation, values(feed), subplans)).collect()
}

fn all_fields(node: &SearchNode) -> Vec<Field> {
    Vec::from_iter(edge_feeds(node).flat_map(|feed| feed.fields.keys().copied()).collect::<BTreeSet<_>>())
}

/// How an edge's value may compare with the one before it. `None` for an operation that starts from no ends.
fn order_allowed(operation: &Operation) -> Option<Order> {
    Some(match operation {
        // An estimate depends on all the targets that the graph has.
        Operation::Search(search) if search.counting != Some(Precision::Approximate) => {
            let links = search.request.automaton.states.iter().flat_map(|state| &state.moves);
            links.fold(Order::NEVER, |all, (link, _)| all.or(link.order))
        }
        Operation::Taint(_) | Operation::MaxFlow(Some(Ties::Block)) => Order::LESS,
        Operation::MaxFlow(Some(Ties::Chain)) => Order::AT_MOST,
        Operation::MaxFlow(None) => Order::ANY,
        _ => return None,
    })
}

/// Feeds of no rows, which show the host the type of each field. One that SQL cannot name keeps the read that has it.
fn showing_types(mut edges: Vec<Feed>, types: &BTreeMap<Field, Type>) -> Vec<Feed> {
    let has_name = |own: &Type| own.is_scalar() && *own != Type::Enum;
    if types.values().all(has_name) {
        edges = vec![Feed { role: Role::Edge, relation: Relation::Join(Join::default()), fields: BTreeMap::new() }];
    }
    for Feed { relation, fields, .. } in &mut edges {
        fields.extend(
            types.iter().filter(|(_, own)| has_name(own)).map(|(field, own)| (*field, Scalar::null(Some(own)))),
        );
        *relation = relation.take().filter([Scalar::boolean(false)]);
    }
    edges
}

impl Planner<'_> {
    pub fn plan_search(&mut self, node: &mut SearchNode, subplans: &mut Subplans) {
        // Walks that go on from an earlier result need not start at the sources.
        let is_native = matches!(node.engine, Engine::Native) && node.operation.resumption().is_none();
        if node.snapshot.is_some() || !is_native || edge_feeds(node).next().is_none() {
            return;
        }
        let walks = self.walks(node, subplans);
        for (column, _) in node.outputs.iter().filter(|(_, output)| matches!(output, Output::Source | Output::Target)) {
            self.names.extend(walks.as_ref().map(|(_, name)| (column.clone(), name.clone())));
        }
        let mut native = self.native_edges(node, walks.as_ref().map(|(walks, _)| walks), subplans);
        if let Some(((walks, _), avoiding)) = walks.as_ref().zip(feeding_avoided(node))
            && let Some(edges) = self.native_edges(&avoiding, Some(walks), subplans)
        {
            (*node, native) = (avoiding, Some(edges));
        }
        let has_outputs = node.outputs.iter().any(|(_, output)| matches!(output, Output::Source | Output::Target));
        let is_joined = has_outputs && !node.feeds.iter().any(|feed| matches!(feed.relation, Relation::Ends(_)));
        if let Some((walks, name)) = walks.filter(|_| native.is_none() || is_joined) {
            self.narrow_search(node, (&walks, &name), native.is_none(), subplans);
        }
        if let Some((read, types)) = native {
            let (edges, ends): (Vec<_>, Vec<_>) = node.feeds.drain(..).partition(|feed| feed.role == Role::Edge);
            (node.feeds, node.snapshot) = ([showing_types(edges, &types), ends].concat(), Some(Box::new(read)));
        }
    }

    /// The walks that a search could take if DuckDB left no edge out, and the name of a node on them.
    fn walks(&self, node: &SearchNode, subplans: &Subplans) -> Option<(Walks, Typed)> {
        let allowed = order_allowed(&node.operation)?;
        let (mut steps, mut names, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for origin in
            traces(node, &[Field::Src, Field::Dst, Field::Value], subplans)?.iter().flat_map(|trace| &trace.origins)
        {
            let [src, dst, value] = <[_; 3]>::try_from(origin.typed(self)?).ok()?;
            let (src, dst, rows) = (src?, dst?, origin.selection(self)?.clone());
            let value = value.filter(|own| own.data_type.family().is_some() && own.data_type.kind().is_narrow());
            steps.push(Step {
                rows,
                ends: [src.value.as_end()?, dst.value.as_end()?],
                value: value.clone().map_or(Value::Null, |own| own.value),
            });
            names.extend([src, dst]);
            values.push(value.map(|own| own.data_type));
        }
        let name = names.first().filter(|first| names.iter().all(|other| first.meets(other)))?.clone();
        let is_strict =
            Order::LESS.allows(allowed) && edge_feeds(node).all(|feed| !feed.fields.contains_key(&Field::Trip));
        // An edge that stays open can follow one of a greater value.
        let stay_open = edge_feeds(node).any(|feed| feed.fields.contains_key(&Field::OpenUntil));
        let is_ordered = Order::AT_MOST.allows(allowed) && !stay_open && values.iter().all(|own| *own == values[0]);
        let order = values[0].as_ref().filter(|_| is_ordered).map(|own| Ordering {
            kind: own.kind(),
            is_falling: node.is_falling,
            is_strict,
        });
        let looks_back = matches!(node.goal(), Some(Goal::Paths(Selector::Maximal { starts_too: true }, _)));
        (!looks_back)
            .then(|| (Walks { steps, kind: name.data_type.kind(), order, is_undirected: node.is_undirected }, name))
    }

    /// The edges and the type of each of their fields, if DuckDB has nothing to compute.
    fn native_edges(
        &self,
        node: &SearchNode,
        walks: Option<&Walks>,
        subplans: &Subplans,
    ) -> Option<(SnapshotRead, BTreeMap<Field, Type>)> {
        let (fields, mut types, mut edges, mut reads) = (all_fields(node), BTreeMap::new(), Vec::new(), Vec::new());
        let traces = traces(node, &fields, subplans).filter(|traces| traces.iter().all(|trace| trace.is_exact))?;
        for origin in traces.iter().flat_map(|trace| &trace.origins) {
            let field = |(&field, [typed, side]): (&Field, [Option<Typed>; 2])| {
                let Typed { value, data_type, .. } = if let Field::Side(_) = field { side } else { typed }?;
                let known = types.entry(field).or_insert(Type::Null);
                if *known == Type::Null {
                    *known = data_type.clone();
                }
                // Equal intervals are made one when SQL feeds them as keys.
                let is_key = matches!(
                    field,
                    Field::Src | Field::Dst | Field::Visited | Field::Trip | Field::Identity | Field::Unique
                );
                let is_whole = data_type.is_scalar() || matches!(field, Field::Carried(_));
                let is_same = data_type == Type::Null
                    || (*known == data_type && (data_type != Type::Enum && data_type.is_scalar() || edges.is_empty()));
                (is_whole && is_same && !(is_key && data_type == Type::Interval))
                    .then(|| (field, value, data_type.kind()))
            };
            let typed =
                origin.translated(self, |translator, value| [translator.typed(value), translator.side(value)])?;
            let fields = fields.iter().zip(typed).map(field).collect::<Option<_>>()?;
            edges.push(StoredEdges { rows: origin.selection(self)?.clone(), fields });
            reads.extend(&origin.node.snapshot);
        }
        let stored = Stored::new(reads.first()?.tables.first()?, StoredRows::Edges(edges, walks.cloned()));
        let texts = reads.iter().flat_map(|read| read.texts.clone()).collect();
        (!types.values().any(|own| *own == Type::Null))
            .then_some((SnapshotRead { stored, tables: Vec::new(), texts }, types))
    }

    /// Notes which nodes a search can give. If DuckDB `feeds_edges`, it is given only those that the search can take.
    fn narrow_search(
        &mut self,
        node: &mut SearchNode,
        (walks, name): (&Walks, &Typed),
        feeds_edges: bool,
        subplans: &mut Subplans,
    ) {
        let Operation::Search(search) = &node.operation else { return };
        let (hops, are_pairs) = (search.hops_read(), search.ends == EndsKind::Pairs);
        let feed_of = |end: usize| {
            let role = if are_pairs { Role::Pair } else { [Role::Source, Role::Target][end] };
            node.feeds.iter().position(|feed| feed.role == role)
        };
        let feeds = [0, 1].map(feed_of);
        let mut listed = [0, 1].map(|end| {
            let feed = &node.feeds[feeds[end]?];
            self.keys_of(&feed.relation, &feed.fields[&ENDS[end]], subplans).filter(|keys| keys.meet(name))
        });
        if let (Some((end, index)), [None, None]) = ((0..2).find_map(|end| Some((end, feeds[end]?))), &listed) {
            let Feed { relation, fields, .. } = &mut node.feeds[index];
            listed[end] = self.feed_from(relation, &fields[&ENDS[end]], name.data_type.clone(), subplans);
        }
        let Some((near, starts)) = (0..2).find_map(|end| Some((end, listed[end].as_ref()?.set))) else { return };
        let reached = |planner: &mut Planner, hops| {
            let set = planner.add_set(KeySet::Reached { walks: walks.clone(), is_backward: near == 1, starts, hops });
            Keys { set, data_type: name.data_type.clone(), are_ids: Some(name.is_id) }
        };
        for (column, output) in &node.outputs {
            if let Some(end) = [Output::Source, Output::Target].iter().position(|own| own == output) {
                let keys = listed[end].clone().unwrap_or_else(|| reached(self, hops));
                self.found.insert(column.clone(), keys);
            }
        }
        if !feeds_edges {
            return;
        }
        let checks = traces(node, &all_fields(node), subplans).into_iter().flatten().flat_map(|trace| trace.origins);
        let has_open_check = checks
            .filter_map(|origin| origin.translated(self, |own, value| own.has_open_check(value)))
            .flatten()
            .any(|is_open| is_open);
        if !has_open_check {
            // An undirected edge may be stored with its far node first.
            let keys = reached(self, hops.map(|hops| hops.saturating_sub((!walks.is_undirected).into())));
            for Feed { relation, fields, .. } in node.feeds.iter_mut().filter(|feed| feed.role == Role::Edge) {
                self.restrict(relation, &fields[&ENDS[near]], &keys, false, subplans);
            }
        }
    }
}

//! The collected rows of one call: the edges, and beside them the ends that are asked for.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::cells;
use super::ffi::{LogicalType, Storage, Vector};
use super::job::lock;
use super::status::Status;
use crate::error::{Error, Result};
use crate::graph::{
    Attribute, Budget, Carry, Field, Graph, Key, KeyColumns, Layout, NodeId, Numbering, Share, Stack, Work,
};
use crate::plan::{EndsKind, Role, Scan, Search};
use crate::search::{Ends, Origin};

const EDGE_FIELDS: [(&str, Field); 10] = [
    ("src", Field::Src),
    ("dst", Field::Dst),
    ("value", Field::Value),
    ("arrival", Field::Arrival),
    ("trip", Field::Trip),
    ("cost", Field::Cost),
    ("unique", Field::Unique),
    ("place", Field::Place),
    ("identity", Field::Identity),
    ("label", Field::Label),
];

/// A field is carried if it is `id`, or `id` and its number.
fn edge_field(name: &str) -> Option<Field> {
    let carried = || name.strip_prefix("id").map(|number| Field::Carried(number.parse().unwrap_or(0)));
    EDGE_FIELDS.iter().find(|known| known.0 == name).map(|known| known.1).or_else(carried)
}

/// The fields that are kept of the rows that are not edges.
const END_FIELDS: [(Role, &str); 10] = [
    (Role::Source, "src"),
    (Role::Target, "dst"),
    (Role::Pair, "src"),
    (Role::Pair, "dst"),
    (Role::Source, "start"),
    (Role::Source, "until"),
    (Role::Source, "least"),
    (Role::Source, "least_open"),
    (Role::Source, "greatest"),
    (Role::Source, "greatest_open"),
];

/// All that is known of a call once it is bound.
pub struct Setup {
    pub scan: Scan,
    pub budget: Budget,
    pub threads: usize,
    /// How long to run before showing a [`Status`], if one is wanted at all.
    pub patience: Option<Duration>,
    carry: Carry,
    layout: Layout,
    storages: Vec<(String, Storage)>,
}

impl Setup {
    pub fn new(scan: Scan, row: &LogicalType, carry: Carry, budget: Budget, threads: usize) -> Self {
        let storages: Vec<_> = row
            .fields()
            .into_iter()
            .filter_map(|(name, own)| Some((name.to_ascii_lowercase(), own.storage()?)))
            .collect();
        let storage = |name: &str| storages.iter().find(|field| field.0 == name).map(|field| field.1);
        let encoding = |name| cells::encoding(storage(name).unwrap_or(Storage::Signed(8)), carry);
        let layout = Layout {
            fields: storages.iter().filter_map(|(name, _)| edge_field(name)).collect(),
            values: encoding("value"),
            costs: encoding("cost"),
            falling: scan.falling,
            undirected: scan.undirected,
        };
        Setup { scan, budget, threads, patience: None, carry, layout, storages }
    }

    pub fn status(&self) -> Option<Status> {
        self.patience.map(|patience| Status::new(&self.scan.function, patience))
    }

    pub fn storage(&self, field: &str) -> Option<Storage> {
        self.storages.iter().find(|own| own.0 == field).map(|own| own.1)
    }
}

/// The rows that one thread was fed.
pub struct Gathered {
    edges: Share,
    /// Beside [`END_FIELDS`].
    ends: Vec<KeyColumns>,
    has_sentinel: bool,
}

impl Gathered {
    pub fn new(setup: &Setup) -> Self {
        let ends = END_FIELDS.iter().map(|_| KeyColumns::new(1, Numbering::Carried, &setup.budget)).collect();
        Gathered { edges: Share::new(&setup.layout, &setup.budget), ends, has_sentinel: false }
    }

    pub fn extend(&mut self, setup: &Setup, role: Role, fields: &[(String, Vector)], rows: Range<usize>) -> Result<()> {
        self.has_sentinel |= role == Role::Sentinel;
        for (name, vector) in fields {
            // `preserve_identifier_case` decides the case of the names in our SQL.
            let name = &name.to_ascii_lowercase();
            let as_keys = ["src", "dst", "trip", "identity", "unique"].contains(&name.as_str()).then_some(setup.carry);
            if let Some(field) = edge_field(name).filter(|_| role == Role::Edge) {
                cells::read(vector, rows.clone(), as_keys, |cells| self.edges.extend(field, cells))?;
            } else if let Some(place) = END_FIELDS.iter().position(|&known| known == (role, name)) {
                cells::read(vector, rows.clone(), as_keys, |cells| self.ends[place].extend_cells(0, cells))?;
            }
        }
        Ok(())
    }
}

/// The threads' rows are joined by the first scan, where that can be interrupted, and kept for any later one.
pub struct Input {
    pub setup: Arc<Setup>,
    parts: Mutex<Vec<Gathered>>,
    joined: OnceLock<Result<Joined>>,
}

pub struct Joined {
    pub graph: Graph,
    ends: Vec<Attribute>,
}

impl Input {
    pub fn new(setup: Arc<Setup>, parts: Vec<Gathered>) -> Self {
        Input { setup, parts: Mutex::new(parts), joined: OnceLock::new() }
    }

    pub fn joined(&self, work: &Work) -> Result<&Joined> {
        let join = || {
            let (mut shares, mut is_whole) = (Vec::new(), false);
            let mut ends: Vec<Vec<KeyColumns>> = END_FIELDS.iter().map(|_| Vec::new()).collect();
            for part in std::mem::take(&mut *lock(&self.parts)) {
                shares.push(part.edges);
                is_whole |= part.has_sentinel;
                ends.iter_mut().zip(part.ends).for_each(|(all, own)| all.push(own));
            }
            if !is_whole {
                return Err(Error::bug("the edges were not all collected"));
            }
            let ends = ends.into_iter().map(|parts| Attribute::merge(parts, work)).collect::<Result<_>>()?;
            Ok(Joined { graph: Graph::from_shares(&self.setup.layout, shares, work)?, ends })
        };
        self.joined.get_or_init(join).as_ref().map_err(Error::clone)
    }
}

impl Joined {
    /// One of [`END_FIELDS`]. A source's row there is its seed.
    pub fn end_field(&self, role: Role, name: &str) -> &Attribute {
        &self.ends[END_FIELDS.iter().position(|&known| known == (role, name)).unwrap_or(usize::MAX)]
    }

    /// Each row's node, unless no edge has its key. It ends early if the work is stopped.
    fn nodes(&self, role: Role, name: &str, work: &Work) -> impl Iterator<Item = Option<NodeId>> {
        let keys = self.end_field(role, name);
        let numbers = keys.numbers.cells().take_while(|_| work.check().is_ok());
        numbers.map(|number| self.graph.nodes.find(keys.keys.key(number)).map(NodeId))
    }

    fn listed(&self, role: Role, name: &str, every: bool, work: &Work) -> Result<Option<Stack<NodeId>>> {
        (!every).then(|| Stack::collect(self.nodes(role, name, work).flatten(), &work.budget)).transpose()
    }

    fn origin(&self, seed: usize, node: NodeId) -> Option<Origin> {
        let bound = |name, open| match self.end_field(Role::Source, name).key(seed) {
            Key::Word(word) => Some((word, self.end_field(Role::Source, open).key(seed) == Key::Word([1, 0]))),
            _ => None,
        };
        let window = self.graph.scale.window(bound("least", "least_open"), bound("greatest", "greatest_open"))?;
        Some(Origin { window, node, seed: seed as u32 })
    }

    pub fn ends(&self, search: &Search, work: &Work) -> Result<Ends> {
        let (budget, targets) = (&work.budget, self.listed(Role::Target, "dst", search.every_target, work)?);
        let ends = match search.ends {
            EndsKind::Product => {
                Ends::Product { sources: self.listed(Role::Source, "src", search.every_source, work)?, targets }
            }
            EndsKind::Seeded => {
                let origins = self
                    .nodes(Role::Source, "src", work)
                    .enumerate()
                    .filter_map(|(seed, node)| self.origin(seed, node?));
                Ends::Seeded { origins: Stack::collect(origins, budget)?, targets }
            }
            EndsKind::Pairs => {
                let pairs = self.nodes(Role::Pair, "src", work).zip(self.nodes(Role::Pair, "dst", work));
                Ends::Pairs(Stack::collect(pairs.filter_map(|(source, target)| source.zip(target)), budget)?)
            }
        };
        work.check().map(|()| ends)
    }
}

//! Says which region of a snapshot a search, a taint or a flow needs, from its request and its ends.

use crate::error::Result;
use crate::graph::{Key, Stack, Window};
use crate::host::ends::EndRows;
use crate::plan::{EndsKind, Field, Operation, Role, Search, StoredEdges};
use crate::search::{Goal, Mode, Order, Selector};
use crate::snapshot::{Barriers, Kind, Needed, Node, Ordering, Pass, Reader, Region, Value, Walks, Wanted};

/// Up to so many pairs, each gets a region that ends where its two sides meet.
const MOST_PAIRS: usize = 4096;

pub struct Question<'a> {
    pub reader: Reader<'a>,
    pub operation: &'a Operation,
    pub walks: &'a Walks,
    pub edges: &'a [StoredEdges],
    pub ends: &'a EndRows,
    pub barriers: &'a Barriers,
}

/// The nodes that one source and one target name.
type Pair = [Vec<Node>; 2];

impl<'a> Question<'a> {
    fn search(&self) -> Option<&'a Search> {
        if let Operation::Search(search) = self.operation { Some(search) } else { None }
    }

    fn is_taint(&self) -> bool {
        matches!(self.operation, Operation::Taint(_))
    }

    /// The keys of the sources or of the targets. `None` for every node.
    fn keys(&self, end: usize) -> Option<impl ExactSizeIterator<Item = Key<'a>> + Clone> {
        let (ends, every_source, every_target, is_closed) = match self.search() {
            Some(&Search { ends, every_source, every_target, is_closed, .. }) => {
                (ends, every_source, every_target, is_closed)
            }
            None => (EndsKind::Product, false, self.is_taint(), false),
        };
        let (role, field, is_every) = match end == 0 || is_closed {
            true => (Role::Source, Field::Src, every_source),
            false => (Role::Target, Field::Dst, every_target),
        };
        (!is_every).then(|| self.ends.keys(if ends == EndsKind::Pairs { Role::Pair } else { role }, field))
    }

    fn named(&self, key: Key<'a>) -> impl Iterator<Item = Node> {
        let nodes = self.reader.snapshot.nodes_named(self.reader.program, self.walks.kind, key);
        nodes.filter(|&node| !self.barriers.is_avoided(node))
    }

    fn pairs(&self) -> Option<Vec<Pair>> {
        let (search, sources, targets) = (self.search()?, self.keys(0)?, self.keys(1)?);
        let pair = |(source, target)| [source, target].map(|key| self.named(key).collect());
        match search.ends {
            EndsKind::Pairs if sources.len() <= MOST_PAIRS => Some(sources.zip(targets).map(pair).collect()),
            EndsKind::Product if sources.len().saturating_mul(targets.len()) <= MOST_PAIRS && !search.is_closed => {
                Some(sources.flat_map(|source| targets.clone().map(move |target| (source, target))).map(pair).collect())
            }
            _ => None,
        }
    }

    /// A field of each step, if they have it.
    fn field(&self, wanted: Field) -> Option<Vec<(&'a Value, Kind)>> {
        let of_step = |edges: &'a StoredEdges| {
            let (_, value, kind) = edges.fields.iter().find(|(field, ..)| *field == wanted)?;
            Some((self.reader.snapshot.simplified(value, &edges.rows), *kind))
        };
        self.edges.iter().map(of_step).collect()
    }

    /// The walks that matter for each pair, if they are fewer than all, and the sides can tell when they have them.
    fn needed(&self, pairs: &[Pair]) -> Option<Needed<'a>> {
        let (request, has) = (&self.search()?.request, |field| self.field(field).is_some());
        let has_one_label =
            self.field(Field::Label).is_none_or(|labels| labels.iter().all(|(label, _)| **label == Value::Bits(0)));
        let link = request.automaton.on_first_label().only_link().filter(|_| has_one_label)?;
        let is_free = link.order == Order::ANY && self.walks.order.is_none();
        let is_exact = self
            .walks
            .order
            .is_some_and(|order| link.order == if order.is_strict { Order::LESS } else { Order::AT_MOST });
        let is_plain = request.has_only_links() && !request.has_gaps() && !has(Field::Unique);
        (is_plain && (is_free || (is_exact && !has(Field::Arrival)))).then_some(())?;
        // The shortest way back to a node may break a mode that a longer one keeps.
        let is_walk = matches!(request.goal, Goal::Reach | Goal::Paths(_, Mode::Walk));
        (is_walk || pairs.iter().all(|[source, target]| source != target)).then_some(())?;
        match request.goal {
            Goal::Reach if !has(Field::Value) => Some(Needed::Shortest(1)),
            Goal::Paths(Selector::Shortest(1) | Selector::ShortestGroups(1), _) => Some(Needed::Shortest(1)),
            // An undirected loop is met twice.
            Goal::Paths(Selector::Shortest(count), Mode::Walk) if is_free => {
                Some(Needed::Shortest((count as usize) << usize::from(self.walks.is_undirected)))
            }
            Goal::Paths(Selector::Cheapest(1) | Selector::AllCheapest, _) if is_free && request.max_hops.is_none() => {
                self.field(Field::Cost)
                    .filter(|costs| costs.iter().all(|(_, kind)| kind.is_narrow()))
                    .map(Needed::Cheapest)
            }
            _ => None,
        }
    }

    /// Whether even a kept graph would serve it worse than a large region does, having no kernel that works from both ends.
    pub fn prefers_region(&self) -> bool {
        let goal = self.search().map(|search| search.request.goal);
        let has_kernel = matches!(goal, Some(Goal::Reach | Goal::Paths(Selector::Shortest(1), _)));
        (!has_kernel || self.walks.order.is_some()) && self.pairs().is_some_and(|pairs| self.needed(&pairs).is_some())
    }

    pub fn pass(&self) -> Pass {
        match self.search().map(|search| search.request.goal) {
            None | Some(Goal::Totals(_) | Goal::Subgraph { .. }) => Pass::Arrangement,
            _ if self.walks.order.is_some() => Pass::Sweep,
            _ => Pass::Scratch,
        }
    }

    /// `None` if it has more edges than `allowance`.
    pub fn region(&self, allowance: usize) -> Result<Option<Region<'a>>> {
        let (hops, window) = (self.search().and_then(Search::hops_read), window(self.walks, self.ends));
        let (barriers, pairs) = (self.barriers, self.pairs());
        if let Some((needed, pairs)) = pairs.as_ref().and_then(|pairs| Some((self.needed(pairs)?, pairs))) {
            let searches = pairs.iter().map(|pair| pair.each_ref().map(|nodes| Some(&nodes[..]))).collect();
            return Region::find(
                self.reader,
                self.walks,
                &Wanted { searches, barriers, hops, window, needed },
                allowance,
            );
        }
        let nodes = |end| {
            let keys = self.keys(end).filter(|keys| keys.len() <= allowance);
            keys.map(|keys| Stack::collect(keys.flat_map(|key| self.named(key)), &self.reader.work.budget)).transpose()
        };
        let nodes = [nodes(0)?, nodes(1)?];
        let searches = vec![nodes.each_ref().map(Option::as_deref)];
        // Taint depends on all that a node holds, and goes on after its source's window has closed.
        let (needed, until) =
            if self.is_taint() { (Needed::Surroundings, u64::MAX) } else { (Needed::All, window.until) };
        let wanted = Wanted { searches, barriers, hops, window: Window { until, ..window }, needed };
        Region::find(self.reader, self.walks, &wanted, allowance)
    }
}

/// The codes that some source's bounds allow.
fn window(walks: &Walks, ends: &EndRows) -> Window {
    let Some(Ordering { kind, .. }) = walks.order else { return Window::ALL };
    let codes = |field, open: u64| {
        let code = move |bound| if let Key::Word(word) = bound { kind.code(word[0]) } else { open };
        ends.keys(Role::Source, field).map(code)
    };
    Window {
        start: codes(Field::Least, 0).min().unwrap_or(0),
        until: codes(Field::Greatest, u64::MAX).max().unwrap_or(u64::MAX),
    }
}

//! Splits a path into the edges that DuckDB joins and the segments that are searched.
//!
//! A selector or a mode holds over the whole path, so all of it is one search. Otherwise the splits
//! go at each named element, and as near to the repetitions as they can: two equal matches can
//! then differ only within one segment, which finds each once.

use std::ops::Range;

use super::ends_read::{self, EndsRead};
use super::resolve::Pattern;
use super::sequence::{Condition, EdgePattern, NodePattern, Part, Sequence, Test, names_in};
use super::variables;
use crate::bind::catalog::Tables;
use crate::bind::variable::Name;
use crate::error::Result;
use crate::plan::{CostLimit, Wanted};
use crate::search::{Mode, Selector};
use crate::syntax::Expr;

#[derive(Clone, Debug)]
pub struct Segment {
    /// Its end nodes are bare: the joins bind them.
    pub sequence: Sequence,
    pub wanted: Wanted,
    pub mode: Mode,
    pub different_edges: bool,
    /// `e` and `e.x` from `ALL_DIFFERENT(e.x)`.
    pub all_different: Option<(Name, Expr)>,
    /// `e.x` and the limit from `SUM(e.x) <= 100`.
    pub bounded_sum: Option<(Expr, CostLimit)>,
    /// If it is one repetition whose paths are not listed, what later conditions read of its ends.
    pub ends_read: Option<EndsRead>,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Edge(Box<EdgePattern>),
    Search(Box<Segment>),
}

#[derive(Clone, Debug)]
pub struct SplitPath {
    /// One more than the pieces.
    pub nodes: Vec<NodePattern>,
    pub pieces: Vec<Piece>,
    /// Those that no segment took.
    pub conditions: Vec<Condition>,
    /// The mode that the joins must see to.
    pub mode: Mode,
    /// Whether each binding of the named variables counts once.
    pub is_set: bool,
}

impl SplitPath {
    /// `outer` are the final `WHERE`'s conjuncts; one that a search takes over is removed. `all` are the patterns of the match.
    pub fn of_pattern(
        pattern: &Pattern,
        all: &[Pattern],
        outer: &mut Vec<Condition>,
        vertices: &Tables,
    ) -> Result<SplitPath> {
        let (sequence, is_fixed) = (&pattern.sequence, pattern.sequence.parts.iter().all(|part| part.edge().is_some()));
        let mut path = if pattern.selector.is_none() && (pattern.mode == Mode::Walk || is_fixed) {
            let wanted = if sequence.is_endless() { Wanted::Pairs } else { Wanted::Paths(Selector::All) };
            let conditions: Vec<_> =
                all.iter().flat_map(|other| other.sequence.all_conditions()).chain(&*outer).collect();
            let read = |part| ends_read::find(part, &conditions).filter(|_| wanted == Wanted::Pairs);
            let ends_read: Vec<_> = sequence.parts.iter().map(read).collect();
            SplitPath {
                mode: pattern.mode,
                is_set: sequence.is_endless(),
                ..SplitPath::split(sequence, wanted, None, &ends_read, vertices)?
            }
        } else {
            let (mut whole, wanted) =
                (SplitPath::start(sequence), Wanted::Paths(pattern.selector.unwrap_or(Selector::All)));
            whole.search(sequence, 0..sequence.parts.len(), wanted, pattern.mode, None);
            whole
        };
        for piece in &mut path.pieces {
            let Piece::Search(segment) = piece else { continue };
            segment.different_edges = pattern.different_edges;
            if pattern.selector.is_none() && segment.ends_read.is_none() {
                segment.take_all_different(outer);
                segment.take_bounded_sum(outer);
            }
        }
        Ok(path)
    }

    /// For a unit of a search with this mode. The mode only keeps each inner segment finite: that search makes it hold
    /// over the whole, and removes duplicates.
    pub fn of_unit(sequence: &Sequence, mode: Mode, vertices: &Tables) -> Result<SplitPath> {
        let wanted =
            if mode == Mode::Walk && sequence.is_endless() { Wanted::Pairs } else { Wanted::Paths(Selector::All) };
        SplitPath::split(sequence, wanted, Some(mode), &[], vertices)
    }

    fn start(sequence: &Sequence) -> SplitPath {
        let (nodes, conditions) = (sequence.nodes[..1].to_vec(), sequence.conditions.clone());
        SplitPath { nodes, pieces: Vec::new(), conditions, mode: Mode::Walk, is_set: false }
    }

    /// Splits wherever it can. `ends_read` is empty, or has an entry for each part.
    fn split(
        sequence: &Sequence,
        wanted: Wanted,
        within: Option<Mode>,
        ends_read: &[Option<EndsRead>],
        vertices: &Tables,
    ) -> Result<SplitPath> {
        let Sequence { nodes, parts, .. } = sequence;
        // A search for pairs cannot bind the variables inside a union, so such a union is listed.
        let mut is_listed = Vec::new();
        for part in parts {
            let binds = variables::of_part(part, vertices)?
                .iter()
                .any(|variable| matches!(variable.name, Name::Written(_) | Name::Taken(_)) && !variable.is_group());
            is_listed.push(binds && (within.is_some() || !(part.is_endless() || matches!(wanted, Wanted::Paths(_)))));
        }
        let read = |index: usize| ends_read.get(index).cloned().flatten();
        // A part that reads another is searched after it. A split there must not make one match two, which it cannot
        // if the part's edges have a name, or if the search around this one removes duplicates.
        let reads_another = |index: usize| {
            let (part, declared) = (&parts[index], parts[index].declared());
            let is_marked = matches!(part, Part::Repeat(body, quantifier)
                if quantifier.min > 0 && body.only_edge().is_some_and(|edge| edge.variable.name.is_written()));
            let of_others: Vec<_> =
                parts.iter().flat_map(Part::declared).filter(|name| !declared.contains(name)).collect();
            (is_marked || within.is_some()) && part.read().iter().any(|name| of_others.contains(name))
        };
        let is_alone = |index: usize| is_listed[index] || read(index).is_some() || reads_another(index);
        let stands_alone =
            |index: usize| parts[index].edge().map_or_else(|| is_alone(index), |edge| edge.variable.name.is_written());
        let (mut path, mut first) = (SplitPath::start(sequence), 0);
        for (last, node) in nodes.iter().enumerate().skip(1) {
            if last < parts.len() && !(node.is_named() || stands_alone(last - 1) || stands_alone(last)) {
                continue;
            }
            let varying = || (first..last).filter(|&index| parts[index].edge().is_none());
            let searched = match (varying().next(), varying().next_back()) {
                // Edges with no name must not multiply the bindings either.
                _ if sequence.is_endless() && wanted == Wanted::Pairs && !stands_alone(first) => first..last,
                (Some(from), Some(to)) => from..to + 1,
                _ => last..last,
            };
            path.edges(sequence, first..searched.start);
            let wanted =
                if is_listed[first] && !parts[first].is_endless() { Wanted::Paths(Selector::All) } else { wanted };
            let has_mode = matches!(parts[searched.clone()], [Part::Restricted(..)]);
            path.search(
                sequence,
                searched.clone(),
                wanted,
                within.filter(|_| !has_mode).unwrap_or(Mode::Walk),
                read(first),
            );
            path.edges(sequence, searched.end..last);
            first = last;
        }
        Ok(path)
    }

    fn edges(&mut self, sequence: &Sequence, parts: Range<usize>) {
        for index in parts {
            if let Part::Edge(edge) = &sequence.parts[index] {
                self.pieces.push(Piece::Edge(edge.clone()));
                self.nodes.push(sequence.nodes[index + 1].clone());
            }
        }
    }

    fn search(
        &mut self,
        whole: &Sequence,
        parts: Range<usize>,
        wanted: Wanted,
        mut mode: Mode,
        ends_read: Option<EndsRead>,
    ) {
        if parts.is_empty() {
            return;
        }
        let mut sequence = whole.stretch(parts.start, parts.end).with_bare_ends();
        if let ([Part::Restricted(inner_mode, inner)], Mode::Walk) = (&sequence.parts[..], mode) {
            (mode, sequence.parts) = (*inner_mode, vec![Part::Union(vec![inner.clone()])]);
        }
        let mut segment = Segment {
            sequence,
            wanted,
            mode,
            different_edges: false,
            all_different: None,
            bounded_sum: None,
            ends_read,
        };
        if segment.ends_read.is_none() {
            segment.take_all_different(&mut self.conditions);
            segment.take_bounded_sum(&mut self.conditions);
        }
        let (mut far, is_selected) =
            (whole.nodes[parts.end].clone(), matches!(wanted, Wanted::Paths(selector) if selector != Selector::All));
        // A condition on a subpath comes before the selector, so the search must have that subpath's marks.
        if is_selected && self.conditions.iter().flat_map(|condition| &condition.names).any(Name::is_subpath_end) {
            let (inner, last) = (&mut segment.sequence.nodes, segment.sequence.parts.len());
            for (outer, index) in [(&mut self.nodes[0], 0), (&mut far, last)] {
                inner[index]
                    .variables
                    .extend(outer.variables.extract_if(.., |variable| variable.name.is_subpath_end()));
            }
        }
        let (declared, all) = (segment.sequence.declared(), whole.declared());
        let edges = segment.sequence.parts.iter().filter(|part| part.edge().is_some()).flat_map(Part::declared);
        let plain: Vec<_> = edges.chain(segment.sequence.nodes.iter().flat_map(NodePattern::names)).collect();
        // Without a selector a condition may as well come after the search, and only the cheap ones go into it.
        let goes_inside = |condition: &mut Condition| {
            let mut names: Vec<_> = condition.names.iter().filter(|name| all.contains(name)).collect();
            names.dedup();
            let is_cheap = |name: &Name| names.len() == 1 && plain.contains(name);
            let is_hidden = |name: &Name| !name.is_written() && !name.is_subpath_end();
            names.iter().any(|name| declared.contains(name) && (is_selected || is_hidden(name) || is_cheap(name)))
        };
        segment.sequence.conditions.extend(self.conditions.extract_if(.., goes_inside));
        self.pieces.push(Piece::Search(Box::new(segment)));
        self.nodes.push(far);
    }
}

impl Segment {
    /// Takes over a bound on a sum to which each edge of the search adds one term.
    fn take_bounded_sum(&mut self, conditions: &mut Vec<Condition>) {
        let [Part::Repeat(body, quantifier)] = &mut self.sequence.parts[..] else { return };
        let declared = body.declared();
        let is_of_body = |(term, _): &(Expr, CostLimit)| {
            names_in(term).all(|name| declared.contains(&name)) && names_in(term).next().is_some()
        };
        if let Some(index) =
            conditions.iter().position(|condition| condition.bounded_sum.as_ref().is_some_and(is_of_body))
            && self.bounded_sum.is_none()
            && body.only_edge().is_some()
            && quantifier.max != Some(0)
        {
            // The sum of no terms is NULL.
            (self.bounded_sum, quantifier.min) = (conditions.remove(index).bounded_sum, quantifier.min.max(1));
        }
    }

    /// Takes over an `ALL_DIFFERENT` on a variable of which each edge of the search has at most one.
    fn take_all_different(&mut self, conditions: &mut Vec<Condition>) {
        let is_repeated_edge = |part: &&Part| matches!(part, Part::Repeat(body, _) if body.only_edge().is_some());
        let names: Vec<_> = self.sequence.parts.iter().filter(is_repeated_edge).flat_map(Part::declared).collect();
        let argument = |condition: &Condition| {
            let Test::Written(test) = &condition.test else { return None };
            let [value] = &test.call("ALL_DIFFERENT")?.arguments[..] else { return None };
            Some((Name::of(value.property()?.0), value.clone())).filter(|(name, _)| names.contains(name))
        };
        if let Some(index) = conditions.iter().position(|condition| argument(condition).is_some())
            && self.all_different.is_none()
        {
            self.all_different = argument(&conditions.remove(index));
        }
    }
}

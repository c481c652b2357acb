//! Cuts a path into the edges that DuckDB joins and the segments that are searched.
//!
//! A selector or a mode holds over the whole path, so all of it is one search. Otherwise the cuts
//! go at each named element, and as near to the repetitions as they can: two equal matches can
//! then differ only within one segment, which finds each once.

use super::{Condition, Degree, Edge, Leg, Pattern, Scope, Stop, is_hidden};
use crate::error::Result;
use crate::plan::catalog::Tables;
use crate::search::{Mode, Selector};
use crate::syntax::{Expr, expr};

/// What a search must give for each pair of ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Pairs,
    /// Each length that some path has.
    Lengths,
    Paths(Selector),
}

#[derive(Clone, Debug)]
pub struct Segment {
    /// Its end stops are bare: the joins bind them.
    pub scope: Scope,
    pub wanted: Wanted,
    pub mode: Mode,
    pub different_edges: bool,
    /// `e.x` from `ALL_DIFFERENT(e.x)`.
    pub all_different: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Edge(Edge),
    Search(Box<Segment>),
}

#[derive(Clone, Debug)]
pub struct Cut {
    /// One more than the pieces.
    pub stops: Vec<Stop>,
    pub pieces: Vec<Piece>,
    /// Those that no segment took.
    pub conditions: Vec<Condition>,
    /// The mode that the joins must see to.
    pub mode: Mode,
    /// Whether each binding of the named variables counts once.
    pub is_set: bool,
}

impl Cut {
    /// `outer` are the final `WHERE`'s conjuncts; one that a search takes over is removed.
    /// `least` is all that the query needs of paths that it would otherwise list.
    pub fn of(pattern: &Pattern, outer: &mut Vec<Condition>, least: Option<Wanted>, nodes: &Tables) -> Result<Cut> {
        let (scope, is_fixed) = (&pattern.scope, pattern.scope.legs.iter().all(|leg| matches!(leg, Leg::Edge(_))));
        let mut cut = if pattern.selector.is_none() && (pattern.mode == Mode::Walk || is_fixed) {
            let wanted = if scope.is_endless() { Wanted::Pairs } else { least.unwrap_or(Wanted::Paths(Selector::All)) };
            Cut { mode: pattern.mode, is_set: scope.is_endless(), ..Cut::split(scope, wanted, None, nodes)? }
        } else {
            let mut cut = Cut::start(scope);
            cut.search(
                scope,
                0..scope.legs.len(),
                Wanted::Paths(pattern.selector.unwrap_or(Selector::All)),
                pattern.mode,
            );
            cut
        };
        for piece in &mut cut.pieces {
            let Piece::Search(segment) = piece else { continue };
            segment.different_edges = pattern.different_edges;
            if pattern.selector.is_none() {
                segment.take_all_different(outer);
            }
        }
        Ok(cut)
    }

    fn start(scope: &Scope) -> Cut {
        Cut {
            stops: scope.stops[..1].to_vec(),
            pieces: Vec::new(),
            conditions: scope.conditions.clone(),
            mode: Mode::Walk,
            is_set: false,
        }
    }

    /// Cuts wherever it can. For a unit of another search, `within` is that search's mode. It only
    /// keeps each segment finite: that search makes it hold over the whole, and removes duplicates.
    pub fn split(scope: &Scope, wanted: Wanted, within: Option<Mode>, nodes: &Tables) -> Result<Cut> {
        let is_named = |name: &String| !is_hidden(name);
        // A search for pairs cannot bind the variables inside a union, so such a union is listed.
        let mut is_listed = Vec::new();
        for leg in &scope.legs {
            let binds = leg.variables(nodes)?.iter().any(|own| is_named(&own.name) && own.degree != Degree::Group);
            is_listed.push(binds && (within.is_some() || !(leg.is_endless() || matches!(wanted, Wanted::Paths(_)))));
        }
        let stands_alone = |place: usize| match &scope.legs[place] {
            Leg::Edge(edge) => is_named(&edge.name),
            _ => is_listed[place],
        };
        let (mut cut, mut first) = (Cut::start(scope), 0);
        for last in 1..=scope.legs.len() {
            if last < scope.legs.len()
                && !(scope.stops[last].keys().any(|key| is_named(&key)) || stands_alone(last - 1) || stands_alone(last))
            {
                continue;
            }
            let varying = || (first..last).filter(|&place| !matches!(scope.legs[place], Leg::Edge(_)));
            let searched = match (varying().next(), varying().next_back()) {
                // Edges with no name must not multiply the bindings either.
                _ if scope.is_endless() && wanted == Wanted::Pairs && !stands_alone(first) => first..last,
                (Some(from), Some(to)) => from..to + 1,
                _ => last..last,
            };
            cut.edges(scope, first..searched.start);
            let wanted =
                if is_listed[first] && !scope.legs[first].is_endless() { Wanted::Paths(Selector::All) } else { wanted };
            let has_own_mode = matches!(scope.legs[searched.clone()], [Leg::Restricted(..)]);
            cut.search(scope, searched.clone(), wanted, within.filter(|_| !has_own_mode).unwrap_or(Mode::Walk));
            cut.edges(scope, searched.end..last);
            first = last;
        }
        Ok(cut)
    }

    fn edges(&mut self, scope: &Scope, legs: std::ops::Range<usize>) {
        for place in legs {
            if let Leg::Edge(edge) = &scope.legs[place] {
                self.pieces.push(Piece::Edge(edge.clone()));
                self.stops.push(scope.stops[place + 1].clone());
            }
        }
    }

    fn search(&mut self, whole: &Scope, legs: std::ops::Range<usize>, wanted: Wanted, mut mode: Mode) {
        if legs.is_empty() {
            return;
        }
        let mut scope = whole.part(legs.start, legs.end);
        [0, legs.len()].into_iter().for_each(|end| scope.stops[end] = scope.stops[end].bare());
        if let ([Leg::Restricted(own, inner)], Mode::Walk) = (&scope.legs[..], mode) {
            (mode, scope.legs) = (*own, vec![Leg::Union(vec![inner.clone()])]);
        }
        let mut segment = Segment { scope, wanted, mode, different_edges: false, all_different: None };
        segment.take_all_different(&mut self.conditions);
        let (declared, all) = (segment.scope.declared(), whole.declared());
        let is_selected = matches!(wanted, Wanted::Paths(selector) if selector != Selector::All);
        let hops = segment.scope.legs.iter().filter(|leg| matches!(leg, Leg::Edge(_)));
        let plain: Vec<_> =
            hops.flat_map(Leg::declared).chain(segment.scope.stops.iter().flat_map(Stop::keys)).collect();
        // Without a selector a condition may as well come after the search, and only the cheap ones go into it.
        let goes_inside = |condition: &mut Condition| {
            let mut own: Vec<_> = condition.names.iter().filter(|name| all.contains(name)).collect();
            own.dedup();
            own.iter().any(|name| {
                declared.contains(name) && (is_selected || is_hidden(name) || (own.len() == 1 && plain.contains(name)))
            })
        };
        segment.scope.conditions.extend(self.conditions.extract_if(.., goes_inside));
        self.pieces.push(Piece::Search(Box::new(segment)));
        self.stops.push(whole.stops[legs.end].clone());
    }
}

impl Segment {
    /// Takes over an `ALL_DIFFERENT` on a variable of which each edge of the search has at most one.
    fn take_all_different(&mut self, conditions: &mut Vec<Condition>) {
        let bodies = self.scope.legs.iter().filter(|leg| matches!(leg, Leg::Repeat(body, ..) if body.is_hop()));
        let names: Vec<_> = bodies.flat_map(Leg::declared).collect();
        let is_ours = |condition: &Condition| {
            let argument = expr::call(condition.sql(), "ALL_DIFFERENT").filter(|_| condition.sql().len() == 2);
            argument.and_then(expr::property).is_some_and(|(variable, _)| names.contains(&variable.key()))
        };
        if let Some(place) = conditions
            .iter()
            .position(is_ours)
            .filter(|_| self.all_different.is_none() && self.wanted != Wanted::Lengths)
        {
            self.all_different = conditions.remove(place).sql()[1].children().map(<[_]>::to_vec);
        }
    }
}

//! A path pattern in normal form: stops, and a leg between each two.

use crate::plan::catalog::Tables;
use crate::search::Mode;
use crate::syntax::pattern::{Direction, Label};
use crate::syntax::{Expr, Quantifier, Span, expr};

/// Parentheses that only group are gone, and adjacent node patterns are one stop.
#[derive(Clone, Debug)]
pub struct Scope {
    /// One more than the legs.
    pub stops: Vec<Stop>,
    pub legs: Vec<Leg>,
    /// Conjuncts, from all its elements and parentheses.
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug)]
pub struct Stop {
    /// As written, with their places.
    pub names: Vec<(String, Span)>,
    /// What its labels allow, if it has any.
    pub labelled: Option<Tables>,
    /// What its neighbours allow as well.
    pub tables: Tables,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub name: String,
    pub direction: Direction,
    pub labelled: Tables,
    pub tables: Tables,
    pub cost: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Leg {
    Edge(Edge),
    Repeat(Scope, Quantifier, Span),
    /// `x?` is the union of `x` and nothing.
    Union(Vec<Scope>),
    /// A subpath with a mode of its own.
    Restricted(Mode, Scope),
    /// Several legs that a search takes as one, because a condition spans them.
    Whole(Scope),
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub test: Test,
    /// In lower case, all that could be variables.
    pub names: Vec<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Test {
    Sql(Expr),
    /// A label that only some rows of a table have.
    Labelled(String, Label),
}

impl Condition {
    pub fn all_of(tokens: &Expr) -> impl Iterator<Item = Condition> {
        expr::conjuncts(tokens).into_iter().map(|own| Condition {
            names: expr::names(&own),
            span: expr::span(&own),
            test: Test::Sql(own),
        })
    }

    pub fn sql(&self) -> &[crate::syntax::Token] {
        if let Test::Sql(tokens) = &self.test { tokens } else { &[] }
    }
}

/// Whether we made the name up. No text has a NUL in it.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with('\0')
}

/// Whether the name marks a branch of `|+|`. Like a variable, it keeps matches apart.
pub fn is_mark(name: &str) -> bool {
    name.starts_with("\0|")
}

/// The least and greatest number of edges.
pub type Length = (u64, Option<u64>);

pub fn in_turn(lengths: impl Iterator<Item = Length>) -> Length {
    lengths.fold((0, Some(0)), |all, own| {
        (all.0.saturating_add(own.0), all.1.zip(own.1).map(|(a, b)| a.saturating_add(b)))
    })
}

pub fn either(lengths: impl Iterator<Item = Length>) -> Length {
    lengths.fold((u64::MAX, Some(0)), |all, own| (all.0.min(own.0), all.1.zip(own.1).map(|(a, b)| a.max(b))))
}

pub fn repeated((least, most): Length, Quantifier { min, max }: Quantifier) -> Length {
    let most = if max == Some(0) { Some(0) } else { most.zip(max).map(|(most, max)| most.saturating_mul(max.into())) };
    (least.saturating_mul(min.into()), most)
}

impl Stop {
    pub fn any(tables: Tables) -> Stop {
        Stop { names: Vec::new(), labelled: None, tables }
    }

    /// Makes this stop match only what `other` matches too.
    pub fn absorb(&mut self, other: &Stop) {
        self.names.extend(other.names.iter().cloned());
        self.tables = &self.tables & &other.tables;
        self.labelled = self.labelled.iter().chain(&other.labelled).cloned().reduce(|a, b| &a & &b);
    }

    pub fn keys(&self) -> impl Iterator<Item = String> {
        self.names.iter().map(|name| name.0.to_ascii_lowercase())
    }

    /// The same nodes, with nothing to bind or to test.
    pub fn bare(&self) -> Stop {
        Stop::any(self.tables.clone())
    }
}

impl Leg {
    pub fn scopes(&self) -> &[Scope] {
        match self {
            Leg::Edge(_) => &[],
            Leg::Repeat(scope, ..) | Leg::Restricted(_, scope) | Leg::Whole(scope) => std::slice::from_ref(scope),
            Leg::Union(branches) => branches,
        }
    }

    pub fn scopes_mut(&mut self) -> &mut [Scope] {
        match self {
            Leg::Edge(_) => &mut [],
            Leg::Repeat(scope, ..) | Leg::Restricted(_, scope) | Leg::Whole(scope) => std::slice::from_mut(scope),
            Leg::Union(branches) => branches,
        }
    }

    pub fn length(&self) -> Length {
        match self {
            Leg::Edge(_) => (1, Some(1)),
            Leg::Repeat(body, quantifier, _) => repeated(body.length(), *quantifier),
            _ => either(self.scopes().iter().map(Scope::length)),
        }
    }

    /// Whether it could match infinitely many paths of a finite graph.
    pub fn is_endless(&self) -> bool {
        match self {
            Leg::Restricted(..) => false,
            Leg::Repeat(_, Quantifier { max: None, .. }, _) => true,
            _ => self.scopes().iter().any(Scope::is_endless),
        }
    }

    /// The names that it declares, at any depth.
    pub fn declared(&self) -> Vec<String> {
        let own = if let Leg::Edge(edge) = self { Some(edge.name.to_ascii_lowercase()) } else { None };
        own.into_iter().chain(self.scopes().iter().flat_map(Scope::declared)).collect()
    }

    /// The names that its conditions and costs read, at any depth.
    pub fn read(&self) -> Vec<String> {
        let own = if let Leg::Edge(Edge { cost: Some(cost), .. }) = self { expr::names(cost) } else { Vec::new() };
        own.into_iter().chain(self.scopes().iter().flat_map(Scope::read)).collect()
    }
}

impl Scope {
    pub fn at(stop: Stop) -> Scope {
        Scope { stops: vec![stop], legs: Vec::new(), conditions: Vec::new() }
    }

    /// Appends a scope that starts on this one's last node.
    pub fn extend(&mut self, after: &Scope) {
        let last = self.legs.len();
        self.stops[last].absorb(&after.stops[0]);
        self.stops.extend_from_slice(&after.stops[1..]);
        self.legs.extend_from_slice(&after.legs);
        self.conditions.extend_from_slice(&after.conditions);
    }

    /// The legs between two stops, with those stops and no conditions.
    pub fn part(&self, first: usize, last: usize) -> Scope {
        Scope {
            stops: self.stops[first..=last].to_vec(),
            legs: self.legs[first..last].to_vec(),
            conditions: Vec::new(),
        }
    }

    pub fn length(&self) -> Length {
        in_turn(self.legs.iter().map(Leg::length))
    }

    pub fn is_endless(&self) -> bool {
        self.legs.iter().any(Leg::is_endless)
    }

    pub fn is_hop(&self) -> bool {
        matches!(self.legs[..], [Leg::Edge(_)])
    }

    pub fn declared(&self) -> Vec<String> {
        self.stops.iter().flat_map(Stop::keys).chain(self.legs.iter().flat_map(Leg::declared)).collect()
    }

    pub fn read(&self) -> Vec<String> {
        self.conditions
            .iter()
            .flat_map(|condition| condition.names.clone())
            .chain(self.legs.iter().flat_map(Leg::read))
            .collect()
    }

    /// The tables of the nodes, or of the edges, that its paths may have.
    pub fn tables(&self, edges: bool) -> Tables {
        let own = self.legs.iter().filter_map(|leg| if let Leg::Edge(edge) = leg { Some(&edge.tables) } else { None });
        let own: Vec<_> = if edges { own.collect() } else { self.stops.iter().map(|stop| &stop.tables).collect() };
        own.into_iter()
            .flatten()
            .copied()
            .chain(self.legs.iter().flat_map(Leg::scopes).flat_map(|inner| inner.tables(edges)))
            .collect()
    }

    /// The scope cut down to its empty paths, if it has any.
    pub fn emptied(&self) -> Option<Scope> {
        let leg = |leg: &Leg| match leg {
            _ if leg.length().0 > 0 => None,
            Leg::Repeat(body, _, span) => {
                Some(Leg::Repeat(body.clone(), Quantifier { min: 0, max: Some(0) }, span.clone()))
            }
            _ => Some(Leg::Union(leg.scopes().iter().filter_map(Scope::emptied).collect())),
        };
        Some(Scope { legs: self.legs.iter().map(leg).collect::<Option<_>>()?, ..self.clone() })
    }
}

//! A path pattern in normal form: nodes, and a part between each two.

use crate::automata::{Length, Quantifier};
use crate::bind::catalog::{Kind, Tables};
use crate::bind::variable::{Name, Variable};
use crate::plan::CostLimit;
use crate::search::Mode;
use crate::syntax::inner_query::InnerQuery;
use crate::syntax::pattern::Direction;
use crate::syntax::{Expr, Label, Token};

/// Parentheses that only group are gone, and adjacent node patterns are one.
#[derive(Clone, Debug)]
pub struct Sequence {
    /// One more than the parts.
    pub nodes: Vec<NodePattern>,
    pub parts: Vec<Part>,
    /// Conjuncts, from all its elements and parentheses.
    pub conditions: Vec<Condition>,
}

#[derive(Clone, Debug)]
pub struct NodePattern {
    /// Their tables are still to be filled in from this pattern's.
    pub variables: Vec<Variable>,
    /// What its labels allow, if it has any.
    pub labelled: Option<Tables>,
    /// The labels that it names, in lower case.
    pub labels: Vec<String>,
    /// What its neighbours allow as well.
    pub tables: Tables,
}

#[derive(Clone, Debug)]
pub struct EdgePattern {
    pub variable: Variable,
    pub labels: Vec<String>,
    pub direction: Direction,
    pub cost: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum Part {
    Edge(Box<EdgePattern>),
    Repeat(Sequence, Quantifier),
    /// `x?` is the union of `x` and nothing.
    Union(Vec<Sequence>),
    /// A subpath with a mode of its own.
    Restricted(Mode, Sequence),
    /// Several parts that a search takes as one, because a condition spans them.
    Whole(Sequence),
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub test: Test,
    /// All that could be variables.
    pub names: Vec<Name>,
    /// What is summed and its limit, if the test is `SUM(t.x) <= 100`.
    pub bounded_sum: Option<(Expr, CostLimit)>,
    /// The mark of the branch of a union that it stood in, and outside which it is not tested.
    pub only_in: Option<Name>,
}

#[derive(Clone, Debug)]
pub enum Test {
    Written(Expr),
    /// `{property: value}`
    Property(Name, Token, Expr),
    /// A label that only some rows of a table have.
    Labelled(Name, Label),
}

pub fn names_in(expr: &Expr) -> impl Iterator<Item = Name> + use<> {
    expr.names().into_iter().map(Name::Written)
}

impl Condition {
    pub fn new(test: Test, names: Vec<Name>) -> Condition {
        Condition { test, names, bounded_sum: None, only_in: None }
    }

    pub fn all_of(expr: &Expr) -> impl Iterator<Item = Condition> {
        let condition = |conjunct: &Expr| Condition::new(Test::Written(conjunct.clone()), names_in(conjunct).collect());
        expr.conjuncts().into_iter().map(condition)
    }

    pub fn expr(&self) -> Option<&Expr> {
        if let Test::Written(expr) | Test::Property(_, _, expr) = &self.test { Some(expr) } else { None }
    }

    pub fn inner_queries(&self) -> impl Iterator<Item = &InnerQuery> {
        self.expr().into_iter().flat_map(Expr::inner_queries)
    }

    /// Whether it compares one repetition of `body`, in which it stands, with an earlier one.
    pub fn is_link_in(&self, body: &Sequence) -> bool {
        let reads_first = |part: &Expr| {
            part.call("FIRST").is_some_and(|call| body.has_once(call.arguments.iter().flat_map(names_in)))
        };
        self.expr().is_some_and(|expr| expr.mentions_prev() || expr.parts().any(reads_first))
    }
}

impl NodePattern {
    pub fn any(tables: Tables) -> NodePattern {
        NodePattern { variables: Vec::new(), labelled: None, labels: Vec::new(), tables }
    }

    /// Makes this pattern match only what `other` matches too.
    pub fn absorb(&mut self, other: &NodePattern) {
        self.variables.extend_from_slice(&other.variables);
        self.labels.extend_from_slice(&other.labels);
        self.tables = &self.tables & &other.tables;
        self.labelled = self.labelled.iter().chain(&other.labelled).cloned().reduce(|a, b| &a & &b);
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.variables.iter().map(|variable| variable.name.clone())
    }

    pub fn is_named(&self) -> bool {
        self.variables.iter().any(|variable| variable.name.is_written())
    }

    /// The same nodes, with nothing to bind or to test.
    pub fn bare(&self) -> NodePattern {
        NodePattern::any(self.tables.clone())
    }
}

impl EdgePattern {
    /// The ends that it may be walked from: 0 for its source, and 1 for its destination.
    pub fn ways(&self) -> &'static [usize] {
        match self.direction {
            Direction::Forward => &[0],
            Direction::Backward => &[1],
            Direction::Either => &[0, 1],
            Direction::Neither => &[],
        }
    }
}

impl Part {
    pub fn edge(&self) -> Option<&EdgePattern> {
        if let Part::Edge(edge) = self { Some(edge) } else { None }
    }

    pub fn sequences(&self) -> &[Sequence] {
        match self {
            Part::Edge(_) => &[],
            Part::Repeat(inner, _) | Part::Restricted(_, inner) | Part::Whole(inner) => std::slice::from_ref(inner),
            Part::Union(branches) => branches,
        }
    }

    pub fn sequences_mut(&mut self) -> &mut [Sequence] {
        match self {
            Part::Edge(_) => &mut [],
            Part::Repeat(inner, _) | Part::Restricted(_, inner) | Part::Whole(inner) => std::slice::from_mut(inner),
            Part::Union(branches) => branches,
        }
    }

    pub fn length(&self) -> Length {
        match self {
            Part::Edge(_) => Length::ONE,
            Part::Repeat(body, quantifier) => body.length().repeated(*quantifier),
            _ => Length::either(self.sequences().iter().map(Sequence::length)),
        }
    }

    /// Whether it could match infinitely many paths of a finite graph.
    pub fn is_endless(&self) -> bool {
        match self {
            Part::Restricted(..) => false,
            Part::Repeat(_, Quantifier { max: None, .. }) => true,
            _ => self.sequences().iter().any(Sequence::is_endless),
        }
    }

    /// The names that it declares, at any depth.
    pub fn declared(&self) -> Vec<Name> {
        let edge = self.edge().map(|edge| edge.variable.name.clone());
        edge.into_iter().chain(self.sequences().iter().flat_map(Sequence::declared)).collect()
    }

    /// The names that its conditions and costs read, at any depth.
    pub fn read(&self) -> Vec<Name> {
        let cost = self.edge().and_then(|edge| edge.cost.as_ref());
        cost.into_iter().flat_map(names_in).chain(self.sequences().iter().flat_map(Sequence::read)).collect()
    }
}

impl Sequence {
    pub fn at(node: NodePattern) -> Sequence {
        Sequence { nodes: vec![node], parts: Vec::new(), conditions: Vec::new() }
    }

    /// `inner`, with its two ends matching these nodes as well.
    pub fn between(first: &NodePattern, inner: &Sequence, last: &NodePattern) -> Sequence {
        let mut whole = Sequence::at(first.clone());
        whole.extend(inner);
        whole.extend(&Sequence::at(last.clone()));
        whole
    }

    /// Appends a sequence that starts on this one's last node.
    pub fn extend(&mut self, after: &Sequence) {
        let last = self.parts.len();
        self.nodes[last].absorb(&after.nodes[0]);
        self.nodes.extend_from_slice(&after.nodes[1..]);
        self.parts.extend_from_slice(&after.parts);
        self.conditions.extend_from_slice(&after.conditions);
    }

    /// The parts between two nodes, with those nodes and no conditions.
    pub fn stretch(&self, first: usize, last: usize) -> Sequence {
        Sequence {
            nodes: self.nodes[first..=last].to_vec(),
            parts: self.parts[first..last].to_vec(),
            conditions: Vec::new(),
        }
    }

    pub fn with_bare_ends(mut self) -> Sequence {
        [0, self.parts.len()].into_iter().for_each(|end| self.nodes[end] = self.nodes[end].bare());
        self
    }

    pub fn length(&self) -> Length {
        Length::in_turn(self.parts.iter().map(Part::length))
    }

    pub fn is_endless(&self) -> bool {
        self.parts.iter().any(Part::is_endless)
    }

    pub fn only_edge(&self) -> Option<&EdgePattern> {
        if let [only] = &self.parts[..] { only.edge() } else { None }
    }

    pub fn declared(&self) -> Vec<Name> {
        self.nodes.iter().flat_map(NodePattern::names).chain(self.parts.iter().flat_map(Part::declared)).collect()
    }

    /// Whether it declares some of the names, and none of those under a quantifier.
    pub fn has_once(&self, names: impl Iterator<Item = Name>) -> bool {
        let (declared, repeated) = (self.declared(), self.repeated());
        let own: Vec<_> = names.filter(|name| declared.contains(name)).collect();
        !own.is_empty() && !own.iter().any(|name| repeated.contains(name))
    }

    fn repeated(&self) -> Vec<Name> {
        let of_part = |part: &Part| match part {
            Part::Repeat(..) => part.declared(),
            _ => part.sequences().iter().flat_map(Sequence::repeated).collect(),
        };
        self.parts.iter().flat_map(of_part).collect()
    }

    /// Its conditions at any depth.
    pub fn all_conditions(&self) -> Vec<&Condition> {
        self.conditions
            .iter()
            .chain(self.parts.iter().flat_map(Part::sequences).flat_map(Sequence::all_conditions))
            .collect()
    }

    /// Whether a condition or a cost has one, at any depth.
    pub fn has_inner_query(&self) -> bool {
        let costs = self.parts.iter().filter_map(Part::edge).flat_map(|edge| &edge.cost);
        costs
            .chain(self.conditions.iter().filter_map(Condition::expr))
            .any(|expr| expr.inner_queries().next().is_some())
            || self.parts.iter().flat_map(Part::sequences).any(Sequence::has_inner_query)
    }

    pub fn read(&self) -> Vec<Name> {
        let tested = self.conditions.iter().flat_map(|condition| condition.names.clone());
        tested.chain(self.parts.iter().flat_map(Part::read)).collect()
    }

    /// The tables of the nodes, or of the edges, that its paths may have.
    pub fn tables(&self, kind: Kind) -> Tables {
        let direct: Vec<_> = match kind {
            Kind::Vertex => self.nodes.iter().map(|node| &node.tables).collect(),
            Kind::Edge => self.parts.iter().filter_map(Part::edge).map(|edge| &edge.variable.tables).collect(),
        };
        let inner = self.parts.iter().flat_map(Part::sequences).flat_map(|inner| inner.tables(kind));
        direct.into_iter().flatten().copied().chain(inner).collect()
    }

    /// The sequence cut down to its empty paths, if it has any.
    pub fn emptied(&self) -> Option<Sequence> {
        let emptied = |part: &Part| match part {
            _ if part.length().least > 0 => None,
            Part::Repeat(body, _) => Some(Part::Repeat(body.clone(), Quantifier { min: 0, max: Some(0) })),
            _ => Some(Part::Union(part.sequences().iter().filter_map(Sequence::emptied).collect())),
        };
        Some(Sequence { parts: self.parts.iter().map(emptied).collect::<Option<_>>()?, ..self.clone() })
    }
}

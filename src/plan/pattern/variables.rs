//! The variables of a scope, and the rules on repeating them.

use super::{Leg, Scope};
use crate::error::Result;
use crate::plan::catalog::Tables;
use crate::syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Node,
    Edge,
    Path,
    /// Anything that GQL's `LET`, `FOR` or `RETURN` computed.
    Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    Single,
    /// One element or NULL.
    Conditional,
    /// A list of elements.
    Group,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// As first written.
    pub name: String,
    pub sort: Sort,
    pub degree: Degree,
    /// The tables that it can match. For a path, those of its nodes and its edges.
    pub tables: Tables,
    /// Those that its labels allow, which decide what properties it may be asked for.
    pub labelled: Tables,
    pub span: Span,
}

impl Variable {
    pub fn new(name: &str, sort: Sort, tables: &Tables, span: &Span) -> Self {
        Variable {
            name: name.to_owned(),
            sort,
            degree: Degree::Single,
            tables: tables.clone(),
            labelled: tables.clone(),
            span: span.clone(),
        }
    }

    pub fn key(&self) -> String {
        self.name.to_ascii_lowercase()
    }

    fn check_sort(&self, other: &Variable) -> Result<()> {
        let sort = |own: &Variable| ["a node", "an edge", "a path", "a value"][own.sort as usize];
        if self.sort != other.sort || self.sort == Sort::Path {
            return Err(other.span.error(format!(
                "{} is {} here and {} before; rename one",
                other.name,
                sort(other),
                sort(self)
            )));
        }
        Ok(())
    }

    /// Adds a variable to those that a match has already. A repeated one is a join.
    pub fn join(all: &mut Vec<Variable>, own: Variable) -> Result<()> {
        let Some(known) = all.iter_mut().find(|known| known.name.eq_ignore_ascii_case(&own.name)) else {
            all.push(own);
            return Ok(());
        };
        known.check_sort(&own)?;
        if known.degree.max(own.degree) != Degree::Single {
            let problem = "is under a quantifier or in only some branches, so it cannot be joined by repeating it";
            return Err(own.span.error(format!("{} {problem}; rename one", own.name)));
        }
        (known.tables, known.labelled) = (&known.tables & &own.tables, &known.labelled & &own.labelled);
        Ok(())
    }
}

impl Scope {
    /// In order of first appearance. `nodes` is all vertex tables.
    pub fn variables(&self, nodes: &Tables) -> Result<Vec<Variable>> {
        let mut all = Vec::new();
        for (place, stop) in self.stops.iter().enumerate() {
            for (name, span) in &stop.names {
                let labelled = stop.labelled.as_ref().unwrap_or(nodes).clone();
                Variable::join(&mut all, Variable { labelled, ..Variable::new(name, Sort::Node, &stop.tables, span) })?;
            }
            for own in self.legs.get(place).map(|leg| leg.variables(nodes)).transpose()?.into_iter().flatten() {
                Variable::join(&mut all, own)?;
            }
        }
        Ok(all)
    }
}

impl Leg {
    pub fn variables(&self, nodes: &Tables) -> Result<Vec<Variable>> {
        if let Leg::Edge(edge) = self {
            return Ok(vec![Variable {
                labelled: edge.labelled.clone(),
                ..Variable::new(&edge.name, Sort::Edge, &edge.tables, &edge.span)
            }]);
        }
        // Each with the number of branches that have it.
        let mut all: Vec<(Variable, usize)> = Vec::new();
        for scope in self.scopes() {
            for own in scope.variables(nodes)? {
                let Some((known, branches)) = all.iter_mut().find(|known| known.0.name.eq_ignore_ascii_case(&own.name))
                else {
                    all.push((own, 1));
                    continue;
                };
                known.check_sort(&own)?;
                if (known.degree == Degree::Group) != (own.degree == Degree::Group) {
                    return Err(own
                        .span
                        .error(format!("{} is under a quantifier in only some branches; rename one", own.name)));
                }
                (known.tables, known.labelled) = (&known.tables | &own.tables, &known.labelled | &own.labelled);
                (known.degree, *branches) = (known.degree.max(own.degree), *branches + 1);
            }
        }
        let least = |branches| match self {
            Leg::Repeat(..) => Degree::Group,
            _ if branches < self.scopes().len() => Degree::Conditional,
            _ => Degree::Single,
        };
        Ok(all.into_iter().map(|(own, branches)| Variable { degree: own.degree.max(least(branches)), ..own }).collect())
    }
}

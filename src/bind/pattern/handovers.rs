//! Finds `y.ts > LAST(x.ts)`, or `y.ts > x.ts`, where `y` comes straight after `x`. A search can test that between two
//! edges, so DuckDB need not list all the chains that the condition spans.

use super::sequence::{Condition, EdgePattern, Part, Sequence, Test};
use crate::bind::catalog::Catalog;
use crate::bind::expression::comparison;
use crate::bind::variable::Name;
use crate::plan::{Comparison, Type};
use crate::syntax::{Expr, ExprKind};

#[derive(Clone, Debug)]
pub struct HandoverPattern {
    /// The earlier edge and the later.
    pub sides: [Side; 2],
    /// How the later compares with the earlier.
    pub comparison: Comparison,
}

#[derive(Clone, Debug)]
pub struct Side {
    pub variable: Name,
    /// Such as `x.ts`.
    pub property: Expr,
    pub is_repeated: bool,
    /// If the property is a column, of one type in all the edge's tables.
    data_type: Option<Type>,
    /// How its own conditions plainly compare the property with that of the repetition before.
    orders: Vec<Comparison>,
}

/// A part that is one edge, once or more.
struct Leg<'a> {
    edge: &'a EdgePattern,
    /// If it is repeated.
    body: Option<&'a Sequence>,
}

/// Takes all such conditions out of a sequence, and out of the repetitions in it that compare no two of their rounds.
pub fn take(sequence: &mut Sequence, catalog: &Catalog) -> Vec<HandoverPattern> {
    let mut all = Vec::new();
    for index in 1..sequence.parts.len() {
        let Some((earlier, later)) = Leg::of(&sequence.parts[index - 1]).zip(Leg::of(&sequence.parts[index])) else {
            continue;
        };
        let mut conditions = later.body.unwrap_or(sequence).conditions.iter().enumerate();
        let found = conditions.find_map(|(place, test)| Some((place, recognise(test, [&earlier, &later], catalog)?)));
        let Some((place, handover)) = found else { continue };
        match &mut sequence.parts[index] {
            Part::Repeat(body, _) => body.conditions.remove(place),
            _ => sequence.conditions.remove(place),
        };
        all.push(handover);
    }
    for part in &mut sequence.parts {
        if let Part::Repeat(body, _) = part
            && !body.conditions.iter().any(|condition| condition.is_link_in(body))
        {
            all.extend(take(body, catalog));
        }
    }
    all
}

/// Whether their spelling alone shows that the optimiser will accept them.
pub fn are_plain(all: &[HandoverPattern]) -> bool {
    let rises = |comparison: &Comparison| matches!(comparison, Comparison::Greater | Comparison::AtLeast);
    let key = |side: &Side| side.property.property().map(|(_, name)| name.key()).zip(side.data_type.clone());
    all.iter().all(|HandoverPattern { sides: sides @ [earlier, later], comparison }| {
        sides.iter().all(|side| key(side).is_some() && key(side) == key(&all[0].sides[0]))
            && (!earlier.is_repeated || !earlier.orders.is_empty())
            && (!later.is_repeated || later.orders.iter().any(|own| rises(own) == rises(comparison)))
    })
}

/// A condition that is an order, read both ways round.
fn orders(condition: &Condition) -> Vec<(&Expr, Comparison, &Expr)> {
    let Test::Written(test) = &condition.test else { return Vec::new() };
    let ExprKind::Binary(operator, sides) = &test.bare().kind else { return Vec::new() };
    let order = comparison(*operator).filter(|own| !matches!(own, Comparison::Equal | Comparison::Different));
    order.into_iter().flat_map(|own| [(&sides[0], own, &sides[1]), (&sides[1], own.swapped(), &sides[0])]).collect()
}

/// The only argument of a plain call.
fn argument<'e>(expr: &'e Expr, function: &str) -> Option<&'e Expr> {
    let call = expr.call(function).filter(|call| call.tail.is_empty() && call.arguments.len() == 1)?;
    call.arguments.first()
}

fn recognise(condition: &Condition, [earlier, later]: [&Leg; 2], catalog: &Catalog) -> Option<HandoverPattern> {
    orders(condition).into_iter().find_map(|(own, comparison, other)| {
        let last = if earlier.body.is_some() { argument(other, "LAST")? } else { other };
        Some(HandoverPattern { sides: [earlier.side(last, catalog)?, later.side(own, catalog)?], comparison })
    })
}

impl<'a> Leg<'a> {
    fn of(part: &'a Part) -> Option<Self> {
        match part {
            Part::Repeat(body, quantifier) if quantifier.min > 0 => {
                Some(Leg { edge: body.only_edge()?, body: Some(body) })
            }
            _ => Some(Leg { edge: part.edge()?, body: None }),
        }
    }

    /// The name of the property of its edge that an expression is.
    fn property(&self, expr: &Expr) -> Option<String> {
        expr.property().filter(|(owner, _)| Name::of(owner) == self.edge.variable.name).map(|(_, name)| name.key())
    }

    fn side(&self, expr: &Expr, catalog: &Catalog) -> Option<Side> {
        let (name, variable) = (self.property(expr)?, &self.edge.variable);
        let column_type = |&table: &usize| {
            let mut named = catalog.tables[table].properties.iter().filter(|own| own.name.eq_ignore_ascii_case(&name));
            let is_column = named.clone().all(|property| property.value.is_none());
            named.next().map(|property| property.data_type.clone()).filter(|own| is_column && own.family().is_some())
        };
        let data_type = variable.tables.iter().map(column_type).reduce(|a, b| a.filter(|a| Some(a) == b.as_ref()));
        let is_it = |expr: &Expr| self.property(expr).as_ref() == Some(&name);
        let links = self.body.iter().flat_map(|body| &body.conditions).flat_map(orders);
        let links = links.filter(|(own, _, other)| is_it(own) && argument(other, "PREV").is_some_and(is_it));
        Some(Side {
            variable: variable.name.clone(),
            property: expr.clone(),
            is_repeated: self.body.is_some(),
            data_type: data_type.flatten(),
            orders: links.map(|(_, order, _)| order).collect(),
        })
    }
}

//! Finds the conditions of a repeated edge that the leveled search can take: an order or a gap on
//! `PREV`, and a bound that comes from the path's first node.

use super::{Condition, Context, Leg, Scope, Variable};
use crate::plan::{Family, Gap, Gaps, Type};
use crate::search::Order;
use crate::syntax::{Expr, Kind, Token, expr};

#[derive(Clone, Debug)]
pub struct Ordering {
    /// `t.ts`
    pub value: Expr,
    pub own_type: Type,
    pub order: Order,
    pub gaps: Gaps,
    pub least: Option<Bound>,
    pub greatest: Option<Bound>,
}

#[derive(Clone, Debug)]
pub struct Bound {
    /// `a.flagged_at`
    pub value: Expr,
    pub is_open: bool,
}

/// `(left, how it compares, right)`
type Comparison<'a> = (&'a [Token], Order, &'a [Token]);

pub(super) fn comparisons(tokens: &[Token]) -> Option<Vec<Comparison<'_>>> {
    let position = |word| tokens.iter().position(|token| token.is(word));
    if let Some((between, and)) = position("BETWEEN").zip(position("AND")).filter(|(between, and)| between < and) {
        let value = &tokens[..between];
        return Some(vec![
            (value, Order::AT_LEAST, &tokens[between + 1..and]),
            (value, Order::AT_MOST, &tokens[and + 1..]),
        ]);
    }
    let is_operator = |token: &Token| token.is_any(&["<", ">", "=", "!"]);
    let start = tokens.iter().position(is_operator)?;
    let end = start + tokens[start..].iter().take_while(|token| is_operator(token)).count();
    let order = match tokens[start..end].iter().map(|token| token.text.as_str()).collect::<String>().as_str() {
        "<" => Order::LESS,
        "<=" => Order::AT_MOST,
        "=" | "==" => Order::EQUAL,
        ">=" => Order::AT_LEAST,
        ">" => Order::GREATER,
        "<>" | "!=" => Order::DIFFERENT,
        _ => return None,
    };
    Some(vec![(&tokens[..start], order, &tokens[end..])])
}

fn both_ways(comparison: Comparison) -> [Comparison; 2] {
    [comparison, (comparison.2, comparison.1.swapped(), comparison.0)]
}

impl Ordering {
    /// Removes from a repeated scope the conditions that the ordering stands for, which include all that
    /// mention `PREV`. `first` are the variables of the first node, if the search may start from it.
    pub fn take(body: &mut Scope, first: &[Variable], context: Context) -> Option<Ordering> {
        let [Leg::Edge(edge)] = &body.legs[..] else { return None };
        let is_own =
            |tokens: &&[Token]| expr::property(tokens).is_some_and(|own| own.0.text.eq_ignore_ascii_case(&edge.name));
        let (previous, others): (Vec<&Condition>, Vec<_>) =
            body.conditions.iter().partition(|own| expr::mentions_prev(own.sql()));
        let reads_first = |own: &&&Condition| first.iter().any(|variable| own.names.contains(&variable.key()));
        let lead = previous.first().or(others.iter().find(reads_first))?;
        let value = lead.sql().windows(3).find(is_own)?;
        let own_type =
            context.catalog.property_type(&edge.tables, &value[2].text).filter(|own| own.family().is_some())?.clone();
        let mut ordering = Ordering {
            value: value.to_vec(),
            own_type,
            order: Order::ANY,
            gaps: Gaps::default(),
            least: None,
            greatest: None,
        };
        for comparison in previous.iter().map(|own| comparisons(own.sql())).collect::<Option<Vec<_>>>()?.concat() {
            both_ways(comparison).into_iter().find_map(|own| ordering.add_link(own, context))?;
        }
        if ordering.gaps.max_gap.is_some() && !Order::AT_MOST.allows(ordering.order) {
            return None;
        }
        let had_previous = !previous.is_empty();
        body.conditions.retain(|own| !expr::mentions_prev(own.sql()) && !ordering.add_bounds(own, first, context));
        (had_previous || ordering.is_bounded()).then_some(ordering)
    }

    pub fn is_bounded(&self) -> bool {
        self.least.is_some() || self.greatest.is_some()
    }

    fn is_value(&self, tokens: &[Token]) -> bool {
        tokens.len() == 3 && tokens.iter().zip(&self.value).all(|(a, b)| a.kind != Kind::Text && a.key() == b.key())
    }

    /// What follows `PREV(value)` at the start of the tokens.
    fn after_previous<'t>(&self, tokens: &'t [Token]) -> Option<&'t [Token]> {
        expr::call(tokens, "PREV").filter(|inner| self.is_value(inner)).map(|_| &tokens[2..])
    }

    /// `t.ts > PREV(t.ts)`, `t.ts <= PREV(t.ts) + 5`, `t.ts - PREV(t.ts) >= 5`
    fn add_link(&mut self, (left, order, right): Comparison, context: Context) -> Option<()> {
        let (value, rest) = left.split_at_checked(3).filter(|(value, _)| self.is_value(value))?;
        // A sum of floats rounds otherwise than their difference, and a day in a time zone is not always 24 hours.
        let is_float = matches!(self.own_type, Type::Float | Type::Double);
        let is_linear = !matches!(self.own_type, Type::Timestamp { zoned: true, .. })
            && matches!(self.own_type.family(), Some(Family::Number | Family::Moment));
        let amount = match (rest, self.after_previous(right)) {
            ([], Some([])) => {
                self.order = self.order.and(order.swapped());
                return Some(());
            }
            ([], Some([plus, amount @ ..])) if plus.is("+") && !is_float => amount,
            ([minus, before @ ..], _) if minus.is("-") && self.after_previous(before)?.is_empty() && !is_float => right,
            _ => return None,
        };
        let gap = Gap::new(&value[2].text, &context.parameters.constant(amount).filter(|_| is_linear)?).ok()?;
        gap.check("", &self.own_type).ok()?;
        let slot = match order {
            Order::AT_MOST => &mut self.gaps.max_gap,
            Order::AT_LEAST => {
                self.order = self.order.and(Order::AT_MOST);
                &mut self.gaps.min_gap
            }
            _ => return None,
        };
        slot.replace(gap).is_none().then_some(())
    }

    /// `t.ts > a.flagged_at`, `t.ts BETWEEN a.opened AND a.closed`
    fn add_bounds(&mut self, condition: &Condition, first: &[Variable], context: Context) -> bool {
        let mut bounded = self.clone();
        let mut add = |(left, order, right): Comparison| {
            let (variable, property) = expr::property(right).filter(|_| self.is_value(left))?;
            let tables = &first.iter().find(|own| own.key() == variable.key())?.tables;
            context.catalog.property_type(tables, &property.text).filter(|&own| *own == self.own_type)?;
            let slot = match order {
                Order::GREATER | Order::AT_LEAST => &mut bounded.least,
                Order::LESS | Order::AT_MOST => &mut bounded.greatest,
                _ => return None,
            };
            slot.replace(Bound { value: right.to_vec(), is_open: !order.allows(Order::EQUAL) }).is_none().then_some(())
        };
        let fits = comparisons(condition.sql())
            .is_some_and(|all| all.into_iter().all(|own| both_ways(own).into_iter().any(|own| add(own).is_some())));
        if fits {
            *self = bounded;
        }
        fits
    }
}

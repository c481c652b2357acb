//! Splits the aggregates of a SELECT over one `GRAPH_TABLE` into partial ones, and the text that finishes those.
//!
//! The partial ones are grouped by each column that the SELECT reads anywhere else, so it gives the same rows.

use std::collections::BTreeMap;

use super::function_kinds::{builtin_effect, summary};
use super::written::Template;
use crate::plan::{Builtin, Effect, Meaning, Operator, Partials, Piece, Query, Scalar, Shown, Summary, Type};
use crate::syntax::expression::{BinaryOperator, Call};
use crate::syntax::select::Select;
use crate::syntax::{Expr, ExprKind, Item, Token};

/// A call such as `count(*)`, `max(g.hops)` or `sum(price * quantity)`.
struct Split<'a> {
    /// Where it starts in the text.
    start: usize,
    summary: Summary,
    factors: Vec<&'a Token>,
    naming: Naming,
}

/// DuckDB names an item with no alias after its text, which must not change that name.
enum Naming {
    Free,
    /// The call is the whole item, and a probe shows its name.
    Whole(Shown),
    /// It is a part of such an item.
    Fixed,
}

fn split<'a>(call: &'a Call, select: &Select) -> Option<(Summary, Vec<&'a Token>)> {
    let factors = match (summary(call)?, call.arguments.first().map(|value| (value, &value.bare().kind))) {
        (Summary::Rows, _) => Vec::new(),
        (Summary::Count, Some((_, ExprKind::Literal(one)))) if one[0].is("1") => {
            return Some((Summary::Rows, Vec::new()));
        }
        (Summary::Sum, Some((_, ExprKind::Binary(BinaryOperator::Multiply, sides)))) => {
            sides.iter().map(|side| select.column(side)).collect::<Option<_>>()?
        }
        (_, value) => vec![select.column(value?.0)?],
    };
    Some((summary(call)?, factors))
}

/// What shows the name of an item that is one such call and has no alias.
fn name_probe(item: &Item, select: &Select) -> Option<Shown> {
    let ExprKind::Call(call) = &item.value.kind else { return None };
    let mut columns: Vec<_> =
        split(call, select).filter(|_| item.alias.is_none())?.1.into_iter().map(Token::key).collect();
    columns.dedup();
    let alias = select.alias.as_ref().map_or("pgq:rows".to_owned(), Token::key);
    Some(Shown::Name { item: Template::default().tokens(&item.tokens).atom(Meaning::Unknown), alias, columns })
}

pub fn shown<'a>(select: &'a Select) -> impl Iterator<Item = Shown> + 'a {
    select.items.iter().filter_map(|item| name_probe(item, select))
}

struct Splitter<'a> {
    select: &'a Select<'a>,
    splits: Vec<Split<'a>>,
    /// Each name outside those, in lower case.
    read: Vec<String>,
}

impl<'a> Splitter<'a> {
    /// Fails on anything that could tell how often a row is there.
    fn add(&mut self, value: &'a Expr, naming: &impl Fn() -> Naming) -> Option<()> {
        match &value.kind {
            _ if value.is_star() => return None,
            ExprKind::Call(call) => match (split(call, self.select), builtin_effect(call)) {
                (Some((summary, factors)), _) => {
                    self.splits.push(Split { start: call.name.span.start, summary, factors, naming: naming() });
                    return Some(());
                }
                (_, Some(Effect::None | Effect::Aggregate { ignores_repeats: true })) => {}
                _ => return None,
            },
            ExprKind::Field(_, name) if !name.is_name() => return None,
            ExprKind::Field(..) if self.select.column(value).is_some() => {
                self.read.extend(self.select.column(value).map(Token::key));
                return Some(());
            }
            ExprKind::Name { name, .. } => self.read.push(name.key()),
            ExprKind::Opaque(opaque) => {
                let words: Vec<_> = opaque.elements.iter().filter(|element| element.operand().is_none()).collect();
                if opaque.elements[0].is("*") {
                    return None;
                }
                self.read.extend(words.iter().map(|word| word.span().text().trim_matches('"').to_lowercase()));
            }
            ExprKind::Predicate(..) | ExprKind::InnerQuery(_) | ExprKind::GraphTable(_) => return None,
            _ => {}
        }
        value.children().into_iter().try_for_each(|child| self.add(child, naming))
    }
}

fn partial(summary: Summary, value: Option<Scalar>) -> Scalar {
    let function = match summary {
        Summary::Rows | Summary::Count => "count(",
        Summary::Min => "min(",
        Summary::Max => "max(",
        Summary::Sum | Summary::Average => "sum(",
    };
    let effect = Effect::Aggregate { ignores_repeats: matches!(summary, Summary::Min | Summary::Max) };
    Template::default()
        .words(function)
        .arguments(Vec::from_iter(value))
        .words(")")
        .call(effect, Meaning::Summary(summary))
}

/// The partial aggregates over a query, and the text in place of each call, by where that starts. `name` reads a probe.
pub fn split_aggregates(
    select: &Select,
    query: &Query,
    name: impl Fn(&Shown) -> Option<String>,
) -> Option<(Partials, BTreeMap<usize, Scalar>)> {
    let mut splitter = Splitter { select, splits: Vec::new(), read: Vec::new() };
    for item in &select.items {
        let unaliased = || name_probe(item, select).map_or(Naming::Fixed, Naming::Whole);
        splitter.add(&item.value, &|| if item.alias.is_some() { Naming::Free } else { unaliased() })?;
    }
    let is_alias = |key: &&Expr| {
        key.name()
            .is_some_and(|name| select.items.iter().flat_map(|item| &item.alias).any(|alias| alias.key() == name.key()))
    };
    let mut others = select.order.iter().filter(|key| !is_alias(key)).chain(&select.condition).chain(&select.others);
    others.try_for_each(|value| splitter.add(value, &|| Naming::Free))?;
    let Splitter { splits, read, .. } = splitter;
    if splits.is_empty() || select.alias.as_ref().is_some_and(|alias| read.contains(&alias.key())) {
        return None;
    }

    let keys = query.columns.iter().filter(|(name, _)| read.contains(&name.to_lowercase()));
    let (mut columns, mut texts) =
        (keys.map(|(name, column)| (name.clone(), column.into())).collect::<Vec<_>>(), BTreeMap::new());
    for Split { start, summary, factors, naming } in splits {
        let find = |wanted: &&Token| query.columns.iter().find(|(name, _)| name.to_lowercase() == wanted.key());
        let factors: Vec<_> = factors.iter().map(find).collect::<Option<_>>()?;
        let value = Scalar::joined(Operator::Multiply, factors.iter().map(|(_, column)| column.into()));
        if let Naming::Fixed = naming {
            // The call stays as it is, so its column must be the partial aggregate.
            let ([(name, _)], Summary::Min | Summary::Max | Summary::Sum) = (&factors[..], summary) else {
                return None;
            };
            let own = (name.clone(), partial(summary, value));
            if columns.iter().any(|known| known.0 == own.0 && *known != own) {
                return None;
            }
            columns.extend((!columns.contains(&own)).then_some(own));
            continue;
        }
        let mut over = |function: Builtin, summary| {
            let own = partial(summary, value.clone());
            let index = columns.iter().position(|known| known.1 == own).unwrap_or(columns.len());
            columns.extend((index == columns.len()).then(|| (format!("pgq:partial{index}"), own)));
            function.of([Template::default().piece(Piece::Name(columns[index].0.clone())).atom(Meaning::Unknown)])
        };
        let whole = match summary {
            Summary::Rows | Summary::Count => {
                Operator::Coalesce.of([over(Builtin::Sum, summary), Scalar::integer(0)]).cast(Type::BIGINT)
            }
            Summary::Min => over(Builtin::Min, summary),
            Summary::Max => over(Builtin::Max, summary),
            Summary::Sum => over(Builtin::Sum, summary),
            Summary::Average => Scalar::mean(over(Builtin::Sum, Summary::Sum), over(Builtin::Sum, Summary::Count)),
        };
        let text = &mut Template::default();
        text.operand(whole);
        if let Naming::Whole(shown) = naming {
            text.words(" AS ").piece(Piece::Name(name(&shown)?));
        }
        texts.insert(start, text.atom(Meaning::Unknown));
    }
    Some((Partials { columns }, texts))
}

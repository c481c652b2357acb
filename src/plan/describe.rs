//! Words for the parts of a plan, as `pgq.explain` shows them.

use super::check::Check;
use super::constant::Constant;
use super::feed::Field;
use super::native::Ordering;
use super::relation::{Growth, SearchNode};
use super::scalar::{Builtin, Literal, Operator, Piece, Scalar};
use super::scan::Operation;
use super::types::Type;
use crate::search::{Among, Goal, Mode, Order, Selector};

/// Longer texts are cut.
const MAX_CHARACTERS: usize = 160;

fn shortened(text: String) -> String {
    text.char_indices().nth(MAX_CHARACTERS).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]))
}

pub fn list<'a>(values: impl IntoIterator<Item = &'a Scalar>) -> String {
    shortened(values.into_iter().map(scalar).collect::<Vec<_>>().join(", "))
}

pub fn scalar(value: &Scalar) -> String {
    shortened(match value {
        Scalar::Column(column) => column.name.to_string(),
        Scalar::Literal(Literal::Null(_)) => "NULL".to_owned(),
        Scalar::Literal(Literal::EmptyList(_)) => "[]".to_owned(),
        Scalar::Literal(Literal::Boolean(flag) | Literal::Typed(Constant::Boolean(flag), _)) => flag.to_string(),
        Scalar::Literal(Literal::Integer(digits) | Literal::Typed(Constant::Exact { digits, scale: 0 }, _)) => {
            digits.to_string()
        }
        Scalar::Literal(Literal::Text(text)) => format!("'{text}'"),
        Scalar::Literal(Literal::Typed(_, data_type)) => format!("<{data_type}>"),
        Scalar::Parameter("params", name) => format!("${name}"),
        Scalar::Parameter(_, name) => name.clone(),
        Scalar::Local(name) => (*name).to_owned(),
        Scalar::Argument(_) => "<outer>".to_owned(),
        Scalar::Apply(operator, operands) => applied(operator, operands),
    })
}

fn applied(operator: &Operator, operands: &[Scalar]) -> String {
    let level = |operator: &Operator| match operator {
        Operator::Or => 1,
        Operator::And => 2,
        Operator::Not => 3,
        Operator::Compare(_) | Operator::Between | Operator::IsSame | Operator::IsNull | Operator::IsNotNull => 4,
        Operator::Add | Operator::Subtract | Operator::Concatenate => 5,
        Operator::Multiply | Operator::Negate => 6,
        Operator::Written(written) if !written.is_atom => 0,
        _ => 9,
    };
    let bracketed = |operand: &Scalar| match operand {
        Scalar::Apply(inner, _) if level(inner) < 9 && (level(inner) <= level(operator) || level(operator) == 0) => {
            format!("({})", scalar(operand))
        }
        _ => scalar(operand),
    };
    let between = |symbol: &str| operands.iter().map(bracketed).collect::<Vec<_>>().join(&format!(" {symbol} "));
    match operator {
        Operator::And => between("AND"),
        Operator::Or => between("OR"),
        Operator::Compare(comparison) => between(comparison.symbol()),
        Operator::IsSame => between("IS"),
        Operator::Add => between("+"),
        Operator::Subtract => between("-"),
        Operator::Multiply => between("*"),
        Operator::Concatenate => between("||"),
        Operator::Not => format!("NOT {}", between("")),
        Operator::Negate => format!("-{}", between("")),
        Operator::IsNull => format!("{} IS NULL", between("")),
        Operator::IsNotNull => format!("{} IS NOT NULL", between("")),
        Operator::Between => {
            format!("{} BETWEEN {} AND {}", bracketed(&operands[0]), bracketed(&operands[1]), bracketed(&operands[2]))
        }
        Operator::Previous => format!("PREV({})", list(operands)),
        Operator::Struct(_) => format!("({})", list(operands)),
        Operator::First => format!("FIRST({})", list(operands)),
        Operator::ListOfRows(_) | Operator::BoundApart => list(operands),
        Operator::PartOfRow(index) => format!("{}[{}]", list(operands), index + 1),
        Operator::Builtin(Builtin::ListExtract) => format!("{}[{}]", list(&operands[..1]), list(&operands[1..])),
        Operator::If if operands[0] == Scalar::boolean(true) => scalar(&operands[1]),
        Operator::If if operands.len() == 2 => format!("{} if {}", bracketed(&operands[1]), bracketed(&operands[0])),
        Operator::InSubplan(_) => format!("{} is in", list(operands)),
        Operator::GraphTable(_) => "GRAPH_TABLE (...)".to_owned(),
        Operator::Cast(_) | Operator::TryCast(_) | Operator::ByBytes | Operator::Explained(_) | Operator::Lambda(_) => {
            list(operands)
        }
        Operator::Builtin(function) | Operator::Window(function, _) => format!("{function:?}({})", list(operands)),
        Operator::Written(written) => {
            let mut operands = operands.iter();
            let piece = |piece: &Piece| match piece {
                Piece::Words(text) | Piece::Name(text) => text.clone(),
                Piece::Builtin(function) => format!("{function:?}").to_lowercase(),
                Piece::Operand => operands.next().map(bracketed).unwrap_or_default(),
                Piece::Argument => operands.next().map(scalar).unwrap_or_default(),
            };
            written.pieces.iter().map(piece).collect()
        }
        _ => format!("{}({})", format!("{operator:?}").split('(').next().unwrap_or_default(), list(operands)),
    }
}

pub fn check(check: &Check) -> String {
    match check {
        Check::FreshIndex { index, .. } => {
            format!("that the tree index {} is fresh, by reading its edges", index.name.path())
        }
        Check::TextRank { value, .. } => format!("that {value} holds no amounts as text"),
        _ => "that a text file is read rightly".to_owned(),
    }
}

pub fn goal(search: &SearchNode) -> String {
    let Operation::Search(operation) = &search.operation else { return "the whole graph".to_owned() };
    let request = &operation.request;
    let paths = match request.goal {
        Goal::Paths(..) if search.finds_links => return "the pairs of edges that may follow each other".to_owned(),
        Goal::Reach => "ends only".to_owned(),
        Goal::Lengths => "ends and lengths".to_owned(),
        Goal::Totals(Among::All) => "totals over all paths, which are not listed".to_owned(),
        Goal::Totals(Among::Shortest) => "totals over all shortest paths, which are not listed".to_owned(),
        Goal::Subgraph { .. } => "the edges between the ends".to_owned(),
        Goal::Edges => "the edges that can be reached".to_owned(),
        Goal::Paths(Selector::EndEdges { .. }, _) => "ends only, with the first or last edge".to_owned(),
        Goal::Paths(Selector::AllCheapest, _) => "all cheapest paths".to_owned(),
        Goal::Paths(Selector::All, _) => "every path".to_owned(),
        Goal::Paths(Selector::Shortest(1), _) => "one shortest path for each pair".to_owned(),
        Goal::Paths(Selector::Shortest(k), _) => format!("the {k} shortest paths for each pair"),
        Goal::Paths(Selector::ShortestGroups(1), _) => "all shortest paths".to_owned(),
        Goal::Paths(Selector::ShortestGroups(k), _) => format!("all paths of the {k} least lengths"),
        Goal::Paths(Selector::Cheapest(k), _) => format!("the {k} cheapest for each pair"),
        Goal::Paths(other, _) => format!("the {other:?} path").to_lowercase(),
    };
    let hops = match (request.min_hops, request.max_hops) {
        (least, None) => format!("{least} or more edges"),
        (1, Some(1)) => "one edge".to_owned(),
        (least, Some(most)) if least == most => format!("exactly {least} edges"),
        (least, Some(most)) => format!("{least} to {most} edges"),
    };
    let mode = if let Goal::Paths(_, mode @ (Mode::Trail | Mode::Acyclic | Mode::Simple)) = request.goal {
        format!(", {mode:?}").to_uppercase()
    } else {
        String::new()
    };
    format!("{paths}, {hops}{mode}")
}

/// A difference between two values of a type.
fn distance(ticks: u128, data_type: &Type) -> String {
    if let Type::Decimal { scale: scale @ 1.., .. } = data_type {
        let unit = 10u128.pow((*scale).into());
        return format!("{}.{:02$}", ticks / unit, ticks % unit, usize::from(*scale));
    }
    let Some(tick) = data_type.tick() else { return ticks.to_string() };
    let nanos = ticks.saturating_mul(tick as u128);
    let units = [
        (86_400_000_000_000, "d"),
        (3_600_000_000_000, "h"),
        (60_000_000_000, "min"),
        (1_000_000_000, "s"),
        (1000, "µs"),
    ];
    let (length, name) = units.into_iter().find(|(length, _)| nanos.is_multiple_of(*length)).unwrap_or((1, "ns"));
    format!("{} {name}", nanos / length)
}

/// The same for every spelling of one condition.
fn ordering(ordering: &Ordering) -> Vec<String> {
    let (value, mut all) = (scalar(&ordering.value), Vec::new());
    let symbols = [
        (Order::LESS, ">"),
        (Order::AT_MOST, ">="),
        (Order::EQUAL, "="),
        (Order::AT_LEAST, "<="),
        (Order::GREATER, "<"),
        (Order::DIFFERENT, "<>"),
    ];
    all.extend(
        symbols
            .iter()
            .find(|(order, _)| *order == ordering.order)
            .map(|(_, symbol)| format!("{value} {symbol} PREV({value})")),
    );
    all.extend((ordering.order == Order::NEVER).then(|| format!("no {value} can follow another")));
    let gaps = [("at least", Some(ordering.min_gap).filter(|&gap| gap > 0)), ("at most", ordering.max_gap)];
    all.extend(gaps.into_iter().filter_map(|(side, gap)| {
        Some(format!("{value} is {side} {} from PREV({value})", distance(gap?, &ordering.data_type)))
    }));
    all.extend(
        ordering
            .max_span
            .map(|span| format!("{value} is at most {} from FIRST({value})", distance(span, &ordering.data_type))),
    );
    let bounds = [(">", &ordering.least), ("<", &ordering.greatest)]
        .into_iter()
        .filter_map(|(symbol, bound)| Some((symbol, bound.as_ref()?)));
    all.extend(bounds.map(|(symbol, bound)| {
        format!("{value} {symbol}{} {}", if bound.is_open { "" } else { "=" }, scalar(&bound.value))
    }));
    all
}

pub fn native_conditions(search: &SearchNode) -> Vec<String> {
    let unique = search.feeds.iter().find_map(|feed| feed.fields.get(&Field::Unique));
    search
        .orderings
        .iter()
        .flat_map(ordering)
        .chain(search.native_texts.iter().cloned())
        .chain(unique.map(|value| format!("ALL_DIFFERENT({})", scalar(value))))
        .collect()
}

/// What may grow faster than the edges and the result.
pub fn warnings(search: &SearchNode) -> Vec<String> {
    let growth = |growth: &Growth| match growth {
        Growth::PairsOfEdges(tests) => format!(
            "{} is tested on each pair of edges that meet, anywhere in the graph; at a hub that is the square of its edges",
            scalar(&Scalar::all(tests.iter().cloned()))
        ),
        Growth::NarrowedPairs(tests) => format!(
            "{} is tested on each pair of edges that the search reaches and its native conditions allow",
            scalar(&Scalar::all(tests.iter().cloned()))
        ),
        Growth::Copies(values) => format!("the edges are read once for each distinct {}", list(values)),
        Growth::LongSteps => {
            "a condition spans several edges, so all such chains are joined before the search".to_owned()
        }
    };
    let mut all: Vec<_> = search.growth.iter().map(growth).collect();
    let Operation::Search(operation) = &search.operation else { return all };
    if search.finds_links {
        return all;
    }
    if let Goal::Paths(selector, mode) = operation.request.goal {
        let has_unique = search.feeds.iter().any(|feed| feed.fields.contains_key(&Field::Unique));
        let is_counted =
            matches!(selector, Selector::Shortest(k) | Selector::Cheapest(k) if k == 1 || mode != Mode::Trail);
        let is_plain = is_counted && operation.max_cost.is_none() && operation.request.link_across_loops().is_some();
        if has_unique || (mode != Mode::Walk && !is_plain) {
            all.push("the search may have to try exponentially many paths; max_steps stops it".to_owned());
        }
        if matches!(selector, Selector::All | Selector::ShortestGroups(_) | Selector::AllCheapest)
            && operation.request.max_hops != Some(1)
        {
            all.push("each path is listed, and there may be exponentially many".to_owned());
        }
    }
    if operation.request.reads_first_edge() {
        all.push("FIRST makes a search of each first edge, from the sources even if the targets are fewer".to_owned());
    }
    if matches!(operation.request.goal, Goal::Paths(Selector::EndEdges { first: true, last: true }, _)) {
        all.push("each first edge gives a row for each last edge that it leads to".to_owned());
    }
    if search.feeds.iter().any(|feed| feed.fields.contains_key(&Field::Charge)) && operation.request.max_hops.is_none()
    {
        all.push("if a term of the SUM is negative, nothing is pruned and every path is tried".to_owned());
    }
    if operation.every_source && operation.every_target {
        all.push("nothing narrows either end, so all pairs of nodes are searched".to_owned());
    }
    all
}

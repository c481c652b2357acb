//! Builds an expression's tree from its operands and the words between them, by DuckDB's precedence.
//!
//! A tree is printed with parentheses of its own, so it must be the one that DuckDB would build. Where a word is not
//! known to bind as it is taken here, all of that level stays opaque.

use super::expression::{BinaryOperator, Element, Expr, ExprKind, Opaque};
use super::span::Span;
use super::tokens::Kind;

/// How the parser marks the word `XOR` where it is the operator, and no name. No text has this symbol.
pub const XOR: &str = "XOR ";

/// A longer run between two `AND`s or `OR`s stays flat, which bounds the height of the tree.
const MAX_ELEMENTS: usize = 64;

const COMPARISONS: [(&str, BinaryOperator); 8] = [
    ("<", BinaryOperator::Less),
    ("<=", BinaryOperator::AtMost),
    ("=", BinaryOperator::Equal),
    ("==", BinaryOperator::Equal),
    (">=", BinaryOperator::AtLeast),
    (">", BinaryOperator::Greater),
    ("<>", BinaryOperator::Different),
    ("!=", BinaryOperator::Different),
];

/// The words that bind more tightly than `NOT`, beside operators made of symbols.
const TIGHT_WORDS: &str = "NOT IS ISNULL NOTNULL DISTINCT FROM BETWEEN AND IN LIKE ILIKE GLOB SIMILAR TO ESCAPE \
                           AT TIME ZONE COLLATE ANY ALL SOME ARRAY";

/// Symbols that belong to no operator.
const LOOSE_SYMBOLS: [&str; 6] = [":", ":=", "=>", ";", ",", "."];

/// What is known of a run of elements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Run {
    /// It is one expression, as a condition is.
    Whole,
    /// It may be part of any syntax, as in `OVER (ORDER BY a AND b)`.
    Fragment,
}

/// The elements must not be empty.
pub fn tree(elements: Vec<Element>, run: Run) -> Expr {
    if run == Run::Fragment && !is_expression(&elements) {
        return flat(elements);
    }
    if let Some(tree) = exclusions(&elements) {
        return tree;
    }
    for (word, join) in [("OR", ExprKind::Or as fn(_) -> _), ("AND", ExprKind::And)] {
        let cuts = cuts(&elements, word);
        let has_gap = [0].iter().chain(&cuts).zip(cuts.iter().chain([&(elements.len() + 1)])).any(|(a, b)| b - a < 2);
        // DuckDB reports a missing operand better than we could.
        if !cuts.is_empty() && !has_gap {
            let span = span_of(&elements);
            let (mut rest, mut operands) = (elements, Vec::new());
            for cut in cuts.into_iter().rev() {
                operands.push(tree(rest.split_off(cut), Run::Fragment));
                rest.pop();
            }
            operands.push(tree(rest, Run::Fragment));
            operands.reverse();
            return Expr::new(join(operands), span);
        }
    }
    let parsed = (elements.len() <= MAX_ELEMENTS && is_expression(&elements)).then(|| negation(&elements)).flatten();
    parsed.unwrap_or_else(|| flat(elements))
}

/// `a XOR b OR c`. The two bind alike, from the left.
fn exclusions(elements: &[Element]) -> Option<Expr> {
    let is_joint = |element: &Element| element.is("OR") || element.is(XOR);
    let joints: Vec<_> = elements.iter().filter(|element| is_joint(element)).map(|joint| joint.is(XOR)).collect();
    let runs: Vec<_> = joints.chunk_by(|a, b| a == b).collect();
    if !joints.contains(&true) || runs.len() > MAX_ELEMENTS || elements.split(is_joint).any(<[_]>::is_empty) {
        return None;
    }
    let mut operands = elements.split(is_joint).map(|operand| tree(operand.to_vec(), Run::Fragment));
    let mut so_far = operands.next()?;
    for run in runs {
        let all: Vec<_> = [so_far].into_iter().chain(operands.by_ref().take(run.len())).collect();
        let span = all[0].span.to(&all[run.len()].span);
        so_far = Expr::new(if run[0] { ExprKind::Xor(all) } else { ExprKind::Or(all) }, span);
    }
    Some(so_far)
}

/// DuckDB has no `XOR`, so even among words that we do not know, each test with one in it becomes a tree.
pub fn with_exclusions(elements: Vec<Element>) -> Vec<Element> {
    if !elements.iter().any(|element| element.is(XOR)) {
        return elements;
    }
    let runs = elements.chunk_by(|a, b| is_known(a) && is_known(b));
    runs.flat_map(|run| exclusions(run).map_or_else(|| run.to_vec(), |tree| vec![Element::Operand(tree)])).collect()
}

/// The last elements, as far back as they are one operand of a comparison.
pub fn last_operand(elements: &mut Vec<Element>) -> Option<Expr> {
    let is_inside = |element: &&Element| match element {
        Element::Word(word) => {
            word.kind == Kind::Symbol
                && is_known(element)
                && !word.is(XOR)
                && !COMPARISONS.iter().any(|(symbol, _)| word.is(symbol))
        }
        Element::Operand(_) => true,
    };
    let count = elements.iter().rev().take_while(is_inside).count();
    (count > 0).then(|| tree(elements.split_off(elements.len() - count), Run::Fragment))
}

/// The index after each `AND` or `OR` that joins two tests.
fn cuts(elements: &[Element], word: &str) -> Vec<usize> {
    let mut open_betweens = 0;
    let is_cut = |element: &Element| {
        let closes = element.is("AND") && open_betweens > 0;
        open_betweens += i32::from(element.is("BETWEEN")) - i32::from(closes);
        element.is(word) && !closes
    };
    elements.iter().map(is_cut).zip(1..).filter_map(|(is_cut, after)| is_cut.then_some(after)).collect()
}

/// Whether it is an operand, or binds at least as tightly as `OR`.
fn is_known(element: &Element) -> bool {
    match element {
        Element::Operand(_) => true,
        Element::Word(word) if word.kind == Kind::Symbol => !word.is_any(&LOOSE_SYMBOLS),
        Element::Word(word) => word.is("OR") || TIGHT_WORDS.split_ascii_whitespace().any(|known| word.is(known)),
    }
}

/// Whether nothing in it binds less tightly than `OR`.
fn is_expression(elements: &[Element]) -> bool {
    let is_joined = |pair: &[Element]| match pair {
        [Element::Operand(_), Element::Operand(_)] => false,
        // Only a JSON key follows the arrow that is no lambda's.
        [arrow, key] if arrow.is("->") => key.operand().is_some_and(|key| key.span.text().starts_with('\'')),
        [before, after] => !after.is("FROM") || before.is("DISTINCT"),
        _ => true,
    };
    elements.iter().all(is_known)
        && elements.windows(2).all(is_joined)
        && !elements[0].is("DISTINCT")
        && !elements[0].is("FROM")
}

fn span_of(elements: &[Element]) -> Span {
    elements[0].span().to(elements[elements.len() - 1].span())
}

pub fn flat(elements: Vec<Element>) -> Expr {
    let (span, mut elements) = (span_of(&elements), with_exclusions(elements));
    match elements.pop() {
        Some(Element::Operand(only)) if elements.is_empty() => return only,
        last => elements.extend(last),
    }
    let locals = elements.windows(2).filter(|pair| pair[0].is("FOR")).filter_map(|pair| match &pair[1] {
        Element::Operand(operand) => operand.name().map(|name| name.key()),
        Element::Word(word) => Some(word.key()),
    });
    let opaque = Opaque { locals: locals.collect(), elements, is_atom: false, is_subquery: false };
    Expr::new(ExprKind::Opaque(opaque), span)
}

fn node(kind: ExprKind, elements: &[Element]) -> Option<Expr> {
    Some(Expr::new(kind, span_of(elements)))
}

fn binary(operator: BinaryOperator, left: Expr, right: Expr) -> Expr {
    let span = left.span.to(&right.span);
    Expr::new(ExprKind::Binary(operator, Box::new([left, right])), span)
}

/// `NOT a < b`
fn negation(elements: &[Element]) -> Option<Expr> {
    match elements {
        [not, rest @ ..] if not.is("NOT") && !rest.is_empty() => {
            node(ExprKind::Not(Box::new(negation(rest).unwrap_or_else(|| flat(rest.to_vec())))), elements)
        }
        _ => comparison(elements),
    }
}

/// `a + 1 < b`, `a NOT BETWEEN b AND c`, `a IN (1, 2)`
fn comparison(elements: &[Element]) -> Option<Expr> {
    let compares =
        |element: &Element| COMPARISONS.iter().find(|(spelling, _)| element.is(spelling)).map(|found| found.1);
    let is_looser = |element: &Element| match element {
        Element::Word(word) => compares(element).is_some() || word.kind != Kind::Symbol,
        Element::Operand(_) => false,
    };
    let indexes: Vec<_> = (0..elements.len()).filter(|&index| is_looser(&elements[index])).collect();
    let side = |range: std::ops::Range<usize>| {
        let side = elements.get(range).filter(|side| !side.is_empty())?;
        Some(sum(side).unwrap_or_else(|| flat(side.to_vec())))
    };
    let (end, is) = (elements.len(), |index: usize, word| elements[index].is(word));
    let between = |value_end, between: usize, and: usize| {
        node(ExprKind::Between(Box::new([side(0..value_end)?, side(between + 1..and)?, side(and + 1..end)?])), elements)
    };
    match indexes[..] {
        [] => sum(elements),
        [only] if is(only, "IN") && only + 2 == end => {
            Some(binary(BinaryOperator::In, side(0..only)?, side(only + 1..end)?))
        }
        [only] => Some(binary(compares(&elements[only])?, side(0..only)?, side(only + 1..end)?)),
        [not, second] if is(not, "NOT") && second == not + 1 && is(second, "IN") && second + 2 == end => {
            node(ExprKind::Not(Box::new(binary(BinaryOperator::In, side(0..not)?, side(second + 1..end)?))), elements)
        }
        [first, and] if is(first, "BETWEEN") && is(and, "AND") => between(first, first, and),
        [not, second, and] if is(not, "NOT") && second == not + 1 && is(second, "BETWEEN") && is(and, "AND") => {
            node(ExprKind::Not(Box::new(between(not, second, and)?)), elements)
        }
        _ => None,
    }
}

/// `a + 2 * b - 1`, `p || q`
fn sum(elements: &[Element]) -> Option<Expr> {
    let levels = [
        &[("||", BinaryOperator::Concatenate)][..],
        &[("+", BinaryOperator::Add), ("-", BinaryOperator::Subtract)],
        &[("*", BinaryOperator::Multiply)],
    ];
    if !elements
        .iter()
        .all(|element| element.operand().is_some() || ["||", "+", "-", "*"].iter().any(|known| element.is(known)))
    {
        return None;
    }
    for level in levels {
        for index in (1..elements.len()).rev().filter(|&index| elements[index - 1].operand().is_some()) {
            if let Some((_, operator)) = level.iter().find(|(spelling, _)| elements[index].is(spelling)) {
                return Some(binary(*operator, sum(&elements[..index])?, sum(&elements[index + 1..])?));
            }
        }
    }
    match elements {
        [Element::Operand(only)] => Some(only.clone()),
        [minus, rest @ ..] if minus.is("-") => node(ExprKind::Negate(Box::new(sum(rest)?)), elements),
        _ => None,
    }
}

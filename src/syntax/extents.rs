//! Tells from the tokens alone how far an expression, a number or a type reaches.

use super::cursor::Cursor;
use super::tokens::{Kind, Token};
use super::value_type::value_types;
use crate::error::Result;

/// The parser recurses into each `LET` that stands in another.
const MAX_BLOCKS: i32 = 16;

/// Keywords after which an operand must come.
pub const OPERATORS: &str =
    "AND OR NOT IN IS LIKE ILIKE GLOB BETWEEN CASE WHEN THEN ELSE AS DISTINCT FROM BY OF LABELED";
/// The same, where the word cannot end an expression of ours.
pub const CLAUSE_WORDS: &str =
    "SELECT WHERE HAVING QUALIFY ON USING JOIN ANY ALL SOME FOR LAMBDA ZONE TO ESCAPE LIMIT OFFSET";
/// Keywords that DuckDB reserves, and so no column has as its name unless it is quoted.
pub const RESERVED: &str = "END ISNULL NOTNULL ORDER GROUP ASC DESC COLLATE SIMILAR UNION INTERSECT EXCEPT WITH ARRAY";
const UNITS: &str = "YEAR MONTH DAY HOUR MINUTE SECOND MILLISECOND MICROSECOND WEEK QUARTER DECADE CENTURY MILLENNIUM";

pub fn is_among(token: &Token, words: &str) -> bool {
    token.kind == Kind::Word && words.split_ascii_whitespace().any(|word| token.is(word))
}

pub fn is_unit(token: &Token) -> bool {
    token.kind == Kind::Word
        && UNITS.split_ascii_whitespace().any(|unit| token.key().trim_end_matches('s').eq_ignore_ascii_case(unit))
}

/// Whether these tokens could be a whole operand, so that an operator or the end must follow.
fn ends_operand(tokens: &[Token]) -> bool {
    match tokens {
        [] => false,
        [.., dot, _] if dot.is(".") => true,
        [star] if star.is("*") => true,
        // `%` is any label here, and no operator.
        [.., before, wildcard] if wildcard.is("%") => before.is_any(&["LABELED", ":", "|", "&", "!"]),
        // The end of `LIST<INT>`.
        [before @ .., angle] if angle.is(">") => ends_in_type(before),
        [.., last] => last.kind != Kind::Symbol && !is_among(last, OPERATORS),
    }
}

/// Whether the tokens start with `STARTS WITH 'a'`, where `WITH` starts no clause.
pub fn starts_affix_test(tokens: &[Token]) -> bool {
    matches!(tokens, [word, with, value, ..]
        if word.is_any(&["STARTS", "ENDS"]) && with.is("WITH") && matches!(value.kind, Kind::Text | Kind::Parameter))
}

/// The tokens before a comma, or before one of `stops` that stands where an operator could.
pub fn extent<'a>(cursor: &mut Cursor<'a>, stops: &[&str]) -> Result<&'a [Token]> {
    let (all, mut len) = (cursor.rest, 0);
    while let Some(token) = cursor.rest.first() {
        let is_stop = || stops.iter().any(|stop| cursor.at(stop)) && !starts_affix_test(&all[len - 1..]);
        if token.is(",") || token.is(";") || (ends_operand(&all[..len]) && is_stop()) {
            break;
        }
        let count = let_length(cursor.rest).filter(|_| !ends_operand(&all[..len])).unwrap_or(1);
        cursor.rest = &cursor.rest[count..];
        len += count;
    }
    if len == 0 { Err(cursor.expected("an expression")) } else { Ok(&all[..len]) }
}

/// Whether these tokens and a `>` end in `TYPED` and a type.
fn ends_in_type(tokens: &[Token]) -> bool {
    let is_in_type = |token: &&Token| token.kind != Kind::Symbol || token.is_any(&["<", ">", "|"]);
    let run = &tokens[tokens.len() - tokens.iter().rev().take(64).take_while(is_in_type).count()..];
    let Some(start) = run.iter().rposition(|token| token.is("TYPED")) else { return false };
    let mut closed = run[start + 1..].to_vec();
    closed.push(run[start].sibling(Kind::Symbol, ">"));
    let mut cursor = Cursor::over(&closed);
    value_types(&mut cursor).is_ok() && cursor.rest.is_empty()
}

fn starts_let(tokens: &[Token]) -> bool {
    match tokens {
        [keyword, name, equals, ..] if name.is_name() && equals.is("=") => keyword.is("LET"),
        [keyword, value, name, equals, ..] => {
            keyword.is("LET") && value.is("VALUE") && name.is_name() && equals.is("=")
        }
        _ => false,
    }
}

/// How many tokens the `CASE ... END` or the `LET ... END` at the start has.
pub fn block_length(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate().filter(|(index, _)| *index == 0 || !tokens[index - 1].is(".")) {
        depth += i32::from(token.is("CASE") || starts_let(&tokens[index..])) - i32::from(token.is("END"));
        if depth <= 0 || depth > MAX_BLOCKS {
            return (depth == 0 && index > 0).then_some(index + 1);
        }
    }
    None
}

pub fn let_length(tokens: &[Token]) -> Option<usize> {
    starts_let(tokens).then(|| block_length(tokens)).flatten()
}

pub fn touches(first: &Token, second: &Token) -> bool {
    first.span.end == second.span.start
}

/// How many tokens the number at the start has: `.5` and `1e-3` are several.
pub fn number_length(tokens: &[Token]) -> usize {
    let start = usize::from(matches!(tokens, [dot, digits, ..] if dot.is(".") && touches(dot, digits)));
    match &tokens[start..] {
        [digits, ..] if digits.kind != Kind::Number => 0,
        [digits, sign, exponent, ..]
            if digits.text.ends_with(['e', 'E'])
                && !digits.key().starts_with("0x")
                && sign.is_any(&["+", "-"])
                && touches(sign, exponent) =>
        {
            start + 3
        }
        _ => start + 1,
    }
}

/// How many tokens the type at the start has: `DECIMAL(9, 2)[]`, `TIMESTAMP WITH TIME ZONE`
pub fn type_length(tokens: &[Token]) -> usize {
    let mut cursor = Cursor::over(tokens);
    if cursor.relation("").is_err() {
        return 0;
    }
    cursor.eat_any(&["PRECISION", "VARYING"]);
    cursor.group("(");
    cursor.eat_any(&["WITH TIME ZONE", "WITHOUT TIME ZONE"]);
    while cursor.group("[").is_some() {}
    tokens.len() - cursor.rest.len()
}

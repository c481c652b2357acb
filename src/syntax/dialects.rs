//! Spellings of GQL, Oracle and Google that DuckDB's expressions lack, each with ours.
//!
//! DuckDB's own error would quote one word of the compiled SQL. Nothing here may match a text that DuckDB accepts.

use super::cursor::{COMMENTS, Cursor};
use super::expression::Element;
use super::extents::{CLAUSE_WORDS, OPERATORS, RESERVED, is_among, starts_affix_test};
use super::tokens::{Kind, Token};
use crate::error::Result;

pub const PARAMETERS: &str = "a parameter is written $name, and takes its value from params";

const NORMAL_FORMS: [&str; 5] = ["NORMALIZED", "NFC", "NFD", "NFKC", "NFKD"];

fn is_plain_name(token: &Token) -> bool {
    token.is_name() && ![OPERATORS, CLAUSE_WORDS, RESERVED, "AT LET XOR"].iter().any(|words| is_among(token, words))
}

/// Whether the tokens start with `(a)-[...]-`, `(a)<-[...]-` or `(a)->(:Label)`. JSON's `(doc)->(key)` is DuckDB's.
fn starts_pattern(tokens: &[Token]) -> bool {
    let [node, rest @ ..] = tokens else { return false };
    let arrow = rest.iter().take(3).take_while(|token| token.is_any(&["<", "-", ">"])).count();
    let is_pattern = match &rest[arrow..] {
        _ if !rest[..arrow].iter().any(|token| token.is("-")) => false,
        [edge, dash, ..] if edge.inside("[").is_some() => dash.is("-"),
        [far, ..] => far.inside("(").is_some_and(|inner| inner.first().is_none_or(|first| first.is(":"))),
        [] => false,
    };
    is_pattern && node.inside("(").is_some()
}

/// Checks the outermost tokens of an expression. Inside brackets the same words may be a window's or a subquery's.
pub fn check_outermost(tokens: &[Token]) -> Result<()> {
    for index in 0..tokens.len() {
        let cursor = Cursor::over(&tokens[index..]);
        let advice = match cursor.rest {
            [_, _, first, second, ..] if cursor.at("/ /") && is_plain_name(first) && is_plain_name(second) => COMMENTS,
            _ if cursor.at("FETCH FIRST") || cursor.at("FETCH NEXT") => "write FETCH FIRST n ROWS ONLY as LIMIT n",
            _ if cursor.at(":") && index == 0 => PARAMETERS,
            _ => continue,
        };
        return Err(cursor.span().error(advice));
    }
    Ok(())
}

/// What to write, if `rest` starts with such a spelling. `before` is the part of the expression before it.
pub fn advice(before: Option<&Element>, rest: &[Token]) -> Option<&'static str> {
    let follows_operand = before.is_some_and(|before| before.operand().is_some());
    let follows_comparison =
        before.is_some_and(|before| ["=", "<", ">", "<=", ">=", "<>"].iter().any(|own| before.is(own)));
    let has =
        |group: &Token, bracket, word| group.inside(bracket).is_some_and(|all| all.iter().any(|own| own.is(word)));
    let tested = match rest {
        [is, not, word, ..] if is.is("IS") && not.is("NOT") => Some(word),
        [is, word, ..] if is.is("IS") => Some(word),
        _ => None,
    };
    Some(match rest {
        _ if tested.is_some_and(|word| word.is("BOUND")) => "write IS BOUND as IS NOT NULL",
        _ if tested.is_some_and(|word| word.is_any(&NORMAL_FORMS)) => "write x IS NORMALIZED as x = nfc_normalize(x)",
        _ if starts_pattern(rest) => "a pattern is no condition by itself; write EXISTS { pattern }",
        _ if starts_affix_test(rest) => "write this as starts_with(text, part) or ends_with(text, part)",
        [word, value, ..] if word.is("CONTAINS") && follows_operand && value.kind == Kind::Text => {
            "write this as contains(text, part)"
        }
        [colon, name, ..] if colon.is(":") && name.is_name() && follows_comparison => PARAMETERS,
        [word, ..] if word.is("#") && rest.get(1).is_some_and(|next| next.kind != Kind::Number) => COMMENTS,
        [word, fields, ..] if word.is("RECORD") && fields.inside("{").is_some() => "write RECORD {a: 1} as {a: 1}",
        [word, items, ..] if word.is("LIST") && has(items, "[", ",") => "write LIST [1, 2] as [1, 2]",
        [word, fields, ..] if word.is("STRUCT") && has(fields, "(", "AS") => "write STRUCT(1 AS a) as {a: 1}",
        [word, value, ..] if word.is("SAFE_CAST") && has(value, "(", "AS") => "write SAFE_CAST as TRY_CAST",
        [word, text, ..] if word.is("DURATION") && text.text.starts_with("'P") => {
            "write DURATION 'P1D' as INTERVAL 1 DAY"
        }
        [word, index] if word.is("OFFSET") && before.is_none() && index.inside("(").is_some() => {
            "lists count from 1; write list[OFFSET(0)] as list[1]"
        }
        [word, _, within, ..] if word.is("LISTAGG") && within.is("WITHIN") => {
            "leave out WITHIN GROUP: along a path the order is the path's, and over rows write \
             LISTAGG(x, ',' ORDER BY y)"
        }
        _ => return None,
    })
}

/// A number in one of GQL's own forms, as DuckDB writes it: `0x1F`, `0o17`, `0b11`, `1.5M`, `1.5f`, `1e-3d`.
/// Takes the last token of the number, and gives its text and the type that a suffix asks for.
pub fn number(last: &Token) -> Option<(String, Option<&'static str>)> {
    let text = last.key().replace('_', "");
    let bases = [("0x", 16), ("0o", 8), ("0b", 2)];
    if let Some((digits, base)) = bases.iter().find_map(|(prefix, base)| Some((text.strip_prefix(prefix)?, *base))) {
        return u128::from_str_radix(digits, base).ok().map(|value| (value.to_string(), None));
    }
    let suffixes = [('f', Some("FLOAT")), ('d', Some("DOUBLE")), ('m', None)];
    let (digits, name) = suffixes.iter().find_map(|(suffix, name)| Some((text.strip_suffix(*suffix)?, *name)))?;
    digits.parse::<f64>().is_ok().then(|| (digits.to_owned(), name))
}

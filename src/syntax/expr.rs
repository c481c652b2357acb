//! The little that we need to know of the shape of DuckDB's expressions.

use super::{Kind, Span, Token};

/// Never empty.
pub type Expr = Vec<Token>;

/// Words after which an operand must come.
const OPERATORS: [&str; 19] = [
    "AND", "OR", "NOT", "IN", "IS", "LIKE", "ILIKE", "GLOB", "BETWEEN", "CASE", "WHEN", "THEN", "ELSE", "AS",
    "DISTINCT", "FROM", "BY", "OF", "LABELED",
];
const OPERANDS: [&str; 12] =
    ["END", "NULL", "TRUE", "FALSE", "ISNULL", "NOTNULL", "DAY", "HOUR", "MINUTE", "SECOND", "MONTH", "YEAR"];

pub fn is_keyword(token: &Token) -> bool {
    token.is_any(&OPERATORS) || token.is_any(&OPERANDS)
}

/// Whether these tokens could be a whole operand, so that an operator or the end must follow.
pub fn ends_operand(tokens: &[Token]) -> bool {
    match tokens {
        [] => false,
        [.., dot, _] if dot.is(".") => true,
        [star] if star.is("*") => true,
        [.., last] => last.kind != Kind::Symbol && !last.is_any(&OPERATORS),
    }
}

pub fn span(tokens: &[Token]) -> Span {
    tokens[0].span.to(&tokens[tokens.len() - 1].span)
}

pub fn is_subquery(tokens: &[Token]) -> bool {
    tokens.first().is_some_and(|first| first.is_any(&["SELECT", "FROM", "WITH", "VALUES"]))
}

/// The operands of the top-level `AND`.
pub fn conjuncts(tokens: &[Token]) -> Vec<Expr> {
    if let [group] = tokens
        && let Some(inner) = group.inside("(").filter(|inner| !inner.is_empty() && !is_subquery(inner))
        && !inner.iter().any(|token| token.is(","))
    {
        return conjuncts(inner);
    }
    let (mut cases, mut betweens, mut cuts) = (0, 0, vec![0]);
    for (place, token) in tokens.iter().enumerate().filter(|&(place, _)| place == 0 || !tokens[place - 1].is(".")) {
        cases += i32::from(token.is("CASE")) - i32::from(token.is("END") && cases > 0);
        match token.key().as_str() {
            _ if cases > 0 || token.kind != Kind::Word => {}
            "or" => return vec![tokens.to_vec()],
            "between" => betweens += 1,
            "and" if betweens > 0 => betweens -= 1,
            "and" => cuts.push(place + 1),
            _ => {}
        }
    }
    cuts.push(tokens.len() + 1);
    let parts = || cuts.windows(2).map(|cut| &tokens[cut[0]..cut[1] - 1]);
    // DuckDB reports a missing operand better than we could.
    if cuts.len() == 2 || parts().any(<[Token]>::is_empty) {
        vec![tokens.to_vec()]
    } else {
        parts().flat_map(conjuncts).collect()
    }
}

/// The arguments, if these tokens start with a call of the function.
pub fn call<'a>(tokens: &'a [Token], function: &str) -> Option<&'a [Token]> {
    tokens.get(1)?.inside("(").filter(|_| tokens[0].is(function))
}

/// Whether `test` holds from some token on, at any depth.
pub fn contains(tokens: &[Token], test: &impl Fn(&[Token]) -> bool) -> bool {
    (0..tokens.len())
        .any(|place| test(&tokens[place..]) || tokens[place].children().is_some_and(|inner| contains(inner, test)))
}

pub fn mentions_prev(tokens: &[Token]) -> bool {
    contains(tokens, &|tokens| call(tokens, "PREV").is_some())
}

/// `(variable, property)`, if the tokens are just that.
pub fn property(tokens: &[Token]) -> Option<(&Token, &Token)> {
    match tokens {
        [variable, dot, name] if variable.is_name() && dot.is(".") && name.is_name() => Some((variable, name)),
        _ => None,
    }
}

/// The names that a subquery gives its own tables, or a lambda its parameters. They hide variables.
pub fn local_names(tokens: &[Token]) -> Vec<String> {
    let (mut names, mut in_from, mut in_lambda) = (Vec::new(), false, false);
    for (place, token) in tokens.iter().enumerate() {
        let is_alone = token.is_name() && !tokens.get(place + 1).is_some_and(|next| next.is("."));
        let is_loop_variable = place > 0 && tokens[place - 1].is("FOR");
        if is_alone && (in_from || in_lambda || is_loop_variable) {
            names.push(token.key());
        }
        in_lambda = token.is("LAMBDA") || (in_lambda && !token.is(":"));
        let ends_from = token.is_any(&["SELECT", "WHERE", "ON", "GROUP", "ORDER", "HAVING", "QUALIFY", "LIMIT"]);
        in_from = is_subquery(tokens) && (token.is_any(&["FROM", "JOIN"]) || (in_from && !ends_from));
    }
    names
}

/// Every name that could be a variable, in order of appearance.
pub fn names(tokens: &[Token]) -> Vec<String> {
    fn gather(tokens: &[Token], hidden: &[String], in_subquery: bool, found: &mut Vec<String>) {
        let (hidden, in_subquery) = ([hidden, &local_names(tokens)].concat(), in_subquery || is_subquery(tokens));
        for (place, token) in tokens.iter().enumerate() {
            let (before, after) = (place.checked_sub(1).map(|place| &tokens[place]), tokens.get(place + 1));
            let is_bare = !after.is_some_and(|next| next.is("."));
            let is_call = after.is_some_and(|next| next.inside("(").is_some());
            if let Some(inner) = token.children() {
                gather(inner, &hidden, in_subquery && !before.is_some_and(Token::is_name) || is_subquery(inner), found);
            } else if token.is_name() && !(is_call || (is_bare && in_subquery) || before.is_some_and(|own| own.is(".")))
            {
                found.extend(Some(token.key()).filter(|name| !hidden.contains(name)));
            }
        }
    }
    let mut found = Vec::new();
    gather(tokens, &[], false, &mut found);
    found
}

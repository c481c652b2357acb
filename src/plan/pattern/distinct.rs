//! Notices when a GQL query would list paths only to throw them away.
//!
//! If all that follows a `MATCH` works row by row up to a `RETURN DISTINCT`, repeating a row changes nothing.
//! If it also reads no path or group variable, except a path's length, one row for each length will do.

use super::Wanted;
use crate::syntax::gql::Clause;
use crate::syntax::pattern::{Factor, Group, Match};
use crate::syntax::{Token, expr};

/// The variables under a quantifier or in a union, and the conditions outside those.
fn gather<'a>(group: &'a Group, is_inner: bool, inner: &mut Vec<String>, conditions: &mut Vec<&'a [Token]>) {
    let is_inner = is_inner || group.branches.len() > 1;
    conditions.extend(group.condition.as_deref().filter(|_| !is_inner));
    for mut factor in group.branches.iter().flatten() {
        let mut is_inner = is_inner;
        if let Factor::Repeat(body, _) | Factor::Optional(body, _) = factor {
            (factor, is_inner) = (body, true);
        }
        match factor {
            Factor::Group(group) => gather(group, is_inner, inner, conditions),
            Factor::Node(own) | Factor::Edge(_, own) if is_inner => inner.extend(own.variable.as_ref().map(Token::key)),
            Factor::Node(own) | Factor::Edge(_, own) => conditions
                .extend(own.condition.iter().chain(own.properties.iter().map(|own| &own.1)).map(|own| &own[..])),
            _ => {}
        }
    }
}

/// All that is needed of the paths of `clause`, if that is less than listing them.
pub fn least_wanted(clause: &Match, later: &[Clause]) -> Option<Wanted> {
    let (mut inner, mut read) = (Vec::new(), Vec::from_iter(clause.condition.as_deref()));
    clause.paths.iter().for_each(|path| gather(&path.body, false, &mut inner, &mut read));
    for own in later {
        match own {
            Clause::Filter(condition) => read.push(condition),
            Clause::Let(definitions) => read.extend(definitions.iter().map(|own| &own.1[..])),
            Clause::Return(own) if own.distinct && own.group_by.is_none() && !clause.different_edges => {
                read.extend(
                    own.items.iter().map(|item| &item.value[..]).chain(own.page.order.iter().map(|key| &key[..])),
                );
                return judge(clause, &inner, &read);
            }
            _ => return None,
        }
    }
    None
}

fn judge(clause: &Match, inner: &[String], read: &[&[Token]]) -> Option<Wanted> {
    let paths: Vec<_> = clause.paths.iter().filter_map(|path| path.variable.as_ref().map(Token::key)).collect();
    let is_call = |rest: &[Token]| rest[0].is_name() && rest.get(1).is_some_and(|next| next.inside("(").is_some());
    // A call that we do not know could be an aggregate, a window or `random()`.
    let harmless = [
        "path_length",
        "element_id",
        "labels",
        "round",
        "abs",
        "lower",
        "upper",
        "coalesce",
        "cast",
        "in",
        "and",
        "or",
        "not",
    ];
    let is_unknown = |rest: &[Token]| is_call(rest) && !rest[0].is_any(&harmless);
    if read.iter().any(|own| matches!(own, [star] if star.is("*")) || expr::contains(own, &is_unknown)) {
        return None;
    }
    let names: Vec<_> = read.iter().flat_map(|own| expr::names(own)).collect();
    let (uses, lengths) = (names.iter().filter(|name| paths.contains(name)).count(), std::cell::Cell::new(0));
    for own in read {
        expr::contains(own, &|rest| {
            expr::call(rest, "path_length").inspect(|_| lengths.set(lengths.get() + 1)).is_some_and(|_| false)
        });
    }
    (uses == lengths.get() && !names.iter().any(|name| inner.contains(name))).then_some(if uses == 0 {
        Wanted::Pairs
    } else {
        Wanted::Lengths
    })
}

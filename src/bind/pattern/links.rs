//! Moves each condition with `PREV` or `FIRST` out of the unions in a repeated part, since it is tested between whole
//! repetitions.

use super::sequence::{Condition, Part, Sequence, Test};
use crate::bind::catalog::Kind;
use crate::bind::variable::{Name, Sort, Variable};

pub fn hoist(body: &mut Sequence) {
    if body.parts.iter().any(|part| matches!(part, Part::Union(_) | Part::Restricted(..))) {
        let links = taken_from_parts(body, &body.clone());
        body.conditions.extend(links);
    }
}

fn taken_from(sequence: &mut Sequence, body: &Sequence) -> Vec<Condition> {
    let own: Vec<_> = sequence.conditions.extract_if(.., |condition| condition.is_link_in(body)).collect();
    [own, taken_from_parts(sequence, body)].concat()
}

fn taken_from_parts(sequence: &mut Sequence, body: &Sequence) -> Vec<Condition> {
    let of_part = |part: &mut Part| match part {
        Part::Union(branches) => taken_from_union(branches, body),
        Part::Restricted(_, inner) => taken_from(inner, body),
        _ => Vec::new(),
    };
    sequence.parts.iter_mut().flat_map(of_part).collect()
}

/// One that every branch has holds whichever is taken, and can stay native. Any other needs a mark in its branch.
fn taken_from_union(branches: &mut [Sequence], body: &Sequence) -> Vec<Condition> {
    fn text(link: &Condition) -> Option<&str> {
        if let (Test::Written(test), None) = (&link.test, &link.only_in) { Some(test.span.text()) } else { None }
    }
    let all: Vec<_> = branches.iter_mut().map(|branch| taken_from(branch, body)).collect();
    let is_shared = |link: &Condition| {
        text(link).is_some() && all.iter().all(|own| own.iter().any(|other| text(other) == text(link)))
    };
    let mut links: Vec<_> = all[0].iter().filter(|link| is_shared(link)).cloned().collect();
    for (branch, own) in branches.iter_mut().zip(&all) {
        let mut mark = None;
        for mut link in own.iter().filter(|link| !is_shared(link)).cloned() {
            if let (None, Some(test)) = (&link.only_in, link.expr()) {
                let new = || Variable::unnamed(Name::Taken(test.span.start), Sort::Element(Kind::Vertex), &test.span);
                link.only_in = Some(mark.get_or_insert_with(new).name.clone());
                link.names.extend(link.only_in.clone());
            }
            links.push(link);
        }
        branch.nodes[0].variables.extend(mark);
    }
    links
}

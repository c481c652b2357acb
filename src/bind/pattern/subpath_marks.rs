//! Marks the first and the last node of `(q = ...)`, so that a match tells where that subpath lies.

use super::sequence::{Part, Sequence};
use crate::bind::catalog::Kind;
use crate::bind::variable::{Name, Sort, Variable};

pub fn marks(subpath: &Variable) -> [Name; 2] {
    [0, 1].map(|end| Name::SubpathEnd(subpath.spelling.to_ascii_lowercase(), end))
}

pub fn mark_ends(sequence: &mut Sequence, subpath: &Variable) {
    for (name, node) in marks(subpath).into_iter().zip([0, sequence.parts.len()]) {
        sequence.nodes[node].variables.push(Variable { name, sort: Sort::Element(Kind::Vertex), ..subpath.clone() });
    }
}

/// A condition that reads a subpath spans all that lies between its marks.
pub fn note_reads(sequence: &mut Sequence, subpaths: &[Variable]) {
    for condition in &mut sequence.conditions {
        let read: Vec<_> =
            subpaths.iter().filter(|subpath| condition.names.contains(&subpath.name)).flat_map(marks).collect();
        condition.names.extend(read);
    }
    sequence.parts.iter_mut().flat_map(Part::sequences_mut).for_each(|inner| note_reads(inner, subpaths));
}

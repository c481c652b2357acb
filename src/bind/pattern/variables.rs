//! The variables of a pattern, and the rules on repeating them.

use super::sequence::{NodePattern, Part, Sequence};
use crate::bind::catalog::Tables;
use crate::bind::variable::{Degree, Variable};
use crate::error::Result;

/// `vertices` is all vertex tables, here and below.
pub fn of_node(node: &NodePattern, vertices: &Tables) -> impl Iterator<Item = Variable> {
    node.variables
        .iter()
        .map(|variable| variable.clone().over(&node.tables, node.labelled.as_ref().unwrap_or(vertices)))
}

/// In order of first appearance.
pub fn of_sequence(sequence: &Sequence, vertices: &Tables) -> Result<Vec<Variable>> {
    let mut all = Vec::new();
    for (index, node) in sequence.nodes.iter().enumerate() {
        let of_next = sequence.parts.get(index).map(|part| of_part(part, vertices)).transpose()?;
        of_node(node, vertices)
            .chain(of_next.into_iter().flatten())
            .try_for_each(|variable| Variable::join(&mut all, variable))?;
    }
    Ok(all)
}

pub fn of_part(part: &Part, vertices: &Tables) -> Result<Vec<Variable>> {
    if let Part::Edge(edge) = part {
        return Ok(vec![edge.variable.clone()]);
    }
    // Each with the number of branches that have it.
    let mut all: Vec<(Variable, usize)> = Vec::new();
    for branch in part.sequences() {
        for variable in of_sequence(branch, vertices)? {
            let Some((known, branches)) = all.iter_mut().find(|(known, _)| known.name == variable.name) else {
                all.push((variable, 1));
                continue;
            };
            known.check_sort(&variable)?;
            if known.is_group() != variable.is_group() {
                let problem = format!("{} is under a quantifier in only some branches; rename one", variable.spelling);
                return Err(variable.span.error(problem));
            }
            (known.tables, known.labelled) = (&known.tables | &variable.tables, &known.labelled | &variable.labelled);
            (known.degree, *branches) = (known.degree.max(variable.degree), *branches + 1);
        }
    }
    let least = |branches| match part {
        Part::Repeat(..) => Degree::Group,
        _ if branches < part.sequences().len() => Degree::Conditional,
        _ => Degree::Single,
    };
    Ok(all
        .into_iter()
        .map(|(variable, branches)| Variable { degree: variable.degree.max(least(branches)), ..variable })
        .collect())
}

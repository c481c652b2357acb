//! Joins to each row the element whose id it has.

use super::binding::{Attribute, Binding};
use super::context::{Binder, Block};
use super::element::Element;
use super::variable::Variable;
use crate::error::Result;
use crate::plan::{Input, JoinKind, Rows, Scalar};

/// Binds the variable, which is NULL where the id is. `more` is a further attribute of it, as the block has that.
pub fn look_up(
    binder: &Binder,
    block: &mut Block,
    variable: Variable,
    id: Scalar,
    more: (Attribute, Scalar),
) -> Result<()> {
    let element = Element::new(binder.catalog(&block.scope), &variable, &[]);
    let Rows { relation, values } = element.rows();
    let ([values, ..], mut items) = (element.values(values), Vec::new());
    let found = Binding::new(variable, values, block.scope.graph).pass_on(&[], &mut items);
    let kind = JoinKind::Left(found.get(&Attribute::Id)?.equals(id));
    block.join.inputs.push(Input { relation: relation.project(items), kind });
    block.scope.bindings.push(found.with(more)?);
    Ok(())
}

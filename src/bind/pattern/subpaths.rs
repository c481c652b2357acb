//! Binds a subpath variable to the slice of the whole path between its marks.

use super::bound_path::BoundPath;
use super::subpath_marks::marks;
use crate::bind::binding::{Attribute, Binding, Origin, Values};
use crate::bind::catalog::{Catalog, Kind};
use crate::bind::context::Block;
use crate::bind::graph_values::{along, at_index, path_list};
use crate::bind::variable::Variable;
use crate::error::Result;
use crate::plan::{Builtin, Operator, Scalar, Type, Wanted};

/// Binds those of some subpaths that lie within a path of the block.
pub fn bind(catalog: &Catalog, block: &mut Block, path: &BoundPath, subpaths: &[Variable]) -> Result<()> {
    let graph = block.scope.graph;
    for subpath in subpaths {
        let [Some(first), Some(last)] = marks(subpath).map(|mark| block.scope.find(&mark)) else { continue };
        let variable = Variable { degree: first.variable.degree, ..subpath.clone() };
        if path.searches().any(|search| search.segment.wanted == Wanted::Pairs) {
            block.scope.bindings.push(Binding { variable, values: None, ends: None, graph, origin: Origin::Here });
            continue;
        }
        let (whole, mut indexed) = (path.binding(catalog, subpath, graph)?, None);
        let mut position = |mark: &Binding| {
            mark.get(&Attribute::Position)
                .map(|own| if variable.is_group() { at_index(own, &mut indexed) } else { own })
        };
        let (start, end, mut values) = (position(first)?, position(last)?, Values::new());
        let after_start = start.clone().plus(Scalar::integer(1));
        for (attribute, of_whole) in whole.listed()? {
            let value = match attribute {
                Attribute::Hops => Operator::Subtract.of([end.clone(), start.clone()]).cast(Type::BIGINT),
                Attribute::First(naming) => {
                    Builtin::ListExtract.of([path_list(&whole, Kind::Vertex, *naming)?, after_start.clone()])
                }
                _ => Builtin::ListSlice.of([of_whole.clone(), after_start.clone(), end.clone()]),
            };
            values.insert(attribute.clone(), along(value, indexed.clone()));
        }
        block.scope.bindings.push(Binding::new(variable, values, graph));
    }
    Ok(())
}

//! Answers a search over a declared tree by a range test on its stored index.
//!
//! A forest has one path between two nodes, so every mode and selector gives the same rows. The index serves wherever
//! nothing but the ends and the length of that path is read, unless the pattern is short and starts from many nodes.

use crate::error::Result;
use crate::plan::{
    Column, Comparison, Field, Item, Join, Need, Operation, Operator, Output, Query, Read, Relation, Role, Scalar,
    SearchNode, TableScan, TreeIndex, Type,
};

pub fn run(query: &mut Query) -> Result<()> {
    let mut checks = Vec::new();
    query.change_each(|relation, _| {
        if let Relation::Search(search) = relation
            && let Some(index) = &search.tree
            && let Some(ranges) = ranges(search, index)
        {
            checks.extend(index.check.clone());
            *relation = ranges;
        }
        Ok(())
    })?;
    checks.into_iter().for_each(|check| query.add_check(check));
    Ok(())
}

fn ranges(search: &SearchNode, index: &TreeIndex) -> Option<Relation> {
    let Operation::Search(operation) = &search.operation else { return None };
    // The ranges pair each node with all below it, however few hops are asked for.
    if operation.request.max_hops.is_some() && operation.may_start_widely {
        return None;
    }
    let (mut above, mut below) = (TableScan::new(&index.table, "above"), TableScan::new(&index.table, "below"));
    let column = |scan: &mut TableScan, name: &str| {
        let read = Read::Named(name.to_owned());
        Scalar::from(&scan.column(&format!("{}.{name}", scan.alias), read, None).column)
    };
    let mut ends = [&mut above, &mut below].map(|scan| match (&index.id_prefix, column(scan, "node")) {
        (Some(prefix), key) => Operator::Concatenate.of([Scalar::text(prefix), key.cast(Type::Text)]),
        (None, key) => key,
    });
    if !index.goes_down {
        ends.reverse();
    }
    let hops = Operator::Subtract.of([column(&mut below, "depth"), column(&mut above, "depth")]);
    let (mut join, request) = (Join::default(), &operation.request);
    join.require(column(&mut below, "pre").compare(Comparison::Greater, column(&mut above, "pre")));
    join.require(column(&mut below, "pre").compare(Comparison::Less, column(&mut above, "post")));
    let bounds = [
        (Comparison::AtLeast, Some(request.min_hops).filter(|&least| least > 1)),
        (Comparison::AtMost, request.max_hops),
    ];
    for (comparison, bound) in bounds {
        bound.into_iter().for_each(|bound| join.require(hops.clone().compare(comparison, Scalar::integer(bound))));
    }
    join.add(Relation::Scan(above));
    join.add(Relation::Scan(below));
    for seeds in search.feeds.iter().filter(|feed| feed.role != Role::Edge) {
        join.add(seeds.relation.clone());
        for (field, end) in [Field::Src, Field::Dst].iter().zip(&ends) {
            seeds.fields.get(field).into_iter().for_each(|seed| join.require(end.clone().equals(seed.clone())));
        }
    }
    let item = |(column, output): &(Column, Output)| {
        let value = match output {
            Output::Source => &ends[0],
            Output::Target => &ends[1],
            Output::Hops => &hops,
            _ => return None,
        };
        Some(Item { column: column.clone(), value: value.clone(), need: Need::IfRead })
    };
    Some(Relation::Join(join).project(search.outputs.iter().map(item).collect::<Option<_>>()?))
}

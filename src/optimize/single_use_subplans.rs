//! Puts a subplan that is read only once where it is read. DuckDB would do the same, but only after binding it twice.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::plan::{Check, Placement, Query, Relation, SubplanId};

/// With more, the relations could nest more deeply than DuckDB parses.
const MAX_SUBPLANS: usize = 64;

pub fn run(query: &mut Query) -> Result<()> {
    let (order, mut uses) = (query.subplan_order(), BTreeMap::<SubplanId, usize>::new());
    if order.len() > MAX_SUBPLANS {
        return Ok(());
    }
    let count = |uses: &mut BTreeMap<_, usize>, relation: &Relation, times: usize| {
        relation
            .parts()
            .flat_map(Relation::subplan_reads)
            .for_each(|read| *uses.entry(read.subplan).or_default() += times);
    };
    // A check may read its subplan several times.
    uses.extend(query.checks.iter().filter_map(Check::subplan_read).map(|read| (read.subplan, 2)));
    count(&mut uses, &query.root, 1);
    for id in order.into_iter().rev() {
        let (subplan, times) = (&mut query.subplans[id], uses[&id]);
        if subplan.placement == Placement::Named && times == 1 {
            subplan.placement = Placement::Inline;
        }
        count(&mut uses, &subplan.relation, if subplan.placement == Placement::Inline { times.min(2) } else { 1 });
    }
    query.change_each(|relation, subplans| {
        if let Relation::Shared(read) = relation
            && subplans[read.subplan].placement == Placement::Inline
            && uses[&read.subplan] == 1
        {
            *relation = subplans[read.subplan].relation.take();
        }
        Ok(())
    })
}

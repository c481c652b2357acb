//! What can be checked only once it is known what a query reads, and where.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Result, refuse};
use crate::plan::{Meaning, Operator, Query, Relation, Scalar, SubplanId, Subplans};

pub fn run(query: &mut Query) -> Result<()> {
    let scans =
        query.relations().filter_map(|relation| if let Relation::Scan(scan) = relation { Some(scan) } else { None });
    let checks: Vec<_> = scans.flat_map(|scan| &scan.columns).filter_map(|column| column.check.clone()).collect();
    checks.into_iter().for_each(|check| query.add_check(check));
    refuse_correlated_searches(query)
}

pub fn is_outer(part: &Scalar) -> bool {
    matches!(part, Scalar::Argument(_) | Scalar::Apply(Operator::Explained(_), _))
        || *part.meaning() == Meaning::OuterColumn
}

/// The first read of an outer query's column, in a relation or in one of the subplans that are `known` to have one.
fn outer_read<'a>(top: &'a Relation, known: &BTreeMap<SubplanId, &'a Scalar>) -> Option<&'a Scalar> {
    let direct = top.parts().flat_map(Relation::scalars).flat_map(Scalar::parts).find(|part| is_outer(part));
    direct.or_else(|| top.parts().flat_map(Relation::subplan_reads).find_map(|read| known.get(&read.subplan).copied()))
}

/// Whether a relation reads a column of an outer query, itself or through any subplan.
pub fn reads_outer_query(relation: &Relation, subplans: &Subplans) -> bool {
    let (mut open, mut seen) = (vec![relation], BTreeSet::new());
    while let Some(top) = open.pop() {
        if outer_read(top, &BTreeMap::new()).is_some() {
            return true;
        }
        let unseen = top.parts().flat_map(Relation::subplan_reads).filter(|read| seen.insert(read.subplan));
        open.extend(unseen.map(|read| &subplans[read.subplan].relation));
    }
    false
}

/// DuckDB would run the search once for all the rows of the outer query, and mix their edges.
fn refuse_correlated_searches(query: &Query) -> Result<()> {
    let mut known = BTreeMap::new();
    for id in query.subplan_order() {
        known.extend(outer_read(&query.subplans[id].relation, &known).map(|read| (id, read)));
    }
    let mut searches = query.relations().filter(|relation| matches!(relation, Relation::Search(_)));
    match searches.find_map(|search| outer_read(search, &known)) {
        Some(Scalar::Apply(Operator::Explained(problem), _)) => {
            refuse!(
                "{problem}\nFor a repetition to read a column of an outer query, write the GRAPH_TABLE in the text of \
                 that query, in pgq.query or pathwise.sql"
            )
        }
        Some(_) => refuse!(
            "a repetition reads a column of an outer query, or starts from one, and the text does not show where its \
             values come from; match for all of them at once, as with IN (SELECT ...), and join the result. Inside a \
             pattern, write EXISTS {{ ... }}, COUNT {{ ... }} or VALUE {{ ... }} in place of a subquery"
        ),
        None => Ok(()),
    }
}

//! Keeps DuckDB from taking two joins of the same tables for one.
//!
//! Its `common_subplan` pass numbers the tables of a join by those whose columns are still read. So in 1.5.6 and 2.0.1,
//! `SELECT a.name FROM a, e, b WHERE ... UNION ALL SELECT b.name FROM a, e, b WHERE ...` can give `a.name` twice. The
//! twin may be a search's seeds, the other half of a three-hop pattern, or another call in the user's statement.
//!
//! The pass merges only what is equal. So of any two inputs that a condition joins, one is made unlike all else.

use std::collections::BTreeSet;
use std::convert::Infallible;

use crate::plan::{Column, Join, JoinKind, Operator, Query, Relation, Scalar};

pub fn run(query: &mut Query) {
    let Ok(()) = query.change_each::<Infallible>(|relation, _| {
        if let Relation::Join(join) = relation
            && join.inputs.len() > 1
        {
            distinguish(join);
        }
        Ok(())
    });
}

/// A search has its token, and a join inside has been through this pass.
fn is_unique(relation: &Relation) -> bool {
    relation.parts().any(|part| match part {
        Relation::Join(join) => join.inputs.len() > 1,
        _ => matches!(part, Relation::Search(_)),
    })
}

fn reads_vertex_keys(relation: &Relation) -> bool {
    relation
        .parts()
        .any(|part| matches!(part, Relation::Scan(scan) if scan.columns.iter().any(|scanned| scanned.key.is_some())))
}

fn distinguish(join: &mut Join) {
    let outputs: Vec<Vec<Column>> = join.inputs.iter().map(|input| input.relation.outputs()).collect();
    let outer_tests = join.inputs.iter().filter_map(|input| match &input.kind {
        JoinKind::Inner => None,
        JoinKind::Left(test) | JoinKind::Anti(test) => Some(test),
    });
    let owners = |test: &Scalar| -> BTreeSet<usize> {
        test.columns().filter_map(|column| outputs.iter().position(|columns| columns.contains(column))).collect()
    };
    let tied: Vec<_> = join.conditions.iter().map(|condition| &condition.test).chain(outer_tests).map(owners).collect();
    let neighbours = |index: usize| -> BTreeSet<usize> {
        tied.iter().filter(|tie| tie.contains(&index)).flatten().copied().filter(|&other| other != index).collect()
    };
    let is_inner = |index: usize| join.inputs[index].is_inner();

    // DuckDB 1.5 expects a fifth of the rows from any filter, and must not come to think the edges fewer than the
    // vertices. So they are spared first, and then those inputs that have no filter yet.
    let mut candidates: Vec<_> = (0..outputs.len()).filter(|&index| !is_unique(&join.inputs[index].relation)).collect();
    candidates.sort_by_key(|&index| {
        (is_inner(index), reads_vertex_keys(&join.inputs[index].relation), tied.contains(&BTreeSet::from([index])))
    });
    let (mut spared, mut marked) = (BTreeSet::new(), Vec::new());
    for index in candidates {
        let neighbours = neighbours(index);
        if !is_inner(index) || !neighbours.is_empty() && neighbours.is_disjoint(&spared) {
            spared.insert(index);
        } else {
            marked.extend(outputs[index].first().map(Scalar::from));
        }
    }
    marked.into_iter().for_each(|column| join.require(Operator::Distinguished.of([column])));
}

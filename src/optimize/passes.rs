//! The order of the passes.

use super::connect::{self, Seeding};
use super::snapshots::{self, Parameters};
use super::{
    ends_only, far_lookups, final_checks, implied_null_tests, lowering, merged_ends, merged_projections,
    native_conditions, pruning, repeated_lookups, single_use_subplans, totals, tree_ranges, twin_joins, unused_columns,
};
use crate::error::Result;
use crate::plan::{Query, Relation, Statement};
use crate::search::Goal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rewrite {
    NativeConditions,
    UnusedColumns,
    Totals,
    EndsOnly,
    MergedEnds,
    Seeding,
    TreeRanges,
    Pruning,
    RepeatedLookups,
    FarLookups,
    SingleUseSubplans,
    Snapshots,
    ImpliedNullTests,
    MergedProjections,
}

impl Rewrite {
    pub const NAMED: [(&str, Rewrite); 14] = [
        ("native_conditions", Rewrite::NativeConditions),
        ("unused_columns", Rewrite::UnusedColumns),
        ("totals", Rewrite::Totals),
        ("ends_only", Rewrite::EndsOnly),
        ("merged_ends", Rewrite::MergedEnds),
        ("seeding", Rewrite::Seeding),
        ("tree_ranges", Rewrite::TreeRanges),
        ("pruning", Rewrite::Pruning),
        ("repeated_lookups", Rewrite::RepeatedLookups),
        ("far_lookups", Rewrite::FarLookups),
        ("single_use_subplans", Rewrite::SingleUseSubplans),
        ("snapshots", Rewrite::Snapshots),
        ("implied_null_tests", Rewrite::ImpliedNullTests),
        ("merged_projections", Rewrite::MergedProjections),
    ];
}

/// Tests leave some rewrites out, which changes no answer.
pub fn optimize(statement: &mut Statement, without: &[Rewrite], parameters: Parameters) -> Result<()> {
    let Statement::Select { text, graph_tables, partials } = statement else {
        return statement.queries_mut().into_iter().try_for_each(|query| optimize_query(query, without, parameters));
    };
    for (index, query) in graph_tables.iter_mut().enumerate() {
        let mut summarised = partials.get(&index).and_then(|partials| totals::summarised(query, partials));
        summarised.iter_mut().try_for_each(|summarised| optimize_query(summarised, without, parameters))?;
        match summarised.filter(has_totals) {
            Some(summarised) => *query = summarised,
            None => {
                partials.remove(&index);
                optimize_query(query, without, parameters)?
            }
        }
    }
    totals::choose_text(text, |index| partials.contains_key(&index));
    Ok(())
}

fn has_totals(query: &Query) -> bool {
    query
        .relations()
        .any(|relation| matches!(relation, Relation::Search(node) if matches!(node.goal(), Some(Goal::Totals(_)))))
}

fn optimize_query(query: &mut Query, without: &[Rewrite], parameters: Parameters) -> Result<()> {
    let run = |rewrite, pass: fn(&mut Query) -> Result<()>, query: &mut Query| {
        if without.contains(&rewrite) { Ok(()) } else { pass(query) }
    };
    let seeding = if without.contains(&Rewrite::Seeding) { Seeding::Off } else { Seeding::On };
    // No pass looks into the units of a path search. Lowering lays them open, for the next round.
    while query.relations().any(|relation| matches!(relation, Relation::Paths(_))) {
        native_conditions::handovers::check(query)?;
        run(Rewrite::NativeConditions, native_conditions::run, query)?;
        run(Rewrite::UnusedColumns, unused_columns::run, query)?;
        run(Rewrite::Totals, totals::run, query)?;
        run(Rewrite::EndsOnly, ends_only::run, query)?;
        run(Rewrite::MergedEnds, merged_ends::run, query)?;
        connect::run(query, seeding)?;
        lowering::run(query)?;
        run(Rewrite::TreeRanges, tree_ranges::run, query)?;
        run(Rewrite::Pruning, pruning::run, query)?;
    }
    // Truncations are seeded too, whether or not there was a search.
    connect::run(query, seeding)?;
    run(Rewrite::UnusedColumns, unused_columns::run, query)?;
    run(Rewrite::RepeatedLookups, repeated_lookups::run, query)?;
    run(Rewrite::FarLookups, far_lookups::run, query)?;
    run(Rewrite::UnusedColumns, unused_columns::run, query)?;
    final_checks::run(query)?;
    run(Rewrite::SingleUseSubplans, single_use_subplans::run, query)?;
    snapshots::check_columns(query)?;
    if !without.contains(&Rewrite::Snapshots) && snapshots::run(query, parameters)? {
        run(Rewrite::UnusedColumns, unused_columns::run, query)?;
    }
    run(Rewrite::ImpliedNullTests, implied_null_tests::run, query)?;
    run(Rewrite::MergedProjections, merged_projections::run, query)?;
    twin_joins::run(query);
    query.graph_tables.iter_mut().try_for_each(|inner| optimize_query(inner, without, parameters))
}

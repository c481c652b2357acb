//! Adds a whole `MATCH` to a block, with what holds across its paths.

use super::bound_path::BoundPath;
use super::choices::{self, Matched};
use super::joins::{FirstNode, Joiner, Matching, add_conditions, add_inner_queries};
use super::resolve::{self, Pattern};
use super::search::build_searches;
use super::segments::SplitPath;
use super::sequence::Condition;
use super::{subpaths, sums};
use crate::bind::aggregates::all_different_names;
use crate::bind::binding::{Attribute, Binding, Origin};
use crate::bind::catalog::{Catalog, Kind, Tables};
use crate::bind::context::{Binder, Block};
use crate::bind::truncation::Truncation;
use crate::bind::variable::Name;
use crate::error::Result;
use crate::plan::Cell;
use crate::search::{Mode, Selector};
use crate::syntax::pattern::Match;

/// Returns the names of the paths.
pub fn bind_match(binder: &mut Binder, block: &mut Block, clause: &Match) -> Result<Vec<Name>> {
    let (catalog, parameters, graph) =
        (binder.catalog(&block.scope), binder.context.given_parameters(), block.scope.graph);
    let earlier = block.scope.visible().into_iter().filter(|binding| binding.origin == Origin::Here);
    let mut patterns = resolve::patterns(
        clause,
        &earlier.map(|binding| binding.variable.clone()).collect::<Vec<_>>(),
        catalog,
        parameters,
    )?;
    let truncations = &resolve::truncations(clause, catalog, parameters)?;
    let matching = |pattern| matching(pattern, truncations);
    let mut conditions: Vec<_> = clause.condition.iter().flat_map(Condition::all_of).collect();
    sums::note(binder, &mut conditions);
    patterns.iter_mut().for_each(|pattern| sums::note_in(binder, &mut pattern.sequence));
    let split = |pattern| SplitPath::of_pattern(pattern, &patterns, &mut conditions, &catalog.all(Kind::Vertex));
    let splits = patterns.iter().map(split).collect::<Result<Vec<_>>>()?;

    let mut paths = Vec::new();
    for (pattern, split) in patterns.iter().zip(&splits) {
        let mut joiner = Joiner { binder, block, matching: matching(pattern), paths };
        joiner.add_path(split, FirstNode::Unknown)?;
        paths = joiner.paths;
        block.scope.bindings.push(match split.is_set {
            true => {
                Binding { variable: pattern.variable.clone(), values: None, ends: None, graph, origin: Origin::Here }
            }
            false => paths[paths.len() - 1].binding(catalog, &pattern.variable, graph)?,
        });
        subpaths::bind(catalog, block, &paths[paths.len() - 1], &pattern.subpaths)?;
    }
    let all_conditions = || splits.iter().map(|split| &split.conditions).chain([&conditions]);
    all_conditions().try_for_each(|conditions| add_conditions(binder, block, conditions))?;
    let mut matched = Vec::new();
    for ((pattern, split), path) in patterns.iter().zip(&splits).zip(&paths) {
        build_searches(binder, block, path, matching(pattern))?;
        hold_mode(catalog, block, pattern, path, split.mode)?;
        matched.push(Matched { pattern, split, path });
    }
    choices::keep_one(binder, block, clause, &matched)?;
    if clause.different_edges {
        let tables = patterns.iter().flat_map(|pattern| pattern.sequence.tables(Kind::Edge)).collect();
        require_different_edges(catalog, block, &paths, &tables)?;
    }
    add_inner_queries(binder, block, &all_conditions().flatten().collect::<Vec<_>>())?;
    // Only one choice of the ends of an unlisted path is kept, so nothing after the match may read them.
    block.scope.bindings.iter_mut().for_each(|binding| binding.ends = None);
    Ok(patterns.into_iter().map(|pattern| pattern.variable.name).collect())
}

fn matching<'a>(pattern: &'a Pattern, truncations: &'a [Truncation]) -> Matching<'a> {
    let needs_costs = pattern.selector.is_some_and(Selector::is_by_cost);
    Matching { truncations, subpaths: &pattern.subpaths, needs_costs, span: &pattern.variable.span }
}

/// A lone step cannot repeat an edge, or else is a search that sees to it.
fn require_different_edges(catalog: &Catalog, block: &mut Block, paths: &[BoundPath], tables: &Tables) -> Result<()> {
    if paths.iter().map(|path| path.steps.len()).sum::<usize>() > 1 {
        let cells = paths.iter().map(|path| path.cells(catalog, Kind::Edge, tables, catalog.naming(tables)));
        block.join.require(all_different_names(cells.collect::<Result<Vec<_>>>()?.concat()));
    }
    Ok(())
}

/// The mode of a path that has no search.
fn hold_mode(catalog: &Catalog, block: &mut Block, pattern: &Pattern, path: &BoundPath, mode: Mode) -> Result<()> {
    if mode == Mode::Trail {
        require_different_edges(catalog, block, std::slice::from_ref(path), &pattern.sequence.tables(Kind::Edge))?;
    } else if mode != Mode::Walk && !path.steps.is_empty() {
        let naming = Attribute::naming(
            catalog.naming(&path.nodes.iter().flat_map(|node| node.variable.tables.clone()).collect()),
        );
        let nodes =
            path.nodes.iter().map(|node| node.read(catalog, &naming).map(Cell::One)).collect::<Result<Vec<_>>>()?;
        let stretches =
            if mode == Mode::Simple { vec![&nodes[1..], &nodes[..path.steps.len()]] } else { vec![&nodes[..]] };
        stretches.into_iter().for_each(|stretch| block.join.require(all_different_names(stretch.to_vec())));
    }
    Ok(())
}

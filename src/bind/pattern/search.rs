//! Binds a segment as a path search: a join for each unit, and in it a cell for each track.

use std::collections::BTreeMap;

use super::bound_path::{BoundPath, PendingSearch, Step};
use super::handovers::HandoverPattern;
use super::joins::{FirstNode, Joiner, Matching, add_conditions, add_inner_queries, test};
use super::letters::{UnitPattern, spell};
use super::segments::SplitPath;
use super::tracks::Subject;
use super::{subpaths, tree_index};
use crate::bind::aggregates::{of_list, without_nulls};
use crate::bind::binding::{Attribute, Binding, Origin, Scope};
use crate::bind::catalog::{Catalog, Kind, Naming, Tables};
use crate::bind::context::{Binder, Block};
use crate::bind::expression::{self, Usage};
use crate::bind::variable::{Name, Variable};
use crate::error::{Error, Result, refuse};
use crate::plan::{
    Answer, Builtin, Cell, Column, ENDLESS_SPAN, Field, Handover, Join, Native, PathSearch, Relation, Scalar,
    TrackKind, Type, Unit, Wanted,
};
use crate::search::Mode;
use crate::syntax::Expr;

/// Units within units make the plan grow fast.
const MAX_UNITS: usize = 2000;

/// Puts each search of a path into its join. All the variables of the match must be bound by now.
pub fn build_searches(binder: &mut Binder, block: &mut Block, path: &BoundPath, matching: Matching) -> Result<()> {
    for (step, ends) in path.steps.iter().zip(path.nodes.windows(2)) {
        if let Step::Search(pending) = step {
            let search = build(binder, block, pending, [&ends[0], &ends[1]], matching)?;
            block.join.inputs[pending.input].relation = Relation::Paths(Box::new(search));
        }
    }
    Ok(())
}

fn build(
    binder: &mut Binder,
    block: &Block,
    pending: &PendingSearch,
    ends: [&Binding; 2],
    matching: Matching,
) -> Result<PathSearch> {
    let outer = &block.scope;
    let (catalog, PendingSearch { segment, tracks, .. }) = (binder.catalog(outer), pending);
    let spelling = spell(segment, catalog)?;
    binder.units += spelling.units.len() - 1;
    if binder.units > MAX_UNITS {
        refuse!("the pattern needs more than {MAX_UNITS} joins; simplify it");
    } else if segment.different_edges && segment.mode == Mode::Simple && segment.all_different.is_some() {
        // The search has one column that may not repeat, and both would need it.
        refuse!("DIFFERENT EDGES, SIMPLE and ALL_DIFFERENT cannot all hold in one search; use ACYCLIC or TRAIL");
    }
    let vertices = &(&segment.sequence.tables(Kind::Vertex) | &ends[0].variable.tables) | &ends[1].variable.tables;
    let naming = if tree_index::has_ids(catalog, segment) { Naming::Id } else { catalog.naming(&vertices) };
    // Inside its units, the search's own variables must not be mistaken for outer ones.
    let mut scope = outer.clone();
    scope.bindings.retain(|binding| !pending.is_source_of(binding));
    let units = UnitBinder {
        catalog,
        scope: scope.inner(Origin::EnclosingPattern),
        enclosing: segment.sequence.has_inner_query().then(|| {
            let mut all = block.enclosing.clone().unwrap_or_default();
            all.inputs.extend(
                block.join.inputs.iter().filter(|input| !matches!(input.relation, Relation::Paths(_))).cloned(),
            );
            all.conditions.extend_from_slice(&block.join.conditions);
            all
        }),
        pending,
        naming,
        vertices: &vertices,
        matching,
        handovers: &spelling.handovers,
    };
    let units = spelling.units.iter().map(|unit| units.bind(binder, unit)).collect::<Result<Vec<_>>>()?;

    let mut all_tracks = tracks.tracks.clone();
    for (track, subject) in all_tracks.iter_mut().zip(&tracks.subjects) {
        if *subject == Subject::Path(Attribute::Nodes(naming)) {
            track.kind = TrackKind::Names;
        }
    }
    let has_loose_unique = segment
        .all_different
        .as_ref()
        .is_some_and(|(name, value)| is_loose(binder, catalog, &tracks.variables, name, value));
    let name = |end: &Binding| end.name_among(catalog, &vertices, naming);
    let handover = |HandoverPattern { sides, comparison }: &HandoverPattern| {
        let unit = |side: usize| spelling.units.iter().position(|unit| unit.is_edge(&sides[side].variable));
        let repeats = sides.each_ref().map(|side| side.is_repeated);
        Some(Handover { units: [unit(0)?, unit(1)?], comparison: *comparison, repeats })
    };
    let handovers = spelling.handovers.iter().map(handover).collect::<Option<_>>();
    Ok(PathSearch {
        mergeable_end: None,
        regex: spelling.regex,
        units,
        start: spelling.start,
        counted: spelling.counted,
        collapses: spelling.collapses,
        wanted: segment.wanted,
        mode: segment.mode,
        max_steps: binder.context.max_steps,
        ends: [name(ends[0])?, name(ends[1])?],
        has_ids: naming == Naming::Id,
        first_node: ends[0]
            .listed()?
            .iter()
            .filter(|(attribute, _)| **attribute != Attribute::Position)
            .flat_map(|(_, value)| value.columns())
            .cloned()
            .collect(),
        source: Column::new("source", None),
        target: Column::new("target", None),
        hops: Some(tracks.hops.clone()),
        totals: Vec::new(),
        tracks: all_tracks,
        match_key: tracks.match_key.clone(),
        has_loose_unique,
        max_cost: segment.bounded_sum.as_ref().map(|(_, limit)| *limit),
        end_edges: segment.ends_read.as_ref().map(|read| tracks.end_edges(read)),
        handovers: handovers.ok_or_else(|| Error::bug("a handover has no unit"))?,
        tree: tree_index::offer(binder, outer.graph, segment, naming, matching)?
            .filter(|_| segment.bounded_sum.is_none() && segment.ends_read.is_none()),
        seed: None,
        seeds: None,
        context: Vec::new(),
    })
}

/// Whether a property of one of some variables may have equal values that the search could not tell to be so.
fn is_loose(binder: &Binder, catalog: &Catalog, variables: &[Variable], name: &Name, property: &Expr) -> bool {
    let tables = variables.iter().filter(|variable| variable.name == *name).flat_map(|variable| &variable.tables);
    tables.map(|&table| &catalog.tables[table]).any(|table| {
        property.property().and_then(|(_, name)| table.property(&name.text)).is_some_and(|found| {
            match found.data_type {
                Type::Text if found.value.is_none() => {
                    table.text_kind(&found.name, binder.context.facts) == Some(Answer::Collated)
                }
                Type::Text => true,
                _ => !found.data_type.is_scalar(),
            }
        })
    })
}

struct UnitBinder<'a> {
    catalog: &'a Catalog,
    scope: Scope,
    enclosing: Option<Join>,
    pending: &'a PendingSearch,
    naming: Naming,
    /// The tables of its nodes, those at its ends included.
    vertices: &'a Tables,
    matching: Matching<'a>,
    handovers: &'a [HandoverPattern],
}

/// One cell for all the edges of a unit.
fn merged(mut cells: Vec<Cell>) -> Cell {
    if cells.len() == 1 { cells.remove(0) } else { Cell::List(Cell::concatenated(cells, None)) }
}

impl UnitBinder<'_> {
    fn bind(&self, binder: &mut Binder, pattern: &UnitPattern) -> Result<Unit> {
        let (catalog, segment, matching) = (self.catalog, &self.pending.segment, self.matching);
        let split = SplitPath::of_unit(&pattern.sequence, segment.mode, &catalog.all(Kind::Vertex))?;
        let mut block = Block { scope: self.scope.clone(), enclosing: self.enclosing.clone(), ..Block::default() };
        let mut joiner = Joiner { binder, block: &mut block, matching, paths: Vec::new() };
        joiner.add_path(&split, FirstNode::Reached)?;
        let path = joiner.paths.remove(0);
        subpaths::bind(catalog, &mut block, &path, matching.subpaths)?;
        add_conditions(binder, &mut block, &split.conditions)?;
        build_searches(binder, &mut block, &path, matching)?;
        add_inner_queries(binder, &mut block, &split.conditions.iter().collect::<Vec<_>>())?;
        let links =
            pattern.links.iter().map(|link| test(binder, &mut block, link, Usage::Link)).collect::<Result<_>>()?;

        let (length, mut cells, mut marks) = (pattern.sequence.length(), BTreeMap::new(), Vec::new());
        let has_edges = length.most != Some(0);
        for (index, subject) in self.pending.tracks.subjects.iter().enumerate() {
            let cell = match subject {
                Subject::Path(Attribute::Nodes(naming)) if has_edges => {
                    merged(path.cells(catalog, Kind::Vertex, &segment.sequence.tables(Kind::Vertex), *naming)?)
                }
                Subject::Path(Attribute::Edges(naming)) if has_edges => {
                    merged(path.cells(catalog, Kind::Edge, &segment.sequence.tables(Kind::Edge), *naming)?)
                }
                Subject::Path(_) if has_edges => merged(path.costs(binder, &mut block)?),
                Subject::Variable(name, attribute) if pattern.reported.contains(name) => {
                    let Some(binding) = block.scope.find(name).filter(|binding| binding.origin == Origin::Here) else {
                        continue;
                    };
                    marks.extend((*attribute == Attribute::Position).then_some(index));
                    let value = binding.read(catalog, attribute)?;
                    if binding.variable.is_group() { Cell::List(value) } else { Cell::One(value) }
                }
                _ => continue,
            };
            cells.insert(Field::Carried(index), cell);
        }
        if has_edges {
            self.add_searched_fields(binder, &mut block, (pattern, &path), &mut cells)?;
        }
        let name = |node: &Binding| node.name_among(catalog, self.vertices, self.naming);
        let edge = pattern.sequence.only_edge();
        Ok(Unit {
            rows: block.join,
            near: name(&path.nodes[0])?,
            far: name(&path.nodes[path.steps.len()])?,
            hops: path.hops(),
            length,
            cells,
            links,
            native: Native::default(),
            opening: Vec::new(),
            edge_tables: edge.map(|edge| edge.variable.tables.clone()),
            is_one_way: edge.is_some_and(|edge| edge.ways().len() < 2),
            has_twins: pattern.links.iter().any(|link| link.only_in.is_some()),
            marks,
        })
    }

    /// The fields that the search itself may read.
    fn add_searched_fields(
        &self,
        binder: &mut Binder,
        block: &mut Block,
        (pattern, path): (&UnitPattern, &BoundPath),
        cells: &mut BTreeMap<Field, Cell>,
    ) -> Result<()> {
        let (catalog, segment) = (self.catalog, &self.pending.segment);
        let tables = segment.sequence.tables(Kind::Edge);
        let edges = || path.cells(catalog, Kind::Edge, &tables, catalog.naming(&tables)).map(merged);
        match segment.mode {
            Mode::Walk => {}
            Mode::Trail => _ = cells.insert(Field::Identity, edges()?),
            Mode::Acyclic | Mode::Simple => {
                _ = cells.insert(Field::Visited, merged(path.cells(catalog, Kind::Vertex, self.vertices, self.naming)?))
            }
        }
        if let Some((name, value)) = segment.all_different.as_ref().filter(|(name, _)| pattern.reported.contains(name))
        {
            let value = expression::bind(binder, block, value, Usage::Value)?;
            if block.scope.find(name).is_some_and(|binding| binding.variable.is_group()) {
                block.join.require(
                    Builtin::Length.of([without_nulls(value.clone())]).equals(Builtin::Length.of([value.clone()])),
                );
                cells.insert(Field::Unique, Cell::List(value));
            } else {
                block.join.require(value.clone().is_not_null());
                cells.insert(Field::Unique, Cell::One(value));
            }
        } else if segment.different_edges && segment.mode == Mode::Simple {
            cells.insert(Field::Unique, edges()?);
        }
        let sides = self.handovers.iter().flat_map(|handover| &handover.sides);
        for side in sides.filter(|side| pattern.is_edge(&side.variable)) {
            let value = expression::bind(binder, block, &side.property, Usage::Value)?;
            block.join.require(value.clone().is_not_null());
            if cells.insert(Field::Value, Cell::One(value.clone())).is_some_and(|other| other.single() != Some(&value))
            {
                refuse!("{ENDLESS_SPAN}");
            }
        }
        if let Some((term, _)) = &segment.bounded_sum {
            let term = expression::bind(binder, block, term, Usage::Value)?;
            let is_plain = term.data_type().is_some_and(|known| known.is_exact() || known == Type::Double);
            cells.insert(
                Field::Charge,
                Cell::One(if is_plain { term } else { of_list("sum", Scalar::list([term]), Vec::new()) }),
            );
        }
        if matches!(segment.wanted, Wanted::Paths(selector) if selector.is_by_cost()) {
            cells.insert(Field::Cost, merged(path.costs(binder, block)?));
        }
        Ok(())
    }
}

//! Finds the stored index that could answer a search, and binds the edges of a graph's trees.

use super::joins::{FirstNode, Joiner, Matching, add_conditions};
use super::segments::{Piece, Segment, SplitPath};
use super::sequence::{Condition, EdgePattern, NodePattern, Part, Test};
use crate::bind::binding::{Attribute, Scope};
use crate::bind::catalog::{Catalog, Kind, Naming, Tables, qualified};
use crate::bind::context::{Binder, Block};
use crate::bind::element::id_prefix;
use crate::bind::variable::{Name, Sort, Variable};
use crate::error::Result;
use crate::plan::{Check, Item, Placement, Relation, TreeIndex, Wanted};
use crate::search::{Mode, Selector};
use crate::syntax::definition::Tree;
use crate::syntax::pattern::Direction;
use crate::syntax::{Label, Span, Token};

pub fn label(names: &[Token]) -> Label {
    Label::OneOf(names.iter().cloned().map(Label::Named).collect())
}

/// The edges of a label, as the items `child` and `parent`. `direction` leads from the child. The ends are keys if
/// they are of one table with a one-column key, and else ids.
pub fn tree_edges(
    binder: &mut Binder,
    graph: usize,
    label: &Label,
    direction: Direction,
) -> Result<(Relation, Vec<Item>)> {
    let (catalog, span) = (&binder.context.catalogs[graph], &Span::default());
    let (tables, name) = (catalog.labelled(label, Kind::Edge)?, Name::Element(0));
    let variable = Variable::unnamed(name.clone(), Sort::Element(Kind::Edge), span).over(&tables, &tables);
    let edge = EdgePattern { variable, labels: Vec::new(), direction, cost: None };
    let end =
        |end: usize| NodePattern::any(tables.iter().map(|&table| catalog.tables[table].ends[end].table).collect());
    let (nodes, pieces) = (vec![end(edge.ways()[0]), end(1 - edge.ways()[0])], vec![Piece::Edge(Box::new(edge))]);
    let labelled = Condition::new(Test::Labelled(name, label.clone()), Vec::new());
    let conditions = Vec::from_iter((!catalog.decides(label, Kind::Edge)).then_some(labelled));
    let split = SplitPath { nodes, pieces, conditions, mode: Mode::Walk, is_set: false };

    let mut block = Block { scope: Scope { graph, bindings: Vec::new() }, ..Block::default() };
    let matching = Matching { truncations: &[], subpaths: &[], needs_costs: false, span };
    let mut joiner = Joiner { binder, block: &mut block, matching, paths: Vec::new() };
    joiner.add_path(&split, FirstNode::Unknown)?;
    let (nodes, naming) = (joiner.paths.remove(0).nodes, Attribute::naming(catalog.naming(&catalog.ends_of(&tables))));
    add_conditions(binder, &mut block, &split.conditions)?;
    let items = ["child", "parent"].into_iter().zip(nodes).map(|(name, node)| Ok(Item::new(name, node.get(&naming)?)));
    Ok((block.take_rows(), items.collect::<Result<_>>()?))
}

pub fn towards_parent(tree: &Tree) -> Direction {
    if tree.parent_is_source { Direction::Backward } else { Direction::Forward }
}

/// The trees that have an index, with their edge tables.
fn indexed(catalog: &Catalog) -> impl Iterator<Item = (&Tree, Tables)> {
    let trees = catalog.trees.iter().filter(|tree| tree.index.is_some());
    trees.filter_map(|tree| Some((tree, catalog.labelled(&label(&tree.labels), Kind::Edge).ok()?)))
}

/// Whether a segment repeats the edges of an indexed tree over several vertex tables. Such an index has ids, not keys.
pub fn has_ids(catalog: &Catalog, segment: &Segment) -> bool {
    let edges = segment.sequence.tables(Kind::Edge);
    indexed(catalog)
        .any(|(_, tables)| edges.is_subset(&tables) && catalog.naming(&catalog.ends_of(&tables)) == Naming::Id)
}

/// The edge that a segment repeats, one way and with no condition, if that is all that it does.
fn plain_edge(segment: &Segment) -> Option<&EdgePattern> {
    let [Part::Repeat(body, quantifier)] = &segment.sequence.parts[..] else { return None };
    let edge = body.only_edge()?;
    let is_loop = body.nodes[0].names().any(|name| body.nodes[1].names().any(|other| other == name));
    let is_free = body.conditions.is_empty()
        && segment.sequence.conditions.is_empty()
        && body.nodes.iter().all(|node| node.labelled.is_none());
    let is_counted = segment.all_different.is_some() || matches!(segment.wanted, Wanted::Paths(Selector::Cheapest(_)));
    (is_free && !is_loop && !is_counted && quantifier.max != Some(0) && edge.ways().len() == 1).then_some(edge)
}

/// `naming` is how the search names its nodes.
pub fn offer(
    binder: &mut Binder,
    graph: usize,
    segment: &Segment,
    naming: Naming,
    matching: Matching,
) -> Result<Option<TreeIndex>> {
    let catalog = &binder.context.catalogs[graph];
    let Some(edge) = plain_edge(segment).filter(|_| matching.truncations.is_empty()) else { return Ok(None) };
    let is_ours = |(tree, tables): &(&Tree, Tables)| {
        *tables == edge.variable.labelled && catalog.decides(&label(&tree.labels), Kind::Edge)
    };
    let Some((tree @ Tree { index: Some(index), .. }, tables)) = indexed(catalog).find(is_ours) else {
        return Ok(None);
    };
    let ends = catalog.ends_of(&tables);
    let id_prefix = match (catalog.naming(&ends), naming) {
        (Naming::Id, Naming::Key) => return Ok(None),
        (Naming::Key, Naming::Id) => catalog.only_table(&ends).map(id_prefix),
        _ => None,
    };
    let table = catalog.located.table(qualified(&catalog.name, index));
    let mut check = None;
    if !tree.trusted {
        let (rows, items) = tree_edges(binder, graph, &label(&tree.labels), towards_parent(tree))?;
        let edges = binder.subplans.add(rows.project(items), Placement::Inline);
        check = Some(Check::FreshIndex {
            edges,
            index: table.clone(),
            graph: catalog.name.clone(),
            tree: tree.name.text.clone(),
        });
    }
    Ok(Some(TreeIndex { table, goes_down: edge.direction != towards_parent(tree), id_prefix, check }))
}

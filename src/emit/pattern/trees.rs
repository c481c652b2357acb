//! The forests of a graph, and repetition over one as a range test on its index.
//!
//! A forest has one path between two nodes, so every mode and selector gives the same rows. The index
//! serves wherever nothing but the ends and the length of that path is read.

use super::search::Search;
use super::{Attr, Block, BlockId, Writer, element_id};
use crate::emit::conjunction;
use crate::emit::quote::{name, qualified_name, string};
use crate::emit::relation::relation;
use crate::emit::trees::Forest;
use crate::error::Result;
use crate::plan::Type;
use crate::plan::catalog::{Tables, qualified};
use crate::plan::pattern::{Leg, Segment, Walk, Wanted};
use crate::search::Selector;
use crate::syntax::definition::Tree;
use crate::syntax::pattern::{Direction, Label};
use crate::syntax::{graph_table, tokenise};

pub struct Indexed {
    index: String,
    /// The search's name for the node of a row, with `{row}` for that row.
    node: String,
    goes_down: bool,
    /// Fails if the index is stale, and else is false.
    pub check: Option<String>,
}

impl<'a> Writer<'a> {
    /// The edges of some labels in the graph. Their ends are keys if those are of one table with a one-column key, and else ids.
    pub fn forest(&mut self, graph: usize, labels: &[&str], parent_is_source: bool) -> Result<Forest<'a>> {
        let labels: Vec<_> = labels.iter().map(|label| name(label)).collect();
        let (text, block) =
            (format!("g MATCH (a)-[e:{}]->(b)", labels.join("|")), self.new_block(Block { graph, ..Block::default() }));
        self.add_match(block, &graph_table::parse(&tokenise("a label", &text)?)?.clause, None)?;
        let ends =
            ["a", "b"].iter().filter_map(|end| self.variable(block, end)).flat_map(|own| own.tables.clone()).collect();
        let (attr, [child, parent]) =
            (self.identifier(block, &ends), if parent_is_source { ["b", "a"] } else { ["a", "b"] });
        let columns = format!(
            "{} AS child, {} AS parent",
            self.read_as(block, child, &attr)?,
            self.read_as(block, parent, &attr)?
        );
        let has_integers =
            matches!(self.catalog(block).single_key(&ends), Some(key) if matches!(key.own_type, Type::Integer { .. }));
        Ok(Forest {
            function: self.function,
            edges: self.select(block, &columns, None)?,
            is_strict: true,
            has_integers,
            is_ranked: false,
        })
    }

    pub fn declared_forest(&mut self, graph: usize, tree: &Tree) -> Result<Forest<'a>> {
        self.catalogs[graph].labelled(&label(tree), true)?;
        self.forest(graph, &tree.labels.iter().map(|own| own.text.as_str()).collect::<Vec<_>>(), tree.parent_is_source)
    }

    /// Whether a segment repeats the edges of an indexed tree over several vertex tables. Such an index has ids, not keys.
    pub(super) fn wants_ids(&self, block: BlockId, segment: &Segment) -> bool {
        let (catalog, edges) = (self.catalog(block), segment.scope.tables(true));
        let spans_tables = |tables: &Tables| {
            self.identifier(
                block,
                &tables.iter().flat_map(|&table| &catalog.tables[table].ends).map(|end| end.table).collect(),
            ) == Attr::Id
        };
        let indexed = catalog.trees.iter().filter(|tree| tree.index.is_some());
        indexed
            .filter_map(|tree| catalog.labelled(&label(tree), true).ok())
            .any(|(tables, _)| edges.is_subset(&tables) && spans_tables(&tables))
    }

    /// The index that could answer a search: one that repeats exactly a tree's edges, one way, with no condition.
    pub(super) fn indexed(&mut self, block: BlockId, search: usize, walk: &Walk) -> Result<Option<Indexed>> {
        let (graph, catalog, search) = (self[block].graph, self.catalog(block), self.search(block, search)?);
        let (segment, node) = (&search.segment, search.node.clone());
        let [Leg::Repeat(body, ..)] = &segment.scope.legs[..] else { return Ok(None) };
        let [Leg::Edge(edge)] = &body.legs[..] else { return Ok(None) };
        let is_plain = body.conditions.is_empty()
            && body.stops.iter().all(|stop| stop.labelled.is_none())
            && segment.scope.conditions.is_empty()
            && segment.all_different.is_none()
            && self[block].truncations.is_empty();
        let is_plain = is_plain
            && !walk.steps.is_empty()
            && search.context.is_empty()
            && !matches!(segment.wanted, Wanted::Paths(Selector::Cheapest(_)));
        let is_loop = body.stops[0].keys().any(|key| body.stops[1].keys().any(|other| other == key));
        let is_ours =
            |tree: &&Tree| catalog.labelled(&label(tree), true).is_ok_and(|own| own == (edge.labelled.clone(), true));
        let found = catalog
            .trees
            .iter()
            .filter(is_ours)
            .find_map(|tree| Some((tree, qualified(&catalog.name, tree.index.as_ref()?))));
        let (Some((tree, index)), Direction::Forward | Direction::Backward, true, false) =
            (found, edge.direction, is_plain, is_loop)
        else {
            return Ok(None);
        };

        let ends: Tables =
            edge.labelled.iter().flat_map(|&table| &catalog.tables[table].ends).map(|end| end.table).collect();
        if node != Attr::Id && self.identifier(block, &ends) == Attr::Id {
            return Ok(None);
        }
        let as_id = ends.first().filter(|_| node != self.identifier(block, &ends) && node == Attr::Id);
        let node = as_id
            .map_or("{row}.node".to_owned(), |&table| element_id(&catalog.tables[table], &["{row}.node".to_owned()]));
        let table = qualified_name(&index);
        let (index, goes_down) = (
            relation(&catalog.located.relation(index)),
            tree.parent_is_source == (edge.direction == Direction::Forward),
        );
        let graph_name = if catalog.name.0.iter().any(|part| part.contains(['.', '"'])) {
            qualified_name(&catalog.name)
        } else {
            catalog.name.0.join(".")
        };
        let rebuild = format!(
            "CREATE OR REPLACE TABLE {table} AS FROM pgq.graph_tree_index({}, {})",
            string(&graph_name),
            string(&tree.name.text)
        );
        let stale = string(&format!(
            "{}: the index of the tree {} is stale; rebuild it with {rebuild}",
            self.function, tree.name.text
        ));
        let digest = |child, rows: &str| {
            format!("(SELECT (count(*), coalesce(sum(hash(hash({child}, parent))), 0)) FROM {rows})")
        };
        let check = (!tree.trusted).then(|| self.declared_forest(graph, tree)).transpose()?.map(|forest| {
            format!(
                "if({} = {}, false, error({stale}))",
                digest("child", &format!("({})", forest.edges)),
                digest("node", &format!("{index} WHERE parent IS NOT NULL"))
            )
        });
        Ok(Some(Indexed { index, node, goes_down, check }))
    }
}

fn label(tree: &Tree) -> Label {
    Label::OneOf(tree.labels.iter().cloned().map(Label::Named).collect())
}

impl Search {
    pub fn usable_index(&self) -> Option<&Indexed> {
        self.index.as_ref().filter(|_| self.tracks.is_empty())
    }
}

impl Indexed {
    /// In place of the scan. `seeds` are the CTEs with `src` and with `dst`.
    pub fn text(&self, walk: &Walk, seeds: [Option<&str>; 2]) -> String {
        let [source, target] = if self.goes_down { ["above", "below"] } else { ["below", "above"] }
            .map(|row| self.node.replace("{row}", row));
        let mut conditions = vec!["below.pre > above.pre AND below.pre < above.post".to_owned()];
        conditions.extend((walk.request.min_hops > 1).then(|| format!("hops >= {}", walk.request.min_hops)));
        conditions.extend(walk.request.max_hops.map(|most| format!("hops <= {most}")));
        let mut from = vec![format!("{0} AS above, {0} AS below", self.index)];
        for ((cte, node), column) in seeds.into_iter().zip([&source, &target]).zip(["src", "dst"]) {
            let Some(cte) = cte else { continue };
            super::intern(&mut from, cte.to_owned());
            conditions.push(format!("{node} = {cte}.{column}"));
        }
        format!(
            "SELECT {source} AS source, {target} AS target, below.depth - above.depth AS hops, NULL AS cost\n  FROM {}\n  WHERE {}",
            from.join(", "),
            conjunction(&conditions)
        )
    }
}

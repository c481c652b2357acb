//! Adds a `MATCH` to a block: a relation for each node, edge and search, and the conditions between them.

use super::elements::Column;
use super::read::{Cell, concatenated, equal_columns};
use super::{Attr, Binding, BlockId, Filter, Hop, Writer};
use crate::error::Result;
use crate::plan::Type;
use crate::plan::pattern::{
    self, Condition, Cut, Degree, Edge, Pattern, Piece, Sort, Stop, Test, Variable, Wanted, is_hidden,
};
use crate::search::Mode;
use crate::syntax::Span;
use crate::syntax::pattern::{Direction, Match};

/// A cut whose variables are bound, but whose searches and conditions are still to come.
pub struct Joined {
    pub cut: Cut,
    /// The variable of each stop.
    pub stops: Vec<String>,
    pub hops: Vec<Hop>,
}

impl Writer<'_> {
    /// Returns the path variables. `least` is as for [`Cut::of`].
    pub(super) fn add_match(&mut self, block: BlockId, clause: &Match, least: Option<Wanted>) -> Result<Vec<String>> {
        let (context, earlier): (_, Vec<_>) =
            (self.context(block), self[block].bindings.iter().map(|own| own.0.clone()).collect());
        let (patterns, truncations) = pattern::resolve(clause, &earlier, context)?;
        self[block].truncations = truncations.into();
        let mut conditions: Vec<_> = clause.condition.iter().flat_map(Condition::all_of).collect();
        let mut all = Vec::new();
        for pattern in &patterns {
            let cut = Cut::of(pattern, &mut conditions, least, &context.catalog.all(false))?;
            all.push(self.bind(block, cut, &pattern.variable, false)?);
        }
        all.iter().try_for_each(|joined| self.build_searches(block, joined))?;
        for (joined, pattern) in all.iter().zip(&patterns) {
            joined.cut.conditions.iter().try_for_each(|condition| self.add_condition(block, condition))?;
            self.hold_mode(block, joined)?;
            if joined.cut.is_set {
                self.count_bindings_once(block, joined, pattern)?;
            }
        }
        if clause.different_edges {
            let hops: Vec<_> = all.iter().flat_map(|joined| joined.hops.clone()).collect();
            let tables = patterns.iter().flat_map(|pattern| pattern.scope.tables(true)).collect();
            let cells = if hops.len() > 1 {
                self.cells(block, &hops, &Attr::Edges(self.identifier(block, &tables).into()))?
            } else {
                Vec::new()
            };
            self.require_different(block, &cells);
        }
        conditions.iter().try_for_each(|condition| self.add_condition(block, condition))?;
        Ok(patterns.into_iter().map(|pattern| pattern.variable.name).collect())
    }

    /// If `trusts_first`, the first node is known to exist, and is not joined unless something is read of it.
    pub(super) fn bind(&mut self, block: BlockId, cut: Cut, path: &Variable, trusts_first: bool) -> Result<Joined> {
        let (mut stops, mut hops) = (Vec::new(), Vec::new());
        let skips_first =
            trusts_first && cut.stops[0].names.is_empty() && matches!(cut.pieces.first(), Some(Piece::Edge(_)));
        stops.push(if skips_first { self.hidden() } else { self.bind_stop(block, &cut.stops[0], "0", &path.span)? });
        for (place, piece) in cut.pieces.iter().enumerate() {
            let (before, [near, far]) = (self.hops(block, &hops)?, [&cut.stops[place], &cut.stops[place + 1]]);
            let edge = match piece {
                Piece::Edge(edge) => edge,
                Piece::Search(segment) => {
                    hops.push(Hop::Search(self.bind_search(block, segment, &before)?));
                    let after = self.hops(block, &hops)?;
                    stops.push(self.bind_stop(block, far, &after, &path.span)?);
                    continue;
                }
            };
            let relation = self.bind_edge(block, edge, [near, far], &before)?;
            let end_of = |name: &str, stop: &Stop, end, place| {
                (Variable::new(name, Sort::Node, &stop.tables, &path.span), Binding::EndOf { relation, end, place })
            };
            let origin = if skips_first && place == 0 {
                self[block].bindings.push(end_of(&stops[0], near, Column::Near, before));
                let origin = self.identity(block, &stops[0])?;
                origin.1.iter().for_each(|column| self.require(block, format!("{column} IS NOT NULL")));
                origin
            } else {
                self.join_end(block, relation, &stops[place], Column::Near)?
            };
            let ways: Vec<_> = edge.direction.ways().collect();
            let is_ranked = self.truncate(block, relation, &ways, &near.tables, origin)?;
            hops.push(Hop::Edge { edge: edge.name.clone(), far: String::new(), cost: None });
            let after = self.hops(block, &hops)?;
            // Ranking has looked the far node up already. A text key may be spelt otherwise there, under a collation.
            let mut keys = far.tables.iter().flat_map(|&table| &self.catalog(block).tables[table].key);
            let is_last = place + 1 == cut.pieces.len();
            if is_ranked && is_last && far.names.is_empty() && keys.all(|key| key.own_type != Type::Text) {
                stops.push(self.hidden());
                self[block].bindings.push(end_of(&stops[place + 1], far, Column::Far, after));
            } else {
                stops.push(self.bind_stop(block, far, &after, &path.span)?);
                self.join_end(block, relation, &stops[place + 1], Column::Far)?;
            }
            hops[place] = Hop::Edge { edge: edge.name.clone(), far: stops[place + 1].clone(), cost: None };
        }
        for (hop, piece) in hops.iter_mut().zip(&cut.pieces) {
            if let (Hop::Edge { cost, .. }, Piece::Edge(Edge { cost: Some(own), .. })) = (hop, piece) {
                *cost = Some(format!("({})", self.render(block, own)?));
            }
        }
        let degree = if cut.is_set { Degree::Group } else { Degree::Single };
        self[block]
            .bindings
            .push((Variable { degree, ..path.clone() }, Binding::Path { first: stops[0].clone(), hops: hops.clone() }));
        Ok(Joined { cut, stops, hops })
    }

    pub(super) fn build_searches(&mut self, block: BlockId, Joined { cut, stops, hops }: &Joined) -> Result<()> {
        for (place, hop) in hops.iter().enumerate() {
            if let Hop::Search(relation) = hop {
                self.build_search(block, *relation, [&stops[place], &stops[place + 1]], &cut.stops[place])?;
            }
        }
        Ok(())
    }

    pub(super) fn add_condition(&mut self, block: BlockId, condition: &Condition) -> Result<()> {
        let sql = match &condition.test {
            Test::Sql(tokens) => self.render(block, tokens)?,
            Test::Labelled(name, label) => self.is_labelled(block, name, label, &mut Default::default())?,
        };
        let tokens = condition.sql();
        let is_join = tokens.iter().any(|own| own.is_any(&["=", "IN", "SAME"]))
            && !tokens.iter().any(|own| own.is_any(&["<", ">", "!", "NOT", "OR"]));
        self[block].filters.push(Filter { sql: format!("({sql})"), is_join, is_narrowing: true });
        Ok(())
    }

    /// Binds a variable, and if the name is taken, joins the two.
    pub(super) fn declare(&mut self, block: BlockId, variable: Variable, binding: Binding) -> Result<()> {
        // A search that has the name as well will read this binding from outside.
        let is_free = matches!(self.bound_here(block, &variable.name), Some((_, Binding::Carried { .. })));
        if is_free || self.variable(block, &variable.name).is_none() {
            self[block].bindings.push((variable, binding));
            return Ok(());
        }
        let (twin, is_outside) = (self.hidden(), self.bound_here(block, &variable.name).is_none());
        self[block].bindings.push((Variable { name: twin.clone(), ..variable.clone() }, binding.clone()));
        let same = self.same(block, &variable.name, &twin)?;
        self.join(block, same);
        // From here on the unit reads its own.
        self[block].bindings.extend(is_outside.then_some((variable, binding)));
        Ok(())
    }

    /// Returns the name of a variable that is bound to the stop's node.
    fn bind_stop(&mut self, block: BlockId, stop: &Stop, place: &str, span: &Span) -> Result<String> {
        let (own, labelled) = (self.hidden(), stop.labelled.clone().unwrap_or_else(|| self.catalog(block).all(false)));
        let reusable =
            |name| self.bound_here(block, name).filter(|known| !matches!(known.1, Binding::Carried { .. })).cloned();
        let known = stop.names.iter().find_map(|name| reusable(&name.0));
        let (variable, binding) = known.clone().unwrap_or_else(|| {
            let relation =
                self.add_element(block, stop.tables.iter().map(|&table| (table, 0)).collect(), &labelled, false);
            (
                Variable { labelled, ..Variable::new(&own, Sort::Node, &stop.tables, span) },
                Binding::Element { relation, place: place.to_owned() },
            )
        });
        self[block].bindings.push((Variable { name: own.clone(), ..variable.clone() }, binding.clone()));
        // An earlier clause may have bound it more widely, or to NULL.
        if known.is_some() && (variable.degree != Degree::Single || !variable.tables.is_subset(&stop.tables)) {
            let tables: Vec<_> = stop.tables.iter().map(usize::to_string).chain(["-1".to_owned()]).collect();
            let table = self.read(block, &own, &Attr::Table)?;
            self.require(block, format!("{table} IN ({})", tables.join(", ")));
        }
        for (name, span) in stop.names.iter().filter(|name| !name.0.eq_ignore_ascii_case(&variable.name)) {
            self.declare(
                block,
                Variable { name: name.clone(), span: span.clone(), ..variable.clone() },
                binding.clone(),
            )?;
        }
        Ok(own)
    }

    fn bind_edge(&mut self, block: BlockId, edge: &Edge, [near, far]: [&Stop; 2], place: &str) -> Result<usize> {
        let fits = |&(table, way): &(usize, usize)| {
            let ends = &self.catalog(block).tables[table].ends;
            near.tables.contains(&ends[way].table) && far.tables.contains(&ends[1 - way].table)
        };
        let branches = edge
            .tables
            .iter()
            .flat_map(|&table| edge.direction.ways().map(move |way| (table, way)))
            .filter(fits)
            .collect();
        let relation = self.add_element(block, branches, &edge.labelled, edge.direction == Direction::Either);
        let variable = Variable {
            labelled: edge.labelled.clone(),
            ..Variable::new(&edge.name, Sort::Edge, &edge.tables, &edge.span)
        };
        self.declare(block, variable, Binding::Element { relation, place: place.to_owned() }).map(|()| relation)
    }

    /// Returns the node's identity.
    fn join_end(
        &mut self,
        block: BlockId,
        edge: usize,
        node: &str,
        end: fn(Attr) -> Column,
    ) -> Result<(Vec<Attr>, Vec<String>)> {
        let (attrs, columns) = self.identity(block, node)?;
        let own: Vec<_> = attrs.iter().map(|attr| self.element_column(block, edge, end(attr.clone()))).collect();
        self.join(block, equal_columns(&own, &columns));
        Ok((attrs, columns))
    }

    fn require_different(&mut self, block: BlockId, cells: &[Cell]) {
        let singles: Vec<_> =
            cells.iter().filter_map(|cell| if let Cell::One(own) = cell { Some(own) } else { None }).collect();
        if singles.len() < cells.len() || cells.len() > 8 {
            return self.require(block, format!("list_unique({0}) = len({0})", concatenated(cells)));
        }
        for (place, own) in singles.iter().enumerate() {
            singles[..place].iter().for_each(|other| self.require(block, format!("{other} <> {own}")));
        }
    }

    /// The mode of a path that has no search.
    fn hold_mode(&mut self, block: BlockId, Joined { cut, stops, hops }: &Joined) -> Result<()> {
        if cut.mode == Mode::Trail {
            let edges = cut
                .pieces
                .iter()
                .filter_map(|piece| if let Piece::Edge(edge) = piece { Some(&edge.tables) } else { None });
            let attr = Attr::Edges(self.identifier(block, &edges.flatten().copied().collect()).into());
            let cells = if hops.len() > 1 { self.cells(block, hops, &attr)? } else { Vec::new() };
            self.require_different(block, &cells);
        } else if cut.mode != Mode::Walk {
            let tables =
                stops.iter().filter_map(|stop| self.variable(block, stop)).flat_map(|own| own.tables.clone()).collect();
            let attr = self.identifier(block, &tables);
            let nodes =
                stops.iter().map(|stop| self.read_as(block, stop, &attr).map(Cell::One)).collect::<Result<Vec<_>>>()?;
            let stretches =
                if cut.mode == Mode::Simple { vec![&nodes[1..], &nodes[..hops.len()]] } else { vec![&nodes[..]] };
            stretches.into_iter().for_each(|stretch| self.require_different(block, stretch));
        }
        Ok(())
    }

    /// A search for pairs gives each once. This keeps one choice of whatever else has no name.
    fn count_bindings_once(
        &mut self,
        block: BlockId,
        Joined { cut, stops, hops }: &Joined,
        pattern: &Pattern,
    ) -> Result<()> {
        let (mut named, mut nameless) = (vec!["0".to_owned()], Vec::new());
        for (stop, variable) in cut.stops.iter().zip(stops).filter(|(stop, _)| stop.keys().all(|key| is_hidden(&key))) {
            nameless.extend(self.identity(block, variable)?.1.into_iter().filter(|_| !stop.tables.is_empty()));
        }
        for (piece, hop) in cut.pieces.iter().zip(hops) {
            if let (Piece::Search(segment), Hop::Search(relation)) = (piece, hop) {
                nameless.extend(
                    (segment.wanted != Wanted::Pairs)
                        .then(|| self.match_key(block, *relation))
                        .transpose()?
                        .into_iter()
                        .flatten(),
                );
            }
        }
        if nameless.is_empty() {
            return Ok(());
        }
        for own in pattern.scope.variables(&self.catalog(block).all(false))? {
            let is_readable = !matches!(self.bound_here(block, &own.name), Some((_, Binding::Carried { relation, .. })) if self.gives_pairs(block, *relation));
            if is_readable && own.degree != Degree::Group && !is_hidden(&own.name) {
                named.extend(self.identity(block, &own.name)?.1);
            }
        }
        // Rows of an earlier clause or another pattern that share the named elements all see the same choices.
        self[block].qualify.push(format!(
            "dense_rank() OVER (PARTITION BY {} ORDER BY {}) = 1",
            named.join(", "),
            nameless.join(", ")
        ));
        Ok(())
    }
}

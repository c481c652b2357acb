//! A segment as a relation of its block: a unit block for each step, and a column for each thing read of its paths.

use super::elements::{attr_type, null};
use super::read::Cell;
use super::steps::StepBlock;
use super::{Attr, Binding, BlockId, Source, Writer, spelled};
use crate::error::{Error, Result, refuse};
use crate::plan::carried;
use crate::plan::pattern::{Degree, Segment, Stop, Variable, Walk, Wanted, is_hidden, is_mark};
use crate::search::Selector;

/// Units within units make the SQL grow fast.
const MAX_BLOCKS: usize = 2000;

pub const UNLISTED: &str = "an unbounded repetition with no mode or selector gives each pair of ends once, not its paths; \
                            to read them add a bound such as {1,5}, a mode such as TRAIL, or a selector such as ANY SHORTEST";

pub struct Search {
    pub segment: Segment,
    variables: Vec<Variable>,
    /// Those of its variables that the block had bound already.
    repeated: Vec<(String, String)>,
    pub walk: Option<Walk>,
    pub index: Option<super::trees::Indexed>,
    /// How the search names a node, and the SQL for that name of its two ends.
    pub node: Attr,
    pub ends: [String; 2],
    /// Whether its units mention a variable of the block, and so have the context among their relations.
    pub reads_outside: bool,
    /// What its units read from the block. It runs on a copy of the graph for each distinct row of these.
    pub context: Vec<String>,
    /// The SQL for the least and the greatest value that the first node allows.
    pub window: [Option<String>; 2],
    pub steps: Vec<StepBlock>,
    /// Each way to match an empty path, and its node.
    pub empties: Vec<(BlockId, String)>,
    pub tracks: Vec<Track>,
    carried: Vec<(Option<String>, Attr)>,
    /// The columns that together tell one match from another, if duplicates must be removed.
    pub match_key: Vec<String>,
}

/// A column of the relation, for the paths that the search finds and for each way to be empty.
pub struct Track {
    of: (Option<String>, Attr),
    pub found: String,
    pub empties: Vec<String>,
}

impl Search {
    pub fn carried_count(&self) -> usize {
        self.carried.len()
    }

    /// `id` is a real node's name, and `context` the columns of the context.
    pub fn named(context: &[String], id: &str) -> String {
        if context.is_empty() { id.to_owned() } else { format!("({} || {id})", spelled(context)) }
    }
}

impl Writer<'_> {
    pub(super) fn search(&self, block: BlockId, relation: usize) -> Result<&Search> {
        if let Source::Search(search) = &self[block].relations[relation].source {
            Ok(search)
        } else {
            Err(Error::bug("no search"))
        }
    }

    pub(super) fn search_mut(&mut self, block: BlockId, relation: usize) -> Result<&mut Search> {
        if let Source::Search(search) = &mut self[block].relations[relation].source {
            Ok(search)
        } else {
            Err(Error::bug("no search"))
        }
    }

    pub(super) fn gives_pairs(&self, block: BlockId, relation: usize) -> bool {
        self.search(block, relation).is_ok_and(|search| !matches!(search.segment.wanted, Wanted::Paths(_)))
    }

    pub(super) fn bind_search(&mut self, block: BlockId, segment: &Segment, place: &str) -> Result<usize> {
        let variables = segment.scope.variables(&self.catalog(block).all(false))?;
        let (segment, ends, window) = (segment.clone(), Default::default(), Default::default());
        let (context, steps, empties, tracks, carried, match_key, repeated) = Default::default();
        let search = Search {
            segment,
            variables: variables.clone(),
            repeated,
            walk: None,
            index: None,
            node: Attr::Id,
            ends,
            reads_outside: false,
            context,
            window,
            steps,
            empties,
            tracks,
            carried,
            match_key,
        };
        let relation = self.add_relation(block, "search", Source::Search(Box::new(search)));
        for variable in variables {
            let name = variable.name.clone();
            let is_taken = variable.degree == Degree::Single && self.variable(block, &name).is_some();
            let twin = if is_taken { self.hidden() } else { name.clone() };
            self[block].bindings.push((
                Variable { name: twin.clone(), ..variable },
                Binding::Carried { relation, place: place.to_owned() },
            ));
            self.search_mut(block, relation)?.repeated.extend(is_taken.then_some((name, twin)));
        }
        Ok(relation)
    }

    /// `ends` are the variables of the stops before and after it, and `first` the stop before.
    pub(super) fn build_search(
        &mut self,
        block: BlockId,
        relation: usize,
        ends: [&String; 2],
        first: &Stop,
    ) -> Result<()> {
        let (context, segment) = (self.context(block), self.search(block, relation)?.segment.clone());
        if self.blocks.len() > MAX_BLOCKS {
            refuse!("the pattern needs more than {MAX_BLOCKS} joins; simplify it");
        }
        // While its units are built, the search's own variables must not be mistaken for outer ones.
        let is_own =
            |own: &mut (Variable, Binding)| matches!(own.1, Binding::Carried { relation: own, .. } if own == relation);
        let own_bindings: Vec<_> = self[block].bindings.extract_if(.., is_own).collect();
        let first: Vec<_> = first.keys().filter_map(|key| self.variable(block, &key).cloned()).collect();
        let walk = Walk::new(&segment, &first, context)?;
        let reads_outside = walk.units.iter().any(|unit| {
            let read = unit
                .scope
                .read()
                .into_iter()
                .chain(unit.scope.declared())
                .chain(unit.previous.iter().flat_map(|own| own.names.clone()));
            read.into_iter().any(|name| self.variable(block, &name).is_some())
        });
        let splits_nodes = reads_outside || walk.makes_up_nodes();
        let end_tables = ends.iter().filter_map(|end| self.variable(block, end)).flat_map(|own| own.tables.clone());
        let node = if splits_nodes || self.wants_ids(block, &segment) {
            Attr::Id
        } else {
            self.identifier(block, &(&segment.scope.tables(false) | &end_tables.collect()))
        };
        let ends = [self.read_as(block, ends[0], &node)?, self.read_as(block, ends[1], &node)?];
        let bounds = walk.ordering().map_or([None, None], |own| [own.least.as_ref(), own.greatest.as_ref()]);
        let [least, greatest] = bounds.map(|bound| bound.map(|own| self.render(block, &own.value)).transpose());
        let search = self.search_mut(block, relation)?;
        (search.node, search.ends, search.window) = (node, ends.clone(), [least?, greatest?]);
        search.reads_outside = reads_outside;
        self.build_steps(block, relation, &walk)?;
        self[block].bindings.splice(0..0, own_bindings);

        let needs_key = walk.is_ambiguous
            && matches!(segment.wanted, Wanted::Paths(own) if !matches!(own, Selector::Shortest(1) | Selector::Cheapest(1)));
        let index = self.indexed(block, relation, &walk)?;
        let search = self.search_mut(block, relation)?;
        (search.walk, search.index) = (Some(walk), index);
        let (alias, context) =
            (self[block].relations[relation].alias.clone(), self.search(block, relation)?.context.clone());
        for (column, end) in ["source", "target"].into_iter().zip(&ends) {
            self.join(block, format!("{alias}.{column} = {}", Search::named(&context, end)));
        }
        if needs_key {
            let key = self
                .match_key(block, relation)?
                .into_iter()
                .map(|column| column.replace(&format!("{alias}."), ""))
                .collect();
            self.search_mut(block, relation)?.match_key = key;
        }
        Ok(())
    }

    /// A match is its edges and the places of its variables.
    pub(super) fn match_key(&mut self, block: BlockId, relation: usize) -> Result<Vec<String>> {
        let search = self.search(block, relation)?;
        let (variables, edge) = (search.variables.clone(), self.identifier(block, &search.segment.scope.tables(true)));
        let mut key = vec![self.track_path(block, relation, &Attr::Edges(edge.into()))?];
        for variable in variables.iter().filter(|own| !is_hidden(&own.name) || is_mark(&own.name)) {
            key.push(self.track_variable(block, relation, variable, &Attr::Place)?);
        }
        Ok(key)
    }

    /// Has each step feed a cell, and returns the column of the scan that lists them along a path.
    fn carry(&mut self, block: BlockId, relation: usize, of: (Option<String>, Attr), as_text: bool) -> Result<String> {
        let search = self.search_mut(block, relation)?;
        let count = search.carried.len();
        let number = super::intern(&mut search.carried, of.clone());
        for place in (0..search.steps.len()).filter(|_| number == count) {
            let step = self.search(block, relation)?.steps[place].clone();
            let cell = match &of.0 {
                None => Some(self.path_cell(&step, &of.1)?),
                Some(name) if step.reported.contains(name) => {
                    let (sql, is_list) = (
                        self.read(step.block, name, &of.1)?,
                        self.variable(step.block, name).is_some_and(|own| own.degree == Degree::Group),
                    );
                    Some(if is_list { Cell::List(sql) } else { Cell::One(sql) })
                }
                Some(_) => None,
            };
            let wrap = if of.1 == Attr::Place {
                "CAST({cell} - {hop} AS INTEGER)"
            } else if as_text {
                "CAST({cell} AS VARCHAR)"
            } else {
                "{cell}"
            };
            self.search_mut(block, relation)?.steps[place].cells.extend(cell.map(|cell| (carried(number), cell, wrap)));
        }
        Ok(carried(number))
    }

    fn known_track(&self, block: BlockId, relation: usize, of: &(Option<String>, Attr)) -> Result<Option<String>> {
        let place = self.search(block, relation)?.tracks.iter().position(|track| track.of == *of);
        Ok(place.map(|place| format!("{}.c{place}", self[block].relations[relation].alias)))
    }

    fn add_track(&mut self, block: BlockId, relation: usize, track: Track) -> Result<String> {
        let of = track.of.clone();
        self.search_mut(block, relation)?.tracks.push(track);
        Ok(self.known_track(block, relation, &of)?.unwrap_or_default())
    }

    pub(super) fn track_path(&mut self, block: BlockId, relation: usize, attr: &Attr) -> Result<String> {
        let (of, search) = ((None, attr.clone()), self.search(block, relation)?);
        if let Some(known) = self.known_track(block, relation, &of)? {
            return Ok(known);
        } else if self.gives_pairs(block, relation) {
            refuse!("{UNLISTED}");
        }
        let empty = match attr {
            Attr::Edges(inner) | Attr::Nodes(inner) => {
                null(self.catalog(block), &search.segment.scope.tables(matches!(attr, Attr::Edges(_))), inner, "[]")
            }
            _ => "[]".to_owned(),
        };
        let (empties, has_own_nodes) = (
            vec![empty; search.empties.len()],
            *attr == Attr::Nodes(Attr::Key(0).into()) && search.node == Attr::Key(0),
        );
        let found =
            if has_own_nodes { "nodes[2:]".to_owned() } else { self.carry(block, relation, of.clone(), false)? };
        self.add_track(block, relation, Track { of, found, empties })
    }

    pub(super) fn track_variable(
        &mut self,
        block: BlockId,
        relation: usize,
        variable: &Variable,
        attr: &Attr,
    ) -> Result<String> {
        let (catalog, search) = (self.catalog(block), self.search(block, relation)?);
        let name = search
            .repeated
            .iter()
            .find(|own| own.1 == variable.name)
            .map_or(variable.key(), |own| own.0.to_ascii_lowercase());
        let (of, is_group) = ((Some(name.clone()), attr.clone()), variable.degree == Degree::Group);
        if let Some(known) = self.known_track(block, relation, &of)? {
            return Ok(known);
        } else if self.gives_pairs(block, relation) {
            return Err(variable.span.error(format!("{} cannot be read here: {UNLISTED}", variable.name)));
        } else if search.walk.is_none() {
            return Err(variable.span.error(format!(
                "{} is read by a repetition that comes before it; move that condition to the final WHERE",
                variable.name
            )));
        }
        let is_in_each = |step: &StepBlock| {
            step.reported.contains(&name)
                && !step.is_long
                && self.variable(step.block, &name).is_some_and(|own| own.degree == Degree::Single)
        };
        let (is_everywhere, empty_blocks) = (search.steps.iter().all(is_in_each), search.empties.clone());
        let is_somewhere = search.steps.iter().any(|step| step.reported.contains(&name));
        // The search carries only scalars, so a list or a STRUCT goes as its text.
        let property = variable
            .tables
            .iter()
            .find_map(|&table| if let Attr::Property(own) = attr { catalog.tables[table].property(own) } else { None });
        let as_text = property.is_some_and(|own| !own.own_type.is_scalar());
        let mut found = self.carry(block, relation, of.clone(), as_text)?;
        let typed_by = if matches!(attr, Attr::Key(_)) { &variable.tables } else { &variable.labelled };
        if as_text || (property.is_none() && matches!(attr, Attr::Property(_))) {
            let problem = || {
                variable.span.error(format!(
                    "a property of {} has a type that a search cannot carry; cast it in the graph's definition",
                    variable.name
                ))
            };
            found = format!(
                "CAST({found} AS {}[])",
                attr_type(catalog, typed_by, attr).or((!as_text).then(|| "INTEGER".to_owned())).ok_or_else(problem)?
            );
        } else if *attr == Attr::Place {
            found = format!("list_transform({found}, lambda \"pgq:p\", \"pgq:i\": \"pgq:p\" + \"pgq:i\")");
        }
        if !is_everywhere {
            let places = self.carry(block, relation, (of.0.clone(), Attr::Place), false)?;
            found = format!("list_where({found}, list_transform({places}, lambda \"pgq:p\": \"pgq:p\" IS NOT NULL))");
        }
        if !is_somewhere {
            found = null(catalog, typed_by, attr, "[]");
        }
        let mut empties = Vec::new();
        for (empty, _) in empty_blocks {
            let is_bound = !is_group && self.bound_here(empty, &name).is_some();
            empties.push(if is_bound {
                self.read(empty, &name, attr)?
            } else {
                null(catalog, typed_by, attr, if is_group { "[]" } else { "" })
            });
        }
        self.add_track(
            block,
            relation,
            Track { of, found: if is_group { found } else { format!("({found})[1]") }, empties },
        )
    }
}

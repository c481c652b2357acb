//! What a search gathers along its paths: a track for all that could be read of them and of its variables.

use std::rc::Rc;

use super::ends_read::EndsRead;
use super::segments::Segment;
use super::variables;
use crate::bind::binding::{Attribute, Binding, Origin, Values};
use crate::bind::catalog::{Catalog, Kind, Naming};
use crate::bind::variable::{Name, Sort, Variable};
use crate::error::Result;
use crate::plan::{Column, EndEdges, Scalar, Track, TrackKind, Type, Wanted};

/// What a track follows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    Path(Attribute),
    Variable(Name, Attribute),
    Number,
}

pub struct Tracks {
    pub tracks: Vec<Track>,
    /// Beside `tracks`.
    pub subjects: Vec<Subject>,
    pub variables: Vec<Variable>,
    /// A match is its edges and the positions of its variables.
    pub match_key: Vec<usize>,
    pub hops: Column,
    is_listed: bool,
}

impl Tracks {
    /// `more` are attributes of the path beside its nodes and edges.
    pub fn new(catalog: &Catalog, segment: &Segment, more: &[Attribute]) -> Result<Tracks> {
        let variables = variables::of_sequence(&segment.sequence, &catalog.all(Kind::Vertex))?;
        let (hops, is_listed) = (Column::new("hops", Some(Type::BIGINT)), segment.wanted != Wanted::Pairs);
        let mut all = Tracks {
            tracks: Vec::new(),
            subjects: Vec::new(),
            variables: variables.clone(),
            match_key: Vec::new(),
            hops,
            is_listed,
        };
        if !is_listed {
            segment.ends_read.iter().for_each(|read| all.add_ends(catalog, read));
            return Ok(all);
        }
        for (kind, list) in [(Kind::Vertex, Attribute::Nodes as fn(_) -> _), (Kind::Edge, Attribute::Edges)] {
            let mut best = all.add(Subject::Path(list(Naming::Id)), "", Some(Type::Text), TrackKind::Edges);
            if let Some(key) = catalog.single_key(&segment.sequence.tables(kind)) {
                best = all.add(Subject::Path(list(Naming::Key)), "", Some(key.data_type.clone()), TrackKind::Edges);
            }
            all.match_key.extend((kind == Kind::Edge).then_some(best));
        }
        more.iter().for_each(|attribute| _ = all.add(Subject::Path(attribute.clone()), "", None, TrackKind::Edges));
        for variable in variables.iter().filter(|variable| variable.keeps_matches_apart()) {
            let (subject, is_group) =
                (|attribute| Subject::Variable(variable.name.clone(), attribute), variable.is_group());
            let positions = all.add(
                subject(Attribute::Position),
                &variable.spelling,
                Some(Type::BIGINT),
                TrackKind::Positions { is_group },
            );
            all.match_key.push(positions);
            let (Sort::Element(kind), Name::Written(_)) = (variable.sort, &variable.name) else { continue };
            for attribute in Attribute::of_elements(catalog, &variable.tables, kind) {
                let item_type = attribute.some_type(catalog, &variable.tables);
                let data_type = attribute.only_type(catalog, &variable.tables).filter(|_| !is_group);
                let kind = TrackKind::Attribute { is_group, positions };
                let track = all.add(subject(attribute), &variable.spelling, item_type, kind);
                all.tracks[track]
                    .output
                    .iter_mut()
                    .for_each(|column| column.data_type = data_type.clone().map(Rc::new));
            }
        }
        Ok(all)
    }

    fn add_ends(&mut self, catalog: &Catalog, read: &EndsRead) {
        // The paths that differ only in their ends are one match, and their numbers tell them apart.
        let number = self.add(Subject::Number, "", Some(Type::BIGINT), TrackKind::Number);
        self.match_key.push(number);
        for variable in self.variables.clone().iter().filter(|variable| read.variables.contains(&variable.name)) {
            let Sort::Element(kind) = variable.sort else { continue };
            for attribute in Attribute::of_elements(catalog, &variable.tables, kind) {
                let item_type = attribute.some_type(catalog, &variable.tables);
                self.add(
                    Subject::Variable(variable.name.clone(), attribute),
                    &variable.spelling,
                    item_type,
                    TrackKind::Edges,
                );
            }
        }
    }

    /// What a search that lists no paths must show of their ends.
    pub fn end_edges(&self, read: &EndsRead) -> EndEdges {
        let loosest = read.loosest.as_ref().and_then(|(property, is_greatest)| {
            let is_it = |subject: &Subject| matches!(subject, Subject::Variable(_, own) if *own == Attribute::property(&property.text));
            let track = self.subjects.iter().position(is_it)?;
            self.tracks[track].item_type.as_ref()?.family().map(|_| (track, *is_greatest))
        });
        EndEdges { wanted: read.ends, loosest }
    }

    fn add(&mut self, subject: Subject, variable: &str, item_type: Option<Type>, kind: TrackKind) -> usize {
        let name = match &subject {
            Subject::Path(attribute) | Subject::Variable(_, attribute) => attribute.column_name(variable),
            Subject::Number => "path".to_owned(),
        };
        self.tracks.push(Track { output: Some(Column::new(&name, None)), item_type, kind });
        self.subjects.push(subject);
        self.tracks.len() - 1
    }

    pub fn output(&self, index: usize) -> Option<Scalar> {
        self.tracks[index].output.as_ref().map(Scalar::from)
    }

    /// `None` if the paths are not listed, or cannot be named so.
    pub fn of_path(&self, attribute: &Attribute) -> Option<Scalar> {
        self.output(
            self.subjects
                .iter()
                .position(|subject| matches!(subject, Subject::Path(followed) if followed == attribute))?,
        )
    }

    /// `before` is the number of edges that come before the search.
    pub fn binding(&self, variable: &Variable, before: &Scalar, graph: usize) -> Binding {
        let value = |(index, subject): (usize, &Subject)| {
            let Subject::Variable(_, attribute) = subject else { return None };
            let output = self
                .output(index)
                .filter(|_| matches!(subject, Subject::Variable(name, _) if *name == variable.name))?;
            let moved = |position: Scalar| position.plus(before.clone());
            let value = match attribute {
                Attribute::Position if variable.is_group() => output.each(moved),
                Attribute::Position => moved(output),
                _ => output,
            };
            Some((attribute.clone(), value))
        };
        let values: Values = self.subjects.iter().enumerate().filter_map(value).collect();
        let values = Rc::new(values);
        Binding {
            variable: variable.clone(),
            ends: (!self.is_listed && !values.is_empty()).then(|| values.clone()),
            values: self.is_listed.then_some(values),
            graph,
            origin: Origin::Here,
        }
    }
}

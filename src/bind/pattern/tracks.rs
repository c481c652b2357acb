//! What a search gathers along its paths: a track for all that could be read of them and of its variables.

use std::rc::Rc;

use super::segments::Segment;
use super::variables;
use crate::bind::binding::{Attribute, Binding, Origin, Values};
use crate::bind::catalog::{Catalog, Kind, Naming};
use crate::bind::variable::{Name, Sort, Variable};
use crate::error::Result;
use crate::plan::{Column, Scalar, Track, TrackKind, Type, Wanted};

/// What a track follows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subject {
    Path(Attribute),
    Variable(Name, Attribute),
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
        for variable in variables.iter().filter(|variable| variable.name.keeps_matches_apart()) {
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
                all.add(
                    subject(attribute),
                    &variable.spelling,
                    item_type,
                    TrackKind::Attribute { is_group, positions },
                );
            }
        }
        Ok(all)
    }

    fn add(&mut self, subject: Subject, variable: &str, item_type: Option<Type>, kind: TrackKind) -> usize {
        let (Subject::Path(attribute) | Subject::Variable(_, attribute)) = &subject;
        self.tracks.push(Track { output: Some(Column::new(&attribute.column_name(variable), None)), item_type, kind });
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
        Binding {
            variable: variable.clone(),
            values: self.is_listed.then(|| Rc::new(values)),
            graph,
            origin: Origin::Here,
        }
    }
}

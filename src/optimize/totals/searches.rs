//! Which searches can give totals, and the columns for those.

use crate::optimize::lowering::finds_each_match_once;
use crate::plan::{
    Builtin, Cell, Column, Field, Literal, Meaning, Operator, PathSearch, Piece, Scalar, TrackKind, Type, Unit, Wanted,
};
use crate::search::{Among, Measure, Mode, Order, Quantity, Selector};

/// A search that is to give totals in place of its paths.
pub struct Totalled {
    pub search: PathSearch,
    /// The columns that it had for each path.
    pub path_columns: Vec<Column>,
    /// The list and the function of each term, by its number.
    terms: Vec<(Scalar, String)>,
}

/// Whether it repeats one edge under a strict order, which no walk can then take twice.
fn has_only_trails(search: &PathSearch) -> bool {
    let is_strict = |unit: &Unit| {
        let ordering = unit.native.ordering.as_ref().filter(|_| unit.is_one_way && unit.links.is_empty());
        ordering
            .is_some_and(|own| matches!(own.order, Order::LESS | Order::GREATER) && own.between_infinities.is_none())
    };
    search.only_unit().is_some_and(|unit| is_strict(&search.units[unit]))
}

fn reads_first_edge(link: &Scalar) -> bool {
    link.parts().any(|part| matches!(part, Scalar::Apply(Operator::First, _)))
}

/// Whether the search could not be fed a part of a term: a subquery, or a number with no fixed width.
fn cannot_be_fed(part: &Scalar) -> bool {
    let is_endless_number = |piece: &Piece| matches!(piece, Piece::Words(words) if ["BIGNUM", "VARINT"].iter().any(|name| words.to_uppercase().contains(name)));
    match part {
        Scalar::Parameter(..) | Scalar::Apply(Operator::GraphTable(_), _) => true,
        Scalar::Apply(Operator::Written(written), _) => {
            matches!(written.meaning, Meaning::Subquery | Meaning::Name) || written.pieces.iter().any(is_endless_number)
        }
        _ => false,
    }
}

/// What is fed for a term. A list of one gives it the type in which DuckDB would sum or multiply.
fn fed(term: Scalar, function: &str) -> Scalar {
    let is_plain =
        term.data_type().is_some_and(|known| known.is_exact() || matches!(known, Type::Float | Type::Double));
    let as_listed = |term| Builtin::ListAggregate.of([Scalar::list([term]), Scalar::text(function)]);
    match term {
        Scalar::Column(_) if is_plain && function == "sum" => term,
        Scalar::Column(_) if is_plain => term.cast(Type::Double),
        Scalar::Column(_) => as_listed(term),
        // It is computed for every edge, but may fail only for one that is on a path.
        _ => Operator::Attempt.of([as_listed(term)]),
    }
}

impl Totalled {
    /// `None` unless its matches are walks that it finds once each.
    pub fn new(search: &PathSearch) -> Option<Self> {
        let among = match search.wanted {
            Wanted::Paths(Selector::All) => Among::All,
            Wanted::Paths(Selector::ShortestGroups(1)) => Among::Shortest,
            _ => return None,
        };
        let are_walks = (search.mode == Mode::Walk || (search.mode == Mode::Trail && has_only_trails(search)))
            && !search.has_unique_values()
            && search.max_cost.is_none()
            && !search.units.iter().flat_map(|unit| &unit.links).any(reads_first_edge);
        if !are_walks || !finds_each_match_once(search) {
            return None;
        }
        let mut search = PathSearch { wanted: Wanted::Totals(among), mode: Mode::Walk, ..search.clone() };
        let outputs = search.tracks.iter_mut().map(|track| &mut track.output).chain([&mut search.hops]);
        let path_columns = outputs.map(Option::take).collect::<Vec<_>>();
        Some(Totalled { search, path_columns: path_columns.into_iter().flatten().collect(), terms: Vec::new() })
    }

    pub fn total(&mut self, measure: Measure) -> Scalar {
        let totals = &mut self.search.totals;
        let index = totals.iter().position(|(known, _)| *known == measure).unwrap_or(totals.len());
        if index == totals.len() {
            totals.push((measure, Column::new("total", None)));
        }
        Scalar::from(&totals[index].1)
    }

    /// The quantity of each path that a scalar is, if it is one. `listed` is the search as it was.
    pub fn quantity(&mut self, value: &Scalar, listed: &PathSearch) -> Option<Quantity> {
        let (list, function) = match value {
            Scalar::Column(column) => return (Some(column) == listed.hops.as_ref()).then_some(Quantity::Hops),
            Scalar::Apply(Operator::Builtin(Builtin::ListAggregate), operands) => match &operands[..] {
                [list, Scalar::Literal(Literal::Text(function))] => (list, function.as_str()),
                _ => return None,
            },
            _ => return None,
        };
        let quantity = match function {
            "sum" => Quantity::Sum,
            "product" => Quantity::Product,
            _ => return None,
        };
        let term = (list.clone(), function.to_owned());
        let number = self.terms.iter().position(|known| *known == term).unwrap_or(self.terms.len());
        if number == self.terms.len() {
            let items = items(list, listed)?;
            for (unit, item) in self.search.units.iter_mut().zip(items) {
                unit.cells.extend(item.map(|item| (Field::Term(number), Cell::One(fed(item, function)))));
            }
            self.terms.push(term);
        }
        Some(quantity(number))
    }
}

/// What each unit adds to a list along the path, if that is one item of its own row, or nothing.
fn items(list: &Scalar, search: &PathSearch) -> Option<Vec<Option<Scalar>>> {
    let body = match (list, list.operands()) {
        (Scalar::Column(_), _) => &Builtin::ListExtract.of([list.clone(), Scalar::Local("")]),
        (Scalar::Apply(Operator::Builtin(Builtin::ListTransform), _), [_, lambda]) => lambda.operands().first()?,
        _ => return None,
    };
    // The track that a part reads an item of, and the track of the positions at which its variable is bound.
    let read_track = |part: &Scalar| {
        let Scalar::Apply(Operator::Builtin(Builtin::ListExtract), operands) = part else { return None };
        let [Scalar::Column(column), Scalar::Local(_)] = &operands[..] else { return None };
        let index = search.tracks.iter().position(|track| track.output.as_ref() == Some(column))?;
        let TrackKind::Attribute { is_group: true, positions } = search.tracks[index].kind else { return None };
        (search.tracks[index].item_type != Some(Type::Scalar("BIGNUM"))).then_some((index, positions))
    };
    let reads: Vec<_> = body.parts().filter_map(read_track).collect();
    let (&(first, positions), locals) = (reads.first()?, body.parts().filter(|part| matches!(part, Scalar::Local(_))));
    let reads_one_variable = reads.iter().all(|read| read.1 == positions)
        && body.columns().count() == reads.len()
        && locals.count() == reads.len();
    if !reads_one_variable || !body.is_pure() || body.parts().any(cannot_be_fed) {
        return None;
    }
    let item = |unit: &Unit| {
        if !unit.cells.contains_key(&Field::Carried(first)) {
            return Some(None);
        }
        let (cell, mut item) = (|track| unit.cells.get(&Field::Carried(track))?.single().cloned(), body.clone());
        item.replace(&mut |part| cell(read_track(part)?.0));
        reads.iter().all(|read| cell(read.0).is_some()).then_some(Some(item))
    };
    let items: Vec<_> = search.units.iter().map(item).collect::<Option<_>>()?;
    items.iter().any(Option::is_some).then_some(items)
}

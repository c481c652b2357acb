//! The edges of a unit whose links DuckDB tests. Each ends at a *port*: its node, together with the values that the
//! next repetition will read. A join finds the rows that may follow each port.
//!
//! At a hub that join is the square of its edges. So two searches come first. One keeps only the rows that the ends can
//! reach, and the other pairs each port only with the rows that the native tests allow.

use std::collections::BTreeMap;

use super::criteria::Numbering;
use super::seeds;
use crate::automata::Regex;
use crate::plan::{
    Builtin, Feed, Field, Item, Join, Letter, NativeTest, Operator, Output, PathSearch, Placement, Relation, Role,
    Rows, Scalar, SearchNode, Subplans, Type, Unit,
};
use crate::search::{Automaton, Criterion, Goal, Link, Mode, Order, Request, Selector, State, StateId};

pub struct Ports {
    /// The unit's rows, each with the name of the port at which it ends.
    pub rows: Relation,
    pub port: Scalar,
    /// What the links read of the repetition before.
    remembered: Vec<Scalar>,
    pairs: Option<Pairs>,
}

/// Each port with each row that may follow it.
struct Pairs {
    relation: Relation,
    port: Scalar,
    /// That the pair is of the unit's row.
    is_of_row: Scalar,
}

pub fn made_up(parts: impl IntoIterator<Item = Scalar>) -> Scalar {
    Operator::Concatenate.of(parts.into_iter().flat_map(|part| [Scalar::text(":"), part]))
}

impl Ports {
    pub fn new(search: &PathSearch, index: usize, subplans: &mut Subplans) -> Ports {
        let (unit, mut remembered) = (&search.units[index], Vec::new());
        for part in unit.links.iter().flat_map(Scalar::parts) {
            if let Scalar::Apply(Operator::Previous, value) = part
                && !remembered.contains(&value[0])
            {
                remembered.push(value[0].clone());
            }
        }
        let (id, mut rows) =
            (Item::new("row", Builtin::RowNumber.over(Vec::new(), Vec::new())), Relation::Join(unit.rows.clone()));
        if let Some(tests) = &unit.native.narrowing {
            rows = Relation::Shared(subplans.add(rows.extend([id.clone()]), Placement::Materialised));
            if let Some(ids) = reachable(
                search,
                index,
                tests,
                Rows { relation: rows.clone(), values: [(Field::Carried(0), id.read())].into() },
            ) {
                rows = rows.filter([Operator::InSubplan(subplans.add(ids, Placement::Named)).of([id.read()])]);
            }
        }
        let keys = [unit.far.clone()].into_iter().chain(remembered.iter().cloned().flat_map(Scalar::exact_keys));
        let number =
            Item::new("port number", Builtin::DenseRank.over(Vec::new(), keys.map(Scalar::ascending).collect()));
        let port = Item::new("port", made_up([Scalar::count(index), number.read()]));
        let rows = subplans.add(rows.extend([number.clone()]).extend([port.clone()]), Placement::Materialised);
        let mut ports = Ports { rows: Relation::Shared(rows), port: port.read(), remembered, pairs: None };
        if let Some(tests) = unit.native.narrowing.as_ref().filter(|tests| !tests.is_empty()) {
            ports.pairs = Some(ports.narrowed_pairs(unit, tests, [number.read(), id.read()], subplans));
        }
        ports
    }

    /// Joins the rows of the unit to each port that they may follow, and returns that port.
    pub fn follow(&self, join: &mut Join, unit: &Unit) -> Scalar {
        if let Some(Pairs { relation, port, is_of_row }) = &self.pairs {
            join.add(relation.clone());
            join.require(is_of_row.clone());
            return port.clone();
        }
        let [port, node] = self.test_links(join, unit, [self.port.clone(), unit.far.clone()], None);
        join.require(node.equals(unit.near.clone()));
        port
    }

    /// Adds the ports to a join of the unit's rows, with the links between them. Returns the ports' own `values`.
    ///
    /// If a search gives the pairs, the links read its column `paired`, or DuckDB might join all ports and rows by
    /// them.
    fn test_links(&self, join: &mut Join, unit: &Unit, values: [Scalar; 2], paired: Option<&Scalar>) -> [Scalar; 2] {
        let own = values.map(|value| Item::new("previous port", value).always());
        let name = |value: &Scalar| format!("PREV({})", value.columns().next().map_or("", |column| &column.name));
        let values: Vec<_> = self.remembered.iter().map(|value| Item::new(&name(value), value.clone())).collect();
        for mut link in unit.links.iter().cloned() {
            link.replace(&mut |part| match part {
                Scalar::Apply(Operator::Previous, value) => {
                    values.iter().find(|item| item.value == value[0]).map(Item::read)
                }
                _ => None,
            });
            join.require(paired.into_iter().fold(link, |link, column| link.where_present(column.clone())));
        }
        join.add(self.rows.clone().distinct([&own[..], &values].concat()));
        own.each_ref().map(Item::read)
    }

    /// A port is an edge into its node, so a path of two edges is a port and a row.
    fn narrowed_pairs(
        &self,
        unit: &Unit,
        tests: &[NativeTest],
        [number, id]: [Scalar; 2],
        subplans: &mut Subplans,
    ) -> Pairs {
        let (criteria, sides) = Numbering::default().criteria(tests);
        let feed = |relation, label: u32, node: &Scalar, carried: &Scalar| {
            let fields = [
                (Field::Src, node),
                (Field::Dst, node),
                (Field::Label, &Scalar::integer(label)),
                (Field::Carried(0), carried),
            ];
            Feed {
                role: Role::Edge,
                relation,
                fields: fields.into_iter().map(|(field, value)| (field, value.clone())).chain(sides.clone()).collect(),
            }
        };
        let is_first = Builtin::RowNumber.over(vec![number.clone()], Vec::new()).equals(Scalar::integer(1));
        let feeds = vec![
            feed(self.rows.clone().qualify(vec![is_first]), 0, &unit.far, &number),
            feed(self.rows.clone(), 1, &unit.near, &id),
        ];
        let states = vec![
            State { label: 0, initial: true, accepting: false, moves: vec![(Link::ordered(Order::ANY), StateId(1))] },
            State { label: 1, accepting: true, ..State::default() },
        ];
        let criteria = criteria.into_iter().map(|criterion| Criterion { labels: vec![0, 1], ..criterion }).collect();
        let request =
            Request { criteria, ..Request::new(Automaton { states }, Goal::Paths(Selector::All, Mode::Walk)) };
        let (found, [before, after]) = carried_ids(request, feeds, tests);
        let mut join = Join::of([found, self.rows.clone()]);
        let [port, known] = self.test_links(&mut join, unit, [self.port.clone(), number], Some(&before));
        join.require(Scalar::equal_rows(vec![before, after], vec![known, id.clone()]));
        let items = [Item::new("previous port", port), Item::new("next row", id.clone())];
        let pairs = subplans.add(Relation::Join(join).project(items.to_vec()), Placement::Materialised);
        Pairs { relation: Relation::Shared(pairs), port: items[0].read(), is_of_row: items[1].read().equals(id) }
    }
}

/// A search, and what the first and the second edge of each of its paths carry.
fn carried_ids(request: Request, feeds: Vec<Feed>, tests: &[NativeTest]) -> (Relation, [Scalar; 2]) {
    let native_texts = tests.iter().map(|test| test.text.clone()).collect();
    let mut node = SearchNode { finds_links: true, native_texts, ..SearchNode::for_request(request, feeds) };
    let ids = Scalar::from(&node.output("ids", Output::Carried(0)));
    (
        Relation::Search(Box::new(node)),
        [1, 2].map(|index| Builtin::ListExtract.of([ids.clone(), Scalar::integer(index)])),
    )
}

/// The ids of those of a unit's rows that a walk from the ends could take, if all other units could come anywhere.
/// `None` if the search has no ends to start from.
fn reachable(search: &PathSearch, index: usize, tests: &[NativeTest], rows: Rows<Field>) -> Option<Relation> {
    // Where its repetition can start afresh, two of its rows need not pass the tests.
    let tests = if starts_afresh(&search.regex, index, 0) { &[] } else { tests };
    let (criteria, sides) = Numbering::default().criteria(tests);
    let ends = |unit: &Unit, label: u32| {
        BTreeMap::from([
            (Field::Src, unit.near.clone()),
            (Field::Dst, unit.far.clone()),
            (Field::Label, Scalar::integer(label)),
        ])
    };
    let fields = ends(&search.units[index], 0).into_iter().chain(rows.values).chain(sides).collect();
    let others = search.units.iter().enumerate().filter(|(other, unit)| *other != index && unit.length.most != Some(0));
    let other = |(_, unit): (usize, &Unit)| {
        let fields =
            ends(unit, 1).into_iter().chain([(Field::Carried(0), Scalar::null(Some(&Type::BIGINT)))]).collect();
        Feed { role: Role::Edge, relation: Relation::Join(unit.rows.clone()), fields }
    };
    let mut feeds: Vec<_> =
        [Feed { role: Role::Edge, relation: rows.relation, fields }].into_iter().chain(others.map(other)).collect();
    feeds.push(seeds::narrowest(search.seeds.as_ref()?)?);
    let state = |label, link| State {
        label,
        initial: true,
        accepting: true,
        moves: vec![(link, StateId(0)), (Link::FREE, StateId(1))],
    };
    let automaton = Automaton { states: vec![state(0, Link::ordered(Order::ANY)), state(1, Link::FREE)] };
    let request = Request {
        criteria: criteria.into_iter().map(|criterion| Criterion { labels: vec![0], ..criterion }).collect(),
        max_hops: search.counted.and_then(|length| length.most?.max(1).try_into().ok()),
        ..Request::new(automaton, Goal::Edges)
    };
    let (found, [id, _]) = carried_ids(request, feeds, tests);
    Some(found.project(vec![Item::new("row", id)]))
}

/// Whether a unit lies under two quantifiers. `depth` counts those around the expression.
fn starts_afresh(regex: &Regex<Letter>, unit: usize, depth: usize) -> bool {
    match regex {
        Regex::Letter(letter) => *letter == Letter::Unit(unit) && depth > 1,
        Regex::Sequence(parts) | Regex::Choice(parts) => parts.iter().any(|part| starts_afresh(part, unit, depth)),
        Regex::Repeat(body, _) => starts_afresh(body, unit, depth + 1),
    }
}

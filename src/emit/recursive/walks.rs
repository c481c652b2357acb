//! The recursive CTE: from the sources, or from the targets of a query that names no source.
//!
//! A row is all that a walk must remember: its origin, its node and level, and
//! whatever the conditions add. Rows come breadth first and each only once, so
//! the first has the fewest hops. In the step, `r` is a row and `e` the next edge.

use super::instants::Clock;
use super::measures::{literal, within};
use crate::emit::quote::{F, conjunction, constant};
use crate::error::{Error, Result};
use crate::plan::{Comparison, Constant, Gap, Gaps, Output, Type};
use crate::search::{Automaton, Order, Request};

pub const EDGES: &str = "\"pgq:edges\"";
/// The columns of a source's window.
pub const WINDOW: [&str; 6] = ["start", "until", "least", "least_open", "greatest", "greatest_open"];

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub request: &'a Request,
    /// Given if the edges stay open. It then has the one gap that there can be.
    pub clock: Option<Clock<'a>>,
    pub gaps: Gaps,
    pub ratios: &'a [(Comparison, Constant, Type)],
    pub max_cost: Option<Gap>,
    /// Selects the nodes that no walk may pass through.
    pub stops: Option<&'a str>,
    pub is_falling: bool,
    pub has_values: bool,
    pub has_arrivals: bool,
    pub has_trips: bool,
    pub has_windows: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Forward,
    Backward,
}

/// A column, on a walk's first edge and on each later one.
struct Memory {
    name: &'static str,
    first: String,
    next: String,
}

pub struct Walks<'a> {
    question: Question<'a>,
    forward: bool,
    name: &'static str,
    /// The edge's columns on the side that the search comes from, and on the side it goes to.
    near: Side,
    far: Side,
    /// The automaton, unless it only repeats one link.
    automaton: Option<Automaton>,
    minds_trips: bool,
}

#[derive(Clone, Copy)]
struct Side {
    node: &'static str,
    value: &'static str,
}

impl<'a> Walks<'a> {
    pub fn new(question: Question<'a>, way: Way) -> Self {
        let (Question { request, gaps, .. }, forward) = (question, way == Way::Forward);
        let start = Side { node: "e.src", value: "e.value" };
        let end = Side { node: "e.dst", value: if question.has_arrivals { "e.arrival" } else { "e.value" } };
        let (name, near, far) =
            if forward { ("\"pgq:forward\"", start, end) } else { ("\"pgq:backward\"", end, start) };
        let turned = || if forward { request.automaton.clone() } else { request.automaton.mirrored() };
        let gapped = gaps.min_gap.or(gaps.max_gap).is_some() || question.clock.is_some_and(|clock| clock.min_gap > 0);
        let minds_trips = question.has_trips && (gapped || request.max_changes.is_some());
        let automaton = request.automaton.only_link().is_none().then(turned);
        Walks { question, forward, name, near, far, automaton, minds_trips }
    }

    /// The one order between all edges, on the values as they are.
    fn order(&self) -> Option<Order> {
        let order = self.question.request.automaton.only_link()?.order;
        Some(if self.question.is_falling { order.swapped() } else { order })
    }

    /// The values at the near end of `e` and at its far end, where it follows `row`: a source, or a walk.
    fn values(&self, row: &str) -> [String; 2] {
        match self.question.clock {
            Some(clock) if row == "r" => Clock::instants(&clock.ready(self.minds_trips)),
            Some(_) if self.question.has_windows => Clock::instants("s.least"),
            _ => [self.near.value, self.far.value].map(str::to_owned),
        }
    }

    /// Whether of a node's levels the best one can go on wherever any can.
    fn best_level_suffices(&self) -> bool {
        let request = self.question.request;
        let rises = |order| [Order::LESS, Order::AT_MOST, Order::ANY].contains(&order);
        let counts = request.min_hops > 1 || request.max_hops.is_some() || self.minds_trips;
        let Question { gaps, ratios, max_cost, .. } = self.question;
        let measures = gaps.named().next().is_some() || max_cost.is_some() || !ratios.is_empty();
        self.question.has_values
            && (self.question.clock.is_some() || !(counts || measures))
            && request.automaton.only_link().is_some_and(|link| rises(link.order))
    }

    fn memory(&self) -> Vec<Memory> {
        let (request, gaps) = (self.question.request, self.question.gaps);
        let kept = |name, first: String| Memory { name, first, next: format!("r.{name}") };
        let renewed = |name, value: &str| Memory { name, first: value.to_owned(), next: value.to_owned() };
        let counter = |name, first: &str, next: String| Memory { name, first: format!("{first}::BIGINT"), next };
        let mut all = vec![kept("origin", "s.node".to_owned()), renewed("node", self.far.node)];
        all.extend(WINDOW.iter().filter(|_| self.question.has_windows).map(|name| kept(name, format!("s.{name}"))));
        let ([_, first_level], [_, level]) = (self.values("s"), self.values("r"));
        let optional = [
            (self.automaton.is_some(), renewed("state", "m.next")),
            (self.question.has_values && !self.forward, kept("outermost", self.near.value.to_owned())),
            (gaps.max_span.is_some(), kept("outermost_at", format!("{}_at", self.near.value))),
            (gaps.min_gap.or(gaps.max_gap).is_some(), renewed("level_at", &format!("{}_at", self.far.value))),
            (self.minds_trips, renewed("trip", "e.trip")),
            (!self.question.ratios.is_empty(), renewed("amount", "e.side0")),
            (
                self.question.max_cost.is_some(),
                Memory { name: "spent", first: "e.spent".to_owned(), next: "r.spent + e.spent".to_owned() },
            ),
            (
                request.max_changes.is_some(),
                counter("changes", "0", "r.changes + CASE WHEN e.trip = r.trip THEN 0 ELSE 1 END".to_owned()),
            ),
            (request.min_hops > 1, counter("counted", "1", format!("{F}least(r.counted + 1, {})", request.min_hops))),
            (self.question.has_values, Memory { name: "level", first: first_level, next: level }),
            (request.max_hops.is_some(), counter("hops", "1", "r.hops + 1".to_owned())),
        ];
        all.extend(optional.into_iter().filter(|(needed, _)| *needed).map(|(_, memory)| memory));
        all
    }

    /// What any edge of a walk must meet. `row` has the window, and `outermost_at` is where the walk began.
    fn edge_conditions(&self, row: &str, outermost_at: &str) -> Vec<String> {
        let mut all = vec![format!("{} = {row}.node", self.near.node)];
        let [near, far] = self.values(row);
        all.extend(self.question.clock.map(|_| format!("{near} <= e.open_until")));
        if self.question.has_values && self.question.has_windows {
            for (value, bound, inward) in [(near, "least", ">"), (far, "greatest", "<")] {
                let bound = format!("{row}.{bound}");
                all.push(format!(
                    "({bound} IS NULL OR {value} {inward} {bound} OR ({value} = {bound} AND NOT {bound}_open))"
                ));
            }
        }
        let span = |most| within(outermost_at, &format!("{}_at", self.far.value), "<=", most);
        all.extend(self.question.gaps.max_span.map(span));
        let spent = if row == "r" { "r.spent + e.spent" } else { "e.spent" };
        all.extend(self.question.max_cost.map(|most| format!("{spent} <= {}", literal(most))));
        all
    }

    /// What must hold between a row and the next edge.
    fn link_conditions(&self) -> Vec<String> {
        let (request, gaps) = (self.question.request, self.question.gaps);
        let (before, after) = if self.forward { ("r.level", self.near.value) } else { (self.near.value, "r.level") };
        let mut all = self.edge_conditions("r", "r.outermost_at");
        all.extend(match self.order() {
            _ if self.question.clock.is_some() => None,
            Some(order) => operator(order).map(|operator| format!("{before} {operator} {after}")),
            None => Some(format!(
                "CASE WHEN {before} < {after} THEN m.less WHEN {before} = {after} THEN m.equal ELSE m.greater END"
            )),
        });
        for (operator, gap) in [(">=", gaps.min_gap), ("<=", gaps.max_gap)] {
            let Some(gap) = gap.map(|gap| within("r.level_at", &format!("{}_at", self.near.value), operator, gap))
            else {
                continue;
            };
            all.push(if self.minds_trips { format!("(e.trip = r.trip OR {gap})") } else { gap });
        }
        all.extend(request.max_changes.map(|most| format!("(e.trip = r.trip OR r.changes < {most})")));
        all.extend(request.max_hops.map(|most| format!("r.hops < {most}")));
        let (earlier, later) = if self.forward { ("r.amount", "e.side0") } else { ("e.side0", "r.amount") };
        all.extend(self.question.ratios.iter().filter_map(|(comparison, ratio, data_type)| {
            // DuckDB would compute one side of a plain comparison for every row, even where that overflows.
            let meets = format!("{} = r.node", self.near.node);
            let factor = match (ratio.whole(), data_type) {
                (Some(1), Type::Integer { .. }) => String::new(),
                _ => format!("{} * ", constant(ratio, data_type)?),
            };
            Some(format!("CASE WHEN {meets} THEN {later} {} {factor}{earlier} END", comparison.symbol()))
        }));
        all.extend(self.question.stops.map(|stops| format!("r.node NOT IN (FROM ({stops}) WHERE src IS NOT NULL)")));
        all
    }

    /// The automaton's first states and its moves, as joins that name them `m`.
    fn automaton_joins(&self) -> (String, String) {
        let Some(automaton) = &self.automaton else { return Default::default() };
        let starts = automaton.ids().filter(|(_, state)| state.initial).map(|(id, _)| format!("({})", id.0));
        let moves = automaton.ids().flat_map(|(from, state)| {
            state.moves.iter().map(move |(link, to)| {
                let [less, equal, greater] =
                    [Order::LESS, Order::EQUAL, Order::GREATER].map(|one| link.order.allows(one));
                format!("({}, {}, {less}, {equal}, {greater})", from.0, to.0)
            })
        });
        // VALUES cannot be empty, so the moves start with one that leads nowhere.
        let moves: Vec<_> = ["(-1, -1, false, false, false)".to_owned()].into_iter().chain(moves).collect();
        (
            format!(" CROSS JOIN (VALUES {}) AS m(next)", starts.collect::<Vec<_>>().join(", ")),
            format!(
                "\n    JOIN (VALUES {}) AS m(state, next, less, equal, greater) ON m.state = r.state",
                moves.join(", ")
            ),
        )
    }

    /// `origins` selects `node`, and the window if there is one. `first_rows` is given the walks of one edge.
    pub fn cte(&self, origins: &str, first_rows: impl FnOnce(String) -> String) -> String {
        let (memory, name, best_only) = (self.memory(), self.name, self.best_level_suffices());
        let (best, at_least_as_good) =
            if self.forward != self.question.is_falling { ("min", "<=") } else { ("max", ">=") };
        let list = |value: fn(&Memory) -> &String| {
            let item = |column: &Memory| match column.name {
                "level" if best_only => format!("{F}{best}({}) AS level", value(column)),
                "spent" => format!("{F}min({}) AS spent", value(column)),
                alias => format!("{} AS {alias}", value(column)),
            };
            memory.iter().map(item).collect::<Vec<_>>().join(", ")
        };
        let names = memory.iter().map(|column| column.name).filter(|&name| name != "hops");
        let keys: Vec<_> = names.clone().filter(|&name| !(best_only && name == "level")).collect();
        let no_better: Vec<_> = names
            .map(|value| match value {
                "level" if best_only => format!("known.level {at_least_as_good} fresh.level"),
                "changes" | "spent" => format!("known.{value} <= fresh.{value}"),
                "origin" | "node" => format!("known.{value} = fresh.{value}"),
                _ => format!("known.{value} IS NOT DISTINCT FROM fresh.{value}"),
            })
            .collect();
        let (starts, moves) = self.automaton_joins();
        let (distinct, grouped) =
            if best_only || self.question.max_cost.is_some() { ("", " GROUP BY ALL") } else { ("DISTINCT ", "") };
        let first = first_rows(format!(
            "SELECT {distinct}{}\n  FROM ({origins}) AS s{starts}\n  JOIN {EDGES} AS e ON {}{grouped}",
            list(|column| &column.first),
            conjunction(&self.edge_conditions("s", &format!("{}_at", self.near.value))),
        ));
        format!(
            "{name}({}) USING KEY ({}) AS (\n  {first}\n  \
             UNION ALL\n  SELECT fresh.* FROM (\n    SELECT {distinct}{}\n    FROM {name} AS r{moves}\n    JOIN {EDGES} AS e ON {}{grouped}\n  \
             ) AS fresh LEFT JOIN recurring.{name} AS known ON {}\n  WHERE known.node IS NULL)",
            memory.iter().map(|column| column.name).collect::<Vec<_>>().join(", "),
            keys.join(", "),
            list(|column| &column.next),
            conjunction(&self.link_conditions()),
            conjunction(&no_better),
        )
    }

    /// The pairs, of those rows `r` that meet `wanted`.
    pub fn result(&self, wanted: &str, outputs: impl Iterator<Item = (Output, String)>) -> Result<String> {
        let (source, target, last) =
            if self.forward { ("r.origin", "r.node", "r.level") } else { ("r.node", "r.origin", "r.outermost") };
        let best = if self.question.is_falling { "max" } else { "min" };
        let last = format!("{F}{best}({})", if self.question.has_values { last } else { "NULL::INTEGER" });
        let last = self.question.clock.map_or(last.clone(), |clock| clock.value(&last));
        let column = |(output, alias)| match output {
            Output::Source => Ok(format!("{source} AS {alias}")),
            Output::Target => Ok(format!("{target} AS {alias}")),
            Output::TargetValue => Ok(format!("{last} AS {alias}")),
            Output::Start => Ok(format!("r.start AS {alias}")),
            Output::Until => Ok(format!("r.until AS {alias}")),
            Output::Flaw | Output::SourceValue => Ok(format!("NULL AS {alias}")),
            _ => Err(Error::bug("the SQL engine lists no paths")),
        };
        let columns = outputs.map(column).collect::<Result<Vec<_>>>()?.join(", ");
        let window = if self.question.has_windows { ", r.start, r.until" } else { "" };
        let mut conditions = vec![wanted.to_owned()];
        if let Some(automaton) = &self.automaton {
            let accepting = automaton.ids().filter(|(_, state)| state.accepting).map(|(id, _)| id.0.to_string());
            conditions.push(format!("r.state IN ({})", accepting.collect::<Vec<_>>().join(", ")));
        }
        let min_hops = self.question.request.min_hops;
        conditions.extend((min_hops > 1).then(|| format!("r.counted = {min_hops}")));
        Ok(format!(
            "SELECT {columns}\nFROM {} AS r WHERE {} GROUP BY r.origin, r.node{window}",
            self.name,
            conjunction(&conditions)
        ))
    }
}

fn operator(order: Order) -> Option<&'static str> {
    Some(match order {
        Order::LESS => "<",
        Order::AT_MOST => "<=",
        Order::EQUAL => "=",
        Order::AT_LEAST => ">=",
        Order::GREATER => ">",
        Order::DIFFERENT => "<>",
        _ => return None,
    })
}

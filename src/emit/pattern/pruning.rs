//! A short search from a few nodes must not pay for collecting the whole table.
//!
//! So SQL fetches the steps hop by hop, each time only for the nodes that the last hop reached. It
//! ignores the automaton and any gap, so it finds every step that the search could take, and some more.

use super::Writer;
use super::search::Search;
use super::seeding::Extra;
use crate::error::Result;
use crate::plan::pattern::Walk;
use crate::search::Order;

/// Each hop scans the edges. Past this many, the nodes reached are seldom few.
const MAX_HOPS: u32 = 6;
const MAX_STEPS: usize = 4;

impl Writer<'_> {
    /// Adds the CTEs, and returns the queries for the steps. `seeds` are the CTEs with `src` and with `dst`.
    pub(super) fn pruned_steps(
        &self,
        search: &Search,
        walk: &Walk,
        seeds: [Option<&str>; 2],
        ctes: &mut Vec<String>,
    ) -> Result<Option<Vec<String>>> {
        let is_simple = walk.steps.iter().all(|step| step.unit.scope.is_hop() && step.unit.previous.is_empty());
        let hops = walk.request.max_hops.filter(|&hops| {
            hops <= MAX_HOPS && is_simple && search.context.is_empty() && walk.steps.len() <= MAX_STEPS
        });
        let (Some(hops), Some((end, seeds))) = (hops, (0..2).find_map(|end| Some((end, seeds[end]?)))) else {
            return Ok(None);
        };
        let (near, far) = (["src", "dst"][end], ["dst", "src"][end]);
        // Where one order holds between all edges, only a node's best arrival matters.
        let order = walk.ordering().filter(|_| walk.is_ordered_throughout);
        let ordered = match order.map(|own| if end == 0 { own.order } else { own.order.swapped() }) {
            Some(Order::LESS | Order::AT_MOST) => Some(("min", ">=")),
            Some(Order::GREATER | Order::AT_LEAST) => Some(("max", "<=")),
            _ => None,
        };
        let reached = |hop: u32| if hop == 0 { seeds.to_owned() } else { format!("\"pgq:reached {hop}\"") };
        let steps = |hop: u32| format!("FROM \"pgq:steps {hop}\"");
        for hop in 1..=hops {
            let earlier = (0..hop - 1).map(|before| format!(" ANTI JOIN {} USING ({near})", reached(before)));
            let fresh = format!("SELECT {near} FROM {}{}", reached(hop - 1), earlier.collect::<String>());
            let rows = search.steps.iter().map(|step| {
                let is_near = Extra { sql: format!("{} IN ({fresh})", step.ends[end]), is_on_first_node: end == 0 };
                Ok(format!("({})", self.step_text(search, step, walk, Some(is_near))?))
            });
            let rows = rows.collect::<Result<Vec<_>>>()?.join("\n  UNION ALL BY NAME ");
            ctes.push(format!("\"pgq:steps {hop}\" AS ({rows})"));
            let from = match ordered {
                // A better arrival at a node that was reached before opens more of the steps fetched then.
                Some((_, follows)) if hop > 1 => format!(
                    "FROM ({}) AS s JOIN {} AS r ON s.{near} = r.{near} AND s.value {follows} r.best",
                    (1..=hop).map(steps).collect::<Vec<_>>().join(" UNION ALL "),
                    reached(hop - 1)
                ),
                _ => format!("{} AS s", steps(hop)),
            };
            let next = match ordered.filter(|_| hop + 1 < hops) {
                Some((best, _)) => format!("SELECT s.{far} AS {near}, {best}(s.value) AS best {from} GROUP BY s.{far}"),
                None => format!("SELECT s.{far} AS {near} {from}"),
            };
            ctes.extend((hop < hops).then(|| format!("{} AS ({next})", reached(hop))));
        }
        Ok(Some((1..=hops).map(steps).collect()))
    }
}

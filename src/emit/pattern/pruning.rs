//! A short search from a few nodes must not pay for collecting the whole table.
//!
//! So SQL fetches the steps hop by hop, each time only for the nodes that the last hop reached. It
//! ignores the automaton and any gap, so it finds every step that the search could take, and some more.

use super::Writer;
use super::search::Search;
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
        let order =
            walk.steps.first().filter(|_| walk.steps.len() == 1).and_then(|step| step.unit.ordering.as_ref()).filter(
                |_| {
                    walk.request.automaton.states.len() == 2
                        && walk.request.automaton.on_first_label().only_link().is_some()
                },
            );
        let (best, follows) = match order.map(|own| if end == 0 { own.order } else { own.order.swapped() }) {
            Some(Order::LESS | Order::AT_MOST) => ("min(s.value)", " AND s.value >= r.best"),
            Some(Order::GREATER | Order::AT_LEAST) => ("max(s.value)", " AND s.value <= r.best"),
            _ => ("true", ""),
        };
        let (reached, steps) =
            (|hop: u32| format!("\"pgq:reached {hop}\""), |hop: u32| format!("FROM \"pgq:steps {hop}\""));
        ctes.push(format!("{} AS (SELECT DISTINCT {near} AS node FROM {seeds})", reached(0)));
        for hop in 1..=hops {
            let fresh: Vec<_> = (0..hop).rev().map(|before| format!("SELECT node FROM {}", reached(before))).collect();
            let rows = search.steps.iter().map(|step| {
                let is_near = format!("{} IN ({})", step.ends[end], fresh.join(" EXCEPT "));
                Ok(format!("({})", self.step_text(search, step, walk, Some(is_near))?))
            });
            let rows = rows.collect::<Result<Vec<_>>>()?.join("\n  UNION ALL BY NAME ");
            ctes.push(format!("\"pgq:steps {hop}\" AS ({rows})"));
            let (so_far, follows) =
                ((1..=hop).map(steps).collect::<Vec<_>>().join(" UNION ALL "), if hop == 1 { "" } else { follows });
            let next = format!(
                "SELECT s.{far} AS node, {best} AS best FROM ({so_far}) AS s JOIN {} AS r ON s.{near} = r.node{follows}",
                reached(hop - 1)
            );
            ctes.extend((hop < hops).then(|| format!("{} AS ({next} GROUP BY s.{far})", reached(hop))));
        }
        Ok(Some((1..=hops).map(steps).collect()))
    }
}

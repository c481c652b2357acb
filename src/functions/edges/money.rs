//! Reads the arguments of `taint`, `taint_edges` and `max_flow`.

use super::earlier;
use super::ends::Ends;
use super::options::{self, ORDERINGS};
use crate::error::{Result, refuse};
use crate::functions::arguments::Arguments;
use crate::functions::function::OfEdges;
use crate::money::taint::Policy;
use crate::plan::{Operation, Tracing};

const POLICIES: [(&str, Policy); 4] = [
    ("pro_rata", Policy::ProRata),
    ("fifo", Policy::Fifo),
    ("lifo", Policy::Lifo),
    ("lowest_balance", Policy::LowestBalance),
];

/// `ends` is `None` until it is known which are given.
pub fn operation(kind: OfEdges, arguments: &Arguments, ends: Option<&Ends>) -> Result<Operation> {
    let lacks = |end: &str| ends.is_some_and(|ends| !ends.has(end));
    if !arguments.has("amount") {
        refuse!("amount is required; add amount := 'a column'");
    } else if kind != OfEdges::MaxFlow {
        if lacks("source") && !arguments.has("sources") {
            refuse!("say whose money to trace; add source := a key or a list of them, or sources := 'a table'");
        }
        let policy = arguments.choice("policy", &POLICIES)?.unwrap_or(Policy::ProRata);
        let (lists_edges, has_windows) = (kind == OfEdges::TaintEdges, arguments.has("sources"));
        return Ok(Operation::Taint(Tracing {
            policy,
            lists_edges,
            has_windows,
            resumption: earlier::resumption(arguments)?,
        }));
    } else if let Some(end) = ["source", "target"].into_iter().find(|end| lacks(end)) {
        refuse!("{end} is required; add {end} := a key, or a list of them");
    }
    options::ties(arguments, &[ORDERINGS[0], ORDERINGS[1], ORDERINGS[4]]).map(Operation::MaxFlow)
}

//! Says why a call that may spill its edges has run out of memory even so.

use super::setup::Setup;
use super::spilling::timing;
use crate::error::{Error, mebibytes};
use crate::graph::spill::Overflow;
use crate::money::taint::Policy;
use crate::plan::{Operation, Resumption, Tracing};

/// What the call keeps in memory beside a slice of its edges, and what would make that less.
fn state(setup: &Setup) -> [&'static str; 2] {
    let (operation, timing) = (&setup.scan.operation, timing(&setup.scan.operation, &setup.layout));
    match operation {
        _ if operation.resumption() == Some(Resumption::Given) => {
            ["the nodes and all the rows of resume", "resume for fewer sources at a time"]
        }
        _ if operation.resumption().is_some() => {
            ["the state that the slices before have left", "give pathwise.spark more parts, or else method='whole'"]
        }
        Operation::Taint(Tracing { policy: Policy::Fifo | Policy::Lifo, .. }) => {
            ["the nodes and their unspent lots", "use the policy 'pro_rata', which keeps no lots"]
        }
        _ if timing.is_some_and(|timing| timing.is_timed()) => {
            ["the nodes and the arrivals that are pending", "narrow the gaps or filter the edges"]
        }
        _ => ["the nodes", "filter the edges, or give the nodes dense integer keys"],
    }
}

/// `crowd` is about how many edges of one value were at hand, if they are more than a slice should have.
pub fn explained(error: Error, setup: &Setup, overflow: &Overflow, crowd: Option<usize>) -> Error {
    let lack = match error {
        Error::Memory { limit, .. } => format!("memory_limit, which is {}", mebibytes(limit)),
        Error::Machine { .. } => "this machine has free".to_owned(),
        _ => return error,
    };
    let [state, remedy] = state(setup);
    let cause = match (overflow.obstacle(), crowd) {
        (Some(obstacle), _) => format!(
            "and the edges cannot spill to disk, since {obstacle}; mend that, raise the limit or filter the edges; \
             pgq.reach can also take engine := 'sql'"
        ),
        (None, Some(crowd)) => format!(
            "even with the edges on disk: about {crowd} of them have one value and must be in memory together; raise \
             the limit, or order the edges by a finer value"
        ),
        (None, None) => format!(
            "even with the edges on disk: {state} must stay in memory, as must any snapshot; raise the limit, or {remedy}"
        ),
    };
    Error::Input(format!("the native engine needs more than {lack}, {cause}"))
}

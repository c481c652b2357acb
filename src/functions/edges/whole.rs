//! Reads the arguments of the functions about a whole graph.

use super::options::{self, ORDERINGS};
use crate::error::Result;
use crate::functions::arguments::Arguments;
use crate::functions::function::OfWhole;
use crate::plan::Analysis;
use crate::whole::components::Connection;
use crate::whole::pagerank::Options;
use crate::whole::reach_counts::Precision;

/// The conditions under which the edges that may follow one are not simply all those after it.
const UNSKETCHED: [&str; 12] = [
    "motif",
    "max_hops",
    "min_gap",
    "max_gap",
    "max_span",
    "arrival",
    "max_changes",
    "trip",
    "min_ratio",
    "max_ratio",
    "max_cost",
    "min_hops",
];

pub fn analysis(kind: OfWhole, arguments: &Arguments, has_sources: bool) -> Result<Analysis> {
    Ok(match kind {
        OfWhole::Components => {
            let connection = arguments.choice("kind", &[("weak", Connection::Weak), ("strong", Connection::Strong)])?;
            Analysis::Components(connection.unwrap_or(Connection::Weak))
        }
        OfWhole::Levels => Analysis::Levels,
        OfWhole::PageRank => {
            let damping = arguments.number("damping", |own| (0.0..1.0).contains(&own), "of at least 0 and below 1")?;
            let tolerance = arguments.number("tolerance", |own| own > 0.0, "above 0")?;
            let options = Options {
                damping: damping.unwrap_or(0.85).to_bits(),
                tolerance: tolerance.unwrap_or(1e-9).to_bits(),
                max_iterations: arguments.count("max_iterations", 1)?.unwrap_or(1000),
            };
            Analysis::PageRank { options, has_sources }
        }
        OfWhole::Triangles => Analysis::Triangles,
        OfWhole::Betweenness => Analysis::Betweenness { ties: options::ties(arguments, &ORDERINGS)?, has_sources },
    })
}

pub fn precision(arguments: &Arguments) -> Result<Precision> {
    let is_approximate = arguments.flag("approximate")?;
    // A `min_hops` of 1 is no condition.
    let refused = &UNSKETCHED[..UNSKETCHED.len() - usize::from(arguments.count("min_hops", 1)? == Some(1))];
    let need =
        "to exact counts, since approximate ones need a plain ordering; leave out either it or approximate := true";
    arguments.only_if(!is_approximate, refused, need)?;
    Ok(if is_approximate { Precision::Approximate } else { Precision::Exact })
}

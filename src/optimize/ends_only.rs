//! Has a search give each pair of ends once, or once for each length, where it would list paths only to be merged.
//!
//! If nothing counts the rows of its join, and nothing reads a path but its ends and its length, one row for each will
//! do. A selector by length keeps some path of each pair, so it makes no difference unless the length is read.

use super::uncounted;
use crate::error::Result;
use crate::plan::{PathSearch, Query, Relation, Wanted};
use crate::search::{Mode, Selector};

pub fn run(query: &mut Query) -> Result<()> {
    uncounted::change_joins(query, |join, _, _| {
        for input in &mut join.inputs {
            if let Relation::Paths(search) = &mut input.relation {
                list_less(search);
            }
        }
    });
    Ok(())
}

fn list_less(search: &mut PathSearch) {
    let Wanted::Paths(selector) = search.wanted else { return };
    let is_plain_walk = search.mode == Mode::Walk && !search.has_unique_values() && search.max_cost.is_none();
    search.wanted = match selector {
        _ if search.tracks.iter().any(|track| track.output.is_some()) => return,
        Selector::All | Selector::Shortest(1..) | Selector::ShortestGroups(1..) if search.hops.is_none() => {
            Wanted::Pairs
        }
        Selector::All if is_plain_walk => Wanted::Lengths,
        _ => return,
    };
}

//! Refuses a handover unless one test, between the last edge of one unit and the first of the next, stands for it.

use super::atoms::atoms;
use super::differences::Differences;
use crate::error::{Result, refuse};
use crate::plan::{Comparison, ENDLESS_SPAN, Handover, PathSearch, Query, Relation, Scalar, Type, Unit};
use crate::search::Anchor;

/// This comes before the units' links are made native.
pub fn check(query: &Query) -> Result<()> {
    for relation in query.relations() {
        if let Relation::Paths(search) = relation
            && !search.handovers.iter().all(|handover| is_sound(search, handover))
        {
            refuse!("{ENDLESS_SPAN}");
        }
    }
    Ok(())
}

fn is_sound(search: &PathSearch, &Handover { units, comparison, repeats }: &Handover) -> bool {
    let [earlier, later] = units.map(|unit| &search.units[unit]);
    let data_type = search.handed_type().filter(|own| Type::family(own).is_some());
    let has_the_type = |unit: &Unit| unit.handed_value().and_then(Scalar::data_type) == data_type;
    let rises = matches!(comparison, Comparison::Greater | Comparison::AtLeast);
    // Rows with no value are left out, which only a link on that value allows in the earlier repetition.
    data_type.is_some()
        && has_the_type(earlier)
        && has_the_type(later)
        && (!repeats[0] || differences(earlier).is_some())
        && (!repeats[1] || differences(later).is_some_and(|allowed| allowed.never_turns_back(rises)))
}

/// Those that the links allow between two of a unit's handed values, if any link compares them.
fn differences(unit: &Unit) -> Option<Differences> {
    let Scalar::Column(value) = unit.handed_value()? else { return None };
    let links = unit.links.iter().flat_map(atoms).filter(|atom| atom.link_anchor() == Anchor::Previous);
    links.filter_map(|atom| atom.differences(value)).reduce(|all, own| all.and(&own))
}

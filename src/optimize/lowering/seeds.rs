//! The feeds that say where a search starts and ends.

use crate::plan::{Feed, Field, PathSearch, Relation, Role, Scalar, Seeds, SubplanRead};

fn feed(role: Role, fields: &[Field], read: &SubplanRead) -> Feed {
    let fields = fields.iter().copied().zip(read.columns.iter().map(Scalar::from)).collect();
    Feed { role, relation: Relation::Shared(read.clone()), fields }
}

/// `sides` are the fields of the seeds' tests.
pub fn feeds(search: &PathSearch, seeds: &Seeds, sides: &[Field]) -> Vec<Feed> {
    let (sources, targets) = match seeds {
        Seeds::Pairs(pairs) => return vec![feed(Role::Pair, &[Field::Src, Field::Dst], pairs)],
        Seeds::Product { sources, targets } => {
            (sources.as_ref().map(|read| feed(Role::Source, &[Field::Src], read)), targets)
        }
        Seeds::Bounded { sources, numbers, targets, .. } => {
            let window = [Field::Least, Field::LeastOpen, Field::Greatest, Field::GreatestOpen];
            let window = if search.window().iter().any(Option::is_some) { &window[..] } else { &[] };
            let (mut fields, mut read) = ([&[Field::Src], window, sides].concat(), sources.clone());
            if let Some(numbers) = numbers {
                fields.push(Field::Start);
                read.columns.push(numbers.columns[1].clone());
            }
            (Some(feed(Role::Source, &fields, &read)), targets)
        }
    };
    sources.into_iter().chain(targets.iter().map(|read| feed(Role::Target, &[Field::Dst], read))).collect()
}

/// The nodes of one end alone, if any end is listed.
pub fn narrowest(seeds: &Seeds) -> Option<Feed> {
    match seeds {
        Seeds::Product { sources: None, targets } => {
            targets.as_ref().map(|read| feed(Role::Target, &[Field::Dst], read))
        }
        Seeds::Product { sources: Some(read), .. } | Seeds::Bounded { sources: read, .. } | Seeds::Pairs(read) => {
            Some(feed(Role::Source, &[Field::Src], read))
        }
    }
}

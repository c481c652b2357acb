//! Spells out `FIRST` where the search cannot test it. Each row of the unit comes once for each distinct value that a
//! first repetition can have. That value is the row's own on the first repetition, and stays the same on each later
//! one.

use crate::plan::{Item, Operator, PathSearch, Relation, Scalar, Seeds, SubplanRead, Subplans};

/// Returns the values that `FIRST` read, of all the units.
pub fn spell_out(search: &mut PathSearch, subplans: &mut Subplans) -> Vec<Scalar> {
    let (whole, mut all) = (search.only_unit(), Vec::new());
    let sources = match &search.seeds {
        Some(
            Seeds::Product { sources: Some(sources), .. } | Seeds::Bounded { sources, .. } | Seeds::Pairs(sources),
        ) => Some(SubplanRead { columns: sources.columns[..1].to_vec(), ..sources.clone() }),
        _ => None,
    };
    for (index, unit) in search.units.iter_mut().enumerate() {
        let mut values = Vec::new();
        for part in unit.links.iter().flat_map(Scalar::parts) {
            if let Scalar::Apply(Operator::First, value) = part
                && !values.contains(&value[0])
            {
                values.push(value[0].clone());
            }
        }
        if values.is_empty() {
            continue;
        }
        let keys: Vec<_> =
            values.iter().cloned().flat_map(Scalar::exact_keys).map(|key| Item::new("first", key).always()).collect();
        let mut firsts = unit.rows.clone();
        sources
            .iter()
            .filter(|_| whole == Some(index))
            .for_each(|sources| firsts.select(Operator::InSubplan(sources.clone()).of([unit.near.clone()])));
        unit.rows.add(subplans.share(Relation::Join(firsts).distinct(keys.clone())));
        for mut link in std::mem::take(&mut unit.links) {
            link.replace(&mut |part| match part {
                Scalar::Apply(Operator::First, value) => keys.iter().find(|key| key.value == value[0]).map(Item::read),
                _ => None,
            });
            let reads_previous = link.parts().any(|part| matches!(part, Scalar::Apply(Operator::Previous, _)));
            if reads_previous { unit.links.push(link) } else { unit.rows.select(link) }
        }
        unit.links
            .extend(keys.iter().map(|key| Operator::IsSame.of([key.read(), Operator::Previous.of([key.read()])])));
        unit.opening.extend(keys.iter().map(|key| Operator::IsSame.of([key.read(), key.value.clone()])));
        // DuckDB hashes those equalities, and the tests would pair each copy of a row with every copy of the next.
        unit.native.narrowing.iter_mut().for_each(Vec::clear);
        all.extend(values.into_iter().map(|value| Operator::First.of([value])));
    }
    all
}

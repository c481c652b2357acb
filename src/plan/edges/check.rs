//! The checks that need the relations' columns, and so wait until DuckDB binds them.

use super::file_causes;
use super::{Query, Seeds};
use crate::error::{Result, refuse};
use crate::plan::Type;

/// The one field of the STRUCT that a macro passes for a `source` or `target` that is left out.
pub const OMITTED: &str = "pgq_omitted";

impl Query {
    /// `given` has a row of `edges`, and what the query has of `source`, `target`, `sources` and `pairs`.
    pub fn with_types(self, given: &Type) -> Result<Query> {
        self.check(given)?;
        let [source, target] =
            ["source", "target"].map(|end| given.field(end).is_some_and(|own| own.field(OMITTED).is_none()));
        Ok(Query { given: Some(given.clone()), ..self.with_ends(source, target)? })
    }

    /// Notes which of `source` and `target` the call has.
    pub fn with_ends(self, has_source: bool, has_target: bool) -> Result<Query> {
        match self.seeds {
            Seeds::Sources(_) if has_source => refuse!("sources takes the place of source; give one of them"),
            Seeds::Pairs(_) if has_source || has_target => {
                refuse!("pairs takes the place of source and target; give one or the other")
            }
            _ => Ok(Query { has_source, has_target, ..self }),
        }
    }

    /// The type of a column of the edges, if types are known.
    pub fn type_of(&self, column: &str) -> Option<Type> {
        self.given.as_ref()?.field("edges")?.column("", column).ok()
    }

    fn check(&self, given: &Type) -> Result<()> {
        let (table, row) = (&self.table, given.field("edges").unwrap_or(&Type::Null));
        let column = |argument, name: &Option<String>| name.as_ref().map(|name| row.column(argument, name)).transpose();
        file_causes::check(table, row)?;
        let (src, dst) = (row.column("src", &table.src)?, row.column("dst", &table.dst)?);
        check_keys(("src", &src), ("dst", &dst))?;
        let value = self.check_values(row)?;
        column("truncate_by", &table.rank)?;
        for (argument, name) in [("trip", &table.trip), ("id", &table.id)] {
            column(argument, name)?.map_or(Ok(()), |found| found.check_scalar(argument))?;
        }
        column("cost", &table.cost)?.map_or(Ok(()), |cost| cost.check_cost())?;
        check_ends(given)?;
        given.field("sources").map_or(Ok(()), |sources| check_windows(sources, value.as_ref()))
    }

    /// Returns the type of the values.
    fn check_values(&self, row: &Type) -> Result<Option<Type>> {
        let ordered = |argument, name: &String| {
            let found = row.column(argument, name)?;
            found.check_ordered(&format!("{argument} (the column {name})"), name).map(|()| found)
        };
        let Some(value) = self.table.value.as_ref().map(|name| ordered("value", name)).transpose()? else {
            return Ok(None);
        };
        if let Some(arrival) = self.table.arrival.as_ref().map(|name| ordered("arrival", name)).transpose()?
            && !value.mixes_with(&arrival)
        {
            refuse!("value is a {value} and arrival a {arrival}, which do not compare exactly; cast one in a view");
        }
        self.search_part()
            .iter()
            .flat_map(|search| search.gaps.named())
            .try_for_each(|(name, gap)| gap.check(name, &value))?;
        Ok(Some(value))
    }
}

/// Refuses two columns whose keys cannot be brought to one type.
pub fn check_keys((first, a): (&str, &Type), (second, b): (&str, &Type)) -> Result<()> {
    a.check_scalar(first)?;
    b.check_scalar(second)?;
    if !a.mixes_with(b) {
        refuse!("{first} is a {a} and {second} a {b}, a mix that could merge two keys; cast one of them in a view");
    }
    Ok(())
}

fn check_ends(given: &Type) -> Result<()> {
    for argument in ["source", "target"] {
        let Some(mut key) = given.field(argument).filter(|key| key.field(OMITTED).is_none()) else { continue };
        while let Type::List(element) = key {
            key = element;
        }
        if !key.is_scalar() {
            refuse!("{argument} is a {key}; give a key or a list of keys");
        }
    }
    for (argument, keys) in [("sources", 1), ("pairs", 2)] {
        let Some(row) = given.field(argument) else { continue };
        let Some(columns) = row.fields().get(..keys) else {
            refuse!("{argument} has one column; it needs two, the source and the target")
        };
        columns.iter().try_for_each(|(name, key)| key.check_scalar(&format!("the column {name} of {argument}")))?;
    }
    Ok(())
}

fn check_windows(sources: &Type, value: Option<&Type>) -> Result<()> {
    for (name, bound) in &sources.fields()[1..] {
        if *bound == Type::Null || !["start", "until"].iter().any(|known| known.eq_ignore_ascii_case(name)) {
            continue;
        }
        let Some(value) = value else {
            refuse!("the column {name} of sources bounds the edges' values; name their column as the fourth argument")
        };
        // A stored column of nothing but NULL is an INTEGER, or from a file a VARCHAR, so the data has to decide.
        let maybe_null = matches!(bound, Type::Integer { bits: 32, signed: true } | Type::Text);
        if bound.family() != value.family() && *value != Type::Null && !maybe_null {
            refuse!("the column {name} of sources is a {bound} but value is a {value}; cast it in a view");
        }
    }
    Ok(())
}

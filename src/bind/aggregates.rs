//! Aggregates and `ALL_DIFFERENT` along a path, on the list of what each of its elements gives.

use crate::plan::{Builtin, Cell, Comparison, Operator, Scalar};

/// These choose among the rows' values, so over a group variable they choose among its lists.
pub const CHOOSING_A_ROW: [&str; 6] = ["first", "last", "any_value", "arbitrary", "mode", "histogram"];

/// What GQL's percentiles, which take two arguments, are called once it is known that they are meant.
pub const PERCENTILE_CONT: &str = "pgq:percentile_cont";
pub const PERCENTILE_DISC: &str = "pgq:percentile_disc";

/// The standard's aggregates that DuckDB has under other names.
pub const RENAMED: [(&str, Builtin); 3] = [
    ("collect_list", Builtin::List),
    (PERCENTILE_CONT, Builtin::QuantileCont),
    (PERCENTILE_DISC, Builtin::QuantileDisc),
];

/// `function` is in lower case, and `options` are its arguments after the first.
pub fn of_list(function: &str, list: Scalar, options: Vec<Scalar>) -> Scalar {
    match function {
        "array_agg" | "list" => list,
        "collect_list" => without_nulls(list),
        PERCENTILE_CONT => of_list("quantile_cont", list, options),
        PERCENTILE_DISC => of_list("quantile_disc", list, options),
        _ => Builtin::ListAggregate.of([list, Scalar::text(function)].into_iter().chain(options)),
    }
}

pub fn without_nulls(list: Scalar) -> Scalar {
    list.with_lambda(Builtin::ListFilter, &["item"], Scalar::Local("item").is_not_null())
}

/// The first of each value, in their order. DuckDB's own functions of lists ignore a collation.
pub fn distinct(list: Scalar) -> Scalar {
    let before =
        Builtin::ListSlice.of([list.clone(), Scalar::integer(1), Scalar::Local("position").plus(Scalar::integer(-1))]);
    let is_same = Operator::IsSame.of([Scalar::Local("earlier"), Scalar::Local("item")]);
    let repeats = Builtin::Length.of([before.with_lambda(Builtin::ListFilter, &["earlier"], is_same)]);
    list.with_lambda(Builtin::ListFilter, &["item", "position"], repeats.equals(Scalar::integer(0)))
}

/// Whether no value is NULL or there twice.
pub fn all_different(list: Scalar) -> Scalar {
    Builtin::Length.of([without_nulls(distinct(list.clone()))]).equals(Builtin::Length.of([list]))
}

/// The same for the names of elements, which are equal only if their bytes are.
pub fn all_different_names(names: Vec<Cell>) -> Scalar {
    let singles: Vec<_> = names.iter().filter_map(Cell::single).collect();
    if singles.len() < names.len() || names.len() > 8 {
        let list = Cell::concatenated(names, None);
        return Builtin::ListUnique.of([list.clone()]).equals(Builtin::Length.of([list]));
    }
    let pairs =
        singles.iter().enumerate().flat_map(|(index, name)| singles[..index].iter().map(move |other| (other, name)));
    Scalar::all(pairs.map(|(&other, &name)| other.clone().compare(Comparison::Different, name.clone())))
}

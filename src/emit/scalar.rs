//! Prints scalars.

use super::bad_rows;
use super::internal::{ARGUMENTS, CARDINALITY};
use super::quote::{F, constant, name, string, type_name};
use crate::error::{Error, Result};
use crate::plan::{
    Builtin, Check, Column, Direction, Literal, Operator, Piece, Scalar, SortKey, SubplanRead, Token, Written,
};

/// What a scalar may refer to.
pub trait Surroundings {
    /// The public function, for errors.
    fn function(&self) -> &str;
    fn column(&mut self, column: &Column) -> Result<String>;
    fn argument(&mut self, index: usize) -> Result<String>;
    /// A SELECT of these columns.
    fn subplan(&mut self, read: &SubplanRead) -> Result<String>;
    fn graph_table(&mut self, index: usize, arguments: Vec<String>) -> Result<String>;
    fn check(&mut self, check: &Check) -> Result<String>;
}

/// The text of a scalar that needs no parentheses beside an operator.
pub fn operand(scalar: &Scalar, around: &mut dyn Surroundings) -> Result<String> {
    let is_phrase = match scalar {
        Scalar::Literal(Literal::Integer(value)) => *value < 0,
        Scalar::Apply(Operator::Written(written), _) => !written.is_atom,
        Scalar::Apply(operator, _) => {
            infix(operator).is_some()
                || matches!(
                    operator,
                    Operator::Not
                        | Operator::Negate
                        | Operator::Between
                        | Operator::IsNull
                        | Operator::IsNotNull
                        | Operator::OneOf
                        | Operator::ByBytes
                        | Operator::InSubplan(_)
                )
        }
        _ => false,
    };
    text(scalar, around).map(|text| if is_phrase { format!("({text})") } else { text })
}

pub fn sort_key(key: &SortKey, around: &mut dyn Surroundings) -> Result<String> {
    Ok(format!("{} {}", operand(&key.value, around)?, direction(key.direction)))
}

fn direction(Direction { is_descending, has_nulls_first }: Direction) -> String {
    format!("{} NULLS {}", if is_descending { "DESC" } else { "ASC" }, if has_nulls_first { "FIRST" } else { "LAST" })
}

pub fn text(scalar: &Scalar, around: &mut dyn Surroundings) -> Result<String> {
    match scalar {
        Scalar::Column(column) => around.column(column),
        Scalar::Literal(value) => literal(value),
        // After `IN` or `ANY`, a bare subquery would be a set of one row, and not the list that it gives.
        Scalar::Parameter(argument, field) => {
            Ok(format!("COALESCE((SELECT {F}struct_extract({argument}, {}) FROM {ARGUMENTS}))", string(field)))
        }
        Scalar::Local(local) => Ok(name(&format!("pgq:{local}"))),
        Scalar::Argument(index) => around.argument(*index),
        Scalar::Apply(Operator::Written(written), operands) => as_written(written, operands, around),
        Scalar::Apply(operator, operands) => {
            let print = if matches!(
                operator,
                Operator::Builtin(_)
                    | Operator::Struct(_)
                    | Operator::If
                    | Operator::Coalesce
                    | Operator::Cast(_)
                    | Operator::TryCast(_)
            ) {
                text
            } else {
                operand
            };
            applied(operator, operands.iter().map(|operand| print(operand, around)).collect::<Result<_>>()?, around)
        }
    }
}

fn literal(value: &Literal) -> Result<String> {
    let typed = |text: String, data_type: Option<String>| {
        data_type.map_or(text.clone(), |known| format!("CAST({text} AS {known})"))
    };
    Ok(match value {
        Literal::Null(data_type) => typed("NULL".to_owned(), data_type.as_ref().and_then(type_name)),
        Literal::EmptyList(item) => {
            typed(format!("{F}list_value()"), item.as_ref().and_then(type_name).map(|item| item + "[]"))
        }
        Literal::Boolean(flag) => flag.to_string(),
        Literal::Integer(number) => number.to_string(),
        Literal::Text(text) => string(text),
        Literal::Typed(value, data_type) => {
            constant(value, data_type).ok_or_else(|| Error::bug("a constant cannot be printed"))?
        }
    })
}

fn as_written(written: &Written, operands: &[Scalar], around: &mut dyn Surroundings) -> Result<String> {
    let (mut operands, mut all) = (operands.iter(), String::new());
    let mut next = || operands.next().ok_or_else(|| Error::bug("an expression lacks an operand"));
    for piece in &written.pieces {
        match piece {
            Piece::Words(words) => all += words,
            Piece::Name(quoted) => all += &name(quoted),
            Piece::Builtin(function) => all += &format!("{F}{}", builtin(*function)),
            Piece::Operand => all += &operand(next()?, around)?,
            Piece::Argument => all += &text(next()?, around)?,
        }
    }
    Ok(all)
}

fn infix(operator: &Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::And => "AND",
        Operator::Or => "OR",
        Operator::Compare(comparison) => comparison.symbol(),
        Operator::IsSame => "IS NOT DISTINCT FROM",
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Concatenate => "||",
        _ => return None,
    })
}

fn applied(operator: &Operator, operands: Vec<String>, around: &mut dyn Surroundings) -> Result<String> {
    if let Some(symbol) = infix(operator) {
        return Ok(operands.join(&format!(" {symbol} ")));
    }
    let all = operands.join(", ");
    Ok(match (operator, &operands[..]) {
        (Operator::Not, [test]) => format!("NOT {test}"),
        (Operator::Negate, [value]) => format!("- {value}"),
        (Operator::Between, [value, low, high]) => format!("{value} BETWEEN {low} AND {high}"),
        (Operator::IsNull, [value]) => format!("{value} IS NULL"),
        (Operator::IsNotNull, [value]) => format!("{value} IS NOT NULL"),
        (Operator::OneOf, [value, others @ ..]) => format!("{value} IN ({})", others.join(", ")),
        (Operator::If, [test, then]) => format!("CASE WHEN {test} THEN {then} END"),
        (Operator::If, [test, then, otherwise]) => format!("CASE WHEN {test} THEN {then} ELSE {otherwise} END"),
        (Operator::Coalesce, _) => format!("coalesce({all})"),
        (Operator::Cast(data_type), [value]) => format!("CAST({value} AS {data_type})"),
        (Operator::TryCast(data_type), [value]) => format!("TRY_CAST({value} AS {data_type})"),
        // The subquery is only bound, never run.
        (Operator::CastToCommon, [value, a, b]) => {
            format!("{F}cast_to_type({value}, (SELECT {a} UNION ALL SELECT {b}))")
        }
        (Operator::Attempt, [value]) => format!("TRY({F}struct_pack(side := {value}))"),
        (Operator::ByBytes, [value]) => format!("{value} COLLATE \"binary\""),
        (Operator::Bit(bit), [value]) => format!("coalesce(({value} >> {bit}) & 1 = 1, false)"),
        (Operator::Struct(fields), values) => {
            let fields: Vec<_> =
                fields.iter().zip(values).map(|(field, value)| format!("{} := {value}", name(field))).collect();
            format!("{F}struct_pack({})", fields.join(", "))
        }
        (Operator::Builtin(function), _) => format!("{F}{}({all})", builtin(*function)),
        (Operator::Lambda(parameters), [body]) => {
            format!(
                "lambda {}: {body}",
                parameters.iter().map(|local| name(&format!("pgq:{local}"))).collect::<Vec<_>>().join(", ")
            )
        }
        (Operator::Window(function, directions), _) => {
            let (partition, order) = operands.split_at(operands.len() - directions.len());
            let order: Vec<_> =
                order.iter().zip(directions).map(|(key, way)| format!("{key} {}", direction(*way))).collect();
            let clauses =
                [("PARTITION BY", partition), ("ORDER BY", &order)].into_iter().filter(|(_, keys)| !keys.is_empty());
            format!(
                "{F}{}() OVER ({})",
                builtin(*function),
                clauses.map(|(words, keys)| format!("{words} {}", keys.join(", "))).collect::<Vec<_>>().join(" ")
            )
        }
        (Operator::ListOfRows(count), [rows]) => {
            let parts = (0..*count).map(|index| format!("part{index}")).collect::<Vec<_>>().join(", ");
            let flat = format!("SELECT unnest({F}row(*COLUMNS(*)), max_depth := 2) FROM {rows}");
            format!("(SELECT {F}list({F}struct_pack({parts})) FROM ({flat}) AS \"pgq:parts\"({parts}))")
        }
        (Operator::PartOfRow(index), [row]) => format!("{F}struct_extract({row}, 'part{index}')"),
        (Operator::InSubplan(read), [value]) => format!("{value} IN ({})", around.subplan(read)?),
        (Operator::InSubplan(read), _) => format!("{F}row({all}) IN ({})", around.subplan(read)?),
        (Operator::BoundApart, [rows]) => format!("{F}query({})", string(&format!("FROM {rows}"))),
        (Operator::GraphTable(index), _) => format!("({})", around.graph_table(*index, operands)?),
        (Operator::Check(check), _) => around.check(check)?,
        (Operator::NotBefore(name, problem), [src, dst, value, later]) => {
            bad_rows::not_before(around.function(), [src, dst], value, (name, later), problem)
        }
        (Operator::SoundCost, [src, dst, cost]) => bad_rows::sound_cost(around.function(), [src, dst], cost),
        (Operator::BadRow(name, problem), [src, dst, value]) => bad_rows::failure(
            around.function(),
            [src, dst],
            &[(name, value)],
            &string(&format!("has {} {name} that {problem}", if name.starts_with('a') { "an" } else { "a" })),
        ),
        (Operator::SoundTypes(names), [src, dst, values @ ..]) => {
            bad_rows::sound_types(around.function(), [src, dst], names.iter().zip(values))
        }
        (Operator::Explained(problem), [column]) => {
            format!(
                "CASE WHEN {F}typeof((SELECT {column} FROM (SELECT NULL AS {}))) <> '' THEN {column} END",
                name(&format!("{}: {problem}", around.function()))
            )
        }
        // DuckDB drops it when it looks at the range of the values, which is after it has compared joins.
        (Operator::Distinguished, [value]) => {
            format!("(CASE WHEN {value} IS NULL THEN -1 ELSE -2 END < {})", Token::fresh())
        }
        // No type shows a collation. But each takes some other spelling of this letter for the same.
        (Operator::UnlessCollated, [key]) => {
            let tests = ["É", "e", "e\u{301}"].map(|other| format!(r#"{F}cast_to_type('"é"', {key}) = '"{other}"'"#));
            format!(
                "CASE WHEN {F}typeof({key}) <> 'VARCHAR' THEN NULL WHEN {} THEN NULL ELSE {key} END",
                tests.join(" OR ")
            )
        }
        (Operator::Fail, parts) => {
            format!("{F}error({} || {})", string(&format!("{}: ", around.function())), parts.join(" || "))
        }
        _ => return Err(Error::bug(format!("{operator:?} cannot be printed with {} operands", operands.len()))),
    })
}

fn builtin(function: Builtin) -> &'static str {
    match function {
        Builtin::AnyRow => "first",
        Builtin::Cardinality => CARDINALITY,
        Builtin::CountRows => "count_star",
        Builtin::Choice | Builtin::DenseRank => "dense_rank",
        Builtin::Flatten => "flatten",
        Builtin::Greatest => "greatest",
        Builtin::IsFinite => "isfinite",
        Builtin::IsInfinite => "isinf",
        Builtin::Length => "len",
        Builtin::List => "list",
        Builtin::ListAggregate => "list_aggregate",
        Builtin::ListContains => "list_contains",
        Builtin::ListConcat => "list_concat",
        Builtin::ListExtract => "list_extract",
        Builtin::ListFilter => "list_filter",
        Builtin::ListSlice => "array_slice",
        Builtin::ListTransform => "list_transform",
        Builtin::ListUnique => "list_unique",
        Builtin::ListValue => "list_value",
        Builtin::ListWhere => "list_where",
        Builtin::MapFromEntries => "map_from_entries",
        Builtin::MapKeys => "map_keys",
        Builtin::Max => "max",
        Builtin::Min => "min",
        Builtin::Position => "strpos",
        Builtin::QuantileCont => "quantile_cont",
        Builtin::QuantileDisc => "quantile_disc",
        Builtin::Range => "range",
        Builtin::RegexpFullMatch => "regexp_full_match",
        Builtin::RegexpReplace => "regexp_replace",
        Builtin::RowNumber => "row_number",
        Builtin::Substring => "substr",
        Builtin::Sum => "sum",
        Builtin::TypeOf => "typeof",
        Builtin::Unnest => "unnest",
    }
}

//! The user's table of edges, its columns by the field that each fills, and the checks of their types.

use std::collections::BTreeMap;

use crate::error::{Result, refuse};
use crate::files::Wanted;
use crate::functions::call::Call;
use crate::functions::function::{Function, Holds, Kind, OfEdges, Passing};
use crate::names::SortedColumn;
use crate::plan::{Family, Field, Guessed, Mentions, Table, Type, TypeOf};

const MAX_VALUE_PARTS: usize = 16;

#[derive(Clone)]
pub struct NamedColumn {
    pub argument: &'static str,
    pub holds: Holds,
    pub name: String,
    /// `None` until a probe has shown it. `reach_sql` has to do without.
    pub data_type: Option<Type>,
}

#[derive(Clone)]
pub struct EdgeTable {
    pub table: Table,
    pub columns: BTreeMap<Field, NamedColumn>,
    /// In place of the column of [`Field::Value`], where `value` is a list. Together they are a STRUCT of this type.
    pub value_parts: Vec<NamedColumn>,
    row_of_parts: Option<Type>,
    pub truncation: Option<Truncation>,
    /// For the keys, or for the values, a type that also holds those of a further column.
    pub widened: BTreeMap<Field, Type>,
}

#[derive(Clone)]
pub struct Truncation {
    pub limit: u32,
    pub rank: Option<SortedColumn>,
    pub rank_type: Option<Type>,
}

pub fn mention(function: &Function, Call { arguments, .. }: &Call, mentions: &mut Mentions) {
    let named = |are_keys: bool| {
        let wanted = function.parameters().filter(
            |parameter| matches!(parameter.passing, Passing::Column(_, holds) if (holds == Holds::Key) == are_keys),
        );
        arguments.texts(&wanted.map(|parameter| parameter.name).collect::<Vec<_>>())
    };
    let [keys, mut others] = [true, false].map(named);
    if keys.is_empty() {
        return;
    }
    others.extend(arguments.texts(&["truncate_by"]).iter().map(|key| SortedColumn::parse(key).column));
    let bounds = vec!["start".to_owned(), "until".to_owned()];
    for (argument, wanted) in [
        ("edges", Wanted { keys, others, least_width: 2, ..Wanted::default() }),
        ("sources", Wanted { others: bounds, least_width: 1, ..Wanted::default() }),
        ("pairs", Wanted { least_width: 2, ..Wanted::default() }),
        ("nodes", Wanted { least_width: 1, ..Wanted::default() }),
        ("balances", Wanted { least_width: 2, ..Wanted::default() }),
    ] {
        if let Ok(Some(text)) = arguments.text(argument) {
            mentions.add_argument(text, wanted);
        }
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

fn value_parts(names: &[String]) -> Result<Vec<NamedColumn>> {
    if names.is_empty() || names.iter().any(String::is_empty) {
        refuse!(
            "value is an empty list, or has a NULL or an empty name in it; list columns, as in ['block', 'position']"
        );
    } else if names.len() > MAX_VALUE_PARTS {
        refuse!("value lists more than {MAX_VALUE_PARTS} columns; list only those that decide the order");
    }
    let part = |(index, name): (usize, &String)| {
        if names[..index].iter().any(|earlier| earlier.eq_ignore_ascii_case(name)) {
            refuse!("value lists the column {name} twice; list it once");
        }
        Ok(NamedColumn { argument: "value", holds: Holds::Order, name: name.clone(), data_type: None })
    };
    names.iter().enumerate().map(part).collect()
}

impl EdgeTable {
    pub fn new(function: &Function, call: &Call) -> Result<Self> {
        let (arguments, table, mut columns) = (&call.arguments, call.required_table("edges")?, BTreeMap::new());
        let takes_parts = !matches!(function.kind, Kind::Edges(OfEdges::LeveledNodes | OfEdges::LeveledEdges));
        let value_parts =
            arguments.list("value").filter(|_| takes_parts).map(value_parts).transpose()?.unwrap_or_default();
        for parameter in
            function.parameters().filter(|parameter| parameter.default.is_none() || arguments.has(parameter.name))
        {
            if let Passing::Column(field, holds) = parameter.passing
                && (field != Field::Value || value_parts.is_empty())
            {
                let name = arguments.required_text(parameter.name)?.to_owned();
                columns.insert(field, NamedColumn { argument: parameter.name, holds, name, data_type: None });
            }
        }
        let limit = arguments.small_count("truncate", 0)?;
        arguments.only_if(limit.is_some(), &["truncate_by"], "with truncate; add truncate := a number of edges")?;
        let by_value = columns
            .get(&Field::Value)
            .map(|value: &NamedColumn| SortedColumn { column: value.name.clone(), descending: true });
        let rank = arguments.column("truncate_by")?.as_deref().map(SortedColumn::parse).or(by_value);
        let truncation = limit.map(|limit| Truncation { limit, rank, rank_type: None });
        Ok(EdgeTable { table, columns, value_parts, row_of_parts: None, truncation, widened: BTreeMap::new() })
    }

    pub fn named_columns(&self) -> impl Iterator<Item = &NamedColumn> {
        self.columns.values().chain(&self.value_parts)
    }

    /// `row` is the type of the table's rows.
    pub fn with_types(&self, row: &Type) -> Result<Self> {
        let mut typed = self.clone();
        for NamedColumn { argument, holds, name, data_type } in typed.columns.values_mut().chain(&mut typed.value_parts)
        {
            let found = data_type.insert(row.column(argument, name)?);
            self.table.stored().map(|stored| stored.column(name)).transpose()?;
            match holds {
                Holds::Key | Holds::AnyScalar => found.check_scalar(argument)?,
                Holds::Order | Holds::Closing => {
                    found.check_ordered(&format!("{argument} (the column {name})"), name)?
                }
                Holds::Amount | Holds::Weight | Holds::Share
                    if found.family() == Some(Family::Number) || *found == Type::Null => {}
                Holds::Amount | Holds::Weight | Holds::Share => {
                    refuse!("{argument} (the column {name}) is a {found}; cast it to a number in a view")
                }
                Holds::Cost => found.check_cost()?,
            }
        }
        let field = |part: &NamedColumn| {
            (part.name.clone(), part.data_type.clone().filter(|own| *own != Type::Null).unwrap_or(Type::INTEGER))
        };
        typed.row_of_parts =
            (!typed.value_parts.is_empty()).then(|| Type::Struct(typed.value_parts.iter().map(field).collect()));
        if let Some((src, dst)) = typed.type_of(Field::Src).zip(typed.type_of(Field::Dst)) {
            check_keys(("src", src), ("dst", dst))?;
        }
        if let Some((value, arrival)) =
            typed.type_of(Field::Value).zip(typed.type_of(Field::Arrival)).filter(|(a, b)| !a.mixes_with(b))
        {
            refuse!("value is a {value} and arrival a {arrival}, which do not compare exactly; cast one in a view");
        }
        typed.widen_values()?;
        if let Some(Truncation { rank: Some(rank), rank_type, .. }) = &mut typed.truncation {
            *rank_type = Some(row.column("truncate_by", &rank.column)?);
        }
        Ok(typed)
    }

    pub fn type_of(&self, field: Field) -> Option<&Type> {
        self.row_of_parts
            .as_ref()
            .filter(|_| field == Field::Value)
            .or_else(|| self.columns.get(&field)?.data_type.as_ref())
    }

    /// Brings `value`, `arrival` and `open_until` to one type, where there is the last.
    fn widen_values(&mut self) -> Result<()> {
        let Some(closing) = self.type_of(Field::OpenUntil) else { return Ok(()) };
        let mut wider = closing.clone();
        for NamedColumn { argument, data_type, .. } in
            [Field::Value, Field::Arrival].iter().filter_map(|own| self.columns.get(own))
        {
            let own = data_type.as_ref().unwrap_or(&Type::Null);
            if !own.mixes_with(&wider) {
                refuse!(
                    "{argument} is a {own} and open_until a {closing}, which do not compare exactly; cast one in a view"
                );
            }
            wider = wider.holding_too(own);
        }
        self.widened.extend([Field::Value, Field::Arrival, Field::OpenUntil].map(|field| (field, wider.clone())));
        Ok(())
    }

    /// A type with the unit that the values have in the search, if that is known.
    pub fn unit_of_values(&self) -> Option<&Type> {
        let value = self.widened.get(&Field::Value).or(self.type_of(Field::Value))?;
        Some(self.type_of(Field::Arrival).map_or(value, |arrival| arrival.finer(value)))
    }

    /// Makes room in the keys for those of `nodes`, where SQL can name a type for that.
    pub fn widen_keys(&mut self, what: &str, added: &Type) -> Result<()> {
        let ends = [("src", Field::Src), ("dst", Field::Dst)];
        for (name, own) in ends.iter().filter_map(|&(name, end)| Some((name, self.type_of(end)?))) {
            check_keys((name, own), (what, added))?;
        }
        if let TypeOf::Known(own) = self.common_type(Field::Src)
            && let Some(wider) = own.common(added).filter(|wider| *wider != own)
        {
            self.widened.extend(ends.map(|(_, end)| (end, wider.clone())));
        }
        Ok(())
    }

    pub fn guessed(&self, field: Field) -> Option<Guessed> {
        Some(Guessed::new(&self.table, &self.columns.get(&field)?.name, self.type_of(field)?))
    }

    /// The column of a field, and the one with which it shares its type, or else the same again.
    pub fn pair(&self, field: Field) -> Option<[&NamedColumn; 2]> {
        let partner = match field {
            Field::Src => Field::Dst,
            Field::Dst => Field::Src,
            Field::Value => Field::Arrival,
            Field::Arrival => Field::Value,
            alone => alone,
        };
        let column = self.columns.get(&field)?;
        Some([column, self.columns.get(&partner).unwrap_or(column)])
    }

    /// The type that a field has in the search. With no such column, any will do.
    pub fn common_type(&self, field: Field) -> TypeOf {
        if field == Field::Value && !self.value_parts.is_empty() {
            let untyped =
                || TypeOf::Row(self.table.clone(), self.value_parts.iter().map(|part| part.name.clone()).collect());
            return self.row_of_parts.clone().map_or_else(untyped, TypeOf::Known);
        }
        if let Some(wider) = self.widened.get(&field) {
            return TypeOf::Known(wider.clone());
        }
        let Some([first, second]) = self.pair(field) else { return TypeOf::Known(Type::Double) };
        let common = first.data_type.as_ref().zip(second.data_type.as_ref()).and_then(|(a, b)| a.common(b));
        common.map_or_else(
            || TypeOf::Columns(self.table.clone(), [first.name.clone(), second.name.clone()]),
            TypeOf::Known,
        )
    }
}

//! A call of a public function, with all that has been learnt of it. Each pass of the compiler hands it to the next.

use serde::{Deserialize, Serialize};

use super::arguments::Arguments;
use crate::emit::internal::{EARLIER, FETCHED};
use crate::error::{Error, Result, refuse};
use crate::names::RelationName;
use crate::plan::{Answer, Constant, Located, Question, Schema, Shown, Table, Type, no_snapshot, snapshot_name};

/// What differs between the builds of DuckDB.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Host {
    /// Whether it has the JSON extension, through which a probe can ask about a function.
    pub can_plan_calls: bool,
    /// Whether its `cardinality` takes a list.
    pub counts_lists: bool,
    /// Whether a lateral subquery can read a CTE from outside it without being run for each outer row.
    pub shares_outer_ctes: bool,
    /// Whether a prepared statement keeps what was bound for it from one run to the next.
    pub keeps_prepared_plans: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Call {
    pub arguments: Arguments,
    pub host: Host,
    /// What the text that led to this pass was to find out.
    pub awaited: Awaited,
    /// Whether an argument that looks like a macro's parameter has turned out to be none.
    pub has_real_arguments: bool,
    /// What the macro of each graph gave, in the order in which the call names them.
    pub definitions: Option<Vec<Constant>>,
    pub located: Located,
    pub answers: Vec<(Question, Answer)>,
    /// That of `params`, which the first pass is shown with its value.
    pub params_type: Option<Type>,
    /// The constant expressions that DuckDB has computed, each with its key, its value and its type.
    pub folded: Vec<(String, Constant, Type)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Awaited {
    #[default]
    Nothing,
    Placeholder,
    Definitions,
    /// By their keys.
    Constants(Vec<String>),
    Answers(Vec<Question>),
}

impl Call {
    /// From the STRUCT that `compile` is called with, by a macro or by an earlier pass.
    pub fn new(mut fields: Vec<(String, Constant)>, host: Host) -> Result<Call> {
        fields.retain(|(_, value)| *value != Constant::Null);
        let arguments = Arguments(fields);
        let (earlier, fetched) = match (arguments.get(EARLIER), arguments.get(FETCHED)) {
            (None, _) => return Ok(Call { arguments, host, ..Call::default() }),
            (Some(Constant::Text(earlier)), Some(Constant::Struct(fetched))) => (earlier, fetched),
            _ => return Err(Error::bug("a pass was handed no call")),
        };
        let mut call: Call = serde_json::from_str(earlier).map_err(Error::bug)?;
        match std::mem::take(&mut call.awaited) {
            Awaited::Placeholder => call.has_real_arguments = true,
            Awaited::Definitions => call.definitions = Some(fetched.iter().map(|(_, value)| value.clone()).collect()),
            Awaited::Constants(keys) => call
                .folded
                .extend(keys.into_iter().zip(fetched).map(|(key, (_, value))| (key, value.clone(), Type::Null))),
            _ => return Err(Error::bug("a pass was handed what it did not wait for")),
        }
        Ok(call)
    }

    /// Takes in the type of the STRUCT that it was made from.
    pub fn with_types(mut self, fields: &Type) -> Call {
        self.params_type = self.params_type.or_else(|| fields.field("params").cloned());
        let fetched = fields.field(FETCHED).map_or(&[][..], Type::fields);
        self.folded.iter_mut().zip(fetched).for_each(|((.., own), (_, shown))| *own = shown.clone());
        self
    }

    /// The type of something, if no probe is needed to show it.
    pub fn known_type<'a>(&'a self, shown: &'a Shown) -> Option<&'a Type> {
        match shown {
            Shown::Row(table) => Some(&table.stored()?.copy.row),
            Shown::Computed { table, .. } => {
                Some(&table.stored()?.copy.computed).filter(|own| !own.fields().is_empty())
            }
            Shown::Argument("params") => self.params_type.as_ref(),
            _ => None,
        }
    }

    pub fn awaiting(&self, awaited: Awaited) -> Call {
        Call { awaited, ..self.clone() }
    }

    /// Takes in a probe's digit for each question.
    pub fn answered(mut self, digits: &str) -> Result<Call> {
        let answer = |digit: char| Answer::ALL.get(digit.to_digit(10)? as usize).copied();
        match (std::mem::take(&mut self.awaited), digits.chars().map(answer).collect::<Option<Vec<_>>>()) {
            (Awaited::Answers(questions), Some(answers)) if questions.len() == answers.len() => {
                self.answers.extend(questions.into_iter().zip(answers))
            }
            _ => return Err(Error::bug("a probe did not answer what it was asked")),
        }
        Ok(self)
    }

    /// The table that an argument names.
    pub fn required_table(&self, argument: &str) -> Result<Table> {
        if !matches!(self.arguments.get(argument), None | Some(Constant::Text(_))) {
            refuse!("{argument} must be a string in single quotes that names a relation, such as a table or a CTE");
        }
        let name = RelationName::parse(self.arguments.required_text(argument)?);
        let is_found = self.located.found.iter().any(|(found, _)| *found == name);
        match (snapshot_name(&name), self.located.snapshot(&name)) {
            (_, Some(Schema { definition: Some(_), .. })) => refuse!(
                "{} is the snapshot of a property graph, but {argument} names a relation; take one of the table, \
                 with pgq.snapshot(name, relation, src, dst)",
                name.path()
            ),
            (Some(missing), None) if !is_found => Err(no_snapshot(missing, &self.located.snapshots)),
            _ => Ok(self.located.table(name)),
        }
    }

    pub fn table(&self, argument: &str) -> Result<Option<Table>> {
        self.arguments.has(argument).then(|| self.required_table(argument)).transpose()
    }
}

/// What a probe showed.
#[derive(Default)]
pub struct Types(Vec<(Shown, Type)>);

impl Types {
    /// `shown` is what the probe was to show, and `row` the type of the STRUCT that it was given, whose first field
    /// only keeps it from being empty. Also returns the rows of its queries, if it had any.
    pub fn new<'r>(shown: &[Shown], row: &'r Type) -> Result<(Types, &'r [(String, Type)])> {
        let fields = row.fields().get(1..).and_then(|fields| fields.split_at_checked(shown.len()));
        let (fields, of_queries) = fields.ok_or_else(|| Error::bug("a probe did not show what it was asked"))?;
        Ok((
            Types(shown.iter().cloned().zip(fields.iter().map(|(_, data_type)| data_type.clone())).collect()),
            of_queries,
        ))
    }

    /// With the types that a call knows by itself.
    pub fn with_known(mut self, call: &Call, shown: &[Shown]) -> Types {
        self.0.extend(shown.iter().filter_map(|shown| Some((shown.clone(), call.known_type(shown)?.clone()))));
        self
    }

    pub fn of(&self, wanted: &Shown) -> Result<&Type> {
        let found = self.0.iter().find(|(shown, _)| shown == wanted);
        found.map(|(_, data_type)| data_type).ok_or_else(|| Error::bug("a type was not probed"))
    }

    pub fn of_row(&self, table: &Table) -> Result<&Type> {
        self.of(&Shown::Row(table.clone()))
    }
}

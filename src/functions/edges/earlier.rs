//! `resume`: the rows of an earlier result, from which a search goes on.

use super::columns::EdgeTable;
use super::ends::{self, Ends};
use crate::error::{Result, refuse};
use crate::functions::arguments::Arguments;
use crate::functions::call::Call;
use crate::plan::{
    Feed, Field, Flaw, KeySource, Operator, Output, Relation, Resumption, Role, Scalar, SearchNode, Table, Type, TypeOf,
};
use crate::search::Request;
use crate::search::sliced::Timing;

/// No macro has this argument. `pathwise.spark` hands it to the compiler itself, with `resume`, also for `pgq.taint`.
const SLICE: &str = "__pathwise_slice";

/// The conditions that an earlier result says too little of, but for those that need one of these.
const OTHER_CONDITIONS: [&str; 13] = [
    "pairs",
    "motif",
    "min_hops",
    "max_hops",
    "min_gap",
    "max_gap",
    "max_span",
    "arrival",
    "open_until",
    "trip",
    "truncate",
    "amount",
    "max_cost",
];

pub fn resumption(arguments: &Arguments) -> Result<Option<Resumption>> {
    let slice = arguments.choice(SLICE, &[("inner", Resumption::InnerSlice), ("last", Resumption::LastSlice)])?;
    Ok(arguments.has("resume").then_some(slice.unwrap_or(Resumption::Given)))
}

/// `ends` is `None` until it is known which are given.
pub fn check_arguments(arguments: &Arguments, request: &Request, ends: Option<&Ends>) -> Result<()> {
    let is_given = |name: &&str| arguments.has(name) && (*name != "min_hops" || request.min_hops > 1);
    let of_keys = ["target", "stop_at", "avoid"].into_iter().find(|end| ends.is_some_and(|ends| ends.has(end)));
    let undirected = arguments.flag("undirected")?.then_some("undirected");
    if let Some(name) = OTHER_CONDITIONS.into_iter().find(is_given).or(of_keys).or(undirected) {
        refuse!(
            "resume applies only without {name}, since it goes on from a whole result under an ordering alone; leave \
             one of them out"
        );
    } else if Timing::new(request, false).is_none() {
        refuse!("resume applies only with a value, and ordering '<', '<=', '>' or '>='");
    }
    Ok(())
}

pub struct Earlier<'a> {
    table: &'a Table,
    columns: Vec<(Field, String, Type)>,
}

impl<'a> Earlier<'a> {
    /// `row` is the type of the table's rows. The edges' keys get a type that holds its keys too.
    pub fn new(table: &'a Table, row: &Type, call: &Call, edges: &mut EdgeTable) -> Result<Self> {
        let is_taint = call.arguments.has("amount");
        let value = if is_taint { "first_value" } else { "last_value" };
        let mut wanted = vec![(Field::Src, "source"), (Field::Dst, "target"), (Field::Value, value)];
        let bounds = [(Field::Start, "start"), (Field::Until, "until")];
        wanted.extend(bounds.into_iter().filter(|_| call.arguments.has("sources")));
        wanted.extend(is_taint.then_some((Field::State, "state")));
        if let Some((_, name)) =
            bounds.iter().find(|(_, name)| !call.arguments.has("sources") && row.field(name).is_some())
        {
            refuse!(
                "resume has the column {name}, so it is a result for sources; give those again, with sources := 'a table'"
            );
        }
        let mut columns = Vec::new();
        for (field, name) in wanted {
            let Some((own, data_type)) = row.fields().iter().find(|(own, _)| own.eq_ignore_ascii_case(name)) else {
                refuse!("resume has no column {name}; give the earlier result with all its columns, under their names")
            };
            let what = format!("the column {name} of resume");
            match field {
                Field::Src | Field::Dst => {
                    data_type.check_scalar(&what).and_then(|()| edges.widen_keys(&what, data_type))?
                }
                Field::Value => check_value(data_type, &edges.common_type(Field::Value))?,
                _ => {}
            }
            columns.push((field, own.clone(), data_type.clone()));
        }
        Ok(Earlier { table, columns })
    }

    pub fn feed(self, edges: &EdgeTable) -> Feed {
        let source = KeySource::Earlier(self.table.clone(), self.columns, edges.common_type(Field::Value));
        ends::rows(source, Vec::new(), edges).fed_as(Role::Earlier)
    }
}

fn check_value(given: &Type, value: &TypeOf) -> Result<()> {
    // An empty result that has been stored may have lost its type.
    let may_be_empty = [Type::Null, Type::INTEGER, Type::Text].contains(given);
    match value {
        TypeOf::Known(value) if given.family() != value.family() && *value != Type::Null && !may_be_empty => {
            refuse!("the column last_value of resume is a {given} but value is a {value}; cast one of them in a view")
        }
        _ => Ok(()),
    }
}

/// What is said of a row with a flaw. `first` is the first of the edges' values.
fn complaint(flaw: Flaw, [source, target, last, first]: [Scalar; 4]) -> Scalar {
    let [source, target, last, first] = [source, target, last, first].map(|part| part.cast(Type::Text));
    let text = Scalar::text;
    match flaw {
        Flaw::UnknownSource => Operator::Fail.of([
            text("resume has rows of the source "),
            source,
            text(
                ", which is not given again, or not with the same start and until; give the same sources as before, or \
                 filter that one out of resume",
            ),
        ]),
        Flaw::RepeatedPair => Operator::Fail.of([
            text("resume has the pair ("),
            source,
            text(", "),
            target,
            text(") twice; give one result, which replaces the one before it and is not added to it"),
        ]),
        Flaw::LateValue => Operator::Fail.of([
            text("edges has a row with the value "),
            first,
            text(", which does not follow the last_value "),
            last,
            text(
                " in resume; give only the rows that came since that result, or for a late row resume from the rows of \
                 the result that are before it, with all the edges since",
            ),
        ]),
    }
}

/// The rows of a search that has these columns, or else a failure that names the flaw of its earlier result.
pub fn refusing_flaws(mut node: SearchNode, columns: &[(String, Scalar)]) -> Relation {
    let [flaw, first] = [("flaw", Output::Flaw), ("first", Output::SourceValue)];
    let [flaw, first] = [flaw, first].map(|(name, output)| Scalar::Column(node.output(name, output)));
    let parts = [columns[0].1.clone(), columns[1].1.clone(), columns[2].1.clone(), first];
    let refusing = |otherwise, own: Flaw| {
        let is_own = flaw.clone().equals(Scalar::integer(own as u8));
        Operator::If.of([is_own, complaint(own, parts.clone()), otherwise])
    };
    let failure =
        [Flaw::UnknownSource, Flaw::RepeatedPair].into_iter().fold(complaint(Flaw::LateValue, parts.clone()), refusing);
    Relation::Search(Box::new(node)).filter([Operator::If.of([flaw.is_null(), Scalar::boolean(true), failure])])
}

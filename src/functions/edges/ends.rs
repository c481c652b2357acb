//! Where the walks start and end: `source` and `target`, `sources` or `pairs`, and `stop_at` and `avoid`. Also
//! the further `nodes` of a whole graph.

use super::columns::EdgeTable;
use crate::error::{Result, refuse};
use crate::functions::call::{Call, Types};
use crate::functions::function::{Function, Passing};
use crate::functions::table::OMITTED;
use crate::plan::{
    Check, Column, Constant, Feed, Field, GivenEnds, Guessed, KeySource, Relation, Role, Rows, Scalar, Shown, Table,
    Type, padded_ends_check, padding_check, value_check,
};

use crate::syntax::check_text;

/// The arguments that give keys, each with the role and the field in which those are fed.
const FED: [(&str, Role, Field); 3] =
    [("source", Role::Source, Field::Src), ("target", Role::Target, Field::Dst), ("stop_at", Role::Stop, Field::Src)];

/// An argument's name, its value as DuckDB prints it, and the name of its type.
pub type Printed<'a> = (&'static str, Option<&'a str>, &'a str);

#[derive(Clone)]
pub struct Ends {
    sources: Option<Table>,
    pairs: Option<Table>,
    nodes: Option<Table>,
    /// The types of the rows of whichever is given.
    row: Option<Type>,
    /// The function's parameters that take keys.
    parameters: Vec<&'static str>,
    /// Those that are given, each with its type if that is known.
    arguments: Vec<(&'static str, Option<Type>)>,
}

impl Ends {
    pub fn new(function: &Function, call: &Call) -> Result<Self> {
        let (sources, pairs) = (call.table("sources")?, call.table("pairs")?);
        if sources.is_some() && pairs.is_some() {
            refuse!("pairs and sources both say where the walks start; give one of them");
        }
        let parameters =
            function.parameters().filter(|parameter| matches!(parameter.passing, Passing::Keys | Passing::PrintedKeys));
        Ok(Ends {
            sources,
            pairs,
            nodes: call.table("nodes")?,
            row: None,
            parameters: parameters.map(|parameter| parameter.name).collect(),
            arguments: Vec::new(),
        })
    }

    /// Whether `source`, `target`, `stop_at` or `avoid` is known to be given.
    pub fn has(&self, argument: &str) -> bool {
        self.arguments.iter().any(|(name, _)| *name == argument)
    }

    pub fn has_windows(&self) -> bool {
        self.sources.is_some()
    }

    /// The table of ends, its argument, and how many of its columns are keys.
    fn table(&self) -> Option<(&Table, &'static str, usize)> {
        self.sources
            .as_ref()
            .map(|table| (table, "sources", 1))
            .or(self.pairs.as_ref().map(|table| (table, "pairs", 2)))
            .or(self.nodes.as_ref().map(|table| (table, "nodes", 1)))
    }

    /// The type of the keys in `nodes`, if that is known.
    pub fn node_type(&self) -> Option<&Type> {
        self.nodes.as_ref().and(self.row.as_ref())?.fields().first().map(|(_, key)| key)
    }

    pub fn shown(&self) -> Vec<Shown> {
        let table = self.table().map(|(table, ..)| Shown::Row(table.clone()));
        self.parameters.iter().map(|name| Shown::Argument(name)).chain(table).collect()
    }

    fn with_arguments(self, arguments: Vec<(&'static str, Option<Type>)>) -> Result<Self> {
        let ends = Ends { arguments, ..self };
        if ends.sources.is_some() && ends.has("source") {
            refuse!("sources takes the place of source; give one of them");
        } else if ends.pairs.is_some() && (ends.has("source") || ends.has("target")) {
            refuse!("pairs takes the place of source and target; give one or the other");
        }
        Ok(ends)
    }

    /// `value` is the type of the edges' values.
    pub fn with_types(&self, types: &Types, value: Option<&Type>) -> Result<Self> {
        let mut arguments = Vec::new();
        for &name in &self.parameters {
            let given = types.of(&Shown::Argument(name))?;
            let mut key = given;
            while let Type::List(element) = key {
                key = element;
            }
            if given.field(OMITTED).is_some() {
                continue;
            } else if !key.is_scalar() {
                refuse!("{name} is a {key}; give a key or a list of keys");
            }
            arguments.push((name, Some(given.clone())));
        }
        let Some((table, argument, key_count)) = self.table() else { return self.clone().with_arguments(arguments) };
        let row = types.of_row(table)?;
        let Some((keys, bounds)) = row.fields().split_at_checked(key_count) else {
            refuse!("{argument} has one column; it needs two, the source and the target")
        };
        keys.iter().try_for_each(|(name, key)| key.check_scalar(&format!("the column {name} of {argument}")))?;
        bounds
            .iter()
            .filter(|(name, _)| self.has_windows() && is_bound(name))
            .try_for_each(|(name, bound)| check_bound(name, bound, value))?;
        Ends { row: Some(row.clone()), ..self.clone() }.with_arguments(arguments)
    }

    /// For keys that are constants, whose types only DuckDB will know.
    pub fn with_printed_keys<'a>(&self, call: &'a Call) -> Result<(Self, Vec<Printed<'a>>)> {
        let mut printed = Vec::new();
        for &name in &self.parameters {
            let Some(Constant::Struct(fields)) = call.arguments.get(name) else { continue };
            let text = |index: usize| {
                if let Some((_, Constant::Text(text))) = fields.get(index) { Some(text.as_str()) } else { None }
            };
            let data_type = text(1).unwrap_or_default();
            if data_type.starts_with(&format!("STRUCT({OMITTED} ")) {
                continue;
            } else if data_type.starts_with("STRUCT") || data_type.starts_with("MAP") {
                refuse!("{name} is a {data_type}; give a key or a list of keys");
            }
            text(0).map_or(Ok(()), |text| check_text(name, text))?;
            printed.push((name, text(0), data_type));
        }
        Ok((self.clone().with_arguments(printed.iter().map(|(name, ..)| (*name, None)).collect())?, printed))
    }

    /// The keys of an argument, if it is given.
    pub fn listed(&self, argument: &'static str, field: Field, edges: &EdgeTable) -> Option<Rows<Field>> {
        let (_, data_type) = self.arguments.iter().find(|(given, _)| *given == argument)?;
        Some(rows(KeySource::Argument(argument, field), vec![data_type.clone()], edges))
    }

    pub fn feeds(&self, edges: &EdgeTable) -> Vec<Feed> {
        let feed = |role, source, given_types| rows(source, given_types, edges).fed_as(role);
        let row_types =
            || self.row.iter().flat_map(Type::fields).map(|(_, data_type)| Some(data_type.clone())).collect();
        let pairs = self.pairs.clone().map(|table| feed(Role::Pair, KeySource::Pairs(table), row_types()));
        let sources = self
            .sources
            .clone()
            .map(|table| feed(Role::Source, KeySource::Windows(table, edges.common_type(Field::Value)), row_types()));
        let nodes = self.nodes.clone().map(|table| feed(Role::Node, KeySource::Nodes(table), row_types()));
        let listed =
            FED.into_iter().filter_map(|(name, role, field)| Some(self.listed(name, field, edges)?.fed_as(role)));
        pairs.into_iter().chain(sources).chain(nodes).chain(listed).collect()
    }

    /// The tests that a text file of ends is read rightly, and that no end differs from one of `keys` by its padding.
    pub fn checks(&self, keys: &[Guessed; 2]) -> Vec<Check> {
        let is_text =
            |given: &Type| *given == Type::Text || matches!(given, Type::List(element) if **element == Type::Text);
        let texts =
            self.arguments.iter().filter_map(|(name, given)| Some((*name, given.clone().filter(is_text)?))).collect();
        let (mut checks, mut files) = (Vec::new(), Vec::new());
        if let Some(((table, _, key_count), row)) = self.table().zip(self.row.as_ref()) {
            let columns: Vec<_> =
                row.fields().iter().map(|(column, data_type)| Guessed::new(table, column, data_type)).collect();
            let (ends, rest) = columns.split_at(key_count);
            checks.extend(padding_beside_edges(ends, keys));
            files.extend(ends.iter().filter(|_| table.text_file().is_some()).cloned());
            let bounds = rest.iter().filter(|bound| self.has_windows() && is_bound(&bound.column));
            checks.extend(bounds.filter_map(|bound| value_check(table, &bound.column, &bound.data_type)));
        }
        checks.into_iter().chain(padded_ends_check(texts, files, keys)).collect()
    }
}

/// The test that no key in some columns of a text file differs from another, or from one of the edges', by its padding.
pub fn padding_beside_edges(columns: &[Guessed], keys: &[Guessed; 2]) -> Option<Check> {
    // Edges that are no file may be a stream, which this must not read.
    let nodes = if keys[0].table.text_file().is_some() { &keys[..] } else { &[] };
    padding_check(columns, &[columns, nodes].concat())
}

pub fn rows(source: KeySource, given_types: Vec<Option<Type>>, edges: &EdgeTable) -> Rows<Field> {
    let columns: Vec<_> = source.fields().into_iter().map(|field| Column::new(&field.name(), None)).collect();
    let values = source.fields().into_iter().zip(columns.iter().map(Scalar::from)).collect();
    let ends = GivenEnds { source, given_types, key_type: edges.common_type(Field::Src), columns };
    Rows { relation: Relation::Ends(Box::new(ends)), values }
}

fn is_bound(column: &str) -> bool {
    ["start", "until"].iter().any(|known| known.eq_ignore_ascii_case(column))
}

fn check_bound(name: &str, bound: &Type, value: Option<&Type>) -> Result<()> {
    // A stored column of nothing but NULL is an INTEGER, or from a file a VARCHAR, so the data has to decide.
    let may_be_null = [Type::INTEGER, Type::Text].contains(bound);
    match value {
        _ if *bound == Type::Null => Ok(()),
        None => {
            refuse!("the column {name} of sources bounds the edges' values; name their column as the fourth argument")
        }
        Some(Type::Struct(parts)) => {
            let fits = |(index, (field, part)): (usize, &(String, Type))| {
                // The parts of `row(...)` have no names.
                let unnamed = bound.fields().get(index).filter(|(own, _)| own.is_empty()).map(|(_, own)| own);
                bound.field(field).or(unnamed).is_some_and(|own| {
                    own == part
                        || *own == Type::Null
                        || matches!((own, part), (Type::Integer { .. }, Type::Integer { .. }))
                })
            };
            if !(may_be_null || (bound.fields().len() == parts.len() && parts.iter().enumerate().all(fits))) {
                let parts: Vec<_> = parts.iter().map(|(field, part)| format!("{field} {part}")).collect();
                refuse!(
                    "the column {name} of sources must be a STRUCT({}), as value is; cast it in a view",
                    parts.join(", ")
                );
            }
            Ok(())
        }
        Some(value) if bound.family() != value.family() && *value != Type::Null && !may_be_null => {
            refuse!("the column {name} of sources is a {bound} but value is a {value}; cast it in a view")
        }
        Some(_) => Ok(()),
    }
}

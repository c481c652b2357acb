//! Lowers a table of edges to the rows that a search is fed.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::columns::{EdgeTable, Truncation};
use crate::emit::quote;
use crate::functions::function::Holds;
use crate::plan::{
    Builtin, Check, Comparison, Constant, Direction, Field, Input, Item, Join, JoinKind, Limit, Literal, Operator,
    Placement, Read, Relation, Rows, Scalar, SortKey, SubplanRead, Subplans, TableScan, Type,
};

/// A condition that holds unless one of the checks fails.
pub fn passes(checks: Vec<Check>) -> Option<Scalar> {
    Scalar::joined(Operator::Or, checks.into_iter().map(|check| Operator::Check(Rc::new(check)).of([])))
        .map(Scalar::negated)
}

/// Two columns, each with its type if that is known, in their common type. Text is compared byte by byte, whatever its
/// collation, as the native engine does.
pub fn in_one_type(scan: &mut TableScan, columns: [(&str, Option<Type>); 2]) -> [Scalar; 2] {
    let common = columns[0].1.as_ref().zip(columns[1].1.as_ref()).and_then(|(first, second)| first.common(second));
    let values = columns.each_ref().map(|(name, data_type)| scan.named(name, data_type.clone()));
    [0, 1].map(|index| match (common.clone(), &columns[index], values[index].clone()) {
        (Some(Type::Text), _, value) => Operator::ByBytes.of([value.cast(Type::Text)]),
        (Some(common), (_, Some(data_type)), value) if *data_type == common => value,
        (Some(common), (name, Some(Type::UHUGEINT)), value) => {
            let most = Scalar::Literal(Literal::Typed(Constant::Exact { digits: i128::MAX, scale: 0 }, Type::UHUGEINT));
            let before = Scalar::text(&format!(
                "{name} is a UHUGEINT beside a signed column, and no type holds both those and its "
            ));
            let failure = Operator::Fail.of([
                before,
                value.clone(),
                Scalar::text("; cast both to VARCHAR or UHUGEINT in a view"),
            ]);
            Operator::If.of([
                value.clone().compare(Comparison::Greater, most),
                failure,
                Operator::TryCast(common).of([value]),
            ])
        }
        (Some(common), _, value) => value.cast(common),
        (None, _, value) if values[0] == values[1] => value,
        (None, _, value) => Operator::CastToCommon.of([value].into_iter().chain(values.clone())),
    })
}

/// The number of the carried field that tells a turned edge.
pub const IS_TURNED: usize = 1;

/// What is done with the rows before the search has them.
pub struct Preparation {
    pub checks: Vec<Check>,
    /// Whether each comes in both directions, under one identity.
    pub turns_edges: bool,
    /// Whether each then says, as [`IS_TURNED`], that it is not as it is stored.
    pub marks_turned_edges: bool,
    pub needs_sound_costs: bool,
    /// The keys of `avoid`, once for each end of an edge.
    pub avoided: Vec<Rows<Field>>,
}

/// The edges, and the value that ranks them if they are truncated.
struct Ranked {
    edges: Rows<Field>,
    rank: Option<Scalar>,
}

pub fn edges(table: &EdgeTable, preparation: Preparation, subplans: &mut Subplans) -> Rows<Field> {
    let is_stored = table.table.stored().is_some();
    let mut rows = read(table, preparation.checks, preparation.turns_edges && is_stored);
    if preparation.turns_edges {
        rows = if is_stored { read_twice(rows) } else { both_ways(rows) };
        rows.edges.values.retain(|field, _| preparation.marks_turned_edges || *field != Field::Carried(IS_TURNED));
    }
    let Rows { mut relation, mut values } = match &table.truncation {
        Some(truncation) => truncated(table, truncation, rows, subplans),
        None => rows.edges,
    };
    if !preparation.avoided.is_empty() {
        let mut join = Join::of([relation]);
        for Rows { relation, values: keys } in preparation.avoided {
            let is_avoided = Scalar::all(keys.into_iter().map(|(end, key)| values[&end].clone().equals(key)));
            join.inputs.push(Input { relation, kind: JoinKind::Anti(is_avoided) });
        }
        relation = Relation::Join(join);
    }
    let sound = |operator: Operator, fields: &[Field]| {
        let operands = [Field::Src, Field::Dst].iter().chain(fields).map(|field| values.get(field).cloned());
        Some((fields[fields.len() - 1], operator.of(operands.collect::<Option<Vec<_>>>()?)))
    };
    let arrivals = sound(Operator::NotBefore("arrival", "lands before it leaves"), &[Field::Value, Field::Arrival]);
    let closings =
        sound(Operator::NotBefore("open_until", "closes before it opens"), &[Field::Value, Field::OpenUntil]);
    let costs = sound(Operator::SoundCost, &[Field::Cost]).filter(|_| preparation.needs_sound_costs);
    values.extend(arrivals.into_iter().chain(closings).chain(costs));
    Rows { relation, values }
}

fn read(table: &EdgeTable, checks: Vec<Check>, is_numbered: bool) -> Ranked {
    let (mut scan, mut tests, mut items) = (TableScan::new(&table.table, "edges"), Vec::new(), BTreeMap::new());
    let mut required = Vec::new();
    for (&field, column) in &table.columns {
        let pair = table.pair(field).unwrap_or([column; 2]);
        let [value, _] = in_one_type(&mut scan, pair.map(|column| (column.name.as_str(), column.data_type.clone())));
        let wider = table.widened.get(&field).filter(|&wider| value.data_type().as_ref() != Some(wider));
        let value = wider.cloned().into_iter().fold(value, Scalar::cast);
        items.insert(field, Item::new(&column.name, value));
        if matches!(column.holds, Holds::Key | Holds::Order | Holds::Amount) {
            required.push((column, scan.named(&column.name, column.data_type.clone())));
        }
    }
    if is_numbered {
        let number = Scalar::from(&scan.column("identity", Read::RowNumber, Some(Type::BIGINT)).column);
        items.insert(Field::Identity, Item::new("identity", number));
    }
    if !table.value_parts.is_empty() {
        let parts: Vec<_> =
            table.value_parts.iter().map(|part| (part, scan.named(&part.name, part.data_type.clone()))).collect();
        let (names, values): (_, Vec<_>) = parts.iter().map(|(part, value)| (part.name.clone(), value.clone())).unzip();
        items.insert(Field::Value, Item::new("value", Operator::Struct(names).of(values)));
        required.extend(parts);
    }
    tests.extend(required.iter().map(|(_, value)| value.clone().is_not_null()));
    if table.type_of(Field::Src).is_none() {
        let names =
            required.iter().filter(|(column, _)| column.holds.is_measured()).map(|(column, _)| column.name.clone());
        tests.push(Operator::SoundTypes(names.collect()).of(required.iter().map(|(_, value)| value.clone())));
    }
    tests.extend(passes(checks));
    let ranking = table
        .truncation
        .as_ref()
        .and_then(|truncation| Some((truncation.rank.as_ref()?, truncation.rank_type.clone())));
    let rank = ranking.map(|(rank, data_type)| Item::new(&rank.column, scan.named(&rank.column, data_type)));
    let values = items.iter().map(|(field, item)| (*field, item.read())).collect();
    let relation = Relation::Scan(scan).filter(tests).project(items.into_values().chain(rank.clone()).collect());
    Ranked { edges: Rows { relation, values }, rank: rank.map(|item| item.read()) }
}

/// A self-loop is still one edge.
fn both_ways(Ranked { edges: Rows { relation, mut values }, rank }: Ranked) -> Ranked {
    let identity = Item::new("identity", Builtin::RowNumber.over(Vec::new(), Vec::new()));
    let way =
        |is_back| Rows { relation: Relation::Join(Join::default()), values: [((), Scalar::boolean(is_back))].into() };
    let ways = Rows::union([false, true].map(way).to_vec(), |()| "is back".to_owned());
    let (is_back, [src, dst]) = (&ways.values[&()], [Field::Src, Field::Dst].map(|end| values[&end].clone()));
    let turned = |near: &Scalar, far: &Scalar| Operator::If.of([is_back.clone(), far.clone(), near.clone()]);
    values.extend([
        (Field::Src, turned(&src, &dst)),
        (Field::Dst, turned(&dst, &src)),
        (Field::Identity, identity.read()),
        (Field::Carried(IS_TURNED), is_back.clone()),
    ]);
    let mut join = Join::of([relation.extend([identity]), ways.relation]);
    join.require(Scalar::all([is_back.clone(), src.equals(dst)]).negated());
    Ranked { edges: Rows { relation: Relation::Join(join), values }, rank }
}

/// The same for a snapshot, which can be read from either end by an index. The rows must have their numbers.
fn read_twice(Ranked { edges: Rows { relation, values }, rank }: Ranked) -> Ranked {
    let [src, dst] = [Field::Src, Field::Dst].map(|end| values[&end].clone());
    let way = |is_back: bool, relation, ends: [&Scalar; 2]| {
        let own = [
            (Field::Src, ends[0].clone()),
            (Field::Dst, ends[1].clone()),
            (Field::Carried(IS_TURNED), Scalar::boolean(is_back)),
        ];
        let fields = values.clone().into_iter().chain(own).map(|(field, value)| (Some(field), value));
        Rows { relation, values: fields.chain(rank.clone().map(|rank| (None, rank))).collect() }
    };
    let back = way(true, relation.clone().filter([src.clone().equals(dst.clone()).negated()]), [&dst, &src]);
    let name = |field: &Option<Field>| field.map_or("rank".to_owned(), Field::name);
    let Rows { relation, mut values } = Rows::union(vec![way(false, relation, [&src, &dst]), back], name);
    let rank = values.remove(&None);
    Ranked {
        edges: Rows {
            relation,
            values: values.into_iter().filter_map(|(field, value)| field.zip(Some(value))).collect(),
        },
        rank,
    }
}

fn truncated(
    table: &EdgeTable,
    truncation: &Truncation,
    Ranked { edges, rank }: Ranked,
    subplans: &mut Subplans,
) -> Rows<Field> {
    let Rows { mut relation, values } = edges;
    let ranking = truncation.rank.as_ref().zip(rank);
    if let Some((by, Scalar::Column(column))) = &ranking
        && table.columns.get(&Field::Value).is_none_or(|value| value.name != by.column)
        && matches!(truncation.rank_type, None | Some(Type::Text | Type::Enum))
    {
        // The rows may be a stream, which can be read only once.
        let rows = subplans.add(relation, Placement::Materialised);
        let cells = SubplanRead { columns: vec![column.clone()], ..rows };
        let check = Check::TextRank {
            cells,
            argument: "truncate_by",
            value: name_in_message(&by.column),
            remedy: "rank by a view's column",
        };
        relation = Relation::Shared(rows).filter(passes(vec![check]));
    }
    let direction = |is_descending| if is_descending { Direction::DESCENDING } else { Direction::ASCENDING };
    let by_parts =
        values.get(&Field::Value).filter(|_| !table.value_parts.is_empty()).map(|value| (value.clone(), true));
    let order = ranking.map(|(by, value)| (value, by.descending)).or(by_parts);
    let order = order.map(|(value, is_descending)| SortKey { value, direction: direction(is_descending) });
    // The fields after the far node and the value only make the choice the same on every run.
    let ties = values
        .iter()
        .filter(|(field, _)| ![Field::Src, Field::Identity, Field::Carried(IS_TURNED)].contains(field))
        .map(|(_, value)| value.clone());
    let limit = Limit::new(truncation.limit, Vec::from_iter(order), &ties.collect::<Vec<_>>());
    Rows { relation: relation.truncate(vec![values[&Field::Src].clone()], vec![limit]), values }
}

/// A column's name as the user could paste it into SQL.
fn name_in_message(column: &str) -> String {
    let is_plain = column.starts_with(char::is_alphabetic) && column.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_plain { column.to_owned() } else { quote::name(column) }
}

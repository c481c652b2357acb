//! Learns the types of the sides of a repetition's comparisons. Only DuckDB knows that of an expression, and whether a
//! text has a collation, so it binds a query of them for each unit. Plain numbers and times need no such probe.

use std::collections::BTreeSet;

use super::atoms::{Atom, Split, atoms};
use super::orderings;
use super::sides::evident_type;
use super::stand_ins::Origins;
use crate::error::Result;
use crate::optimize::unused_columns;
use crate::plan::{Answer, Join, Query, Question, Relation, Scalar, SideType, Statement, Subplans, Type, Unit};

/// `rows` are the types of the queries of the last probe. Returns those of the next and its questions, if there is to
/// be one. Otherwise the units now have the types.
pub fn learn(
    statement: &mut Statement,
    rows: &[(String, Type)],
    answers: &[(Question, Answer)],
) -> Result<(Vec<Query>, Vec<Question>)> {
    let (mut queries, mut questions, mut count) = (Vec::new(), Vec::new(), 0);
    let mut visit = |unit: &mut Unit, subplans: &Subplans, origins: &Origins| {
        let Some((sides, mut query)) = probe(unit, subplans, origins) else { return Ok(()) };
        let question = |index: usize| Question::ColumnKind { query: count, column: format!("c{index}") };
        if let Some((_, row)) = rows.get(count) {
            let learnt = |(index, (_, data_type)): (usize, &(String, Type))| SideType {
                data_type: data_type.clone(),
                is_plain: answers.contains(&(question(index), Answer::PlainText)),
            };
            unit.native.side_types = sides.into_iter().zip(row.fields().iter().enumerate().map(learnt)).collect();
        } else {
            unused_columns::run(&mut query)?;
            questions.extend((0..sides.len()).map(question));
            queries.push(query);
        }
        count += 1;
        Ok(())
    };
    statement.queries_mut().into_iter().try_for_each(|query| each_unit(query, &mut visit))?;
    Ok((queries, questions))
}

fn each_unit(query: &mut Query, visit: &mut impl FnMut(&mut Unit, &Subplans, &Origins) -> Result<()>) -> Result<()> {
    fn within(
        relation: &mut Relation,
        subplans: &Subplans,
        visit: &mut impl FnMut(&mut Unit, &Subplans) -> Result<()>,
    ) -> Result<()> {
        let Relation::Paths(search) = relation else { return Ok(()) };
        for unit in &mut search.units {
            visit(unit, subplans)?;
            for input in &mut unit.rows.inputs {
                input.relation.change_each(&mut |part| within(part, subplans, visit))?;
            }
        }
        Ok(())
    }
    let origins = Origins::of(query);
    query.change_each(|relation, subplans| within(relation, subplans, &mut |unit, all| visit(unit, all, &origins)))?;
    query.graph_tables.iter_mut().try_for_each(|inner| each_unit(inner, visit))
}

/// The sides whose types are needed, and a query that has them as its columns.
fn probe(unit: &Unit, subplans: &Subplans, origins: &Origins) -> Option<(Vec<Scalar>, Query)> {
    let own = unit.own_columns();
    let links: Vec<_> = unit.links.iter().flat_map(atoms).collect();
    let is_ordering =
        orderings::choose(&links, &own).is_some_and(|(_, rest)| rest.is_empty()) && unit.edge_tables.is_some();
    let is_open =
        |atom: &&Atom| !is_ordering && atom.only_column(&own).is_none_or(|(_, allowed)| allowed.as_range().is_none());
    let conditions =
        unit.rows.conditions.iter().filter(|condition| condition.is_selective && !condition.test.reads_only(&own));
    let bounds = conditions.flat_map(|condition| atoms(&condition.test)).filter_map(|atom| atom.split_bound(&own));
    let exempted: Vec<_> = links.iter().filter_map(Atom::with_exemption).flat_map(|(_, atoms)| atoms).collect();
    let splits: Vec<Split> =
        links.iter().filter(is_open).chain(&exempted).filter_map(|atom| atom.split_link(&own)).chain(bounds).collect();
    let inputs = unit.rows.inputs.iter().map(|input| &input.relation).filter(|own| !matches!(own, Relation::Paths(_)));
    let probed = inputs.clone().flat_map(Relation::outputs).collect();
    let (mut sides, mut values, mut rows) = (Vec::new(), Vec::new(), Join::default());
    for side in splits.iter().flat_map(|split| split.parts().0.into_iter().flatten().chain(&split.witness)) {
        if evident_type(side).is_none()
            && !sides.contains(side)
            && let Some(value) = origins.replace(side, &probed, &mut rows)
        {
            values.push((format!("c{}", sides.len()), value));
            sides.push(side.clone());
        }
    }
    let read: BTreeSet<_> = values.iter().flat_map(|(_, value)| value.columns()).collect();
    let inputs = inputs.filter(|input| input.outputs().iter().any(|column| read.contains(column)));
    inputs.for_each(|input| rows.add(input.clone()));
    let rows = Relation::Join(rows);
    let query = Query::new(rows, Some(values.clone()).filter(|values| !values.is_empty())?, subplans.clone());
    let has_parameter = |relation: &Relation| {
        relation.scalars().into_iter().flat_map(Scalar::parts).any(|part| matches!(part, Scalar::Parameter(..)))
    };
    let stands_alone = query.root.free_columns().is_empty()
        && !query.relations().any(|part| matches!(part, Relation::Paths(_)) || has_parameter(part));
    stands_alone.then_some((sides, query))
}

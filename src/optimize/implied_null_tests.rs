//! Drops the test that a key is not NULL where a join compares that key, which no NULL passes. DuckDB would drop it
//! too, but only after parsing and binding it.
//!
//! A row with no key may hold anything, such as the word "total" where a number is cast. So the test stays if any
//! condition or computed value reads another column of that row.

use crate::error::Result;
use crate::plan::{Column, Join, Operator, Query, Read, Relation, Scalar};

pub fn run(query: &mut Query) -> Result<()> {
    query.change_each(|relation, _| {
        let read = relation.columns_read();
        let Relation::Join(Join { inputs, conditions }) = relation else { return Ok(()) };
        let compared = conditions.iter().flat_map(|condition| match &condition.test {
            Scalar::Apply(Operator::Compare(_), sides) => &sides[..],
            _ => &[],
        });
        let compared: Vec<_> = compared.collect();
        for input in inputs.iter_mut().filter(|input| input.is_inner()) {
            let outputs = input.relation.outputs();
            if let [key] = outputs.iter().filter(|column| read.contains(column)).collect::<Vec<_>>()[..]
                && compared.contains(&&Scalar::from(key))
            {
                drop_test(&mut input.relation, key);
            }
        }
        Ok(())
    })
}

fn drop_test(relation: &mut Relation, key: &Column) {
    match relation {
        Relation::Project { input, items, .. } if items.iter().all(|item| item.value.operands().is_empty()) => {
            if let Some(Scalar::Column(inner)) = items.iter().find(|item| item.column == *key).map(|item| &item.value) {
                drop_test(input, inner);
            }
        }
        Relation::Join(Join { inputs, conditions }) => {
            if let ([input], [condition]) = (&inputs[..], &conditions[..])
                && let Relation::Scan(scan) = &input.relation
                && !scan.columns.iter().any(|scanned| matches!(scanned.read, Read::Computed(_)))
                && condition.test == Scalar::from(key).is_not_null()
            {
                conditions.clear();
            }
        }
        _ => {}
    }
}

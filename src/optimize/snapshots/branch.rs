//! The rows of one table of a snapshot, with all that has been lifted onto them, and the relation that they become.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::planner::Planner;
use super::values::{Scope, Translator};
use crate::optimize::final_checks::is_outer;
use crate::plan::{
    Column, Condition, Item, Join, Limit, Need, Operation, Operator, Output, Piece, Read, Relation, Scalar, SearchNode,
    SnapshotRead, SortKey, Stored, StoredTable, TableScan, describe,
};
use crate::snapshot::{Hint, KeySet, Lookup, Rank, Selection, Truncation, Value};

#[derive(Clone)]
pub struct Branch {
    pub scope: Scope,
    /// It has no tests and no hints until the branch becomes a relation.
    selection: Selection,
    conditions: Vec<Condition>,
    /// The columns of the relation that it stands for, over those of its scope.
    pub values: BTreeMap<Column, Scalar>,
    /// For people.
    truncation_text: Option<String>,
}

/// The name of the stored column that a scan reads.
pub fn stored_name(read: &Read) -> Option<&str> {
    match read {
        Read::Named(name) => Some(name),
        Read::Computed(Scalar::Apply(Operator::Written(written), _)) => match &written.pieces[..] {
            [Piece::Name(name)] => Some(name),
            _ => None,
        },
        _ => None,
    }
}

impl Branch {
    pub fn new(scan: &TableScan, table: &Arc<StoredTable>) -> Option<Branch> {
        let (mut scope, mut values) = (Scope { tables: vec![table.clone()], ..Scope::default() }, BTreeMap::new());
        for scanned in &scan.columns {
            let output = match &scanned.read {
                Read::RowNumber => Output::RowNumber(0),
                read => Output::Stored(0, table.column(stored_name(read)?).ok()?),
            };
            // Two inputs of a join may be copies of one scan, so the branch has columns of its own.
            let own = Column::new(&scanned.column.name, scanned.column.data_type.as_deref().cloned());
            values.insert(scanned.column.clone(), Scalar::from(&own));
            scope.columns.insert(own, output);
        }
        let selection = Selection { table: table.index, ..Selection::default() };
        Some(Branch { scope, selection, conditions: Vec::new(), values, truncation_text: None })
    }

    pub fn translator<'a>(&'a self, planner: &'a Planner) -> Translator<'a> {
        Translator { planner, scope: &self.scope }
    }

    /// A scalar of the relation, over the columns of the scope.
    pub fn inside(&self, scalar: &Scalar) -> Scalar {
        let mut scalar = scalar.clone();
        scalar.substitute(&self.values);
        scalar
    }

    /// A constant stays a column, since DuckDB types a literal by what stands beside it.
    pub fn project(&mut self, values: Vec<(Column, Scalar)>) {
        let mut own = |(column, value): (Column, Scalar)| {
            if value.columns().next().is_some() {
                return (column, value);
            }
            let constant = Column::new(&column.name, value.data_type());
            self.scope.constants.insert(constant.clone(), value);
            (column, Scalar::Column(constant))
        };
        self.values = values.into_iter().map(&mut own).collect();
    }

    pub fn filter(&mut self, Condition { test, is_selective }: &Condition) {
        self.conditions.push(Condition { test: self.inside(test), is_selective: *is_selective });
    }

    fn tests<'a>(&'a self, planner: &'a Planner) -> impl Iterator<Item = (&'a Condition, Option<Value>)> {
        self.conditions.iter().map(|condition| (condition, self.translator(planner).condition(&condition.test)))
    }

    pub fn is_empty(&self, planner: &Planner) -> bool {
        self.tests(planner).any(|(_, test)| test == Some(Value::FALSE))
    }

    /// Whether a condition of the user's is left to DuckDB, which could test it before it reads anything else.
    pub fn has_open_condition(&self, planner: &Planner) -> bool {
        let mut open = self.tests(planner).filter(|(condition, test)| condition.is_selective && test.is_none());
        open.any(|(condition, _)| !condition.test.parts().any(is_outer))
    }

    pub fn is_pinned(&self, planner: &Planner) -> bool {
        self.tests(planner).any(|(_, test)| matches!(test, Some(Value::OneOf(..))))
    }

    pub fn truncate(&mut self, origin: &[Scalar], limit: &Limit, planner: &Planner) -> Option<()> {
        let translator = self.translator(planner);
        let origin = origin.iter().map(|value| translator.typed(&self.inside(value))).collect::<Option<Vec<_>>>()?;
        let [origin] = &origin.iter().filter(|own| own.value.last_slot().is_some()).collect::<Vec<_>>()[..] else {
            return None;
        };
        let is_plain =
            limit.among.is_none() && self.selection.truncation.is_none() && self.selection.lookups.is_empty();
        let rank = |key: &SortKey| translator.rank(&SortKey { value: self.inside(&key.value), ..*key });
        let truncation = Truncation {
            origin: origin.value.as_end().filter(|_| is_plain && origin.meets(origin))?.column,
            tests: self.tests(planner).map(|(_, test)| test).collect::<Option<_>>()?,
            order: limit.order.iter().map(rank).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect(),
            count: limit.count,
        };
        let columns = &self.scope.tables[0].copy.columns;
        let key = |rank: &Rank| columns[rank.column].name.clone() + if rank.is_descending { " DESC" } else { "" };
        let order = truncation.order.iter().map(key).collect::<Vec<_>>().join(", ");
        self.truncation_text = Some(format!("truncate to {} edges from each node, by {order}", limit.count));
        (self.selection.truncation, self.conditions) = (Some(truncation), Vec::new());
        Some(())
    }

    /// Whether a value is the key of a table of vertices that is not joined to anything yet, or an id that is made of it.
    pub fn is_key(&self, value: &Scalar, planner: &Planner) -> bool {
        let (copy, end) = (
            &self.scope.tables[0].copy,
            self.translator(planner).typed(&self.inside(value)).and_then(|own| own.value.as_end()),
        );
        let is_whole = self.selection.lookups.is_empty() && self.selection.truncation.is_none();
        is_whole && end.is_some_and(|end| copy.is_key(end.column))
    }

    /// Joined to the `vertices` by an equality. The inner `None` says that no row meets it.
    pub fn looking_up(&self, vertices: &Branch, equality: &Scalar, planner: &Planner) -> Option<Option<Branch>> {
        let (mut joined, slot) = (self.clone(), self.scope.tables.len());
        let moved = |(column, output): (&Column, &Output)| match *output {
            Output::Stored(_, index) => (column.clone(), Output::Stored(slot, index)),
            _ => (column.clone(), Output::RowNumber(slot)),
        };
        joined.scope.tables.push(vertices.scope.tables[0].clone());
        joined.scope.columns.extend(vertices.scope.columns.iter().map(moved));
        joined.scope.constants.extend(vertices.scope.constants.clone());
        joined.values.extend(vertices.values.clone());
        joined.conditions.extend(vertices.conditions.iter().cloned());
        let (key, column) = match joined.translator(planner).condition(&joined.inside(equality))? {
            Value::Equal(sides) => match *sides {
                [Value::Column(own, column), key] | [key, Value::Column(own, column)] if own == slot => (key, column),
                _ => return None,
            },
            test => return (test == Value::FALSE).then_some(None),
        };
        // The key is then read from the edge, where a constant for it is a way in.
        if let Value::Column(earlier, index) = key
            && joined.scope.tables[earlier].copy.columns[index].data_type
                == vertices.scope.tables[0].copy.columns[column].data_type
        {
            let keys = joined.scope.columns.values_mut().filter(|output| **output == Output::Stored(slot, column));
            keys.for_each(|output| *output = Output::Stored(earlier, index));
        }
        joined.selection.lookups.push(Lookup { key, table: vertices.selection.table, column });
        Some(Some(joined))
    }

    /// For each lookup whose own tests may leave few vertices, the hint that only those matter.
    fn hints(&self, planner: &mut Planner) -> Vec<Hint> {
        let mut hints = Vec::new();
        for (slot, Lookup { key, table, column }) in (1..).zip(&self.selection.lookups) {
            let own = self.scope.columns.iter().filter_map(|(column, output)| match *output {
                Output::Stored(own, index) if own == slot => Some((column.clone(), Output::Stored(0, index))),
                _ => None,
            });
            let scope =
                Scope { tables: vec![self.scope.tables[slot].clone()], columns: own.collect(), ..self.scope.clone() };
            let translator = Translator { planner, scope: &scope };
            let tests = self.conditions.iter().filter_map(|condition| translator.condition(&condition.test)).collect();
            let vertices = Selection { table: *table, tests, ..Selection::default() };
            if let Some(end) = key.as_end().filter(|_| vertices.is_pinned() || vertices.is_bounded()) {
                hints.push(Hint {
                    end,
                    set: planner.add_set(KeySet::Values(vertices, Value::Column(0, *column))),
                    keeps_null: false,
                });
            }
        }
        hints
    }

    /// A relation that has the columns of the scope.
    pub fn rows(&self, planner: &mut Planner) -> Relation {
        let (mut selection, mut join) =
            (Selection { hints: self.hints(planner), ..self.selection.clone() }, Join::default());
        let names: Vec<_> = self.scope.tables.iter().map(|table| table.copy.origin.path()).collect();
        let mut texts = vec![format!("read {} in the snapshot {}", names.join(" with "), planner.snapshot)];
        texts.extend(self.truncation_text.clone());
        for (condition, test) in self.tests(planner) {
            match test {
                None => {
                    self.translator(planner)
                        .loosened(&condition.test)
                        .into_iter()
                        .for_each(|test| add_test(&mut selection.tests, test));
                    join.conditions.push(condition.clone())
                }
                Some(test) => {
                    texts.extend(
                        condition.is_selective.then(|| format!("native: {}", describe::scalar(&condition.test))),
                    );
                    add_test(&mut selection.tests, test);
                }
            }
        }
        let read: BTreeSet<_> =
            self.values.values().chain(join.conditions.iter().map(|own| &own.test)).flat_map(Scalar::columns).collect();
        let constants = self.scope.constants.iter().filter(|(column, _)| read.contains(column));
        let constants: Vec<_> = constants
            .map(|(column, value)| Item { column: column.clone(), value: value.clone(), need: Need::IfRead })
            .collect();
        let (stored, tables) = (Stored::selecting(&self.scope.tables[0], selection), self.scope.tables.clone());
        let node = Relation::Search(Box::new(SearchNode {
            outputs: self.scope.columns.clone().into_iter().collect(),
            snapshot: Some(Box::new(SnapshotRead { stored, tables, texts: vec![texts] })),
            ..SearchNode::new(Operation::Read, Vec::new())
        }));
        let rows = if constants.is_empty() { node } else { node.extend(constants) };
        if join.conditions.is_empty() {
            return rows;
        }
        join.add(rows);
        Relation::Join(join)
    }
}

/// Two ranges of one value become one, so that it is read once.
fn add_test(tests: &mut Vec<Value>, test: Value) {
    match test {
        Value::And(parts) => parts.into_iter().for_each(|part| add_test(tests, part)),
        Value::Within(kind, value, range) => {
            let earlier = tests.iter_mut().find_map(|test| match test {
                Value::Within(own, known, earlier) if *own == kind && *known == value => Some(earlier),
                _ => None,
            });
            match earlier {
                Some(earlier) => *earlier = [earlier[0].max(range[0]), earlier[1].min(range[1])],
                None => tests.push(Value::Within(kind, value, range)),
            }
        }
        test if test == Value::TRUE || tests.contains(&test) => {}
        test => tests.push(test),
    }
}

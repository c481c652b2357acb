//! The relation of what each node holds before the first edge.

use super::columns::EdgeTable;
use super::ends;
use super::numbers::flaws_of_money;
use crate::error::{Result, refuse};
use crate::plan::{Check, Family, Feed, Field, Guessed, KeySource, Operator, Role, Scalar, Table, Type, value_check};

pub struct Balances<'a> {
    table: &'a Table,
    /// The key and the amount.
    columns: &'a [(String, Type); 2],
}

impl<'a> Balances<'a> {
    /// `row` is the type of the table's rows.
    pub fn new(table: &'a Table, row: &'a Type) -> Result<Self> {
        let Some(columns @ [(key, key_type), (amount, amount_type)]) = row.fields().first_chunk() else {
            refuse!("balances has one column; it needs two, the key and the amount")
        };
        key_type.check_scalar(&format!("the column {key} of balances"))?;
        if amount_type.family() != Some(Family::Number) && *amount_type != Type::Null {
            refuse!(
                "the second column of balances, {amount}, is a {amount_type}, but must be the amount; select the key and \
                 the amount in a view, and cast that to a number"
            );
        }
        Ok(Balances { table, columns })
    }

    pub fn feed(&self, edges: &EdgeTable) -> Feed {
        let types = self.columns.iter().map(|(_, data_type)| Some(data_type.clone())).collect();
        let mut rows = ends::rows(KeySource::Balances(self.table.clone()), types, edges);
        let [key, amount] = [Field::Src, Field::Balance].map(|field| rows.values[&field].clone());
        let printed = |value: &Scalar| Operator::Coalesce.of([value.clone().cast(Type::Text), Scalar::text("NULL")]);
        let refusing = |sound, (problem, test): (&str, Scalar)| {
            let [before, middle, after] =
                ["the balance of ", " (", &format!(") {problem}; filter out or mend such rows")].map(Scalar::text);
            Operator::If.of([test, Operator::Fail.of([before, printed(&key), middle, printed(&amount), after]), sound])
        };
        let sound = flaws_of_money(&amount, Some(&self.columns[1].1)).into_iter().rev().fold(amount.clone(), refusing);
        rows.values.insert(Field::Balance, sound);
        rows.fed_as(Role::Balance)
    }

    /// The tests that a text file of balances is read rightly. `keys` are the edges'.
    pub fn checks(&self, keys: &[Guessed; 2]) -> impl Iterator<Item = Check> {
        let [(key, key_type), (amount, amount_type)] = self.columns;
        let own = [Guessed::new(self.table, key, key_type)];
        ends::padding_beside_edges(&own, keys).into_iter().chain(value_check(self.table, amount, amount_type))
    }
}

//! Finds the SELECTs that read one `GRAPH_TABLE` and nothing else. Any other is DuckDB's alone to parse.

use super::cursor::Cursor;
use super::expression::Expr;
use super::items::{self, Item};
use super::operands::expression;
use super::tokens::{Token, graph_table_call, suffixes};

const CLAUSES: [&str; 8] = ["SELECT", "FROM", "WHERE", "GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET"];
/// With one of these words inside a clause, it may see the rows one by one.
const UNFORESEEN: [&str; 9] = ["SELECT", "FROM", "OVER", "WINDOW", "QUALIFY", "SAMPLE", "COLUMNS", "FETCH", "#"];

pub struct Select<'a> {
    /// The inside of its `GRAPH_TABLE`.
    pub graph_table: &'a Token,
    pub alias: Option<Token>,
    pub items: Vec<Item>,
    pub order: Vec<Expr>,
    pub condition: Option<Expr>,
    /// The expressions of its other clauses.
    pub others: Vec<Expr>,
}

impl Select<'_> {
    /// The name in `hops` or `g.hops`.
    pub fn column<'e>(&self, value: &'e Expr) -> Option<&'e Token> {
        let is_ours = |table: &Token| self.alias.as_ref().is_some_and(|alias| alias.key() == table.key());
        value.name().or(value.property().filter(|(table, name)| is_ours(table) && name.is_name()).map(|(_, name)| name))
    }
}

/// At any depth, but not inside a `GRAPH_TABLE`.
pub fn find(tokens: &[Token]) -> Vec<Select<'_>> {
    let branches = tokens.split(|token| token.is_any(&["UNION", "INTERSECT", "EXCEPT", ";"]));
    let (mut found, mut rest): (Vec<_>, _) = (branches.filter_map(select).collect(), tokens);
    while let Some(first) = rest.first() {
        let count = graph_table_call(rest).map(|(count, _)| count);
        found.extend(first.children().filter(|_| count.is_none()).into_iter().flat_map(find));
        rest = &rest[count.unwrap_or(1)..];
    }
    found
}

/// `SELECT b, count(*) FROM GRAPH_TABLE (...) AS g WHERE a = 1 GROUP BY b HAVING count(*) > 1 ORDER BY 2 LIMIT 3`
fn select(tokens: &[Token]) -> Option<Select<'_>> {
    let start = tokens.iter().position(|token| token.is_any(&CLAUSES[..2]))?;
    let clauses: Vec<_> = tokens[start..].chunk_by(|_, next| !next.is_any(&CLAUSES)).collect();
    let [from] = clauses.iter().filter(|clause| clause[0].is("FROM")).collect::<Vec<_>>()[..] else { return None };
    let (count, graph_table) = graph_table_call(&from[1..])?;
    let mut after = Cursor::over(&from[1 + count..]);
    after.eat("AS");
    let (items, order, condition, others) = Default::default();
    let mut select = Select { graph_table, alias: after.eat_name(), items, order, condition, others };
    after.end("").ok()?;
    for clause in clauses.iter().filter(|clause| !clause[0].is("FROM")) {
        let mut cursor = Cursor::over(&clause[1..]);
        if suffixes(cursor.rest).iter().any(|rest| rest[0].is_any(&UNFORESEEN)) {
            return None;
        } else if clause[0].is("SELECT") {
            cursor.eat_any(&["DISTINCT", "ALL"]);
            select.items.extend(cursor.list(|cursor| items::item(cursor, &[])).ok()?);
        } else if clause[0].is("WHERE") {
            select.condition = Some(expression(&mut cursor, &[]).ok()?);
            cursor.end("").ok()?;
        } else if cursor.eat("BY ALL") {
            cursor.eat_any(&["ASC", "DESC"]);
            cursor.end("").ok()?;
        } else if cursor.eat("BY") && clause[0].is("ORDER") {
            select.order.extend(cursor.list(|cursor| items::order_item(cursor, &[]).map(|item| item.value)).ok()?);
        } else {
            select.others.extend(cursor.list(|cursor| expression(cursor, &[])).ok()?);
        }
    }
    Some(select)
}

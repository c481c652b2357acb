//! Prints whole statements.

use super::descriptions::describe;
use super::forests::Edges;
use super::internal::ARGUMENTS;
use super::query::{Names, query};
use super::quote::{F, name, string, with};
use super::scalar::{self, Surroundings};
use super::snapshots;
use super::table::table;
use crate::error::{Error, Result};
use crate::plan::{Check, Column, Copy, Forest, Query, Scalar, Statement, SubplanRead};

/// Outside any relation.
struct Outermost<'a> {
    function: &'a str,
    graph_tables: &'a [Query],
    names: Names,
}

fn out_of_reach<T>() -> Result<T> {
    Err(Error::bug("a scalar reads a relation where there is none"))
}

impl Surroundings for Outermost<'_> {
    fn function(&self) -> &str {
        self.function
    }

    fn column(&mut self, _: &Column) -> Result<String> {
        out_of_reach()
    }

    fn argument(&mut self, _: usize) -> Result<String> {
        out_of_reach()
    }

    fn subplan(&mut self, _: &SubplanRead) -> Result<String> {
        out_of_reach()
    }

    fn graph_table(&mut self, index: usize, arguments: Vec<String>) -> Result<String> {
        query(self.function, &self.graph_tables[index], &arguments, &mut self.names)
    }

    fn check(&mut self, _: &Check) -> Result<String> {
        out_of_reach()
    }
}

/// A scalar that has only a user's own words.
pub fn verbatim(words: &Scalar) -> Result<String> {
    scalar::text(words, &mut Outermost { function: "", graph_tables: &[], names: Names::default() })
}

/// `function` is the public function, for errors.
pub fn statement(function: &str, statement: &Statement) -> Result<String> {
    let select = |plan: &Query| query(function, plan, &[], &mut Names::default());
    let edges = |forest: &'_ Forest| {
        let is_ranked = forest.edges.columns.len() > 2;
        Ok(Edges {
            function,
            select: select(&forest.edges)?,
            is_strict: forest.is_strict,
            has_integers: forest.has_integers,
            is_ranked,
        })
    };
    Ok(match statement {
        Statement::Query(plan) => select(plan)?,
        Statement::Select { text, graph_tables, .. } => {
            scalar::text(text, &mut Outermost { function, graph_tables, names: Names::default() })?
        }
        Statement::TreeIndex { copies, forest, wants_dewey } => {
            with_copies(copies, &[edges(forest)?.index(*wants_dewey)])
        }
        Statement::CheckTree(forest) => edges(forest)?.check(),
        Statement::FindTrees { copies, forests } => {
            let summaries = forests.iter().map(|(label, end, forest)| Ok(edges(forest)?.summary(label, end)));
            with_copies(copies, &summaries.chain([Ok(NO_TREES.to_owned())]).collect::<Result<Vec<_>>>()?)
        }
        Statement::CheckGraph { copies, problems, forests } => {
            let mut rows = vec![problem("", "", "SELECT '' AS example, 0 AS weight WHERE false")];
            for found in problems {
                rows.push(problem(&found.table, found.kind, &select(&found.examples)?));
            }
            for (tree, forest) in forests {
                let examples = edges(forest)?
                    .problems()
                    .map(|nodes| format!("SELECT CAST(node AS VARCHAR) AS example, 1 AS weight FROM ({nodes})"));
                rows.extend(
                    ["two_parents", "cycle"]
                        .into_iter()
                        .zip(examples)
                        .map(|(kind, examples)| problem(tree, kind, &examples)),
                );
            }
            with_copies(copies, &rows)
        }
        Statement::DescribeGraph(form, tables) => describe(form, tables, select)?,
        Statement::Snapshot(blueprint, queries) => {
            snapshots::take(function, blueprint, &queries.iter().map(select).collect::<Result<Vec<_>>>()?)
        }
        Statement::StoredIndex { table: index, is_renamed } => {
            let renamed = ["node", "parent", "depth", "pre", "post"]
                .map(|column| format!("\"pgq:row\".{column} AS \"pgq:{column}\""));
            format!(
                "SELECT {} FROM {} AS \"pgq:row\"",
                if *is_renamed { renamed.join(", ") } else { "*".to_owned() },
                table(index)
            )
        }
    })
}

/// Gives `find_trees` its columns, even for a graph with no edges.
const NO_TREES: &str = "SELECT '' AS label, '' AS parent_end, 0::BIGINT AS nodes, 0::BIGINT AS trees, 0::BIGINT AS max_size, \
                        0::BIGINT AS max_depth, 0::BIGINT AS max_fanout WHERE false";

/// The union of some queries.
fn with_copies(copies: &[Copy], queries: &[String]) -> String {
    let cte = |copy: &Copy| {
        let columns: String = copy.columns.iter().map(|column| format!(", {}", name(column))).collect();
        format!("{} AS MATERIALIZED (SELECT 0 AS \"pgq:none\"{columns} FROM {})", name(&copy.name), table(&copy.table))
    };
    with(&copies.iter().map(cte).collect::<Vec<_>>(), &queries.join("\nUNION ALL "))
}

/// A row of `check_graph`, if `examples` has any.
fn problem(table: &str, kind: &str, examples: &str) -> String {
    format!(
        "(SELECT {} AS \"element_table\", {} AS \"problem\", CAST({F}sum(weight) AS BIGINT) AS \"rows\", {F}min(example) AS \"example\"\n  \
         FROM ({examples}) HAVING {F}count_star() > 0)",
        string(table),
        string(kind)
    )
}

/// `INTEGER[]` for `INTEGER[2]`, since DuckDB 1.5 would not find the keys inside an ARRAY.
fn without_lengths(data_type: &str) -> String {
    match data_type.strip_suffix(']').and_then(|open| open.rsplit_once('[')) {
        Some((element, _)) => format!("{}[]", without_lengths(element)),
        None => data_type.to_owned(),
    }
}

/// A text that needs no macro around it. Each of `arguments` has its name, its value as DuckDB prints it and its type.
pub fn portable(text: &str, arguments: &[(&str, Option<&str>, &str)]) -> String {
    let constant = |(argument, value, data_type): &(&str, Option<&str>, &str)| match value {
        // Neither NULL nor a list of nothing else has a type that can be named.
        Some(value) if !data_type.starts_with("\"NULL\"") => {
            format!("CAST({} AS {}) AS {argument}", string(value), without_lengths(data_type))
        }
        _ => format!("NULL AS {argument}"),
    };
    match arguments.iter().map(constant).collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => text.to_owned(),
        constants => format!("WITH {ARGUMENTS} AS (SELECT {constants})\nFROM ({text})"),
    }
}

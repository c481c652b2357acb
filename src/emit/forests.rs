//! SQL for indexing and checking a forest.

use super::native::{role, scan};
use super::quote::{F, name, printed, string};
use crate::plan::{Operation, Output, Role, Scan, TreeOutput};
use crate::tree::Problem;

/// A [`Forest`](crate::plan::Forest) whose edges are printed.
pub struct Edges<'a> {
    pub function: &'a str,
    pub select: String,
    pub is_strict: bool,
    pub has_integers: bool,
    pub is_ranked: bool,
}

impl Edges<'_> {
    /// `sort_keys` are further fields of the feed.
    fn scan(&self, operation: Operation, sort_keys: &str) -> String {
        let fields = "child AS src, coalesce(parent, child) AS dst, CAST(parent IS NULL AS UTINYINT) AS label";
        let columns = TreeOutput::NAMED.map(|(name, output)| (name.to_owned(), Output::Tree(output))).to_vec();
        let plan = Scan {
            stored: None,
            function: self.function.to_owned(),
            operation,
            falling: false,
            undirected: false,
            columns,
            checks_padding: false,
        };
        scan(
            &plan,
            &TreeOutput::NAMED.map(|(column, _)| name(column)),
            &[format!("SELECT {}, {fields}{sort_keys} FROM ({})", role(Role::Edge), self.select)],
        )
    }

    /// What orders siblings, unless the extension can by itself.
    fn sort_keys(&self) -> String {
        // A node that is only ever a parent has no row to take its rank from.
        let ranks = if self.is_ranked {
            ["rank, 'asc nulls last', ", "CASE WHEN false THEN rank END, 'asc nulls last', "]
        } else {
            [""; 2]
        };
        // The empty text makes the key a BLOB. One of fixed and small size would be an integer.
        let key = |((end, field), rank)| {
            format!(", {F}create_sort_key({rank}{end}, 'asc nulls last', '', 'asc nulls last') AS {field}")
        };
        [("child", "id"), ("parent", "id1")]
            .into_iter()
            .zip(ranks)
            .filter(|_| self.is_ranked || !self.has_integers)
            .map(key)
            .collect()
    }

    /// `OFFSET 0` keeps the caller's filters from dropping the row that reports a fault.
    pub fn index(&self, wants_dewey: bool) -> String {
        let checker = if self.is_strict { "check_graph" } else { "check_tree" };
        let fail = |fault: &str| {
            format!(
                "{F}error({} || CAST(node AS VARCHAR) || {fault} || '; pgq.{checker} lists every such node')",
                string(&format!("{}: the node ", self.function))
            )
        };
        // A row with a problem has the second parent as its `root`.
        let [parent, second] = ["parent", "root"].map(printed);
        let two = fail(&format!("' has two parents, ' || {parent} || ' and ' || {second}"));
        let cycle = fail(&format!(
            "' is on a cycle, as ' || CASE WHEN {parent} = CAST(node AS VARCHAR) THEN \
             'its own parent; if that marks a root, take nullif(parent, child) for the parent in a view' ELSE 'a child of ' || {parent} END"
        ));
        format!(
            "SELECT node, parent, root, depth, height, size, pre, post, dewey, children = 0 AS \"is_leaf\" FROM ({})\n\
             WHERE CASE problem WHEN {} THEN {two} WHEN {} THEN {cycle} ELSE true END OFFSET 0",
            self.scan(Operation::TreeIndex { is_strict: self.is_strict, wants_dewey }, &self.sort_keys()),
            Problem::TwoParents as u8,
            Problem::Cycle as u8
        )
    }

    /// `(problem, node, detail)`, for two parents and for cycles.
    pub fn problems(&self) -> [String; 2] {
        let edges = if self.is_strict {
            self.select.clone()
        } else {
            format!("SELECT DISTINCT child, parent FROM ({})", self.select)
        };
        [
            format!(
                "SELECT 'two_parents' AS \"problem\", child AS \"node\",\n  \
                 'its parents are ' || {F}string_agg(coalesce(CAST(parent AS VARCHAR), 'NULL'), ', ' ORDER BY parent ASC NULLS LAST) AS \"detail\"\n\
                 FROM ({edges}) AS e SEMI JOIN (SELECT child FROM ({edges}) GROUP BY child HAVING {F}count_star() > 1) AS twice USING (child) GROUP BY child"
            ),
            format!(
                "SELECT 'cycle' AS problem, node, CASE WHEN size = 1 THEN 'it is its own parent' \
                 ELSE 'it is one of ' || size || ' nodes that are above each other' END AS detail FROM ({})",
                self.scan(Operation::Cycles, "")
            ),
        ]
    }

    /// The whole of `check_tree`. It reads the edges once, since they may be a stream.
    pub fn check(self) -> String {
        let name = "\"pgq:forest\"";
        let problems = Edges { select: format!("FROM {name}"), ..self }.problems();
        format!("WITH {name} AS MATERIALIZED ({})\n{}", self.select, problems.join("\nUNION ALL "))
    }

    /// A row of `find_trees`, if the edges are a forest.
    pub fn summary(&self, label: &str, parent_end: &str) -> String {
        format!(
            "(SELECT {} AS label, {} AS parent_end, {F}count_star() AS nodes, {F}count_star() FILTER (depth = 0) AS trees,\n  \
             {F}max(size) AS max_size, {F}max(depth) AS max_depth, {F}max(children) AS max_fanout FROM ({}) HAVING {F}max(problem) = 0)",
            string(label),
            string(parent_end),
            self.scan(Operation::TreeIndex { is_strict: true, wants_dewey: false }, "")
        )
    }
}

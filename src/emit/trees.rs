//! SQL for building and checking a forest. `edges` below selects `child` and `parent`, in one type.

use super::edges::{ROW, column, in_one_type};
use super::files::{Guessed, key_checks, padding_check, passes, value_check};
use super::native::{part, scan};
use super::quote::string;
use super::relation::relation;
use super::{conjunction, printed};
use crate::plan::{Operation, Output, Relation, Role, Scan, TreeOutput, Type};
use crate::tree::Problem;

pub struct Forest<'a> {
    pub function: &'a str,
    pub edges: String,
    /// Whether a repeated edge counts as a second parent, as it does in a graph, where it makes a second path.
    pub is_strict: bool,
    /// Whether the keys are integers, which the extension can order by itself.
    pub has_integers: bool,
    /// Whether `edges` also selects `rank`, which orders siblings.
    pub is_ranked: bool,
}

/// `ends` are the columns of the child and the parent. A row with no child says nothing.
pub fn table_edges(function: &str, table: &Relation, ends: [(&str, Type); 2], rank: Option<(&str, Type)>) -> String {
    let keys = ends.each_ref().map(|(column, own_type)| Guessed { relation: table, column, own_type });
    let mut checks = key_checks(function, keys);
    checks.extend(padding_check(function, &keys, &keys));
    checks.extend(
        rank.iter()
            .filter_map(|(column, own_type)| value_check(function, Guessed { relation: table, column, own_type })),
    );
    let has_child = format!("{} IS NOT NULL", column(ends[0].0));
    let conditions: Vec<_> = [has_child].into_iter().chain(passes(&checks)).collect();
    let [child, parent] = in_one_type(function, ends.map(|(name, own_type)| (name, Some(own_type))));
    let rank = match rank.map(|(name, own_type)| (column(name), own_type)) {
        None => String::new(),
        // A sort key would ignore the collation.
        Some((rank, Type::Text | Type::List(_) | Type::Struct(_))) => {
            format!(", if({rank} IS NULL, NULL, dense_rank() OVER (ORDER BY {rank} ASC NULLS LAST)) AS rank")
        }
        Some((rank, _)) => format!(", {rank} AS rank"),
    };
    format!(
        "SELECT {child} AS child, {parent} AS parent{rank} FROM {} AS {ROW} WHERE {}",
        relation(table),
        conjunction(&conditions)
    )
}

impl Forest<'_> {
    fn scan(&self, operation: Operation, is_sorted: bool) -> String {
        let mut columns =
            "child AS src, coalesce(parent, child) AS dst, CAST(parent IS NULL AS UTINYINT) AS label".to_owned();
        if is_sorted && (self.is_ranked || !self.has_integers) {
            // A node that is only ever a parent has no row to take its rank from.
            let ranks = if self.is_ranked {
                ["rank, 'asc nulls last', ", "if(false, rank, NULL), 'asc nulls last', "]
            } else {
                [""; 2]
            };
            for ((end, field), rank) in [("child", "id"), ("parent", "id1")].into_iter().zip(ranks) {
                columns += &format!(", create_sort_key({rank}{end}, 'asc nulls last') AS {field}");
            }
        }
        let outputs = TreeOutput::NAMED.map(|(name, output)| (name.to_owned(), Output::Tree(output))).to_vec();
        let plan = Scan {
            function: self.function.to_owned(),
            operation,
            falling: false,
            undirected: false,
            columns: outputs,
            checks_padding: false,
        };
        scan(&plan, &[part(Role::Edge, &columns, &format!("FROM ({})", self.edges))])
    }

    /// `OFFSET 0` keeps the caller's filters from dropping the row that reports a fault.
    pub fn index(&self, wants_dewey: bool) -> String {
        let checker = if self.is_strict { "check_graph" } else { "check_tree" };
        let fail = |fault: &str| {
            format!(
                "error({} || CAST(node AS VARCHAR) || {fault} || '; pgq.{checker} lists every such node')",
                string(&format!("{}: the node ", self.function))
            )
        };
        // A row with a problem has the second parent as its `root`.
        let [parent, second] = ["parent", "root"].map(printed);
        let two = fail(&format!("' has two parents, ' || {parent} || ' and ' || {second}"));
        let cycle = fail(&format!(
            "' is on a cycle, as ' || if({parent} = CAST(node AS VARCHAR), \
             'its own parent; if that marks a root, take nullif(parent, child) for the parent in a view', 'a child of ' || {parent})"
        ));
        format!(
            "SELECT node, parent, root, depth, height, size, pre, post, dewey, children = 0 AS \"is_leaf\" FROM ({})\n\
             WHERE CASE problem WHEN {} THEN {two} WHEN {} THEN {cycle} ELSE true END OFFSET 0",
            self.scan(Operation::TreeIndex { is_strict: self.is_strict, wants_dewey }, true),
            Problem::TwoParents as u8,
            Problem::Cycle as u8
        )
    }

    /// `(problem, node, detail)`, for two parents and for cycles.
    pub fn problems(&self) -> [String; 2] {
        let edges = if self.is_strict {
            self.edges.clone()
        } else {
            format!("SELECT DISTINCT child, parent FROM ({})", self.edges)
        };
        [
            format!(
                "SELECT 'two_parents' AS \"problem\", child AS \"node\",\n  \
                 'its parents are ' || string_agg(coalesce(CAST(parent AS VARCHAR), 'NULL'), ', ' ORDER BY parent ASC NULLS LAST) AS \"detail\"\n\
                 FROM ({edges}) AS e SEMI JOIN (SELECT child FROM ({edges}) GROUP BY child HAVING count(*) > 1) AS twice USING (child) GROUP BY child"
            ),
            format!(
                "SELECT 'cycle' AS problem, node, if(size = 1, 'it is its own parent', 'it is one of ' || size || ' nodes that are above each other') \
                 AS detail FROM ({})",
                self.scan(Operation::Cycles, false)
            ),
        ]
    }

    /// The whole of `check_tree`. It reads the edges once, since they may be a stream.
    pub fn check(self) -> String {
        let name = "\"pgq:forest\"";
        let problems = Forest { edges: format!("FROM {name}"), ..self }.problems();
        format!("WITH {name} AS MATERIALIZED ({})\n{}", self.edges, problems.join("\nUNION ALL "))
    }

    /// A row of `find_trees`, if the edges are a forest.
    pub fn summary(&self, label: &str, parent_end: &str) -> String {
        format!(
            "(SELECT {} AS label, {} AS parent_end, count(*) AS nodes, count(*) FILTER (depth = 0) AS trees, max(size) AS max_size,\n  \
             max(depth) AS max_depth, max(children) AS max_fanout FROM ({}) HAVING max(problem) = 0)",
            string(label),
            string(parent_end),
            self.scan(Operation::TreeIndex { is_strict: true, wants_dewey: false }, false)
        )
    }
}

/// A stored index. With `renamed`, its columns cannot capture a name in the caller's arguments.
pub fn stored(index: &Relation, renamed: bool) -> String {
    let columns = ["node", "parent", "depth", "pre", "post"].map(|own| format!("{ROW}.{own} AS \"pgq:{own}\""));
    format!("SELECT {} FROM {} AS {ROW}", if renamed { columns.join(", ") } else { "*".to_owned() }, relation(index))
}

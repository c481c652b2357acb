//! Every public function.

use super::function::{Form, Function, Gives, Holds, Kind, OfEdges, OfGraph, OfTree, OfWhole, Parameter, Passing};
use super::stored_trees;
use crate::money::AMOUNT;
use crate::plan::Field;
use crate::syntax::query::Language;
use crate::whole::pagerank;

const fn required(name: &'static str) -> Parameter {
    Parameter::required(name)
}

const fn optional(name: &'static str) -> Parameter {
    Parameter::optional(name)
}

/// The one field of the STRUCT that stands for a `source` or `target` that is left out.
pub const OMITTED: &str = "pgq_omitted";

const fn keys(name: &'static str, passing: Passing) -> Parameter {
    required(name).or("system.main.struct_pack(pgq_omitted := NULL)").passed(passing)
}

const SRC: Parameter = required("src").column(Field::Src, Holds::Key);
const DST: Parameter = required("dst").column(Field::Dst, Holds::Key);
const VALUE: Parameter = required("value").column(Field::Value, Holds::Order);
const ID: Parameter = optional("id").column(Field::Carried(0), Holds::AnyScalar);
const WALKED_EDGES: &[Parameter] = &[required("edges"), SRC, DST, VALUE.or("NULL")];
const ORDERED_EDGES: &[Parameter] = &[required("edges"), SRC, DST, VALUE];
const ENDS: &[Parameter] = &[keys("source", Passing::Keys), keys("target", Passing::Keys)];

const TABLES_OF_ENDS: &[Parameter] = &[optional("pairs"), optional("sources")];

/// The conditions on a walk. `edges/options.rs` reads the constants into the request.
const CONDITIONS: &[Parameter] = &[
    optional("ordering"),
    optional("motif"),
    optional("min_hops"),
    optional("max_hops"),
    optional("min_gap"),
    optional("max_gap"),
    optional("max_span"),
    optional("arrival").column(Field::Arrival, Holds::Order),
    optional("trip").column(Field::Trip, Holds::AnyScalar),
    optional("max_changes"),
    optional("undirected").or("false"),
    optional("truncate"),
    optional("truncate_by"),
    optional("amount").column(Field::Side(0), Holds::Amount),
    optional("min_ratio").passed(Passing::Typed),
    optional("max_ratio").passed(Passing::Typed),
    optional("cost").column(Field::Cost, Holds::Cost),
    optional("max_cost"),
];
const OPEN_UNTIL: Parameter = optional("open_until").column(Field::OpenUntil, Holds::Closing);
const BARRIERS: &[Parameter] = &[keys("stop_at", Passing::Keys), keys("avoid", Passing::Keys)];

const MONEY: Parameter = optional("amount").column(Field::Term(AMOUNT), Holds::Amount);
const TRACING: &[Parameter] = &[
    MONEY,
    keys("source", Passing::Keys),
    optional("sources"),
    optional("policy").or("'pro_rata'"),
    optional("balances"),
    keys("stop_at", Passing::Keys),
];

const PLAIN_EDGES: &[Parameter] = &[required("edges"), SRC, DST];
const NODES: &[Parameter] = &[optional("nodes")];
const LABELS: &[Parameter] = &[required("graph"), required("vertex_label"), required("edge_label")];

/// The terms of `pgq.path_totals`.
pub const COST: usize = 0;
pub const WEIGHT: usize = 1;

const TEXT: &[Parameter] = &[required("text")];
const PARAMS: &[Parameter] = &[optional("params").passed(Passing::Parameters)];
const RUNNING: &[&[Parameter]] = &[PARAMS, &[optional("max_steps")]];
const TREE_EDGES: &[Parameter] = &[required("edges"), required("child"), required("parent")];
const DEWEY: Parameter = optional("dewey").or("false");
const INDEX_AND_NODE: &[Parameter] = &[required("index"), required("node").passed(Passing::Body)];
const INDEX_AND_PAIR: &[Parameter] =
    &[required("index"), required("a").passed(Passing::Body), required("b").passed(Passing::Body)];
const MAX_DISTANCE: &[&[Parameter]] = &[&[optional("max_distance").passed(Passing::Body)]];

/// `LOAD` creates them in this order.
pub const FUNCTIONS: &[Function] = &[
    Function {
        name: "reach",
        positional: WALKED_EDGES,
        named: &[
            ENDS,
            TABLES_OF_ENDS,
            CONDITIONS,
            BARRIERS,
            &[optional("engine").or("'native'"), OPEN_UNTIL, optional("resume")],
        ],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Reach),
        help: "The pairs (source, target, last_value) joined by a walk whose values keep their order.",
        example: "FROM pgq.reach('transfers', 'sender', 'receiver', 'ts', source := 42)",
    },
    Function {
        name: "reach_sql",
        positional: WALKED_EDGES,
        named: &[
            &[keys("source", Passing::PrintedKeys), keys("target", Passing::PrintedKeys)],
            TABLES_OF_ENDS,
            CONDITIONS,
            &[keys("stop_at", Passing::PrintedKeys), keys("avoid", Passing::PrintedKeys)],
            &[optional("engine").or("'sql'")],
        ],
        form: Form::Text,
        kind: Kind::Edges(OfEdges::ReachSql),
        help: "The text of a recursive CTE that answers pgq.reach without the extension.",
        example: "SELECT pgq.reach_sql('transfers', 'sender', 'receiver', 'ts', source := 42)",
    },
    Function {
        name: "paths",
        positional: WALKED_EDGES,
        named: &[
            ENDS,
            TABLES_OF_ENDS,
            CONDITIONS,
            BARRIERS,
            &[
                optional("selector").or("'any_shortest'"),
                optional("k"),
                optional("mode").or("'walk'"),
                ID,
                optional("max_steps"),
                OPEN_UNTIL,
            ],
        ],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Paths),
        help: "The paths themselves, under the conditions of pgq.reach and a selector and mode.",
        example: "FROM pgq.paths('transfers', 'sender', 'receiver', 'ts', source := 42, target := 7)",
    },
    Function {
        name: "cycles",
        positional: WALKED_EDGES,
        named: &[&[keys("source", Passing::Keys)], CONDITIONS, BARRIERS, &[ID, optional("max_steps")]],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Cycles),
        help: "Each simple cycle once, under the conditions of pgq.reach.",
        example: "FROM pgq.cycles('transfers', 'sender', 'receiver', 'ts', max_hops := 4, max_span := INTERVAL 1 DAY)",
    },
    Function {
        name: "subgraph",
        positional: WALKED_EDGES,
        named: &[ENDS, TABLES_OF_ENDS, CONDITIONS, BARRIERS, &[ID, optional("count").or("false")]],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Subgraph),
        help: "Each edge that lies on some walk between the ends, under the conditions of pgq.reach.",
        example: "FROM pgq.subgraph('transfers', 'sender', 'receiver', 'ts', source := 42, target := 7)",
    },
    Function {
        name: "path_totals",
        positional: WALKED_EDGES,
        named: &[
            ENDS,
            TABLES_OF_ENDS,
            CONDITIONS,
            BARRIERS,
            &[optional("selector").or("'all'"), optional("weight").column(Field::Term(WEIGHT), Holds::Weight)],
        ],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::PathTotals),
        help: "For each pair, the number of its walks and their hops, costs and total weight, without listing them.",
        example: "FROM pgq.path_totals('transfers', 'sender', 'receiver', 'ts', source := 42, cost := 'amount')",
    },
    Function {
        name: "taint",
        positional: ORDERED_EDGES,
        named: &[TRACING],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Taint),
        help: "How much of a source's money each node received and still holds, under a rule of tracing.",
        example: "FROM pgq.taint('transfers', 'sender', 'receiver', 'ts', amount := 'amount', source := 42)",
    },
    Function {
        name: "taint_edges",
        positional: ORDERED_EDGES,
        named: &[TRACING, &[ID]],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::TaintEdges),
        help: "The edges that carried some of a source's money, and how much, as pgq.taint traces it.",
        example: "FROM pgq.taint_edges('transfers', 'sender', 'receiver', 'ts', amount := 'amount', source := 42)",
    },
    Function {
        name: "max_flow",
        positional: WALKED_EDGES,
        named: &[&[MONEY], ENDS, &[optional("ordering"), ID]],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::MaxFlow),
        help: "One way to move the most money from the sources to the targets, each edge with its flow.",
        example: "FROM pgq.max_flow('transfers', 'sender', 'receiver', 'ts', amount := 'amount', source := 42, target := 7)",
    },
    Function {
        name: "reach_counts",
        positional: WALKED_EDGES,
        named: &[ENDS, TABLES_OF_ENDS, CONDITIONS, BARRIERS, &[optional("approximate").or("false")]],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::ReachCounts),
        help: "For each source, how many rows pgq.reach would give it.",
        example: "FROM pgq.reach_counts('transfers', 'sender', 'receiver', 'ts', approximate := true)",
    },
    Function {
        name: "components",
        positional: PLAIN_EDGES,
        named: &[&[optional("kind").or("'weak'")], NODES],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Whole(OfWhole::Components)),
        help: "Each node with its weakly or strongly connected component, named by its least key, and the size of that.",
        example: "FROM pgq.components('transfers', 'sender', 'receiver', kind := 'strong')",
    },
    Function {
        name: "topological_levels",
        positional: PLAIN_EDGES,
        named: &[NODES],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Whole(OfWhole::Levels)),
        help: "Each node with the hops of the longest path that ends there. A cycle is an error.",
        example: "FROM pgq.topological_levels('parts', 'assembly', 'part')",
    },
    Function {
        name: "pagerank",
        positional: PLAIN_EDGES,
        named: &[
            &[
                optional("weight").column(Field::Term(pagerank::WEIGHT), Holds::Share),
                keys("source", Passing::Keys),
                optional("undirected").or("false"),
                optional("damping").or("0.85"),
                optional("tolerance").or("1e-9"),
                optional("max_iterations").or("1000"),
            ],
            NODES,
        ],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Whole(OfWhole::PageRank)),
        help: "Each node with its PageRank. The ranks sum to 1.",
        example: "FROM pgq.pagerank('transfers', 'sender', 'receiver', weight := 'amount')",
    },
    Function {
        name: "triangles",
        positional: PLAIN_EDGES,
        named: &[NODES],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Whole(OfWhole::Triangles)),
        help: "Each node with its triangles and its clustering, where the edges have no direction and none repeats.",
        example: "FROM pgq.triangles('transfers', 'sender', 'receiver')",
    },
    Function {
        name: "betweenness",
        positional: WALKED_EDGES,
        named: &[&[keys("source", Passing::Keys), optional("ordering"), optional("undirected").or("false")]],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::Whole(OfWhole::Betweenness)),
        help: "Each node with its share of the other pairs' walks of fewest hops, which keep the order of their values.",
        example: "FROM pgq.betweenness('transfers', 'sender', 'receiver', 'ts')",
    },
    Function {
        name: "leveled_nodes",
        positional: ORDERED_EDGES,
        named: &[],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::LeveledNodes),
        help: "Each node once with a NULL level, and once for each distinct value that enters it.",
        example: "FROM pgq.leveled_nodes('transfers', 'sender', 'receiver', 'ts')",
    },
    Function {
        name: "leveled_edges",
        positional: ORDERED_EDGES,
        named: &[&[optional("ordering").or("'<'"), optional("form").or("'full'"), ID]],
        form: Form::Table,
        kind: Kind::Edges(OfEdges::LeveledEdges),
        help: "The edges between leveled nodes, on which ordered walks are plain reachability.",
        example: "FROM pgq.leveled_edges('transfers', 'sender', 'receiver', 'ts', form := 'compact')",
    },
    Function {
        name: "property_graph",
        positional: &[required("definition")],
        named: &[],
        form: Form::Text,
        kind: Kind::Definition,
        help: "Checks the text of a graph, to be kept in a macro of its name.",
        example: "CREATE MACRO bank() AS pgq.property_graph($$ VERTEX TABLES (account KEY (id)) $$)",
    },
    Function {
        name: "graph_table",
        positional: TEXT,
        named: RUNNING,
        form: Form::Table,
        kind: Kind::Query(Some(Language::GraphTable), Gives::Rows),
        help: "Runs the inside of SQL/PGQ's GRAPH_TABLE.",
        example: "FROM pgq.graph_table($$ bank MATCH (a)-[t WHERE t.ts > PREV(t.ts)]->+(b) COLUMNS (a.id, b.id) $$)",
    },
    Function {
        name: "lateral_graph_table",
        positional: TEXT,
        named: &[PARAMS, &[optional("max_steps"), optional("around"), keys("variables", Passing::Keys)]],
        form: Form::Table,
        kind: Kind::Query(Some(Language::GraphTable), Gives::Rows),
        help: "Runs the inside of a GRAPH_TABLE that reads an outer query's columns, or a macro's parameters.",
        example: "FROM alert, pgq.lateral_graph_table($$ bank MATCH (a {id: alert.id})->+(b) COLUMNS (b.id) $$, \
                  around := 'FROM alert')",
    },
    Function {
        name: "query",
        positional: TEXT,
        named: RUNNING,
        form: Form::Table,
        kind: Kind::Query(Some(Language::Select), Gives::Rows),
        help: "Runs a SELECT that has GRAPH_TABLE (...) in it.",
        example: "FROM pgq.query($$ SELECT count(*) FROM GRAPH_TABLE (bank MATCH (a) COLUMNS (a.id)) $$)",
    },
    Function {
        name: "gql",
        positional: TEXT,
        named: RUNNING,
        form: Form::Table,
        kind: Kind::Query(Some(Language::Gql), Gives::Rows),
        help: "Runs a GQL query.",
        example: "FROM pgq.gql($$ USE bank MATCH (a)->(b) RETURN a.id, count(*) AS paid $$)",
    },
    Function {
        name: "to_sql",
        positional: TEXT,
        named: &[PARAMS],
        form: Form::Table,
        kind: Kind::Query(None, Gives::Sql),
        help: "The SQL that a text for graph_table, query or gql compiles to.",
        example: "FROM pgq.to_sql($$ bank MATCH (a)->(b) COLUMNS (b.id) $$)",
    },
    Function {
        name: "explain",
        positional: TEXT,
        named: &[PARAMS],
        form: Form::Table,
        kind: Kind::Query(None, Gives::Plan),
        help: "The plan of a text for graph_table, query or gql: its joins, its searches, and what may be slow.",
        example: "FROM pgq.explain($$ bank MATCH (a {id: 42})-[t WHERE t.ts > PREV(t.ts)]->+(b) COLUMNS (b.id) $$)",
    },
    Function {
        name: "graphs",
        positional: &[],
        named: &[],
        form: Form::Listing,
        kind: Kind::Listing,
        help: "The property graphs that are defined.",
        example: "FROM pgq.graphs()",
    },
    Function {
        name: "describe_graph",
        positional: &[required("name")],
        named: &[],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::Describe),
        help: "A row for each table of a graph, with its key, ends, labels, properties and number of rows.",
        example: "FROM pgq.describe_graph('bank')",
    },
    Function {
        name: "summarize_graph",
        positional: &[required("name")],
        named: &[],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::Summarize),
        help: "A row for each table of a graph, with its size and the degrees that its edges give.",
        example: "FROM pgq.summarize_graph('bank')",
    },
    Function {
        name: "check_graph",
        positional: &[required("name")],
        named: &[],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::Check),
        help: "The repeated keys, NULL keys and dangling edges of a graph; no rows if it is sound.",
        example: "FROM pgq.check_graph('bank')",
    },
    Function {
        name: "graph_pagerank",
        positional: LABELS,
        named: &[],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::Whole(OfWhole::PageRank)),
        help: "pgq.pagerank on the vertices and the edges of two labels, under DuckPGQ's column names.",
        example: "FROM pgq.graph_pagerank('bank', 'Account', 'Transfer')",
    },
    Function {
        name: "graph_components",
        positional: LABELS,
        named: &[],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::Whole(OfWhole::Components)),
        help: "The weak components of the vertices and the edges of two labels, under DuckPGQ's column names.",
        example: "FROM pgq.graph_components('bank', 'Account', 'Transfer')",
    },
    Function {
        name: "graph_clustering",
        positional: LABELS,
        named: &[],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::Whole(OfWhole::Triangles)),
        help: "The clustering of the vertices and the edges of two labels, under DuckPGQ's column names.",
        example: "FROM pgq.graph_clustering('bank', 'Account', 'Transfer')",
    },
    Function {
        name: "snapshot",
        positional: &[required("name"), required("relation"), optional("src"), optional("dst")],
        named: &[],
        form: Form::Table,
        kind: Kind::TakeSnapshot,
        help: "Copies a relation of edges, or without src and dst a property graph, into memory as pgq.name.",
        example: "CALL pgq.snapshot('day', 'transfers', 'sender', 'receiver')",
    },
    Function {
        name: "snapshots",
        positional: &[],
        named: &[],
        form: Form::Listing,
        kind: Kind::ListSnapshots,
        help: "The snapshots that there are, with their nodes, edges and bytes.",
        example: "FROM pgq.snapshots()",
    },
    Function {
        name: "drop_snapshot",
        positional: &[required("name")],
        named: &[],
        form: Form::Table,
        kind: Kind::DropSnapshot,
        help: "Frees a snapshot.",
        example: "CALL pgq.drop_snapshot('day')",
    },
    Function {
        name: "from_iso",
        positional: TEXT,
        named: &[],
        form: Form::Text,
        kind: Kind::Script,
        help: "Rewrites statements with PROPERTY GRAPH, GRAPH_TABLE or GQL in them as SQL that DuckDB can run.",
        example: "SELECT pgq.from_iso($$ DROP PROPERTY GRAPH bank $$)",
    },
    Function {
        name: "tree_index",
        positional: TREE_EDGES,
        named: &[&[optional("order_by"), DEWEY]],
        form: Form::Table,
        kind: Kind::Tree(OfTree::Index),
        help: "Numbers a forest so that each subtree is a range.",
        example: "CREATE TABLE org AS FROM pgq.tree_index('staff', 'id', 'boss')",
    },
    Function {
        name: "check_tree",
        positional: TREE_EDGES,
        named: &[],
        form: Form::Table,
        kind: Kind::Tree(OfTree::Check),
        help: "The nodes that have two parents or are on a cycle.",
        example: "FROM pgq.check_tree('staff', 'id', 'boss')",
    },
    Function {
        name: "find_trees",
        positional: &[required("graph")],
        named: &[],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::FindTrees),
        help: "The edge labels of a graph that form a forest, and its shape.",
        example: "FROM pgq.find_trees('company')",
    },
    Function {
        name: "graph_tree_index",
        positional: &[required("graph"), required("name")],
        named: &[&[DEWEY]],
        form: Form::Table,
        kind: Kind::Graph(OfGraph::TreeIndex),
        help: "The index of a tree that a graph declares.",
        example: "CREATE TABLE org AS FROM pgq.graph_tree_index('company', 'org')",
    },
    Function {
        name: "descendants",
        positional: INDEX_AND_NODE,
        named: MAX_DISTANCE,
        form: stored_trees::DESCENDANTS,
        kind: Kind::Tree(OfTree::Stored),
        help: "The rows of a stored tree index below a node, with their distance.",
        example: "FROM pgq.descendants('org', 42, max_distance := 2)",
    },
    Function {
        name: "ancestors",
        positional: INDEX_AND_NODE,
        named: MAX_DISTANCE,
        form: stored_trees::ANCESTORS,
        kind: Kind::Tree(OfTree::Stored),
        help: "The rows of a stored tree index above a node, with their distance.",
        example: "FROM pgq.ancestors('org', 42, max_distance := 2)",
    },
    Function {
        name: "leaves",
        positional: INDEX_AND_NODE,
        named: MAX_DISTANCE,
        form: stored_trees::LEAVES,
        kind: Kind::Tree(OfTree::Stored),
        help: "The rows of a stored tree index that are leaves below a node, with their distance.",
        example: "FROM pgq.leaves('org', 42, max_distance := 2)",
    },
    Function {
        name: "is_ancestor",
        positional: INDEX_AND_PAIR,
        named: &[],
        form: stored_trees::IS_ANCESTOR,
        kind: Kind::Tree(OfTree::Stored),
        help: "Whether a is strictly above b in a stored tree index.",
        example: "SELECT pgq.is_ancestor('org', 1, 42)",
    },
    Function {
        name: "common_ancestor",
        positional: INDEX_AND_PAIR,
        named: &[],
        form: stored_trees::COMMON_ANCESTOR,
        kind: Kind::Tree(OfTree::Stored),
        help: "The lowest node that is or is above both a and b, or NULL.",
        example: "SELECT pgq.common_ancestor('org', 7, 42)",
    },
    Function {
        name: "can_attach",
        positional: &[
            required("index"),
            required("child").passed(Passing::Body),
            required("parent").passed(Passing::Body),
        ],
        named: &[],
        form: stored_trees::CAN_ATTACH,
        kind: Kind::Tree(OfTree::Stored),
        help: "Whether adding an edge keeps a stored tree index a forest.",
        example: "SELECT pgq.can_attach('org', 99, 42)",
    },
];

/// `name` is without `pgq.`, and in lower case.
pub fn function(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name == name)
}

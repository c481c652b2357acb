//! Writes patterns as SQL.
//!
//! A [`Block`] is one SELECT under construction: relations, conditions, and what each variable is bound
//! to. Reading an [`Attr`] of a variable adds the column to whichever relation must supply it, through
//! any number of searches and earlier clauses. So nothing is fetched or carried unless the query reads it,
//! and no text is written until all of the query has been read.

mod checks;
mod elements;
mod expression;
mod functions;
mod gql;
mod graph_table;
mod joins;
mod pruning;
mod rank_checks;
mod read;
mod search;
mod search_text;
mod seeding;
mod stages;
mod steps;
mod trees;
mod truncation;

use super::{intern, with};
use std::collections::BTreeMap;
use std::rc::Rc;

pub use elements::{element_id, end_key};

use crate::plan::Parameters;
use crate::plan::catalog::Catalog;
use crate::plan::pattern::{Context, Truncation, Variable};

/// Something that can be read of a variable. Of a group variable it is a list.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Attr {
    /// In lower case, like the label.
    Property(String),
    HasLabel(String),
    /// Its place among the catalog's tables.
    Table,
    Id,
    /// A column of the key. Only for a variable of one table.
    Key(usize),
    /// The id of an edge's source (0) or destination (1).
    End(usize),
    /// How many edges of the path come before it.
    Place,
    Value,
    Hops,
    /// Of a path, for each edge in turn: that attribute of the edge, or of the node after it.
    Edges(Box<Attr>),
    Nodes(Box<Attr>),
    /// Of a path, that attribute of its first node.
    First(Box<Attr>),
    Costs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct BlockId(usize);

#[derive(Default)]
struct Block {
    graph: usize,
    relations: Vec<Relation>,
    filters: Vec<Filter>,
    qualify: Vec<String>,
    /// A later one hides an earlier one of the same name.
    bindings: Vec<(Variable, Binding)>,
    truncations: Rc<[Truncation]>,
    /// For a unit, the search that it feeds. What the unit does not bind, it reads from the block of that search.
    parent: Option<(BlockId, usize)>,
    /// What each `PREV` stands for, by its place in the text.
    previous: BTreeMap<usize, String>,
}

struct Relation {
    /// Occurs in no other name, so the relations that a piece of SQL reads can be found in its text.
    alias: String,
    source: Source,
}

enum Source {
    Element(elements::Element),
    Search(Box<search::Search>),
    /// What an earlier clause made. With a condition, it is left-joined.
    Stage(usize, Option<String>),
    /// The values that the parent search's units read from outside it.
    Context,
    /// The distinct rows of some columns of another unit.
    Ports(BlockId, Vec<String>),
    Sql(String),
}

struct Filter {
    sql: String,
    /// Whether it is an equality, which ties its relations together cheaply.
    is_join: bool,
    /// Whether the user wrote it, so that it may well leave few rows.
    is_narrowing: bool,
}

/// `place` is the SQL for [`Attr::Place`], or for that of the start of the search.
#[derive(Clone)]
enum Binding {
    Element {
        relation: usize,
        place: String,
    },
    /// A nameless node that is sure to exist, known only from the columns of an edge at it.
    EndOf {
        relation: usize,
        end: fn(Attr) -> elements::Column,
        place: String,
    },
    Carried {
        relation: usize,
        place: String,
    },
    Passed {
        relation: usize,
        name: String,
    },
    Value(String),
    /// Another name for a variable and its binding.
    Alias(Box<(Variable, Binding)>),
    Path {
        first: String,
        hops: Vec<Hop>,
    },
}

#[derive(Clone)]
enum Hop {
    Edge { edge: String, far: String, cost: Option<String> },
    Search(usize),
}

pub struct Writer<'a> {
    function: &'a str,
    catalogs: &'a [Catalog],
    /// `None` where the text is only shown, and `$name` stays as it is.
    parameters: Option<&'a Parameters>,
    max_steps: u64,
    blocks: Vec<Block>,
    stages: Vec<stages::Stage>,
    /// The CTEs that number the rows of tables with no key, by graph and table.
    numbered: BTreeMap<(usize, usize), String>,
    names: usize,
    /// How many blocks belong to queries that are written already.
    finished_blocks: usize,
    /// In `pgq.query`, the names outside any `GRAPH_TABLE`. One may be a table that a pattern reads from.
    outer_names: Vec<String>,
}

impl<'a> Writer<'a> {
    pub fn new(function: &'a str, catalogs: &'a [Catalog], parameters: Option<&'a Parameters>, max_steps: u64) -> Self {
        Writer {
            function,
            catalogs,
            parameters,
            max_steps,
            blocks: Vec::new(),
            stages: Vec::new(),
            numbered: BTreeMap::new(),
            names: 0,
            finished_blocks: 0,
            outer_names: Vec::new(),
        }
    }

    fn fresh(&mut self, kind: &str) -> String {
        self.names += 1;
        format!("\"pgq:{kind}{}\"", self.names)
    }

    fn hidden(&mut self) -> String {
        self.names += 1;
        format!("\0#{}", self.names)
    }

    fn new_block(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() - 1)
    }

    fn catalog(&self, block: BlockId) -> &'a Catalog {
        &self.catalogs[self[block].graph]
    }

    fn context(&self, block: BlockId) -> Context<'a> {
        Context { catalog: self.catalog(block), parameters: self.parameters.unwrap_or(Parameters::NONE) }
    }

    fn add_relation(&mut self, block: BlockId, kind: &str, source: Source) -> usize {
        let alias = self.fresh(kind);
        self[block].relations.push(Relation { alias, source });
        self[block].relations.len() - 1
    }

    fn join(&mut self, block: BlockId, sql: String) {
        self[block].filters.push(Filter { sql, is_join: true, is_narrowing: false });
    }

    fn require(&mut self, block: BlockId, sql: String) {
        self[block].filters.push(Filter { sql, is_join: false, is_narrowing: false });
    }
}

impl std::ops::Index<BlockId> for Writer<'_> {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.0]
    }
}

impl std::ops::IndexMut<BlockId> for Writer<'_> {
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block.0]
    }
}

/// The names of a result's columns so far, in lower case, each with how often it was asked for again.
#[derive(Default)]
struct ColumnNames(BTreeMap<String, usize>);

impl ColumnNames {
    /// `id`, or if that is taken the first free one of `id_1`, `id_2`...
    fn take(&mut self, name: &str) -> String {
        let mut own = name.to_owned();
        while self.0.contains_key(&own.to_ascii_lowercase()) {
            let repeats = self.0.entry(name.to_ascii_lowercase()).or_default();
            *repeats += 1;
            own = format!("{name}_{repeats}");
        }
        self.0.insert(own.to_ascii_lowercase(), 0);
        own
    }
}

/// `a AS c0, b AS c1`
fn numbered_columns(columns: &[String]) -> String {
    let listed: Vec<_> = columns.iter().enumerate().map(|(place, sql)| format!("{sql} AS c{place}")).collect();
    if listed.is_empty() { "true AS c0".to_owned() } else { listed.join(", ") }
}

/// A text that is the same for the same values, and for no others.
fn spelled(values: &[String]) -> String {
    let texts: Vec<_> = values.iter().map(|value| format!("CAST({value} AS VARCHAR)")).collect();
    format!("CAST([{}] AS VARCHAR)", texts.join(", "))
}

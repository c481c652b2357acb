//! Plans the functions that take a table of edges: `reach`, `paths` and the leveled graph.

mod check;
mod file_causes;
mod options;

pub use check::{OMITTED, check_keys};

use super::{Arguments, EndsKind, Operation, Output, Relation, Scan, Search, Type};
use crate::error::{Result, refuse};
use crate::graph::Ties;
use crate::leveled::Form;
use crate::search::{Goal, Order};
use crate::syntax::SortKey;

/// The user's relation, and its columns by their job.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EdgeTable {
    pub relation: Relation,
    pub src: String,
    pub dst: String,
    pub value: Option<String>,
    pub arrival: Option<String>,
    pub trip: Option<String>,
    pub cost: Option<String>,
    pub id: Option<String>,
    /// Ranks the edges for [`Truncation`].
    pub rank: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truncation {
    pub limit: u32,
    pub descending: bool,
}

/// Where the ends of the walks come from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Seeds {
    /// The function has no ends.
    None,
    /// `source` and `target`.
    Arguments,
    /// `sources` and `target`.
    Sources(Relation),
    Pairs(Relation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Native,
    Sql,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub table: EdgeTable,
    pub truncation: Option<Truncation>,
    pub seeds: Seeds,
    pub has_source: bool,
    pub has_target: bool,
    /// See [`Query::with_types`]. `reach_sql` has to do without.
    pub given: Option<Type>,
    pub engine: Engine,
    pub scan: Scan,
}

impl Query {
    pub fn reach(function: &str, arguments: &Arguments) -> Result<Query> {
        let mut query = Query::search(function, arguments, Goal::Reach, vec![("last_value", Output::TargetValue)])?;
        let engines = [("native", Engine::Native), ("sql", Engine::Sql)];
        query.engine = arguments.choice("engine", &engines)?.unwrap_or(Engine::Native);
        Ok(query)
    }

    pub fn paths(function: &str, arguments: &Arguments) -> Result<Query> {
        let mut columns = vec![
            ("hops", Output::Hops),
            ("nodes", Output::Nodes),
            ("edge_values", Output::Values),
            ("edge_ids", Output::Carried(0)),
            ("cost", Output::Cost),
        ];
        columns.extend(arguments.has("arrival").then_some(("edge_arrivals", Output::Arrivals)));
        Query::search(function, arguments, options::goal(arguments)?, columns)
    }

    pub fn leveled_nodes(function: &str, arguments: &Arguments) -> Result<Query> {
        arguments.required_text("value")?;
        let columns = vec![("node", Output::Target), ("level", Output::TargetValue)];
        Query::new(function, arguments, Operation::LeveledNodes, columns)
    }

    pub fn leveled_edges(function: &str, arguments: &Arguments) -> Result<Query> {
        arguments.required_text("value")?;
        let order = arguments.choice("ordering", &options::ORDERINGS[..4])?.unwrap_or(Order::LESS);
        let ties = if order.allows(Order::EQUAL) { Ties::Chain } else { Ties::Block };
        let form = arguments.choice("form", &[("full", Form::Full), ("compact", Form::Compact)])?;
        let mut columns = vec![
            ("src", Output::Source),
            ("src_level", Output::SourceValue),
            ("dst", Output::Target),
            ("dst_level", Output::TargetValue),
            ("is_wait", Output::IsWait),
        ];
        columns.extend(arguments.has("id").then_some(("edge_id", Output::Id)));
        Query::new(function, arguments, Operation::LeveledEdges(ties, form.unwrap_or(Form::Full)), columns)
    }

    fn search(function: &str, arguments: &Arguments, goal: Goal, own: Vec<(&str, Output)>) -> Result<Query> {
        let mut columns = [vec![("source", Output::Source), ("target", Output::Target)], own].concat();
        let (seeds, ends) = match (arguments.relation("sources")?, arguments.relation("pairs")?) {
            (None, None) => (Seeds::Arguments, EndsKind::Product),
            (None, Some(pairs)) => (Seeds::Pairs(pairs), EndsKind::Pairs),
            (Some(sources), None) => {
                columns.extend([("start", Output::Start), ("until", Output::Until)]);
                (Seeds::Sources(sources), EndsKind::Seeded)
            }
            (Some(_), Some(_)) => refuse!("pairs and sources both say where the walks start; give one of them"),
        };
        let (request, gaps) = options::request(arguments, goal)?;
        let operation =
            Operation::Search(Box::new(Search { request, gaps, ends, every_source: false, every_target: false }));
        Ok(Query { seeds, ..Query::new(function, arguments, operation, columns)? })
    }

    fn new(function: &str, arguments: &Arguments, operation: Operation, columns: Vec<(&str, Output)>) -> Result<Query> {
        let limit = arguments.small_count("truncate", 0)?;
        arguments.only_if(limit.is_some(), &["truncate_by"], "with truncate; add truncate := a number of edges")?;
        let value = arguments.column("value")?;
        let by_value = value.clone().filter(|_| limit.is_some()).map(|column| SortKey { column, descending: true });
        let rank = arguments.column("truncate_by")?.as_deref().map(SortKey::parse).or(by_value);
        let descending = rank.as_ref().is_some_and(|rank| rank.descending);
        let table = EdgeTable {
            relation: arguments.required_relation("edges")?,
            src: arguments.required_text("src")?.to_owned(),
            dst: arguments.required_text("dst")?.to_owned(),
            value,
            arrival: arguments.column("arrival")?,
            trip: arguments.column("trip")?,
            cost: arguments.column("cost")?,
            id: arguments.column("id")?,
            rank: rank.map(|rank| rank.column),
        };
        let scan = Scan {
            function: function.to_owned(),
            operation,
            falling: options::is_falling(arguments)?,
            undirected: arguments.flag("undirected")?,
            columns: columns.into_iter().map(|(name, output)| (name.to_owned(), output)).collect(),
            checks_padding: false,
        };
        let truncation = limit.map(|limit| Truncation { limit, descending });
        Ok(Query {
            table,
            truncation,
            seeds: Seeds::None,
            has_source: false,
            has_target: false,
            given: None,
            engine: Engine::Native,
            scan,
        })
    }

    pub fn search_part(&self) -> Option<&Search> {
        if let Operation::Search(search) = &self.scan.operation { Some(search) } else { None }
    }
}

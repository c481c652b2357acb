//! Lowers a call to the search node, with the columns of its result.

use super::columns::EdgeTable;
use super::ends::{Ends, Printed};
use super::rows::{self, Preparation};
use super::{file_causes, options};
use crate::error::Result;
use crate::functions::call::{Call, Types};
use crate::functions::function::{Function, Holds, OfEdges};
use crate::graph::Ties;
use crate::leveled::Form;
use crate::plan::{
    Check, Engine, Field, Operation, Output, Query, Relation, Role, Scalar, SearchNode, Shown, Statement, Subplans,
    Type, key_checks, padding_check, value_check,
};
use crate::search::{Goal, Order, Selector};

pub struct Request<'a> {
    kind: OfEdges,
    call: &'a Call,
    edges: EdgeTable,
    /// `None` for a function that has no ends.
    ends: Option<Ends>,
}

impl<'a> Request<'a> {
    /// Refuses all that can be seen to be wrong before any table is looked at.
    pub fn new(function: &Function, kind: OfEdges, call: &'a Call) -> Result<Self> {
        let has_ends = !matches!(kind, OfEdges::LeveledNodes | OfEdges::LeveledEdges);
        let request = Request {
            kind,
            call,
            ends: has_ends.then(|| Ends::new(call)).transpose()?,
            edges: EdgeTable::new(function, call)?,
        };
        request.node(&request.edges, None).map(|_| request)
    }

    pub fn shown(&self) -> Vec<Shown> {
        [Shown::Row(self.edges.table.clone())].into_iter().chain(self.ends.iter().flat_map(Ends::shown)).collect()
    }

    pub fn lower(&self, types: &Types) -> Result<Statement> {
        let row = types.of_row(&self.edges.table)?;
        file_causes::check(&self.edges, row)?;
        let edges = self.edges.with_types(row)?;
        let ends = self.ends.as_ref().map(|ends| ends.with_types(types, edges.type_of(Field::Value))).transpose()?;
        self.statement(&edges, ends.as_ref())
    }

    /// A plan that needs nothing of ours, and the constants that it reads.
    pub fn portable(&self) -> Result<(Statement, Vec<Printed<'a>>)> {
        let (ends, keys) = Ends::new(self.call)?.with_printed_keys(self.call)?;
        Ok((self.statement(&self.edges, Some(&ends))?, keys))
    }

    fn goal(&self) -> Result<Goal> {
        if self.kind == OfEdges::Paths { options::goal(&self.call.arguments) } else { Ok(Goal::Reach) }
    }

    /// The node, still without its edges and its outputs.
    fn node(&self, edges: &EdgeTable, ends: Option<&Ends>) -> Result<SearchNode> {
        let arguments = &self.call.arguments;
        let mut node = match self.kind {
            OfEdges::LeveledNodes => SearchNode::new(Operation::LeveledNodes, Vec::new()),
            OfEdges::LeveledEdges => {
                let order = arguments.choice("ordering", &options::ORDERINGS[..4])?.unwrap_or(Order::LESS);
                let ties = if order.allows(Order::EQUAL) { Ties::Chain } else { Ties::Block };
                let form = arguments.choice("form", &[("full", Form::Full), ("compact", Form::Compact)])?;
                SearchNode::new(Operation::LeveledEdges(ties, form.unwrap_or(Form::Full)), Vec::new())
            }
            OfEdges::Reach | OfEdges::ReachSql | OfEdges::Paths => {
                let value = edges
                    .type_of(Field::Value)
                    .map(|value| edges.type_of(Field::Arrival).map_or(value, |arrival| value.finer(arrival)));
                let (request, gaps) = options::request(arguments, self.goal()?, value)?;
                let is_sql = arguments.choice("engine", &[("native", false), ("sql", true)])? == Some(true)
                    || self.kind == OfEdges::ReachSql;
                let engine = if is_sql { Engine::Sql(gaps) } else { Engine::Native };
                SearchNode {
                    engine,
                    ..SearchNode::for_request(request, ends.map_or(Vec::new(), |ends| ends.feeds(edges)))
                }
            }
        };
        (node.is_falling, node.is_undirected) = (options::is_falling(arguments)?, arguments.flag("undirected")?);
        Ok(node)
    }

    fn result_columns(&self) -> Vec<(&'static str, Output)> {
        let (has, ends) =
            (|argument| self.call.arguments.has(argument), [("source", Output::Source), ("target", Output::Target)]);
        let mut columns = match self.kind {
            OfEdges::Reach | OfEdges::ReachSql => [&ends[..], &[("last_value", Output::TargetValue)]].concat(),
            OfEdges::Paths => {
                let lists =
                    [("nodes", Output::Nodes), ("edge_values", Output::Values), ("edge_ids", Output::Carried(0))];
                [&ends[..], &[("hops", Output::Hops)], &lists, &[("cost", Output::Cost)]].concat()
            }
            OfEdges::LeveledNodes => vec![("node", Output::Target), ("level", Output::TargetValue)],
            OfEdges::LeveledEdges => vec![
                ("src", Output::Source),
                ("src_level", Output::SourceValue),
                ("dst", Output::Target),
                ("dst_level", Output::TargetValue),
                ("is_wait", Output::IsWait),
            ],
        };
        columns.extend((self.kind == OfEdges::Paths && has("arrival")).then_some(("edge_arrivals", Output::Arrivals)));
        columns.extend((self.kind == OfEdges::LeveledEdges && has("id")).then_some(("edge_id", Output::Id)));
        columns.extend([("start", Output::Start), ("until", Output::Until)].into_iter().filter(|_| has("sources")));
        columns
    }

    fn statement(&self, edges: &EdgeTable, ends: Option<&Ends>) -> Result<Statement> {
        let (mut node, mut subplans) = (self.node(edges, ends)?, Subplans::default());
        // Truncation ranks each direction of an edge apart, and may keep some keys from the engine.
        let feeds_all_rows = matches!(node.engine, Engine::Native) && edges.truncation.is_none();
        let turns_edges = node.is_undirected && !feeds_all_rows;
        node.is_undirected &= feeds_all_rows;
        node.checks_padding = feeds_all_rows
            && [Field::Src, Field::Dst]
                .into_iter()
                .any(|end| edges.guessed(end).is_some_and(|key| key.may_be_padded()));
        let needs_sound_costs = matches!(self.goal()?, Goal::Paths(Selector::Cheapest(_), _));
        let preparation = Preparation { checks: file_checks(edges, ends, &node), turns_edges, needs_sound_costs };
        node.feeds.insert(0, rows::edges(edges, preparation, &mut subplans).fed_as(Role::Edge));
        let columns = self
            .result_columns()
            .into_iter()
            .map(|(name, output)| (name.to_owned(), Scalar::Column(node.output(name, output))))
            .collect();
        Ok(Statement::Query(Box::new(Query::new(Relation::Search(Box::new(node)), columns, subplans))))
    }
}

/// The tests that fail where a text file among the edges or the ends would be misread.
fn file_checks(edges: &EdgeTable, ends: Option<&Ends>, node: &SearchNode) -> Vec<Check> {
    let (Some(src), Some(dst)) = (edges.guessed(Field::Src), edges.guessed(Field::Dst)) else { return Vec::new() };
    let keys = [src, dst];
    let mut checks = key_checks(&keys);
    checks.extend(padding_check(&keys, &keys).filter(|_| !node.checks_padding));
    checks.extend(ends.into_iter().flat_map(|ends| ends.checks(&keys)));
    let measured = edges.columns.values().filter(|column| matches!(column.holds, Holds::Order | Holds::Cost));
    let rank = edges
        .truncation
        .iter()
        .filter_map(|truncation| Some((&truncation.rank.as_ref()?.column, &truncation.rank_type)));
    let check = |(name, data_type): (&String, &Option<Type>)| value_check(&edges.table, name, data_type.as_ref()?);
    checks.extend(measured.map(|column| (&column.name, &column.data_type)).chain(rank).filter_map(check));
    checks
}

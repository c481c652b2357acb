//! Lowers a call to the search node.

use super::balances::Balances;
use super::columns::EdgeTable;
use super::earlier::{self, Earlier};
use super::ends::{Ends, Printed};
use super::rows::{self, Preparation};
use super::{file_causes, money, numbers, options, ratios, results, whole};
use crate::error::{Result, refuse};
use crate::functions::call::{Call, Types};
use crate::functions::function::{Function, OfEdges};
use crate::graph::Ties;
use crate::leveled::Form;
use crate::plan::{
    Check, Engine, Field, GivenBounds, Operation, Query, Resumption, Role, SearchNode, Shown, Statement, Subplans,
    Table, Type, key_checks, padding_check, value_check,
};
use crate::search::{Among, Goal, Mode, Order, Selector};

pub struct Request<'a> {
    kind: OfEdges,
    call: &'a Call,
    edges: EdgeTable,
    /// `None` for a function that has no ends.
    ends: Option<Ends>,
    balances: Option<Table>,
    earlier: Option<Table>,
}

impl<'a> Request<'a> {
    /// Refuses all that can be seen to be wrong before any table is looked at.
    pub fn new(function: &Function, kind: OfEdges, call: &'a Call) -> Result<Self> {
        let has_ends = !matches!(kind, OfEdges::LeveledNodes | OfEdges::LeveledEdges);
        let request = Request {
            kind,
            call,
            ends: has_ends.then(|| Ends::new(function, call)).transpose()?,
            edges: EdgeTable::new(function, call)?,
            balances: call.table("balances")?,
            earlier: call.table("resume")?,
        };
        request.node(&request.edges, None).map(|_| request)
    }

    pub fn shown(&self) -> Vec<Shown> {
        let tables =
            [&self.edges.table].into_iter().chain(&self.balances).chain(&self.earlier).cloned().map(Shown::Row);
        tables.chain(self.ends.iter().flat_map(Ends::shown)).collect()
    }

    pub fn lower(&self, types: &Types) -> Result<Statement> {
        let row = types.of_row(&self.edges.table)?;
        file_causes::check(&self.edges, row)?;
        let mut edges = self.edges.with_types(row)?;
        let ends = self.ends.as_ref().map(|ends| ends.with_types(types, edges.type_of(Field::Value))).transpose()?;
        ends.as_ref()
            .and_then(Ends::node_type)
            .map_or(Ok(()), |added| edges.widen_keys("the first column of nodes", added))?;
        let earlier = self
            .earlier
            .as_ref()
            .map(|table| Earlier::new(table, types.of_row(table)?, self.call, &mut edges))
            .transpose()?;
        let balances = self.balances.as_ref().map(|table| Balances::new(table, types.of_row(table)?)).transpose()?;
        self.statement(&edges, ends.as_ref(), balances, earlier)
    }

    /// A plan that needs nothing of ours, and the constants that it reads.
    pub fn portable(&self) -> Result<(Statement, Vec<Printed<'a>>)> {
        let (ends, keys) = self.ends.as_ref().map(|ends| ends.with_printed_keys(self.call)).transpose()?.unzip();
        Ok((self.statement(&self.edges, ends.as_ref(), None, None)?, keys.unwrap_or_default()))
    }

    fn goal(&self, ends: Option<&Ends>) -> Result<Goal> {
        let (arguments, has) = (&self.call.arguments, |end| ends.is_some_and(|ends| ends.has(end)));
        let goal = match self.kind {
            OfEdges::Paths => options::goal(arguments, has("source") || arguments.has("sources"))?,
            OfEdges::Cycles => Goal::Paths(Selector::Rings, Mode::Simple),
            OfEdges::Subgraph => Goal::Subgraph { counts: arguments.flag("count")? },
            OfEdges::PathTotals => {
                let among = arguments.choice("selector", &[("all", Among::All), ("all_shortest", Among::Shortest)])?;
                Goal::Totals(among.unwrap_or(Among::All))
            }
            _ => Goal::Reach,
        };
        match goal {
            Goal::Paths(Selector::Maximal { .. }, _) if has("target") => {
                refuse!("target applies only without selector 'maximal'; leave one of them out")
            }
            Goal::Paths(Selector::Rings, _) if arguments.flag("undirected")? => {
                refuse!("undirected does not apply, since every edge would be a ring there and back; leave it out")
            }
            Goal::Totals(_) | Goal::Subgraph { counts: true } if arguments.has("max_cost") => {
                refuse!(
                    "max_cost does not apply where walks are counted, since that is as hard as listing them; leave it out, \
                     or count the rows of pgq.paths"
                )
            }
            Goal::Reach | Goal::Subgraph { .. } => arguments.only_if(
                arguments.has("max_cost"),
                &["cost"],
                "with max_cost; add max_cost := the most for a walk",
            )?,
            _ => {}
        }
        Ok(goal)
    }

    /// The node, still without its edges and its outputs.
    fn node(&self, edges: &EdgeTable, ends: Option<&Ends>) -> Result<SearchNode> {
        let (arguments, end_feeds) = (&self.call.arguments, || ends.map_or(Vec::new(), |ends| ends.feeds(edges)));
        let mut node = match self.kind {
            OfEdges::LeveledNodes => SearchNode::new(Operation::LeveledNodes, Vec::new()),
            OfEdges::LeveledEdges => {
                let order = arguments.choice("ordering", &options::ORDERINGS[..4])?.unwrap_or(Order::LESS);
                let ties = if order.allows(Order::EQUAL) { Ties::Chain } else { Ties::Block };
                let form = arguments.choice("form", &[("full", Form::Full), ("compact", Form::Compact)])?;
                SearchNode::new(Operation::LeveledEdges(ties, form.unwrap_or(Form::Full)), Vec::new())
            }
            OfEdges::Taint | OfEdges::TaintEdges | OfEdges::MaxFlow => {
                SearchNode::new(money::operation(self.kind, arguments, ends)?, end_feeds())
            }
            OfEdges::Whole(kind) => {
                let has_sources = ends.is_some_and(|ends| ends.has("source"));
                SearchNode::new(Operation::Whole(whole::analysis(kind, arguments, has_sources)?), end_feeds())
            }
            OfEdges::Reach
            | OfEdges::ReachCounts
            | OfEdges::ReachSql
            | OfEdges::Paths
            | OfEdges::Cycles
            | OfEdges::Subgraph
            | OfEdges::PathTotals => {
                let (request, gaps) = options::request(arguments, self.goal(ends)?, edges.unit_of_values())?;
                let (max_cost, ratios) = (
                    options::max_cost(arguments, edges.type_of(Field::Cost))?,
                    ratios::read(arguments, edges.type_of(Field::Side(0)))?,
                );
                let is_sql = arguments.choice("engine", &[("native", false), ("sql", true)])? == Some(true)
                    || self.kind == OfEdges::ReachSql;
                let instants = edges.widened.get(&Field::OpenUntil).cloned();
                let engine =
                    if is_sql { Engine::Sql(Box::new(GivenBounds { gaps, ratios, instants })) } else { Engine::Native };
                let counting = (self.kind == OfEdges::ReachCounts).then(|| whole::precision(arguments)).transpose()?;
                let resumption = earlier::resumption(arguments)?;
                if resumption == Some(Resumption::Given) {
                    earlier::check_arguments(arguments, &request, ends)?;
                }
                let node = SearchNode::for_request(request, end_feeds());
                SearchNode {
                    engine,
                    ..node.with_search(|search| {
                        (search.max_cost, search.is_closed) = (max_cost, self.kind == OfEdges::Cycles);
                        (search.counting, search.resumption) = (counting, resumption);
                        search.may_start_widely &= counting.is_none();
                    })
                }
            }
        };
        (node.is_falling, node.is_undirected) = (options::is_falling(arguments)?, arguments.flag("undirected")?);
        Ok(node)
    }

    fn statement(
        &self,
        edges: &EdgeTable,
        ends: Option<&Ends>,
        balances: Option<Balances>,
        earlier: Option<Earlier>,
    ) -> Result<Statement> {
        let (arguments, goal) = (&self.call.arguments, self.goal(ends)?);
        let (mut node, mut subplans) = (self.node(edges, ends)?, Subplans::default());
        // Truncation ranks each direction of an edge apart, and may keep some keys from the engine.
        let (is_native, has) = (matches!(node.engine, Engine::Native), |end| ends.is_some_and(|ends| ends.has(end)));
        let feeds_all_rows = is_native && edges.truncation.is_none() && !has("avoid");
        // An edge into a stop differs from the same edge out of it.
        let turns_edges = node.is_undirected && (!is_native || edges.truncation.is_some() || has("stop_at"));
        node.is_undirected &= !turns_edges;
        node.checks_padding = feeds_all_rows
            && [Field::Src, Field::Dst]
                .into_iter()
                .any(|end| edges.guessed(end).is_some_and(|key| key.may_be_padded()));
        let is_by_cost = matches!(goal, Goal::Paths(selector, _) if selector.is_by_cost());
        let needs_sound_costs = is_by_cost || arguments.has("max_cost");
        let avoided =
            [Field::Src, Field::Dst].into_iter().filter_map(|end| ends?.listed("avoid", end, edges)).collect();
        let (checks, marks_turned_edges) =
            (file_checks(edges, ends, balances.as_ref(), &node), self.kind == OfEdges::Subgraph);
        let preparation = Preparation { checks, turns_edges, marks_turned_edges, needs_sound_costs, avoided };
        let mut rows = rows::edges(edges, preparation, &mut subplans);
        numbers::prepare(goal, edges, &mut rows.values);
        node.feeds.extend(balances.map(|balances| balances.feed(edges)));
        node.feeds.extend(earlier.map(|earlier| earlier.feed(edges)));
        if is_native {
            let amount_type = edges.type_of(Field::Side(0));
            let criteria = ratios::criteria(&ratios::read(arguments, amount_type)?, amount_type, &mut rows.values);
            node = node.with_search(|search| search.request.criteria = criteria);
        }
        node.feeds.insert(0, rows.fed_as(Role::Edge));
        let (relation, columns) = results::of(self.kind, arguments, node);
        Ok(Statement::Query(Box::new(Query::new(relation, columns, subplans))))
    }
}

/// The tests that fail where a text file among the edges or the ends would be misread.
fn file_checks(edges: &EdgeTable, ends: Option<&Ends>, balances: Option<&Balances>, node: &SearchNode) -> Vec<Check> {
    let (Some(src), Some(dst)) = (edges.guessed(Field::Src), edges.guessed(Field::Dst)) else { return Vec::new() };
    let keys = [src, dst];
    let mut checks = key_checks(&keys);
    checks.extend(padding_check(&keys, &keys).filter(|_| !node.checks_padding));
    checks.extend(ends.into_iter().flat_map(|ends| ends.checks(&keys)));
    checks.extend(balances.into_iter().flat_map(|balances| balances.checks(&keys)));
    let measured = edges.named_columns().filter(|column| column.holds.is_measured());
    let rank = edges
        .truncation
        .iter()
        .filter_map(|truncation| Some((&truncation.rank.as_ref()?.column, &truncation.rank_type)));
    let check = |(name, data_type): (&String, &Option<Type>)| value_check(&edges.table, name, data_type.as_ref()?);
    checks.extend(measured.map(|column| (&column.name, &column.data_type)).chain(rank).filter_map(check));
    checks
}

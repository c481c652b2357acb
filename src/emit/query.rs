//! Prints a query's relations. Scans, joins and merged projections go into the SELECT that reads them.

use std::collections::BTreeMap;

use super::checks::check;
use super::given_ends::{given_ends, reads_arguments_twice};
use super::internal::HEARTBEAT;
use super::lateral::for_outer_row;
use super::quote::{F, conjunction, name, with};
use super::scalar::{self, Surroundings};
use super::table::table;
use super::{native, recursive};
use crate::error::{Error, Result};
use crate::plan::{
    Builtin, Check, Column, Comparison, Effect, Engine, Feed, Item, Join, JoinKind, Lateral, Limit, Meaning, Placement,
    Query, Read, Relation, Role, Scalar, Scan, ScanColumn, SearchNode, SetOperator, SubplanId, SubplanRead, Table,
    TableScan,
};

const ROW_NUMBER: &str = "\"pgq:number\"";

/// The SQL for each column that a SELECT can read.
type Visible = BTreeMap<Column, String>;

/// The FROM and the WHERE of a SELECT.
#[derive(Default)]
struct Source {
    from: String,
    conditions: Vec<String>,
    columns: Visible,
}

impl Source {
    fn clauses(&self) -> String {
        let from = if self.from.is_empty() { String::new() } else { format!("\n  FROM {}", self.from) };
        if self.conditions.is_empty() { from } else { format!("{from}\n  WHERE {}", conjunction(&self.conditions)) }
    }
}

/// Makes up the names of one statement.
#[derive(Default)]
pub struct Names {
    count: usize,
    columns: BTreeMap<Column, String>,
}

impl Names {
    fn fresh(&mut self, kind: &str) -> String {
        self.count += 1;
        format!("\"pgq:{kind}{}\"", self.count)
    }

    fn of(&mut self, column: &Column) -> String {
        let next = self.columns.len() + 1;
        self.columns.entry(column.clone()).or_insert_with(|| name(&format!("{} #{next}", shown(column)))).clone()
    }
}

/// DuckDB's errors quote the names of columns, so each starts as the user would call it.
fn shown(column: &Column) -> String {
    column.name.chars().filter(|c| !c.is_control()).take(32).collect()
}

fn is_plain_read(node: &SearchNode) -> bool {
    node.snapshot.is_some() && node.feeds.is_empty()
}

/// `arguments` are the operands of a query that stands in an expression.
pub fn query(function: &str, query: &Query, arguments: &[String], names: &mut Names) -> Result<String> {
    let mut printer = Printer {
        function,
        query,
        arguments,
        names,
        ctes: Vec::new(),
        subplans: BTreeMap::new(),
        numbered: Vec::new(),
    };
    for id in query.subplan_order() {
        printer.add_cte(id)?;
    }
    let columns: Vec<_> = query.columns.iter().map(|(alias, column)| (column.clone(), name(alias))).collect();
    let aliases = columns.iter().map(|(_, alias)| alias.as_str()).collect::<Vec<_>>().join(", ");
    let scalars = || query.root.scalars().into_iter().flat_map(Scalar::parts);
    let mut text = if scalars().any(|part| *part.meaning() == Meaning::OuterColumn) {
        // DuckDB would take a name in the SELECT for that of a result column.
        let hidden = printer.named(columns.iter().map(|(column, _)| column.clone()).collect());
        format!("FROM ({}) AS \"pgq:result\"({aliases})", printer.select(&query.root, &hidden)?)
    } else {
        printer.select(&query.root, &columns)?
    };
    let checks =
        query.checks.iter().map(|check| printer.around(&Visible::new()).check(check)).collect::<Result<Vec<_>>>()?;
    if !checks.is_empty() {
        // As a condition, a check would be dropped with any part of the plan that the bad data shows to be empty.
        let nulls = vec!["NULL"; columns.len()].join(", ");
        text = format!(
            "FROM (SELECT {nulls} WHERE {}\nUNION ALL ({text})) AS \"pgq:checked\"({aliases}) OFFSET 0",
            checks.join(" OR ")
        );
    }
    let Some(Lateral { values, is_expected, .. }) = &query.lateral else { return Ok(with(&printer.ctes, &text)) };
    let mut printed = |value| scalar::text(value, &mut printer.around(&Visible::new()));
    let (values, is_expected) = (values.iter().map(&mut printed).collect::<Result<Vec<_>>>()?, printed(is_expected)?);
    let aliases: Vec<_> = columns.into_iter().map(|(_, alias)| alias).collect();
    Ok(for_outer_row(function, &with(&printer.ctes, &text), &aliases, &values, &is_expected))
}

struct Printer<'a> {
    function: &'a str,
    query: &'a Query,
    arguments: &'a [String],
    names: &'a mut Names,
    ctes: Vec<String>,
    /// The name of each subplan's CTE, and of each that numbers the rows of a table.
    subplans: BTreeMap<SubplanId, String>,
    numbered: Vec<(Table, String)>,
}

struct Around<'p, 'a> {
    printer: &'p mut Printer<'a>,
    columns: &'p Visible,
}

impl Surroundings for Around<'_, '_> {
    fn function(&self) -> &str {
        self.printer.function
    }

    fn column(&mut self, column: &Column) -> Result<String> {
        self.columns
            .get(column)
            .cloned()
            .ok_or_else(|| Error::bug(format!("the column {} is out of reach", column.name)))
    }

    fn argument(&mut self, index: usize) -> Result<String> {
        self.printer.arguments.get(index).cloned().ok_or_else(|| Error::bug("a query lacks an argument"))
    }

    fn subplan(&mut self, read: &SubplanRead) -> Result<String> {
        let (columns, subplan) = (self.printer.named(read.columns.clone()), &self.printer.query.subplans[read.subplan]);
        match subplan.placement {
            Placement::Inline => self.printer.select(&subplan.relation, &columns),
            _ => self.printer.select(&Relation::Shared(read.clone()), &columns),
        }
    }

    fn graph_table(&mut self, index: usize, arguments: Vec<String>) -> Result<String> {
        query(self.printer.function, &self.printer.query.graph_tables[index], &arguments, self.printer.names)
    }

    fn check(&mut self, test: &Check) -> Result<String> {
        let rows = test.subplan_read().map(|read| self.subplan(read)).transpose()?;
        Ok(check(self.printer.function, test, &rows.unwrap_or_default()))
    }
}

impl<'a> Printer<'a> {
    fn around<'p>(&'p mut self, columns: &'p Visible) -> Around<'p, 'a> {
        Around { printer: self, columns }
    }

    fn named(&mut self, columns: Vec<Column>) -> Vec<(Column, String)> {
        columns.into_iter().map(|column| (column.clone(), self.names.of(&column))).collect()
    }

    fn add_cte(&mut self, id: SubplanId) -> Result<()> {
        let subplan = &self.query.subplans[id];
        if subplan.placement != Placement::Inline {
            let (cte, columns) = (self.names.fresh("rows"), self.named(subplan.relation.outputs()));
            let (keyword, text) = (
                if subplan.placement == Placement::Materialised { "MATERIALIZED " } else { "" },
                self.select(&subplan.relation, &columns)?,
            );
            self.ctes.push(format!("{cte} AS {keyword}(\n{text})"));
            self.subplans.insert(id, cte);
        }
        Ok(())
    }

    /// A SELECT list, which cannot be empty.
    fn list<'s>(&mut self, values: impl IntoIterator<Item = (&'s Scalar, String)>, source: &Source) -> Result<String> {
        let item =
            |(value, alias)| Ok(format!("{} AS {alias}", scalar::text(value, &mut self.around(&source.columns))?));
        let items = values.into_iter().map(item).collect::<Result<Vec<_>>>()?;
        Ok(if items.is_empty() { "true AS \"pgq:none\"".to_owned() } else { items.join(", ") })
    }

    fn select_values<'s>(
        &mut self,
        input: &Relation,
        values: impl IntoIterator<Item = (&'s Scalar, String)>,
    ) -> Result<String> {
        let source = self.source(input)?;
        // A condition that DuckDB pushed down to a phantom's NULLs would show too early that it has no rows.
        let fence = if matches!(input, Relation::Phantom) { " OFFSET 0" } else { "" };
        Ok(format!("SELECT {}{}{fence}", self.list(values, &source)?, source.clauses()))
    }

    /// A SELECT of some of a relation's columns, under these names.
    fn select(&mut self, relation: &Relation, columns: &[(Column, String)]) -> Result<String> {
        let plain: Vec<_> = columns.iter().map(|(column, _)| Scalar::from(column)).collect();
        let passed = || plain.iter().zip(columns.iter().map(|(_, alias)| alias.clone()));
        let is_whole = || relation.outputs().iter().eq(columns.iter().map(|(column, _)| column));
        let aliases = || columns.iter().map(|(_, alias)| alias.clone());
        match relation {
            Relation::Project { input, items, .. } if is_whole() => {
                self.select_values(input, items.iter().map(|item| &item.value).zip(aliases()))
            }
            Relation::Distinct { input, items } if is_whole() => {
                let source = self.source(input)?;
                Ok(format!(
                    "SELECT DISTINCT {}{}",
                    self.list(items.iter().map(|item| &item.value).zip(aliases()), &source)?,
                    source.clauses()
                ))
            }
            Relation::Aggregate { input, items, is_keyed } if is_whole() => {
                let text = self.select_values(input, items.iter().map(|item| &item.value).zip(aliases()))?;
                Ok(text + &group_by(items, *is_keyed))
            }
            Relation::Set { operator, branches, .. } if is_whole() => {
                let branch = |(input, values): &(Relation, Vec<Scalar>)| {
                    Ok(format!("({})", self.select_values(input, values.iter().zip(aliases()))?))
                };
                Ok(branches
                    .iter()
                    .map(branch)
                    .collect::<Result<Vec<_>>>()?
                    .join(&format!("\n{} ", set_operator(*operator))))
            }
            Relation::Search(search) if is_whole() && !is_plain_read(search) => self.search(search, columns),
            Relation::Qualify { input, tests } => self.qualified(input, tests, passed()),
            Relation::Truncate { input, origin, limits } => self.qualified(
                input,
                &limits.iter().map(|limit| is_within(limit, origin)).collect::<Vec<_>>(),
                passed(),
            ),
            Relation::Page { input, order, offset, limit } => {
                let source = self.source(input)?;
                let mut text = format!("SELECT {}{}", self.list(passed(), &source)?, source.clauses());
                let around = &mut self.around(&source.columns);
                let keys = order.iter().map(|key| scalar::sort_key(key, around)).collect::<Result<Vec<_>>>()?;
                text += &if keys.is_empty() { String::new() } else { format!("\n  ORDER BY {}", keys.join(", ")) };
                for (keyword, count) in [("LIMIT", limit), ("OFFSET", offset)] {
                    text += &count
                        .as_ref()
                        .map(|count| scalar::operand(count, around))
                        .transpose()?
                        .map_or(String::new(), |count| format!(" {keyword} {count}"));
                }
                // DuckDB 1.5 pushes a later join's filter through LIMIT and OFFSET, which changes the rows
                // of the page. It stops at a window, and this one streams.
                Ok(if offset.is_some() || limit.is_some() {
                    format!("FROM ({text}) QUALIFY {F}row_number() OVER () > 0")
                } else {
                    text
                })
            }
            _ => self.select_values(relation, passed()),
        }
    }

    fn qualified<'s>(
        &mut self,
        input: &Relation,
        tests: &[Scalar],
        values: impl Iterator<Item = (&'s Scalar, String)>,
    ) -> Result<String> {
        let source = self.source(input)?;
        let tests = tests
            .iter()
            .map(|test| scalar::operand(test, &mut self.around(&source.columns)))
            .collect::<Result<Vec<_>>>()?;
        Ok(format!("SELECT {}{}\n  QUALIFY {}", self.list(values, &source)?, source.clauses(), conjunction(&tests)))
    }

    fn feed(&mut self, feed: &Feed) -> Result<String> {
        self.select_values(&feed.relation, feed.fields.iter().map(|(field, value)| (value, name(&field.name()))))
    }

    fn search(&mut self, search: &SearchNode, columns: &[(Column, String)]) -> Result<String> {
        let outputs =
            search.outputs.iter().map(|(_, output)| *output).zip(columns.iter().map(|(_, alias)| alias.clone()));
        if let Engine::Sql(bounds) = &search.engine {
            let feeds = search
                .feeds
                .iter()
                .map(|feed| Ok((feed.role, self.feed(feed)?)))
                .collect::<Result<Vec<(Role, _)>>>()?;
            return recursive::reach(search, bounds, &feeds, outputs);
        }
        let mut feeds = Vec::new();
        for feed in &search.feeds {
            let source = self.source(&feed.relation)?;
            let fields = self.list(feed.fields.iter().map(|(field, value)| (value, name(&field.name()))), &source)?;
            feeds.push(format!("SELECT {}, {fields}{}", native::role(feed.role), source.clauses()));
        }
        if reads_arguments_twice(search) {
            feeds = vec![native::sharing_arguments(&feeds)];
        }
        let (scan, aliases) =
            (self.native_scan(search, |index, _| format!("c{index}")), outputs.map(|(_, alias)| alias));
        Ok(native::scan(&scan, &aliases.collect::<Vec<_>>(), &feeds))
    }

    fn native_scan(&self, search: &SearchNode, name: impl Fn(usize, &Column) -> String) -> Scan {
        Scan {
            function: self.function.to_owned(),
            operation: search.operation.clone(),
            falling: search.is_falling,
            undirected: search.is_undirected,
            columns: search
                .outputs
                .iter()
                .enumerate()
                .map(|(index, (column, output))| (name(index, column), *output))
                .collect(),
            checks_padding: search.checks_padding,
            stored: search.snapshot.as_ref().map(|read| Box::new(read.stored.clone())),
        }
    }

    /// It stands in FROM as a table does. No name of the user's can be one of its columns'.
    fn plain_read(&mut self, read: &SearchNode) -> Source {
        let scan = self.native_scan(read, |index, column| format!("{} #{index}", shown(column)));
        let columns = read.outputs.iter().zip(&scan.columns).map(|((column, _), (own, _))| (column.clone(), name(own)));
        let heartbeat = Column::new(HEARTBEAT, None);
        let mut source =
            self.aliased(native::read(&scan), columns.chain([(heartbeat.clone(), name(HEARTBEAT))]).collect());
        source.conditions.extend(source.columns.remove(&heartbeat).map(|is_heartbeat| format!("NOT {is_heartbeat}")));
        source
    }

    /// A relation that stands in FROM under a name of its own.
    fn aliased(&mut self, text: String, columns: Vec<(Column, String)>) -> Source {
        let alias = self.names.fresh("t");
        let columns = columns.into_iter().map(|(column, name)| (column, format!("{alias}.{name}"))).collect();
        Source { from: format!("{text} AS {alias}"), conditions: Vec::new(), columns }
    }

    fn subquery(&mut self, relation: &Relation) -> Result<Source> {
        let columns = self.named(relation.outputs());
        let text = self.select(relation, &columns)?;
        Ok(self.aliased(format!("({text})"), columns))
    }

    fn source(&mut self, relation: &Relation) -> Result<Source> {
        match relation {
            Relation::Scan(scan) => self.scan(scan),
            Relation::Join(join) => self.join(join),
            Relation::Project { input, items, is_merged: true } => {
                let source = self.source(input)?;
                let item = |item: &Item| {
                    Ok((item.column.clone(), scalar::operand(&item.value, &mut self.around(&source.columns))?))
                };
                Ok(Source { columns: items.iter().map(item).collect::<Result<_>>()?, ..source })
            }
            Relation::Shared(read) => match self.subplans.get(&read.subplan).cloned() {
                Some(cte) => {
                    let columns = self.named(read.columns.clone());
                    Ok(self.aliased(cte, columns))
                }
                None => self.subquery(&self.query.subplans[read.subplan].relation),
            },
            Relation::Ends(ends) => {
                let columns = self.named(ends.columns.clone());
                let names = columns.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(", ");
                let source = self.aliased(format!("({})", given_ends(self.function, ends)), columns);
                Ok(Source { from: format!("{}({names})", source.from), ..source })
            }
            Relation::Search(read) if is_plain_read(read) => Ok(self.plain_read(read)),
            Relation::Phantom => Ok(self.aliased(phantom(), Vec::new())),
            Relation::Paths(_) => Err(Error::bug("a path search was not lowered")),
            _ => self.subquery(relation),
        }
    }

    fn scan(&mut self, scan: &TableScan) -> Result<Source> {
        let is_numbered = scan.columns.iter().any(|scanned| scanned.read == Read::RowNumber);
        let rows = if is_numbered { self.numbered(&scan.table) } else { table(&scan.table) };
        let mut is_computed = false;
        let value = |scanned: &ScanColumn| {
            is_computed |= matches!(scanned.read, Read::Computed(_));
            let text = match &scanned.read {
                Read::Named(column) => name(column),
                Read::RowNumber => ROW_NUMBER.to_owned(),
                Read::Computed(value) => scalar::operand(value, &mut self.around(&Visible::new()))?,
            };
            Ok((scanned.column.clone(), text))
        };
        let values = scan.columns.iter().map(value).collect::<Result<Vec<_>>>()?;
        if !is_computed {
            return Ok(self.aliased(rows, values));
        }
        let columns = self.named(values.iter().map(|(column, _)| column.clone()).collect());
        let items: Vec<_> =
            values.iter().zip(&columns).map(|((_, value), (_, alias))| format!("{value} AS {alias}")).collect();
        Ok(self.aliased(format!("(SELECT {} FROM {rows} AS {})", items.join(", "), name(&scan.alias)), columns))
    }

    fn numbered(&mut self, rows: &Table) -> String {
        if let Some((_, cte)) = self.numbered.iter().find(|(known, _)| known == rows) {
            return cte.clone();
        }
        let cte = self.names.fresh("numbered");
        self.ctes.push(format!(
            "{cte} AS MATERIALIZED (SELECT *, {F}row_number() OVER () AS {ROW_NUMBER} FROM {})",
            table(rows)
        ));
        self.numbered.push((rows.clone(), cte.clone()));
        cte
    }

    fn join(&mut self, join: &Join) -> Result<Source> {
        let mut all = Source::default();
        for input in &join.inputs {
            let (keyword, test) = match &input.kind {
                JoinKind::Inner => ("CROSS JOIN", None),
                JoinKind::Left(test) => ("LEFT JOIN", Some(test)),
                JoinKind::Anti(test) => ("ANTI JOIN", Some(test)),
            };
            let is_plain = test.is_none() || matches!(input.relation, Relation::Shared(_));
            let next = if is_plain { self.source(&input.relation)? } else { self.subquery(&input.relation)? };
            all.conditions.extend(next.conditions);
            all.columns.extend(next.columns);
            if all.from.is_empty() || next.from.is_empty() {
                all.from += &next.from;
            } else {
                all.from += &format!("\n  {keyword} {}", next.from);
            }
            if let Some(test) = test {
                all.from += &format!(" ON {}", scalar::text(test, &mut self.around(&all.columns))?);
            }
        }
        for condition in &join.conditions {
            all.conditions.push(scalar::operand(&condition.test, &mut self.around(&all.columns))?);
        }
        Ok(all)
    }
}

/// DuckDB expects a fifth of these rows, and finds that there are none from the range of the values, which is after it
/// has chosen the sides of its joins. A larger table is not worth building on in case of a hub: with 5 million
/// vertices, two hops from a leaf would take 170 ms in place of 5.
fn phantom() -> String {
    format!("(SELECT 1 FROM {F}range(2500000) AS numbers(n) WHERE CASE WHEN numbers.n IS NULL THEN -1 ELSE -2 END > 0)")
}

/// `GROUP BY ALL` ignores collations in DuckDB 1.5, so it is only for items whose kind DuckDB alone can tell.
fn group_by(items: &[Item], is_keyed: bool) -> String {
    let mut effects = items.iter().flat_map(|item| item.value.parts()).map(Scalar::effect);
    if effects.any(|effect| matches!(effect, Effect::Unknown | Effect::Unnest)) {
        // It takes no constant for a key, and with no key gives a row even for no input.
        let having = if is_keyed { format!(" HAVING {F}count_star() > 0") } else { String::new() };
        return format!("\n  GROUP BY ALL{having}");
    }
    let is_key = |item: &Item| !item.value.has_aggregate() && (is_keyed || item.value.columns().next().is_some());
    let keys: Vec<_> =
        (1..).zip(items).filter(|(_, item)| is_key(item)).map(|(position, _)| format!("{position}")).collect();
    match keys.is_empty() {
        true if is_keyed => format!("\n  HAVING {F}count_star() > 0"),
        true => String::new(),
        false => format!("\n  GROUP BY {}", keys.join(", ")),
    }
}

/// The test that an edge is among the first that a limit allows.
fn is_within(limit: &Limit, origin: &[Scalar]) -> Scalar {
    let rank = Builtin::RowNumber.over(origin.iter().chain(&limit.among).cloned().collect(), limit.order.clone());
    Scalar::any(
        limit
            .among
            .iter()
            .cloned()
            .map(Scalar::negated)
            .chain([rank.compare(Comparison::AtMost, Scalar::integer(limit.count))]),
    )
}

fn set_operator(operator: SetOperator) -> &'static str {
    match operator {
        SetOperator::UnionAll => "UNION ALL",
        SetOperator::Union => "UNION",
        SetOperator::IntersectAll => "INTERSECT ALL",
        SetOperator::Intersect => "INTERSECT",
        SetOperator::ExceptAll => "EXCEPT ALL",
        SetOperator::Except => "EXCEPT",
    }
}

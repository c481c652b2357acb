//! GQL's linear composition. Clauses go into one block for as long as they can, and else start the next.

use super::stages::Shape;
use super::{Attr, Binding, Block, BlockId, ColumnNames, Source, Writer};
use crate::emit::quote;
use crate::error::{Result, refuse};
use crate::plan::pattern::{Degree, Sort, Variable, least_wanted};
use crate::syntax::gql::{self, Clause, Page, Return};
use crate::syntax::pattern::Match;
use crate::syntax::{Expr, Kind, Span, Token, expr};

/// Reading a variable recurses through the stages, here and in DuckDB.
const MAX_STAGES: usize = 512;

/// The table so far.
#[derive(Clone)]
struct Flow {
    block: BlockId,
    /// Inside `CALL`: the stage of the calling rows, and the variable that numbers them.
    caller: Option<(usize, Variable)>,
    /// What the last `RETURN` named, in order.
    returned: Vec<Variable>,
}

impl Writer<'_> {
    pub fn gql(&mut self, clauses: &[Clause], whole: &Span) -> Result<String> {
        let block = self.new_block(Block::default());
        let mut flow = Flow { block, caller: None, returned: Vec::new() };
        self.clauses(&mut flow, clauses, whole)?;
        let mut columns = Vec::new();
        for own in &flow.returned {
            let name = Token { kind: Kind::Quoted, text: own.name.clone(), span: own.span.clone() };
            columns.push((own.name.clone(), self.render(flow.block, &[name])?));
        }
        self.finish(flow.block, &columns, 0)
    }

    fn clauses(&mut self, flow: &mut Flow, clauses: &[Clause], span: &Span) -> Result<()> {
        for (place, clause) in clauses.iter().enumerate() {
            match clause {
                Clause::Use(name) => self.use_graph(flow, self.graph_named(name))?,
                Clause::Match(own) => self.match_clause(flow, own, &clauses[place + 1..])?,
                Clause::Filter(condition) => self.filter(flow, condition)?,
                Clause::Let(definitions) => {
                    for (name, value) in definitions {
                        let value = self.without_exists(flow, value)?;
                        if let Some(own) = self.named_variable(flow.block, &value, &Default::default()) {
                            let binding = self.alias(flow.block, &own);
                            self[flow.block].bindings.push((Variable { name: name.text.clone(), ..own }, binding));
                        } else {
                            let sql = self.render(flow.block, &value)?;
                            self.define(flow.block, &name.text, &name.span, sql);
                        }
                        self.advance(flow, Shape::default(), &[])?;
                    }
                }
                Clause::For(name, list, counter) => {
                    let list = self.render(flow.block, list)?;
                    self.define(flow.block, &name.text, &name.span, format!("unnest({list})"));
                    let mut defined = vec![name];
                    if let Some((counter, first)) = counter {
                        self.define(
                            flow.block,
                            &counter.text,
                            &counter.span,
                            format!("unnest(range({first}, len({list}) + {first}))"),
                        );
                        defined.push(counter);
                    }
                    let stage = self.advance(flow, Shape::default(), &[])?;
                    defined.into_iter().try_for_each(|name| self.export(stage, &name.text, &Attr::Value).map(drop))?;
                }
                Clause::Page(page) => self.page(flow, page, Shape::default(), None)?,
                Clause::Return(own) => self.return_clause(flow, own)?,
                Clause::Call { body, optional } => self.call(flow, body, *optional, span)?,
                Clause::Combine(queries, operators) => self.combine(flow, queries, operators)?,
            }
        }
        Ok(())
    }

    fn define(&mut self, block: BlockId, name: &str, span: &Span, sql: String) {
        self[block].bindings.push((Variable::new(name, Sort::Value, &Default::default(), span), Binding::Value(sql)));
    }

    fn define_hidden(&mut self, block: BlockId, span: &Span, sql: String) -> Variable {
        let name = self.hidden();
        self.define(block, &name, span, sql);
        Variable::new(&name, Sort::Value, &Default::default(), span)
    }

    /// Ends the block, and starts one with its variables and `more`. Returns the stage between them.
    fn advance(&mut self, flow: &mut Flow, shape: Shape, more: &[Variable]) -> Result<usize> {
        let marks =
            self[flow.block].bindings.iter().map(|own| &own.0).filter(|own| own.name.starts_with("\0?")).cloned();
        self.advance_with(flow, shape, [self.visible(flow.block), marks.collect(), more.to_vec()].concat())
    }

    fn advance_with(&mut self, flow: &mut Flow, shape: Shape, mut variables: Vec<Variable>) -> Result<usize> {
        if self.stages.len() >= MAX_STAGES {
            refuse!("the query needs more than {MAX_STAGES} steps, counting each LET value and EXISTS; split it");
        }
        variables.extend(flow.caller.iter().map(|own| own.1.clone()));
        let caller = flow.caller.as_ref().map(|own| (own.0, own.1.name.clone()));
        let stage = self.add_stage(&[("", flow.block)], variables, Shape { caller, ..shape })?;
        flow.block = self.open(stage, self[flow.block].graph);
        Ok(stage)
    }

    /// The elements of one graph are only values in another.
    fn use_graph(&mut self, flow: &mut Flow, graph: usize) -> Result<()> {
        let elements: Vec<_> = self
            .visible(flow.block)
            .into_iter()
            .filter(|own| own.sort != Sort::Value && graph != self[flow.block].graph)
            .collect();
        for own in &elements {
            let value = self.whole(flow.block, own, &mut Default::default())?;
            self.define(flow.block, &own.name, &own.span, value);
        }
        if !elements.is_empty() {
            self.advance(flow, Shape::default(), &[])?;
        }
        self[flow.block].graph = graph;
        Ok(())
    }

    fn match_clause(&mut self, flow: &mut Flow, clause: &Match, later: &[Clause]) -> Result<()> {
        if self.catalogs.is_empty() {
            return Err(clause.paths[0].body.span.error("there is no graph to match in; start with USE and its name"));
        } else if self[flow.block].relations.iter().any(|own| !matches!(own.source, Source::Stage(_, None))) {
            self.advance(flow, Shape::default(), &[])?;
        }
        let (late, early): (Vec<Expr>, Vec<Expr>) = clause
            .condition
            .iter()
            .flat_map(|own| expr::conjuncts(own))
            .partition(|own| expr::contains(own, &|rest| exists(rest).is_some()));
        let bracketed =
            |own: Expr| [own[0].sibling(Kind::Word, "AND"), own[0].sibling(Kind::Group(own[..].into()), "(")];
        let condition: Expr = early.into_iter().flat_map(bracketed).skip(1).collect();
        let least = least_wanted(clause, later);
        self.add_match(
            flow.block,
            &Match { condition: Some(condition).filter(|own| !own.is_empty()), ..clause.clone() },
            least,
        )?;
        if !self[flow.block].qualify.is_empty() {
            self.advance(flow, Shape::default(), &[])?;
        }
        late.iter().try_for_each(|condition| self.filter(flow, condition))
    }

    /// It goes into the block of a `MATCH` just before it, where it can seed the search.
    fn filter(&mut self, flow: &mut Flow, condition: &Expr) -> Result<()> {
        let condition = self.without_exists(flow, condition)?;
        crate::plan::pattern::Condition::all_of(&condition).try_for_each(|own| self.add_condition(flow.block, &own))
    }

    /// Joins each `EXISTS { ... }` to the table, and puts a variable in its place.
    fn without_exists(&mut self, flow: &mut Flow, tokens: &[Token]) -> Result<Expr> {
        let (mut rewritten, mut rest) = (Vec::new(), tokens);
        while let Some(token) = rest.first() {
            if let Some(body) = exists(rest) {
                let mark = self.exists(flow, &gql::parse(body, false)?, &body.span)?;
                rewritten.push(Token { kind: Kind::Quoted, text: mark, span: token.span.to(&body.span) });
                rest = &rest[1..];
            } else if let Some(inner) = token.children() {
                rewritten.push(Token { kind: Kind::Group(self.without_exists(flow, inner)?.into()), ..token.clone() });
            } else {
                rewritten.push(token.clone());
            }
            rest = &rest[1..];
        }
        Ok(rewritten)
    }

    /// Numbers the rows, and runs a query for all of them at once. Returns its table and the number.
    fn run_for_each(&mut self, flow: &mut Flow, body: &[Clause], span: &Span) -> Result<(Flow, Variable)> {
        let row = self.define_hidden(flow.block, span, "row_number() OVER ()".to_owned());
        let stage =
            self.advance(flow, Shape { is_materialised: true, ..Shape::default() }, std::slice::from_ref(&row))?;
        let mut inner = Flow {
            block: self.open(stage, self[flow.block].graph),
            caller: Some((stage, row.clone())),
            returned: Vec::new(),
        };
        self.clauses(&mut inner, body, span).map(|()| (inner, row))
    }

    /// Joins a stage's rows to those that they were made for, and returns the SQL that is NULL for a row with none.
    fn join_back(&mut self, flow: &Flow, stage: usize, row: &Variable, optional: bool) -> Result<(usize, String)> {
        let relation = self.add_relation(flow.block, "called", Source::Stage(stage, None));
        let theirs = self.read_stage(flow.block, relation, &row.name, &Attr::Value)?;
        let condition = format!("{} = {theirs}", self.read(flow.block, &row.name, &Attr::Value)?);
        if optional {
            self[flow.block].relations[relation].source = Source::Stage(stage, Some(condition));
        } else {
            self.join(flow.block, condition);
        }
        Ok((relation, theirs))
    }

    fn exists(&mut self, flow: &mut Flow, body: &[Clause], span: &Span) -> Result<String> {
        let nothing =
            Clause::Return(Return { distinct: true, items: Vec::new(), group_by: None, page: Page::default() });
        let returns = body.iter().any(|own| matches!(own, Clause::Return(_) | Clause::Combine(..)));
        let (mut inner, row) = self.run_for_each(
            flow,
            &[body, if returns { &[] } else { std::slice::from_ref(&nothing) }].concat(),
            span,
        )?;
        let stage = self.advance_with(&mut inner, Shape { distinct: true, ..Shape::default() }, Vec::new())?;
        let ((_, theirs), mark) = (self.join_back(flow, stage, &row, true)?, format!("\0?{}", span.start));
        self.define(flow.block, &mark, span, format!("{theirs} IS NOT NULL"));
        Ok(mark)
    }

    fn call(&mut self, flow: &mut Flow, body: &[Clause], optional: bool, span: &Span) -> Result<()> {
        let (mut inner, row) = self.run_for_each(flow, body, span)?;
        let is_match = matches!(body, [Clause::Match(_)]);
        let is_known = |own: &Variable| self.variable(flow.block, &own.name).is_some();
        let fresh: Vec<_> = if is_match {
            self.visible(inner.block).into_iter().filter(|own| !is_known(own)).collect()
        } else {
            inner.returned.clone()
        };
        if let Some(twice) = fresh.iter().find(|own| is_known(own)) {
            return Err(twice.span.error(format!(
                "{} is a variable outside the CALL already; return it under another name",
                twice.name
            )));
        }
        let stage = self.advance_with(&mut inner, Shape::default(), fresh.clone())?;
        let (relation, _) = self.join_back(flow, stage, &row, optional)?;
        for own in fresh {
            let degree =
                if optional && own.sort != Sort::Path { own.degree.max(Degree::Conditional) } else { own.degree };
            self[flow.block]
                .bindings
                .push((Variable { degree, ..own.clone() }, Binding::Passed { relation, name: own.name }));
        }
        Ok(())
    }

    /// `kept` are the variables that go on, if not all.
    fn page(&mut self, flow: &mut Flow, page: &Page, mut shape: Shape, kept: Option<Vec<Variable>>) -> Result<()> {
        let mut keys = Vec::new();
        for key in &page.order {
            let words = ["ASC", "DESC", "ASCENDING", "DESCENDING", "NULLS"];
            let (value, direction) = key.split_at(
                (1..key.len()).find(|&place| key[place].is_any(&words) && !key[place - 1].is(".")).unwrap_or(key.len()),
            );
            let by_position = value[0]
                .text
                .parse::<usize>()
                .ok()
                .and_then(|place| flow.returned.get(place.checked_sub(1)?))
                .filter(|_| value.len() == 1 && kept.is_some());
            let value = by_position.map_or(value.to_vec(), |own| vec![value[0].sibling(Kind::Quoted, &own.name)]);
            let sql = self.render(flow.block, &value)?;
            shape.grouped |= self.aggregates_rows(flow.block, &value);
            keys.push(self.define_hidden(flow.block, &key[0].span, sql));
            shape.order.push((
                keys[keys.len() - 1].name.clone(),
                quote::verbatim(direction).to_ascii_uppercase().replace("ENDING", ""),
            ));
        }
        [shape.offset, shape.limit] = [
            page.offset.as_ref().map(|own| self.render(flow.block, own)).transpose()?,
            page.limit.as_ref().map(|own| self.render(flow.block, own)).transpose()?,
        ];
        match kept {
            Some(kept) => self.advance_with(flow, shape, [kept, keys].concat()).map(drop),
            None => self.advance(flow, shape, &keys).map(drop),
        }
    }

    fn return_clause(&mut self, flow: &mut Flow, clause: &Return) -> Result<()> {
        let values =
            clause.items.iter().map(|item| self.without_exists(flow, &item.value)).collect::<Result<Vec<_>>>()?;
        let (block, mut bindings, mut has_key) = (flow.block, Vec::new(), false);
        let grouped = clause.group_by.is_some() || values.iter().any(|value| self.aggregates_rows(block, value));
        for (item, value) in clause.items.iter().zip(values) {
            let span = item.alias.as_ref().map_or_else(|| expr::span(&value), |alias| alias.span.clone());
            has_key |= !self.aggregates_rows(block, &value)
                && expr::names(&value).iter().any(|name| self.variable(block, name).is_some());
            let is_all = matches!(&value[..], [star] if star.is("*"));
            let elements = if is_all {
                self.visible(block)
            } else {
                self.named_variable(block, &value, &Default::default()).into_iter().collect()
            };
            for own in &elements {
                let name = item.alias.as_ref().map_or(&own.name, |alias| &alias.text).clone();
                bindings.push((Variable { name, ..own.clone() }, self.alias(block, own)));
            }
            if elements.is_empty() && !is_all {
                let columns = self.columns(block, &crate::syntax::Item { value, alias: item.alias.clone() })?;
                bindings.extend(columns.into_iter().map(|(name, sql)| {
                    (Variable::new(&name, Sort::Value, &Default::default(), &span), Binding::Value(sql))
                }));
            }
        }
        flow.returned.clear();
        let mut taken = ColumnNames::default();
        for (mut own, binding) in bindings {
            own.name = taken.take(&own.name);
            flow.returned.push(own.clone());
            self[block].bindings.push((own, binding));
        }
        if flow.returned.is_empty() && !clause.items.is_empty() {
            refuse!("RETURN * has nothing to return; name a variable");
        }
        let mut kept = flow.returned.clone();
        for key in clause
            .group_by
            .iter()
            .flatten()
            .filter(|key| !matches!(&key[..], [name] if flow.returned.iter().any(|own| own.key() == name.key())))
        {
            let sql = self.render(block, key)?;
            kept.push(self.define_hidden(block, &key[0].span, sql));
            has_key = true;
        }
        self.page(
            flow,
            &clause.page,
            Shape { distinct: clause.distinct, grouped, fills: grouped && !has_key, ..Shape::default() },
            Some(kept),
        )
    }

    fn combine(&mut self, flow: &mut Flow, queries: &[Vec<Clause>], operators: &[(&'static str, Span)]) -> Result<()> {
        let stage = self.advance(flow, Shape::default(), &[])?;
        let (mut graph, mut branches) = (self[flow.block].graph, Vec::<Flow>::new());
        for query in queries {
            let mut own = Flow { block: self.open(stage, graph), ..flow.clone() };
            self.clauses(&mut own, query, &operators[0].1)?;
            graph = self[own.block].graph;
            branches.push(own);
        }
        let names = |own: &Flow| own.returned.iter().map(Variable::key).collect::<std::collections::BTreeSet<_>>();
        if let Some(place) = (1..branches.len()).find(|&place| names(&branches[place]) != names(&branches[0])) {
            return Err(operators[place - 1]
                .1
                .error("the queries on both sides must return the same columns; rename them with AS"));
        }
        flow.returned = branches[0].returned.clone();
        for column in &mut flow.returned {
            let all: Vec<_> = branches
                .iter()
                .filter_map(|own| Some((own.block, self.variable(own.block, &column.name)?.clone())))
                .collect();
            let is_alike = |(block, own): &(BlockId, Variable)| {
                own.sort == column.sort
                    && (own.degree == Degree::Group) == (column.degree == Degree::Group)
                    && self[*block].graph == graph
            };
            if all.iter().all(is_alike) {
                all.iter().for_each(|(_, own)| {
                    (column.tables, column.labelled, column.degree) =
                        (&column.tables | &own.tables, &column.labelled | &own.labelled, column.degree.max(own.degree))
                });
                continue;
            }
            for (block, own) in all.iter().filter(|own| own.1.sort != Sort::Value) {
                let value = self.whole(*block, own, &mut Default::default())?;
                self.define(*block, &own.name, &own.span, value);
            }
            *column = Variable::new(&column.name, Sort::Value, &Default::default(), &column.span);
        }
        let blocks: Vec<_> = [""]
            .into_iter()
            .chain(operators.iter().map(|own| own.0))
            .zip(branches.iter().map(|own| own.block))
            .collect();
        let variables = flow.returned.iter().chain(flow.caller.iter().map(|own| &own.1)).cloned().collect();
        let stage = self.add_stage(&blocks, variables, Shape::default())?;
        flow.block = self.open(stage, graph);
        Ok(())
    }
}

/// The body, if the tokens start with `EXISTS { ... }` or `EXISTS (MATCH ...)`.
fn exists(tokens: &[Token]) -> Option<&Token> {
    let is_pattern = |body: &&Token| {
        body.inside("{").is_some() || body.inside("(").and_then(<[Token]>::first).is_some_and(|first| first.is("MATCH"))
    };
    tokens.get(1).filter(|_| tokens[0].is("EXISTS")).filter(is_pattern)
}

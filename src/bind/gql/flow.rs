//! The table that each clause hands to the next.

use crate::bind::binding::{Binding, Scope};
use crate::bind::context::{Binder, Block};
use crate::bind::expression::{self, Usage};
use crate::bind::variable::Variable;
use crate::error::{Error, Result};
use crate::plan::{Builtin, Column, Comparison, Item, Operator, Placement, Relation, Scalar, SortKey, SubplanRead};
use crate::syntax::Expr;
use crate::syntax::gql::Page;

#[derive(Clone, Default)]
pub struct Flow {
    pub block: Block,
    pub caller: Option<Caller>,
    /// What the last `RETURN` named, in order.
    pub returned: Vec<Variable>,
    /// The place of each row in the order that the last `RETURN` asked for. Outside `CALL` it must be asked for.
    pub position: Option<Column>,
    pub needs_position: bool,
}

/// Inside `CALL`, the query runs for all the calling rows at once, and each of its rows knows which it was made for.
#[derive(Clone)]
pub struct Caller {
    pub rows: SubplanRead,
    /// The number of a calling row: in `rows`, and as the block has it.
    pub number: Column,
    pub current: Column,
}

/// The columns of the next table, and its variables.
#[derive(Default)]
pub struct Stage {
    pub items: Vec<Item>,
    pub bindings: Vec<Binding>,
}

impl Stage {
    pub fn pass_on(&mut self, binding: &Binding) {
        self.bindings.push(binding.pass_on(&[], &mut self.items));
    }

    /// The same, for a table whose rows are compared.
    pub fn pass_on_as_key(&mut self, binder: &Binder, binding: &Binding) -> Result<()> {
        binding.listed()?;
        self.bindings.push(binding.pass_on(&binding.identifying(binder.context.catalogs), &mut self.items));
        Ok(())
    }
}

impl Flow {
    /// The flow of a query that is to run for all the rows of a table at once. Its column `number` numbers them.
    pub fn for_each_of(rows: SubplanRead, number: Column, scope: Scope) -> Flow {
        let block = Block { calling_row: Some(number.clone()), ..Block::over(Relation::Shared(rows.clone()), scope) };
        Flow { block, caller: Some(Caller { rows, number: number.clone(), current: number }), ..Flow::default() }
    }

    /// The test that a row of its next stage was made for a calling row, and the number that it has for that row.
    pub fn is_made_for_caller(&self) -> Result<(Scalar, Scalar)> {
        let Caller { number, current, .. } =
            self.caller.as_ref().ok_or_else(|| Error::bug("an inner query has no caller"))?;
        Ok((Scalar::from(number).equals(current.into()), current.into()))
    }

    /// What the last `RETURN` named.
    pub fn returned(&self) -> Result<Vec<Binding>> {
        let all: Option<_> =
            self.returned.iter().map(|variable| self.block.scope.find(&variable.name).cloned()).collect();
        all.ok_or_else(|| Error::bug("a returned variable is not bound"))
    }

    /// A stage with the number of the calling row and nothing else. The flow then has that number as the stage has it.
    pub fn empty_stage(&mut self) -> Stage {
        let number = self.caller.as_mut().map(|caller| {
            let item = Item::new("row", Scalar::from(&caller.current)).always();
            caller.current = item.column.clone();
            item
        });
        Stage { items: Vec::from_iter(number), bindings: Vec::new() }
    }

    /// The same with every variable.
    pub fn whole_stage(&mut self) -> Stage {
        let (mut stage, scope) = (self.empty_stage(), &self.block.scope);
        scope.readable().into_iter().for_each(|binding| stage.pass_on(binding));
        stage
    }

    /// Starts a block on the next table, and returns that table.
    pub fn continue_with(
        &mut self,
        binder: &mut Binder,
        rows: Relation,
        bindings: Vec<Binding>,
        placement: Placement,
    ) -> Result<SubplanRead> {
        binder.add_stage()?;
        let table = binder.subplans.add(rows, placement);
        self.block = Block::over(Relation::Shared(table.clone()), Scope { graph: self.block.scope.graph, bindings });
        self.block.calling_row = self.caller.as_ref().map(|caller| caller.current.clone());
        Ok(table)
    }

    pub fn finish_stage(&mut self, binder: &mut Binder, stage: Stage) -> Result<()> {
        let rows = self.block.take_rows().project(stage.items);
        self.continue_with(binder, rows, stage.bindings, Placement::Named).map(drop)
    }

    /// Ends the block, and starts one with its variables.
    pub fn advance(&mut self, binder: &mut Binder) -> Result<()> {
        let stage = self.whole_stage();
        self.finish_stage(binder, stage)
    }

    /// Some rows in an order, cut down by the page's offset and limit. Inside `CALL` that is for each calling row.
    pub fn paged(&mut self, binder: &mut Binder, rows: Relation, order: Vec<SortKey>, page: &Page) -> Result<Relation> {
        let mut constant = |bound: &Option<_>| {
            let value = |count: &Expr| match count.inner_queries().next() {
                Some(query) => Err(query.body.span.error("OFFSET and LIMIT take a constant or a $name, and no query")),
                None => expression::bind(binder, &mut Block::default(), count, Usage::Value),
            };
            bound.as_ref().map(value).transpose()
        };
        let (offset, limit) = (constant(&page.offset)?, constant(&page.limit)?);
        let is_cut = offset.is_some() || limit.is_some();
        let numbered = (!order.is_empty() && (self.caller.is_some() || self.needs_position)).then(|| {
            let partition = self.caller.iter().map(|caller| Scalar::from(&caller.current)).collect();
            Item::new("position", Builtin::RowNumber.over(partition, order.clone()))
        });
        self.position = numbered.as_ref().map(|item| item.column.clone());
        let rows = match &self.caller {
            None if is_cut || !order.is_empty() => Relation::Page { input: Box::new(rows), order, offset, limit },
            Some(caller) if is_cut => {
                let number = Builtin::RowNumber.over(vec![Scalar::from(&caller.current)], order);
                let position = Operator::Subtract.of([number, offset.unwrap_or(Scalar::integer(0))]);
                let last = limit.map(|limit| position.clone().compare(Comparison::AtMost, limit));
                rows.qualify(
                    [position.compare(Comparison::AtLeast, Scalar::integer(1))].into_iter().chain(last).collect(),
                )
            }
            _ => rows,
        };
        Ok(if numbered.is_some() { rows.extend(numbered) } else { rows })
    }
}

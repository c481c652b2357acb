//! The table that each clause hands to the next.

use crate::bind::binding::{Binding, Scope};
use crate::bind::context::{Binder, Block};
use crate::bind::expression::{self, Usage};
use crate::bind::variable::{Name, Variable};
use crate::error::{Result, refuse};
use crate::plan::{
    Builtin, Column, Comparison, Item, Meaning, Operator, Placement, Relation, Scalar, SortKey, SubplanRead,
};
use crate::syntax::gql::Page;

/// DuckDB recurses through the stages.
const MAX_STAGES: usize = 512;

#[derive(Clone, Default)]
pub struct Flow {
    pub block: Block,
    pub caller: Option<Caller>,
    /// What the last `RETURN` named, in order.
    pub returned: Vec<Variable>,
    /// The last table for each of whose rows an inner query ran.
    pub calling_rows: Option<SubplanRead>,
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
        let marks = scope.bindings.iter().filter(|binding| matches!(binding.variable.name, Name::Exists(_)));
        scope.visible().into_iter().chain(marks).for_each(|binding| stage.pass_on(binding));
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
        binder.stages += 1;
        if binder.stages > MAX_STAGES {
            refuse!("the query needs more than {MAX_STAGES} steps, counting each LET value and EXISTS; split it");
        }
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

    /// Keeps the rows that pass a test. If it reads only the calling rows of an inner query, that query runs for fewer.
    pub fn select(&mut self, binder: &mut Binder, test: Scalar) {
        let first = self.block.join.inputs.first().map(|input| &input.relation);
        if let (Some(Relation::Shared(read)), Some(calling)) = (first, &self.calling_rows)
            && read.subplan == calling.subplan
            && test.is_pure()
            && test.parts().all(|part| *part.meaning() != Meaning::OuterColumn)
            && test.reads_only(&calling.columns.iter().cloned().collect())
        {
            let rows = &mut binder.subplans[calling.subplan].relation;
            *rows = rows.take().filter([test]);
        } else {
            self.block.join.select(test);
        }
    }

    /// Some rows in an order, cut down by the page's offset and limit. Inside `CALL` that is for each calling row.
    pub fn paged(&self, binder: &mut Binder, rows: Relation, order: Vec<SortKey>, page: &Page) -> Result<Relation> {
        let mut constant = |bound: &Option<_>| {
            bound.as_ref().map(|count| expression::bind(binder, &mut Block::default(), count, Usage::Value)).transpose()
        };
        let (offset, limit) = (constant(&page.offset)?, constant(&page.limit)?);
        let is_cut = offset.is_some() || limit.is_some();
        Ok(match &self.caller {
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
        })
    }
}

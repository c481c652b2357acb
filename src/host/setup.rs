//! What a call is to do and may use, and how to read the rows that it is fed.

use std::time::Duration;

use super::cells;
use super::ends::END_FIELDS;
use super::feed::{Feed, edge_column};
use super::ffi::{Context, LogicalType, Storage};
use super::spilling::{Spilling, Spills};
use super::status::Status;
use crate::error::Result;
use crate::graph::spill::Overflow;
use crate::graph::{self, Budget, Carry, Layout};
use crate::plan::{Field, Operation, Scan};

/// All that is known of a call once it is bound.
pub struct Setup {
    pub scan: Scan,
    pub feed: Feed,
    pub budget: Budget,
    pub threads: usize,
    /// How long to run before showing a [`Status`], if one is wanted at all.
    pub status_delay: Option<Duration>,
    pub carry: Carry,
    pub layout: Layout,
    /// Given if its edges may go to disk.
    pub spilling: Option<Spilling>,
}

impl Setup {
    pub fn new(mut scan: Scan, feed: Feed, carry: Carry, budget: Budget, threads: usize) -> Result<Self> {
        let encoding = |field| cells::encoding(feed.storage(field).unwrap_or(Storage::Signed(8)), carry);
        let value_parts: Vec<_> =
            feed.part_storages(Field::Value).into_iter().map(|part| cells::encoding(part, carry)).collect();
        let whole = feed.columns.iter().filter(|column| column.field != Field::Value || value_parts.is_empty());
        let parts = (0..value_parts.len()).map(graph::Field::ValuePart);
        let summed = feed.columns.iter().map(|column| column.field);
        let summed = summed.filter(|field| matches!(field, Field::Cost | Field::Charge | Field::Term(_)));
        let numbers = |field| {
            let column = edge_column(field)?;
            Some(cells::number_kind(feed.logical_type(field)?, carry).map(|kind| (column, kind)))
        };
        let layout = Layout {
            fields: whole.filter_map(|column| edge_column(column.field)).chain(parts).collect(),
            values: encoding(Field::Value),
            instants: feed.logical_type(Field::OpenUntil).map(|own| own.describe().instants()),
            value_parts,
            numbers: summed.filter_map(numbers).collect::<Result<_>>()?,
            sides: feed.side_kinds(carry)?,
            falling: scan.falling,
            undirected: scan.undirected,
        };
        if let Operation::Search(search) = &mut scan.operation {
            let costs = feed.logical_type(Field::Charge).or(feed.logical_type(Field::Cost)).map(LogicalType::describe);
            search.request.max_cost = search.max_cost.zip(costs).map(|(limit, costs)| limit.weight(&costs));
        }
        Ok(Setup { scan, feed, budget, threads, status_delay: None, carry, layout, spilling: None })
    }

    /// How many columns of ends a thread gathers: [`END_FIELDS`], then the parts of the least and of the greatest value.
    pub fn end_columns(&self) -> usize {
        END_FIELDS.len() + 2 * self.layout.value_parts.len()
    }

    /// Lets its edges go to disk, if its operation can take them from there.
    pub fn allow_spilling(&mut self, spills: &Spills, context: &Context) {
        self.spilling = spills.of_call((&self.scan, &self.layout), (self.budget.limit(), self.threads), context);
        if let Some(Spilling { sizes, .. }) = &self.spilling {
            self.budget = sizes.fitted(self.budget.clone());
        }
    }

    /// For one run of the call.
    pub fn overflow(&self) -> Option<Overflow> {
        let Spilling { strands, disk, sizes } = self.spilling.as_ref()?;
        Some(Overflow::new((&self.layout, strands), disk.clone(), *sizes, &self.budget))
    }

    pub fn status(&self) -> Option<Status> {
        self.status_delay.map(|status_delay| Status::new(&self.scan.function, status_delay))
    }
}

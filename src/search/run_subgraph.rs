//! Runs the kernels that find a subgraph. Each pool of searches adds its edges, and the rows come at the end.

use std::sync::Mutex;

use super::ends::{Goals, Pool};
use super::output::Output;
use super::product::{EdgesBetween, Guide, Networks, Objective, Product, Unfolder};
use super::request::{Among, Goal};
use super::runner::{Runner, each};
use super::strategy::Kernel;
use super::subgraph::Usage;
use super::subgraph::sweep::Sweeps;
use super::subgraph::unfolded::{Budgets, Counts};
use super::sweep::between::edges_between;
use super::task::Task;
use super::unfolding::{Schedule, Unfolding};
use crate::error::{Error, Result};
use crate::graph::{Direction, Distance, Run, Stack};

/// Counting so few hops costs less than finding out whether they need counting.
const FEW_HOPS: u32 = 8;

/// What threads add to in turn.
type SharedUsage<'g> = Mutex<Usage<'g>>;

fn in_turn<'g, T>(usage: &SharedUsage<'g>, add: impl FnOnce(&mut Usage<'g>) -> Result<T>) -> Result<T> {
    add(&mut *usage.lock().map_err(Error::bug)?)
}

impl<'a> Runner<'a> {
    fn counts(&self) -> bool {
        self.task.request.goal == Goal::Subgraph { counts: true }
    }

    pub(super) fn subgraph(&self, kernel: Kernel) -> Result<()> {
        let Task { graph, work, .. } = self.task;
        let (mut usage, pools) = (Usage::new(graph, self.counts(), &work.budget)?, self.searches.pools());
        let pools = Stack::collect(pools, &work.budget)?;
        match kernel {
            Kernel::SubgraphArrivals => pools.iter().try_for_each(|&pool| self.between_arrivals(pool, &mut usage))?,
            Kernel::SubgraphSweep => self.by_sweeps(&pools, &mut usage)?,
            _ => {
                let (shared, networks) = (Mutex::new(usage), &Networks::new(self.network()?));
                let products = self.both_products(networks)?;
                match kernel {
                    Kernel::SubgraphGuided => self.guided(products, &pools, &shared)?,
                    _ => self.unfolded(products, &pools, &shared)?,
                }
                usage = shared.into_inner().map_err(Error::bug)?;
            }
        }
        self.output().fill(|out| usage.report(out))
    }

    fn between_arrivals(&self, pool: Pool, usage: &mut Usage) -> Result<()> {
        let Task { graph, work, .. } = self.task;
        let ties = self.task.ties().ok_or_else(|| Error::bug("a sweep needs a rising order"))?;
        let (sources, goals) = (
            Stack::collect(pool.nodes(), &work.budget)?,
            if let Goals::Only(goals) = pool.goals { Some(goals) } else { None },
        );
        let picks = edges_between(graph, ties, (&sources, goals), pool.window, &self.output())?;
        for run in Run::each_only(&graph.edges(Direction::Forward).runs(), &picks) {
            work.check()?;
            run.for_each(|edge| usage.mark(run.id(edge)));
        }
        Ok(())
    }

    fn by_sweeps(&self, pools: &[Pool], usage: &mut Usage) -> Result<()> {
        let Task { graph, request, work, .. } = self.task;
        let sweeps = Sweeps { chronicle: &self.chronicle()?, nodes: graph.node_count(), work };
        let span = (graph.scale.metric(Direction::Forward), request.max_span.unwrap_or(Distance::MAX));
        let add = |&pool: &Pool| {
            if self.counts() { sweeps.count(pool, usage) } else { sweeps.within_span(pool, span, usage) }
        };
        pools.iter().try_for_each(add)
    }

    fn guided(&self, products: [Product; 2], pools: &[Pool], usage: &SharedUsage) -> Result<()> {
        self.share(pools.len(), |tickets, out| {
            let (mut search, mut edges) = (EdgesBetween::new(products, out)?, Stack::new(&out.work.budget));
            each(tickets, out, |pool, out| {
                edges.clear();
                search.run(pools[pool], out, |edge| edges.push(edge))?;
                in_turn(usage, |usage| {
                    edges.iter().for_each(|&edge| usage.mark(edge));
                    Ok(())
                })
            })
        })
    }

    /// Whether no walk has more than so many hops. It is false too where finding out would take long.
    fn bounds_nothing(&self, most: u32, product: Product, pools: &[Pool]) -> Result<bool> {
        let Task { graph, request, work, .. } = self.task;
        let ([pool], None) = (pools, request.max_span) else { return Ok(false) };
        let out = &mut self.output();
        let mut unfolder = Unfolder::new(product, out)?;
        unfolder.pool(Pool { goals: Goals::All, ..*pool }, None, out)?;
        Ok(matches!(unfolder.unfolding.arrange(Among::All, Some(most), graph, work)?, Schedule::Once { .. }))
    }

    fn unfolded(&self, [near, far]: [Product; 2], pools: &[Pool], usage: &SharedUsage) -> Result<()> {
        let Task { graph, request, work, .. } = self.task;
        let near = match request.max_hops {
            Some(most) if most <= FEW_HOPS || !self.bounds_nothing(most, near, pools)? => near.counting_hops(most),
            _ => near,
        };
        let add = |unfolding: &mut Unfolding, _: &mut Output| {
            if self.counts() {
                let counts = Counts::new(unfolding, graph, work)?;
                in_turn(usage, |usage| counts.add_to(unfolding, usage, work))
            } else {
                let budgets = Budgets::new(unfolding, graph, request.max_cost, work)?;
                in_turn(usage, |usage| budgets.add_to(unfolding, usage, work))
            }
        };
        self.share(pools.len(), |tickets, out| {
            let (mut unfolder, mut guide) = (Unfolder::new(near, out)?, Guide::new(far, Objective::Hops, out)?);
            each(tickets, out, |index, out| {
                let pool = pools[index];
                let is_guided = pool.goals != Goals::All;
                if is_guided {
                    guide.fill_for(pool.goals, pool.window, out)?;
                }
                let guide = is_guided.then_some(&guide);
                if request.max_span.is_none() {
                    unfolder.pool(pool, guide, out)?;
                    return add(&mut unfolder.unfolding, out);
                }
                pool.origins.iter().try_for_each(|origin| unfolder.each_round((origin, pool.goals), guide, out, add))
            })
        })
    }
}

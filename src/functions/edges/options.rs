//! Reads the conditions on a walk from the arguments, and refuses those that do not go together.

use super::motif;
use crate::error::{Result, refuse};
use crate::functions::arguments::Arguments;
use crate::graph::Ties;
use crate::plan::{CostLimit, Gap, Gaps, Type};
use crate::search::{Automaton, DEFAULT_MAX_STEPS, Goal, Link, Mode, Order, Request, Selector};

pub const ORDERINGS: [(&str, Order); 5] =
    [("<", Order::LESS), ("<=", Order::AT_MOST), (">", Order::GREATER), (">=", Order::AT_LEAST), ("none", Order::ANY)];

pub fn is_falling(arguments: &Arguments) -> Result<bool> {
    Ok(matches!(arguments.choice("ordering", &ORDERINGS)?, Some(Order::GREATER | Order::AT_LEAST)))
}

/// For a function whose only condition is one of some `orderings`. `None` if its edges have no order.
pub fn ties(arguments: &Arguments, orderings: &[(&str, Order)]) -> Result<Option<Ties>> {
    let (has_value, order) = (arguments.has("value"), arguments.choice("ordering", orderings)?);
    let is_unordered = order == Some(Order::ANY);
    arguments.only_if(
        has_value || is_unordered,
        &["ordering"],
        "with a value; name its column as the fourth argument",
    )?;
    let ties = if order.is_some_and(|order| order.allows(Order::EQUAL)) { Ties::Chain } else { Ties::Block };
    Ok((has_value && !is_unordered).then_some(ties))
}

/// `has_source` is whether the call says where the paths start.
pub fn goal(arguments: &Arguments, has_source: bool) -> Result<Goal> {
    let k = arguments.small_count("k", 1)?.unwrap_or(1);
    let selectors = [
        ("any_shortest", Selector::Shortest(k)),
        ("all_shortest", Selector::ShortestGroups(1)),
        ("cheapest", Selector::Cheapest(k)),
        ("all_cheapest", Selector::AllCheapest),
        ("costliest", Selector::Costliest),
        ("earliest", Selector::Earliest),
        ("latest", Selector::Latest),
        ("fastest", Selector::Fastest),
        ("pareto", Selector::Pareto),
        ("profile", Selector::Profile),
        ("all", Selector::All),
        ("maximal", Selector::Maximal { starts_too: !has_source }),
    ];
    let selector = arguments.choice("selector", &selectors)?.unwrap_or(Selector::Shortest(k));
    let counts = matches!(selector, Selector::Shortest(_) | Selector::Cheapest(_));
    arguments.only_if(counts, &["k"], "to the selectors 'any_shortest' and 'cheapest'; leave it out")?;
    if selector.is_by_cost() && !arguments.has("cost") && !arguments.has("open_until") {
        let word = if selector == Selector::AllCheapest { "all_cheapest" } else { "cheapest" };
        refuse!("selector '{word}' needs the edges' costs; add cost := 'a column'");
    }
    let is_costliest = selector == Selector::Costliest;
    arguments.only_if(!is_costliest, &["max_cost"], "with a selector other than 'costliest'")?;
    let is_maximal = matches!(selector, Selector::Maximal { .. });
    arguments.only_if(!is_maximal, &["pairs", "motif"], "without selector 'maximal'; leave one of them out")?;
    let modes = [("walk", Mode::Walk), ("trail", Mode::Trail), ("acyclic", Mode::Acyclic), ("simple", Mode::Simple)];
    Ok(Goal::Paths(selector, arguments.choice("mode", &modes)?.unwrap_or(Mode::Walk)))
}

/// `value` is the type whose unit the values have, if it is known. Only then does the request have the gaps.
pub fn request(arguments: &Arguments, goal: Goal, value: Option<&Type>) -> Result<(Request, Gaps)> {
    let (automaton, order) = automaton(arguments)?;
    let (ordered, rising) = (order != Order::ANY, Order::AT_MOST.allows(order));
    arguments.only_if(ordered, &["max_span"], "with ordering '<', '<=', '>' or '>='; leave it out or use max_gap")?;
    arguments.only_if(rising, &["arrival"], "with ordering '<' or '<='; use one of them")?;
    arguments.only_if(arguments.has("trip"), &["max_changes"], "with trip; add trip := 'a column', or use max_hops")?;
    let has_parts = arguments.list("value").is_some();
    arguments.only_if(
        !has_parts,
        &["min_gap", "max_gap", "max_span", "arrival", "open_until"],
        "where value is one column, not a list of them",
    )?;
    if arguments.has("open_until") {
        check_open_edges(arguments, goal, order)?;
    }
    let gap = |name| arguments.get(name).map(|constant| Gap::new(name, constant)).transpose();
    let gaps = Gaps { min_gap: gap("min_gap")?, max_gap: gap("max_gap")?, max_span: gap("max_span")? };
    value
        .into_iter()
        .try_for_each(|value| gaps.named().try_for_each(|(name, gap)| gap.check(name, ("value", value))))?;
    let (min_gap, max_gap, max_span) = value.map(|value| gaps.distances(value)).unwrap_or_default();
    let request = Request {
        min_gap,
        max_gap,
        max_span,
        min_hops: arguments.small_count("min_hops", 1)?.unwrap_or(1),
        max_hops: arguments.small_count("max_hops", 1)?,
        max_changes: arguments.small_count("max_changes", 0)?,
        max_steps: match goal {
            Goal::Reach | Goal::Lengths | Goal::Edges | Goal::Totals(_) | Goal::Subgraph { .. } => u64::MAX,
            Goal::Paths(..) => arguments.count("max_steps", 1)?.unwrap_or(DEFAULT_MAX_STEPS),
        },
        ..Request::new(automaton, goal)
    };
    if request.max_hops.is_some_and(|most| most < request.min_hops) {
        refuse!("min_hops is above max_hops, so no walk could fit; swap them");
    }
    match goal {
        Goal::Paths(Selector::Earliest | Selector::Latest | Selector::Fastest, _) if !rising => {
            refuse!("the selectors 'earliest', 'latest' and 'fastest' need a value, and ordering '<' or '<='")
        }
        Goal::Paths(Selector::Pareto | Selector::Profile, _) if !rising => {
            refuse!("the selectors 'pareto' and 'profile' need a value, and ordering '<' or '<='")
        }
        Goal::Paths(Selector::Fastest, _) if has_parts => {
            refuse!(
                "selector 'fastest' needs the difference of two values, which a list of columns has not; give one column"
            )
        }
        Goal::Paths(selector, Mode::Walk)
            if selector.lists_all() && request.max_hops.is_none() && request.automaton.may_loop() =>
        {
            refuse!(
                "selector '{}' could give infinitely many paths; add max_hops, a value with ordering '<' or '>', \
                 or mode 'trail', 'acyclic' or 'simple'",
                if selector == Selector::All { "all" } else { "maximal" }
            )
        }
        _ => {}
    }
    Ok((request, gaps))
}

/// An open edge is entered as early as it can be. That is the best way only while nothing rewards being late.
fn check_open_edges(arguments: &Arguments, goal: Goal, order: Order) -> Result<()> {
    let need = "without open_until; leave one of them out";
    arguments.only_if(false, &["motif", "max_gap", "max_span", "max_cost"], need)?;
    arguments.only_if(order == Order::AT_MOST, &["open_until"], "with ordering := '<='; add that")?;
    use Selector::{AllCheapest, Cheapest, Costliest, Fastest, Latest, Profile};
    if let Goal::Paths(Cheapest(_) | AllCheapest | Costliest | Latest | Fastest | Profile, _) = goal {
        refuse!(
            "selector '{}' applies only without open_until; use 'earliest', 'pareto' or one by hops",
            arguments.required_text("selector")?.trim().to_lowercase()
        );
    }
    Ok(())
}

/// `cost` is the type of the costs, if it is known.
pub fn max_cost(arguments: &Arguments, cost: Option<&Type>) -> Result<Option<CostLimit>> {
    arguments.only_if(arguments.has("cost"), &["max_cost"], "with cost; add cost := 'a column'")?;
    let Some(most) = arguments.get("max_cost").map(|given| Gap::new("max_cost", given)).transpose()? else {
        return Ok(None);
    };
    cost.map_or(Ok(()), |cost| most.check("max_cost", ("cost", cost)))?;
    Ok(Some(CostLimit { most, is_open: false }))
}

/// The automaton on rising codes, and the ordering as given: [`Order::ANY`] if there is none.
fn automaton(arguments: &Arguments) -> Result<(Automaton, Order)> {
    let (ordering, has_value) = (arguments.choice("ordering", &ORDERINGS)?, arguments.has("value"));
    let need = "with a value; name its column as the fourth argument";
    arguments.only_if(has_value, &["motif", "min_gap", "max_gap", "max_span", "arrival", "open_until"], need)?;
    arguments.only_if(has_value || ordering == Some(Order::ANY), &["ordering"], need)?;
    if let Some(text) = arguments.text("motif")? {
        arguments.only_if(false, &["ordering"], "without motif, which takes its place; give one of them")?;
        return Ok((motif::automaton(text)?, Order::ANY));
    }
    let order = ordering.unwrap_or(if has_value { Order::LESS } else { Order::ANY });
    let rising = if is_falling(arguments)? { order.swapped() } else { order };
    Ok((Automaton::repeating(Link::ordered(rising)), order))
}

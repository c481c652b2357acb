//! Spells a segment as a regular expression over units.
//!
//! A unit is a piece of the pattern that DuckDB evaluates on its own, with its conditions: usually one
//! edge and the nodes beside it. Where a condition spans more, all that it spans becomes one unit.

use super::handovers::{self, HandoverPattern, Side};
use super::segments::Segment;
use super::sequence::{Condition, Part, Sequence};
use crate::automata::{Length, Quantifier, Regex};
use crate::bind::catalog::Catalog;
use crate::bind::variable::Name;
use crate::error::{Result, refuse};
use crate::plan::{ENDLESS_SPAN, Letter, Wanted};
use crate::search::Mode;

#[derive(Clone, Debug)]
pub struct UnitPattern {
    pub sequence: Sequence,
    /// The variables that are this unit's to report. A node between two units is read by both.
    pub reported: Vec<Name>,
    /// The conditions with `PREV` or `FIRST`, if it is the whole body of a repetition that has any.
    pub links: Vec<Condition>,
}

impl UnitPattern {
    /// Whether it is one edge, of this variable.
    pub fn is_edge(&self, name: &Name) -> bool {
        self.sequence.only_edge().is_some_and(|edge| edge.variable.name == *name)
    }
}

/// The fields are those of a [`PathSearch`](crate::plan::PathSearch).
pub struct Spelling {
    pub regex: Regex<Letter>,
    pub units: Vec<UnitPattern>,
    pub start: usize,
    pub counted: Option<Length>,
    pub collapses: bool,
    pub handovers: Vec<HandoverPattern>,
}

/// Handovers that the optimiser might refuse are tried only if the segment would be refused without them.
pub fn spell(segment: &Segment, catalog: &Catalog) -> Result<Spelling> {
    let mut sequence = segment.sequence.clone();
    let handovers = handovers::take(&mut sequence, catalog);
    let as_written = spell_sequence(segment, &segment.sequence);
    if handovers.is_empty() || (as_written.is_ok() && !handovers::are_plain(&handovers)) {
        return as_written;
    }
    let stand_alone = |spelling: &Spelling| {
        let units = |side: &Side| spelling.units.iter().filter(|unit| unit.is_edge(&side.variable)).count();
        handovers.iter().flat_map(|handover| &handover.sides).all(|side| units(side) == 1)
    };
    match spell_sequence(segment, &sequence) {
        Ok(spelling) if stand_alone(&spelling) => Ok(Spelling { handovers, ..spelling }),
        _ => as_written,
    }
}

fn spell_sequence(segment: &Segment, sequence: &Sequence) -> Result<Spelling> {
    let collapses = segment.wanted == Wanted::Pairs && segment.mode == Mode::Walk;
    let (mut units, open) = (Units::default(), without_bounds(sequence, collapses));
    let spelt = open.as_ref().unwrap_or(sequence);
    let regex = match &spelt.parts[..] {
        // The search shows only a path's first and last edge, so each must stand for a whole repetition.
        [Part::Repeat(body, quantifier)] if segment.ends_read.is_some() => units.whole_body(body).repeated(*quantifier),
        _ => units.sequence(spelt, Following::Nothing),
    }
    .simplified();
    if !collapses && segment.mode == Mode::Walk && units.0.iter().any(|unit| unit.sequence.is_endless()) {
        refuse!("{ENDLESS_SPAN}");
    }
    let start = units.add(Sequence::at(sequence.nodes[0].bare()), Vec::new());
    Ok(Spelling {
        regex,
        units: units.0,
        start,
        counted: open.map(|_| sequence.length()),
        collapses,
        handovers: Vec::new(),
    })
}

/// A lone repetition of fixed length is `+` with bounds on the edges, which a search counts more cheaply than states.
fn without_bounds(sequence: &Sequence, collapses: bool) -> Option<Sequence> {
    let mut open = sequence.clone();
    let mut varying = open.parts.iter_mut().filter(|part| part.edge().is_none());
    let (Some(Part::Repeat(body, quantifier)), None) = (varying.next(), varying.next()) else { return None };
    let is_even = if collapses { body.only_edge().is_some() } else { body.length().is_fixed() };
    if !is_even || quantifier.max == Some(0) || gather(sequence).parts.iter().any(|part| matches!(part, Part::Whole(_)))
    {
        return None;
    }
    *quantifier = Quantifier { min: quantifier.min.min(1), max: None };
    Some(open)
}

/// What every path has after a sequence, within the repetition that it is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Following {
    Edge,
    Nothing,
}

#[derive(Default)]
struct Units(Vec<UnitPattern>);

impl Units {
    fn add(&mut self, sequence: Sequence, reported: Vec<Name>) -> usize {
        self.0.push(UnitPattern { sequence, reported, links: Vec::new() });
        self.0.len() - 1
    }

    fn sequence(&mut self, sequence: &Sequence, following: Following) -> Regex<Letter> {
        let sequence = gather(sequence);
        let Sequence { nodes, parts, .. } = &sequence;
        let is_unit = |index: usize| matches!(parts.get(index), Some(Part::Edge(_) | Part::Whole(_)));
        // A node belongs to the unit after it, or else to the one before. Slots are as in `extent`.
        let owner = |slot: usize| match slot {
            _ if slot % 2 == 1 => slot,
            _ if is_unit(slot / 2) => slot + 1,
            _ if slot > 0 && is_unit(slot / 2 - 1) => slot - 1,
            _ => slot,
        };
        let home = |condition: &Condition| {
            extent(&sequence, &condition.names)
                .map_or(owner(0), |(first, last)| if first == last { owner(first) } else { first | 1 })
        };
        let conditions = |slot: usize| {
            sequence.conditions.iter().filter(|condition| home(condition) == slot).cloned().collect::<Vec<_>>()
        };
        let after = |from: usize| {
            if parts[from..].iter().any(|part| part.length().least > 0) { Following::Edge } else { following }
        };
        let mut letters = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let alone = Sequence { conditions: conditions(2 * index), ..Sequence::at(node.clone()) };
            if owner(2 * index) == 2 * index
                && !(node.variables.is_empty() && node.labelled.is_none() && alone.conditions.is_empty())
            {
                let unit = self.add(alone, node.names().collect());
                letters.push(Regex::Letter(Letter::Node { unit, leads: after(index) == Following::Edge }));
            }
            let Some(part) = parts.get(index) else { break };
            letters.push(match part {
                Part::Repeat(body, quantifier) => self.repeat(body, *quantifier),
                Part::Union(branches) => {
                    Regex::Choice(branches.iter().map(|branch| self.sequence(branch, after(index + 1))).collect())
                }
                _ => {
                    let mut unit = match part {
                        Part::Whole(inner) => Sequence::between(node, inner, &nodes[index + 1]),
                        _ => sequence.stretch(index, index + 1),
                    };
                    unit.conditions.extend(conditions(2 * index + 1));
                    let owned = [index, index + 1].into_iter().filter(|node| owner(2 * node) == 2 * index + 1);
                    let reported: Vec<_> = owned.flat_map(|node| nodes[node].names()).chain(part.declared()).collect();
                    let leads = after(index + 1) == Following::Edge;
                    let empty =
                        unit.emptied().map(|empty| Letter::Node { unit: self.add(empty, reported.clone()), leads });
                    let whole = (unit.length() != Length::ZERO).then(|| Letter::Unit(self.add(unit, reported)));
                    Regex::Choice(whole.into_iter().chain(empty).map(Regex::Letter).collect())
                }
            });
        }
        Regex::Sequence(letters)
    }

    fn repeat(&mut self, body: &Sequence, quantifier: Quantifier) -> Regex<Letter> {
        if quantifier.max == Some(0) {
            return Regex::Sequence(Vec::new());
        }
        let has_links = body.conditions.iter().any(|condition| condition.is_link_in(body));
        if has_links { self.whole_body(body) } else { self.sequence(body, Following::Nothing) }.repeated(quantifier)
    }

    fn whole_body(&mut self, body: &Sequence) -> Regex<Letter> {
        let mut sequence = body.clone();
        let links = sequence.conditions.extract_if(.., |condition| condition.is_link_in(body)).collect();
        self.0.push(UnitPattern { reported: sequence.declared(), sequence, links });
        Regex::Letter(Letter::Unit(self.0.len() - 1))
    }
}

/// The first and last slot where a sequence declares any of the names. Node i is at 2i, and the part after it at 2i + 1.
fn extent(sequence: &Sequence, names: &[Name]) -> Option<(usize, usize)> {
    let declares = |&slot: &usize| match slot % 2 {
        0 => sequence.nodes[slot / 2].names().any(|name| names.contains(&name)),
        _ => sequence.parts[slot / 2].declared().iter().any(|name| names.contains(name)),
    };
    let mut slots = (0..=2 * sequence.parts.len()).filter(declares);
    slots.next().map(|first| (first, slots.next_back().unwrap_or(first)))
}

/// Makes a [`Part::Whole`] of each stretch that a condition, a repeated variable or a mode ties together.
fn gather(sequence: &Sequence) -> Sequence {
    let Sequence { nodes, parts, conditions } = sequence;
    let mut ties: Vec<_> = conditions.iter().filter_map(|condition| extent(sequence, &condition.names)).collect();
    ties.extend(
        sequence
            .declared()
            .into_iter()
            .filter_map(|name| extent(sequence, &[name]))
            .filter(|(first, last)| first < last),
    );
    for (index, part) in parts.iter().enumerate() {
        let (slot, declared) = (2 * index + 1, part.declared());
        let outside: Vec<_> = part.read().into_iter().filter(|name| !declared.contains(name)).collect();
        ties.extend(extent(sequence, &outside).map(|(first, last)| (first.min(slot), last.max(slot))));
        ties.extend(matches!(part, Part::Restricted(..)).then_some((slot, slot)));
    }
    // For each part, whether it is tied at all, and whether to the one before.
    let (mut is_tied, mut to_previous) = (vec![false; parts.len()], vec![false; parts.len()]);
    for tied in ties.into_iter().map(|(first, last)| first / 2..last.div_ceil(2)) {
        if !matches!(parts[tied.clone()], [] | [Part::Edge(_)]) {
            is_tied[tied.clone()].fill(true);
            to_previous[tied.start + 1..tied.end].fill(true);
        }
    }
    let (mut gathered, mut first) = (Sequence::at(nodes[0].clone()), 0);
    for last in (1..=parts.len()).filter(|&last| to_previous.get(last) != Some(&true)) {
        gathered.parts.push(if is_tied[first] {
            Part::Whole(sequence.stretch(first, last).with_bare_ends())
        } else {
            parts[first].clone()
        });
        gathered.nodes.push(nodes[last].clone());
        first = last;
    }
    Sequence { conditions: conditions.clone(), ..gathered }
}

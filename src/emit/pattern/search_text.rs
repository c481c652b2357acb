//! The SQL of a search: its seeds, its steps, the scan, and what SQL adds to the paths found.

use super::search::Search;
use super::seeding::Known;
use super::{BlockId, Writer, numbered_columns, with};
use crate::emit::bad_rows::with_sound_costs;
use crate::emit::native::{self, part};
use crate::error::{Error, Result};
use crate::plan::pattern::{Walk, Wanted};
use crate::plan::{self, EndsKind, Operation, Output, Role, Scan, carried};
use crate::search::{Request, Selector};

const SOURCES: &str = "\"pgq:sources\"";
const TARGETS: &str = "\"pgq:targets\"";

/// The CTEs that have `src` and `dst`, where those ends are narrowed.
struct Seeds {
    kind: EndsKind,
    ends: [Option<&'static str>; 2],
}

impl Writer<'_> {
    pub(super) fn search_text(&self, block: BlockId, relation: usize, known: &Known) -> Result<String> {
        let search = self.search(block, relation)?;
        let walk = search.walk.as_ref().ok_or_else(|| Error::bug("a search was not built"))?;
        let (mut ctes, mut branches) = (Vec::new(), Vec::new());
        if search.reads_outside {
            let context = known.candidates(&numbered_columns(&search.context));
            ctes.push(format!("{} AS ({context})", self.context_name(block, relation)));
        }
        let mut rank = ranking(search, walk);
        if !search.steps.is_empty() {
            let seeds = seeds(search, walk, known, &mut ctes);
            let scan = match search.usable_index() {
                Some(index) => index.text(walk, seeds.ends),
                None => self.scan_text(search, walk, &seeds, &mut ctes)?,
            };
            let tracks: Vec<_> = search.tracks.iter().map(|track| track.found.clone()).collect();
            // Where every node has the empty path and it alone is chosen, no ranking is needed.
            let has_plain_empty = matches!(&walk.empties[..], [only] if only.legs.is_empty() && only.conditions.is_empty() && only.stops[0].labelled.is_none());
            let wants_one = matches!(
                search.segment.wanted,
                Wanted::Pairs
                    | Wanted::Paths(Selector::Shortest(1) | Selector::ShortestGroups(1) | Selector::Cheapest(1))
            );
            let filter =
                if rank.take_if(|_| has_plain_empty && wants_one).is_some() { " WHERE source <> target" } else { "" };
            branches.push(format!(
                "SELECT source, target, hops, cost, {} FROM (\n{scan}){filter}",
                numbered_columns(&tracks)
            ));
        }
        for (place, (empty, node)) in search.empties.iter().enumerate() {
            let node = Search::named(&self.context_columns(*empty, search), node);
            let tracks: Vec<_> = search.tracks.iter().map(|track| track.empties[place].clone()).collect();
            let columns = format!(
                "{node} AS source, {node} AS target, 0::BIGINT AS hops, NULL AS cost, {}",
                numbered_columns(&tracks)
            );
            branches.push(format!("({})", self.select(*empty, &columns, None)?));
        }
        let mut text = branches.join("\nUNION ALL ");
        if !search.match_key.is_empty() {
            text = format!("SELECT DISTINCT ON (source, target, {}) * FROM ({text})", search.match_key.join(", "));
        }
        if let Some(rank) = rank {
            text = format!("FROM ({text}) QUALIFY {rank}");
        }
        Ok(with(&ctes, &text))
    }

    fn scan_text(&self, search: &Search, walk: &Walk, seeds: &Seeds, ctes: &mut Vec<String>) -> Result<String> {
        let steps = match self.pruned_steps(search, walk, seeds.ends, ctes)? {
            Some(pruned) => pruned,
            None => search.steps.iter().map(|step| self.step_text(search, step, walk, None)).collect::<Result<_>>()?,
        };
        let is_cheapest = matches!(search.segment.wanted, Wanted::Paths(Selector::Cheapest(_)));
        let steps =
            steps.into_iter().map(|rows| if is_cheapest { with_sound_costs(self.function, &rows) } else { rows });
        let mut parts: Vec<_> = steps.map(|rows| part(Role::Edge, "*", &format!("FROM ({rows})"))).collect();
        let roles = if seeds.kind == EndsKind::Pairs { &[Role::Pair][..] } else { &[Role::Source, Role::Target] };
        parts.extend(
            roles.iter().zip(seeds.ends).filter_map(|(&role, cte)| Some(part(role, "*", &format!("FROM {}", cte?)))),
        );
        let fixed = [
            ("source", Output::Source),
            ("target", Output::Target),
            ("hops", Output::Hops),
            ("nodes", Output::Nodes),
            ("cost", Output::Cost),
        ];
        let columns = fixed.map(|(name, output)| (name.to_owned(), output)).into_iter();
        let columns = columns
            .chain((0..search.carried_count()).map(|number| (carried(number), Output::Carried(number))))
            .collect();
        let max_steps =
            if matches!(walk.request.goal, crate::search::Goal::Paths(..)) { self.max_steps } else { u64::MAX };
        let (request, [every_source, every_target]) =
            (Request { max_steps, ..walk.request.clone() }, seeds.ends.map(|end| end.is_none()));
        let operation = Operation::Search(Box::new(plan::Search {
            request,
            gaps: walk.ordering().map(|own| own.gaps).unwrap_or_default(),
            ends: seeds.kind,
            every_source,
            every_target,
        }));
        Ok(native::scan(
            &Scan {
                function: self.function.to_owned(),
                operation,
                falling: walk.falling,
                undirected: false,
                columns,
                checks_padding: false,
            },
            &parts,
        ))
    }
}

fn seeds(search: &Search, walk: &Walk, known: &Known, ctes: &mut Vec<String>) -> Seeds {
    let [source, target] = [0, 1].map(|end| [Search::named(&search.context, &search.ends[end])]);
    let mut wanted = [&source, &target].map(|end| known.is_narrowed(end));
    if wanted == [false, false] {
        wanted = [&source, &target].map(|end| known.is_joined(end));
    }
    // A search for pairs from a few nodes is cheaper than the join that would find its targets.
    wanted[1] &= !(wanted[0] && !matches!(search.segment.wanted, Wanted::Paths(_)) && known.is_joined(&target));
    let (mut columns, mut kind) = (format!("{} AS src", source[0]), EndsKind::Product);
    if let Some(ordering) = walk.ordering().filter(|own| own.is_bounded()) {
        // A comparison with NULL holds for no edge, so such a node starts no search.
        let unknown: Vec<_> = search.window.iter().flatten().map(|sql| format!("{sql} IS NULL")).collect();
        columns = format!("if({}, NULL, {}) AS src", unknown.join(" OR "), source[0]);
        for ((name, bound), sql) in
            [("least", &ordering.least), ("greatest", &ordering.greatest)].into_iter().zip(&search.window)
        {
            let value = sql.clone().unwrap_or(format!("CAST(NULL AS {})", ordering.own_type));
            columns +=
                &format!(", {value} AS {name}, {} AS {name}_open", bound.as_ref().is_some_and(|own| own.is_open));
        }
        (kind, wanted[0]) = (EndsKind::Seeded, true);
    } else if known.are_tied(&search.ends[..1], &search.ends[1..]) {
        ctes.push(format!("{SOURCES} AS ({})", known.candidates(&format!("{columns}, {} AS dst", target[0]))));
        return Seeds { kind: EndsKind::Pairs, ends: [Some(SOURCES); 2] };
    }
    let ends = [wanted[0].then_some(SOURCES), wanted[1].then_some(TARGETS)];
    for (cte, columns) in ends.into_iter().zip([columns, format!("{} AS dst", target[0])]) {
        ctes.extend(cte.map(|cte| format!("{cte} AS ({})", known.candidates(&columns))));
    }
    Seeds { kind, ends }
}

/// The search knows nothing of empty paths, or of duplicates. Where there may be some, SQL applies the selector again.
fn ranking(search: &Search, walk: &Walk) -> Option<String> {
    let (function, order, k) = match search.segment.wanted {
        Wanted::Paths(Selector::Shortest(k @ 2..)) if walk.is_ambiguous => ("row_number", "hops", k),
        _ if walk.empties.is_empty() => return None,
        Wanted::Pairs => ("row_number", "hops", 1),
        Wanted::Paths(Selector::Shortest(k)) => ("row_number", "hops", k),
        Wanted::Paths(Selector::ShortestGroups(k)) => ("dense_rank", "hops", k),
        Wanted::Paths(Selector::Cheapest(k)) => ("row_number", "cost", k),
        _ => return None,
    };
    Some(format!("{function}() OVER (PARTITION BY source, target ORDER BY {order} ASC NULLS FIRST) <= {k}"))
}

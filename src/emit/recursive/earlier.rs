//! `resume` in the SQL engine: the rows of the earlier result are among the first of the recursive CTE.

use super::walks::{EDGES, WINDOW};
use crate::emit::quote::F;
use crate::plan::{Flaw, Output};

const EARLIER: &str = "\"pgq:earlier\"";
pub const ORIGINS: &str = "\"pgq:origins\"";
const FLAWED: &str = "\"pgq:flawed\"";

#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    /// Selects its fields.
    pub rows: &'a str,
    pub has_windows: bool,
    pub is_falling: bool,
    pub is_strict: bool,
}

impl Earlier<'_> {
    /// Whether a row `p` is of the origin `s`.
    fn belongs(&self) -> String {
        let window = " AND s.start IS NOT DISTINCT FROM p.start AND s.until IS NOT DISTINCT FROM p.until";
        format!("s.node = p.src{}", if self.has_windows { window } else { "" })
    }

    /// Those that must come before the recursive one. `origins` is `None` for every source.
    pub fn ctes(&self, origins: Option<&str>) -> [String; 3] {
        let every = format!("SELECT src AS node FROM {EDGES} UNION SELECT src FROM {EARLIER}");
        let (first, before) = if self.is_falling { ("max", ">") } else { ("min", "<") };
        let (tie, window) =
            (if self.is_strict { "" } else { "=" }, if self.has_windows { ", p.start, p.until" } else { "" });
        let [unknown, repeated, late] = [Flaw::UnknownSource, Flaw::RepeatedPair, Flaw::LateValue].map(|own| own as u8);
        [
            format!("{EARLIER} AS MATERIALIZED (\n  {})", self.rows),
            format!("{ORIGINS} AS MATERIALIZED (\n  SELECT DISTINCT * FROM ({}))", origins.unwrap_or(&every)),
            format!(
                "{FLAWED} AS MATERIALIZED (\n  FROM (SELECT p.*, e.first, CASE\n    \
                 WHEN NOT EXISTS (FROM {ORIGINS} AS s WHERE {}) THEN {unknown}\n    \
                 WHEN {F}count(*) OVER (PARTITION BY p.src, p.dst{window}) > 1 THEN {repeated}\n    \
                 WHEN e.first {before}{tie} p.value THEN {late} END AS flaw\n  \
                 FROM {EARLIER} AS p, (SELECT {F}{first}(value) AS first FROM {EDGES}) AS e)\n  \
                 WHERE flaw IS NOT NULL ORDER BY flaw ASC LIMIT 1)",
                self.belongs()
            ),
        ]
    }

    /// The first rows of the recursive CTE, from those of the walks of one edge. There are none if a row has a flaw.
    pub fn first_rows(&self, of_one_edge: &str) -> String {
        let window = |row: &str| -> String {
            WINDOW.iter().filter(|_| self.has_windows).map(|name| format!(", {row}.{name}")).collect()
        };
        format!(
            "SELECT w.origin, w.node{}, {F}{}(w.level) AS level FROM ({of_one_edge}\n  \
             UNION ALL SELECT p.src, p.dst{}, p.value FROM {EARLIER} AS p JOIN {ORIGINS} AS s ON {}) AS w\n  \
             WHERE NOT EXISTS (FROM {FLAWED}) GROUP BY ALL",
            window("w"),
            if self.is_falling { "max" } else { "min" },
            window("s"),
            self.belongs()
        )
    }

    /// The row with a flaw, if there is one, in the result's columns.
    pub fn flawed_row(outputs: &[(Output, String)]) -> String {
        let column = |(output, _): &(Output, String)| match output {
            Output::Source => "f.src",
            Output::Target => "f.dst",
            Output::TargetValue => "f.value",
            Output::SourceValue => "f.first",
            Output::Flaw => "f.flaw",
            _ => "NULL",
        };
        format!("SELECT {} FROM {FLAWED} AS f", outputs.iter().map(column).collect::<Vec<_>>().join(", "))
    }
}

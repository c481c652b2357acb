//! The functions of elements and paths, and aggregates along a path.

use super::expression::{Rewritten, Within};
use super::{Attr, BlockId, Writer};
use crate::emit::conjunction;
use crate::emit::quote::string;
use crate::error::{Error, Result};
use crate::plan::pattern::{Degree, Sort, Variable};
use crate::syntax::pattern::Label;
use crate::syntax::{Token, expr};

/// Those that run along the path when they read a group variable.
const ALONG_PATH: [&str; 13] = [
    "SUM",
    "MIN",
    "MAX",
    "AVG",
    "COUNT",
    "ARRAY_AGG",
    "LIST",
    "COLLECT_LIST",
    "LISTAGG",
    "STRING_AGG",
    "BOOL_AND",
    "BOOL_OR",
    "PRODUCT",
];
/// DuckDB's other aggregates, with spaces between them.
const OVER_ROWS: &str = "any_value approx_count_distinct approx_quantile arbitrary arg_max arg_min argmax argmin bit_and \
    bit_or bit_xor corr count_if count_star countif covar_pop covar_samp entropy favg first fsum geomean group_concat histogram \
    kurtosis last mad max_by mean median min_by mode quantile quantile_cont quantile_disc skewness stddev stddev_pop stddev_samp \
    var_pop var_samp variance weighted_avg";

impl Writer<'_> {
    /// Whether the tokens read a group variable other than by index or through an aggregate of their own.
    fn reads_group(&self, block: BlockId, tokens: &[Token]) -> bool {
        let reads = |place: usize| {
            let (token, before) = (&tokens[place], place.checked_sub(1).map(|place| &tokens[place]));
            if let Some(inner) = token.children() {
                let takes_list =
                    |own: &Token| own.is_any(&ALONG_PATH) || own.is("LEN") || own.key().starts_with("list_");
                return !before.is_some_and(takes_list) && self.reads_group(block, inner);
            }
            let is_indexed = tokens.get(place + 3).is_some_and(|own| own.inside("[").is_some());
            let is_group = |own: &Variable| own.degree == Degree::Group && own.sort != Sort::Path;
            token.is_name()
                && !is_indexed
                && !before.is_some_and(|own| own.is("."))
                && self.variable(block, &token.text).is_some_and(is_group)
        };
        (0..tokens.len()).any(reads)
    }

    /// Whether an expression has an aggregate over rows.
    pub(super) fn aggregates_rows(&self, block: BlockId, tokens: &[Token]) -> bool {
        let is_one = |place: usize| {
            let Some(inner) = tokens[place].children().filter(|inner| !expr::is_subquery(inner)) else { return false };
            let is_known = |own: &Token| {
                OVER_ROWS.split(' ').any(|known| own.is(known))
                    || (own.is_any(&ALONG_PATH) && !self.reads_group(block, inner))
            };
            let is_window = tokens.get(place + 1).is_some_and(|next| next.is("OVER"));
            (place > 0 && is_known(&tokens[place - 1]) && !is_window) || self.aggregates_rows(block, inner)
        };
        (0..tokens.len()).any(is_one)
    }

    /// The tokens start with a name and parentheses. A call that is not ours is left to DuckDB.
    pub(super) fn function(&mut self, block: BlockId, tokens: &[Token], within: &mut Within) -> Result<Rewritten> {
        let (function, inner) = (&tokens[0], tokens[1].children().unwrap_or_default());
        if function.is("PREV") {
            let problem = "PREV needs a condition inside a quantified pattern, outside any union in it, as in -[t WHERE t.ts > PREV(t.ts)]->+";
            return Ok(Some((
                self[block].previous.get(&function.span.start).ok_or_else(|| function.span.error(problem))?.clone(),
                2,
            )));
        } else if function.is_any(&ALONG_PATH) && self.reads_group(block, inner) {
            return self.aggregate(block, function, inner, within).map(|sql| Some((sql, 2)));
        }
        let arguments: Vec<_> = inner.split(|token| token.is(",")).collect();
        let variables: Option<Vec<_>> = arguments.iter().map(|own| self.named_variable(block, own, within)).collect();
        let first = self.named_variable(block, arguments[0], within);
        let sql = match (
            function.key().as_str(),
            first.as_ref().map(|own| own.sort == Sort::Path),
            &first,
            variables.as_deref(),
        ) {
            ("path_length" | "length", Some(true), Some(path), Some([_])) => {
                self.get(block, path, &Attr::Hops, within)?
            }
            ("vertices" | "nodes", Some(true), Some(path), Some([_])) => self.path_list(block, path, false, false)?,
            ("edges" | "relationships", Some(true), Some(path), Some([_])) => {
                self.path_list(block, path, true, false)?
            }
            ("element_id", Some(true), Some(path), Some([_])) => {
                let [nodes, edges] =
                    [self.path_list(block, path, false, true)?, self.path_list(block, path, true, true)?];
                format!(
                    "flatten(list_transform(list_zip({nodes}, {edges}), lambda \"pgq:z\": [\"pgq:z\"[1], \"pgq:z\"[2]]))[:-2]"
                )
            }
            ("path_length" | "vertices" | "edges", Some(false), ..) => {
                return Err(inner[0].span.error("this takes a path; name one, as in p = (a)->+(b)"));
            }
            ("element_id", Some(false), Some(own), Some([_])) => self.get(block, own, &Attr::Id, within)?,
            ("labels", Some(false), Some(own), Some([_])) => {
                self.for_each(within, |writer, within| writer.labels(block, own, within))?
            }
            ("properties", Some(false), Some(own), Some([_])) => {
                self.for_each(within, |writer, within| writer.properties(block, own, within))?
            }
            ("property_exists", Some(false), Some(own), _) if arguments.len() == 2 && arguments[1].len() == 1 => {
                let property = Attr::Property(arguments[1][0].key().trim_matches('\'').to_owned());
                self.for_each(within, |writer, within| {
                    Ok(format!("({} IS NOT NULL)", writer.get(block, own, &property, within)?))
                })?
            }
            (name @ ("same" | "all_different"), _, _, Some(all @ [_, _, ..])) => {
                self.compare_all(block, function, all, name == "same", within)?
            }
            ("all_different", ..) if self.reads_group(block, inner) => {
                let list = self.along(within, |writer, within| writer.value_or_id(block, inner, within))?;
                format!("(list_unique({list}) = len({list}))")
            }
            ("same" | "all_different", ..) => {
                return Err(function
                    .span
                    .error("this takes two or more variables, or for ALL_DIFFERENT a property of a group variable"));
            }
            ("count", ..)
                if inner.len() <= 2
                    && inner.len() == usize::from(inner.first().is_some_and(|own| own.is("DISTINCT"))) + 1 =>
            {
                format!(
                    "count({})",
                    [
                        &crate::emit::quote::verbatim(&inner[..inner.len() - 1]),
                        " ",
                        &self.value_or_id(block, &inner[inner.len() - 1..], within)?
                    ]
                    .concat()
                )
            }
            ("collect_list", ..) => format!("list({})", self.rewrite(block, inner, within)?),
            _ => return Ok(None),
        };
        Ok(Some((sql, 2)))
    }

    /// Elements are counted and compared by identity, not by their properties.
    fn value_or_id(&mut self, block: BlockId, tokens: &[Token], within: &mut Within) -> Result<String> {
        match self.named_variable(block, tokens, within).filter(|own| own.sort != Sort::Path) {
            Some(element) => self.get(block, &element, &self.identifier(block, &element.tables), within),
            None => self.rewrite(block, tokens, within),
        }
    }

    /// `SUM(t.amount * 2)`, `COUNT(DISTINCT t.kind)`, `LISTAGG(t.id, ' ')`
    fn aggregate(
        &mut self,
        block: BlockId,
        function: &Token,
        mut inner: &[Token],
        within: &mut Within,
    ) -> Result<String> {
        let is_distinct = inner[0].is("DISTINCT");
        inner = &inner[usize::from(is_distinct || inner[0].is("ALL"))..];
        let (value, more) = inner.split_at(inner.iter().position(|token| token.is(",")).unwrap_or(inner.len()));
        let mut list = self.along(within, |writer, within| {
            if function.is("COUNT") {
                writer.value_or_id(block, value, within)
            } else {
                writer.rewrite(block, value, within)
            }
        })?;
        if is_distinct {
            list = format!(
                "list_filter({list}, lambda \"pgq:x\", \"pgq:n\": list_position({list}, \"pgq:x\") = \"pgq:n\")"
            );
        }
        Ok(match function.key().as_str() {
            "array_agg" | "list" | "collect_list" => list,
            name => format!("list_aggregate({list}, {}{})", string(name), self.rewrite(block, more, within)?),
        })
    }

    fn compare_all(
        &mut self,
        block: BlockId,
        function: &Token,
        all: &[Variable],
        same: bool,
        within: &mut Within,
    ) -> Result<String> {
        if let Some(other) = all.iter().find(|own| own.degree != Degree::Single || own.sort == Sort::Path) {
            return Err(function
                .span
                .error(format!("this compares single nodes or edges, but {} may be none or several", other.name)));
        }
        let mut tests = Vec::new();
        for (place, own) in all.iter().enumerate() {
            for other in all[..place].iter().take(if same { 1 } else { usize::MAX }) {
                tests.push(format!(
                    "{}({})",
                    if same { "" } else { "NOT " },
                    self.are_same(block, own, other, within)?
                ));
            }
        }
        Ok(format!("({})", conjunction(&tests)))
    }

    /// A path's edges or vertices, as keys where one table with a one-column key can match.
    pub(super) fn path_list(&mut self, block: BlockId, path: &Variable, edges: bool, as_ids: bool) -> Result<String> {
        let own =
            if as_ids { Attr::Id } else { self.identifier(block, &(&path.tables & &self.catalog(block).all(edges))) };
        let mut get =
            |attr: fn(Box<Attr>) -> Attr| self.get(block, path, &attr(own.clone().into()), &mut Within::default());
        if edges {
            return get(Attr::Edges);
        }
        let first = get(Attr::First)?;
        Ok(format!("CASE WHEN {first} IS NOT NULL THEN list_prepend({first}, {}) END", get(Attr::Nodes)?))
    }

    fn labels(&mut self, block: BlockId, variable: &Variable, within: &mut Within) -> Result<String> {
        let (mut names, mut entries) = (Vec::<String>::new(), Vec::new());
        let catalog = self.catalog(block);
        for (label, _) in variable.tables.iter().flat_map(|&table| &catalog.tables[table].labels) {
            if !names.contains(&label.to_ascii_lowercase()) {
                names.push(label.to_ascii_lowercase());
                entries.push(format!(
                    "if({}, [{}], [])",
                    self.get(block, variable, &Attr::HasLabel(label.to_ascii_lowercase()), within)?,
                    string(label)
                ));
            }
        }
        entries.push("[]::VARCHAR[]".to_owned());
        Ok(format!(
            "CASE WHEN {} IS NOT NULL THEN {} END",
            self.get(block, variable, &Attr::Table, within)?,
            entries.join(" || ")
        ))
    }

    fn properties(&mut self, block: BlockId, variable: &Variable, within: &mut Within) -> Result<String> {
        let mut entries = vec!["[]::STRUCT(key VARCHAR, value VARCHAR)[]".to_owned()];
        for property in self.catalog(block).properties(&variable.tables) {
            let value = self.get(block, variable, &Attr::Property(property.name.to_ascii_lowercase()), within)?;
            entries.push(format!(
                "if({value} IS NULL, [], [{{'key': {}, 'value': CAST({value} AS VARCHAR)}}])",
                string(&property.name)
            ));
        }
        Ok(format!(
            "CASE WHEN {} IS NOT NULL THEN map_from_entries({}) END",
            self.get(block, variable, &Attr::Table, within)?,
            entries.join(" || ")
        ))
    }

    pub(super) fn is_labelled(
        &mut self,
        block: BlockId,
        name: &str,
        label: &Label,
        within: &mut Within,
    ) -> Result<String> {
        let variable = self.variable(block, name).cloned().ok_or_else(|| Error::bug("a variable is not bound"))?;
        self.catalog(block).labelled(label, variable.sort == Sort::Edge)?;
        self.for_each(within, |writer, within| writer.has_label(block, &variable, label, within))
    }

    fn has_label(&mut self, block: BlockId, variable: &Variable, label: &Label, within: &mut Within) -> Result<String> {
        let mut joined = |parts: &[Label], operator| {
            let parts =
                parts.iter().map(|part| self.has_label(block, variable, part, within)).collect::<Result<Vec<_>>>()?;
            Ok(format!("({})", parts.join(operator)))
        };
        match label {
            Label::All(parts) => joined(parts, " AND "),
            Label::OneOf(parts) => joined(parts, " OR "),
            Label::Not(inner) => Ok(format!("(NOT {})", self.has_label(block, variable, inner, within)?)),
            Label::Any => Ok(format!("({} >= 0)", self.get(block, variable, &Attr::Table, within)?)),
            Label::Named(own) => self.get(block, variable, &Attr::HasLabel(own.key()), within),
        }
    }
}

//! Rewrites an expression's tokens: what names a variable becomes SQL, and the rest stays as the user wrote it.

use std::collections::BTreeMap;

use super::search::UNLISTED;
use super::{Attr, BlockId, Source, Writer};
use crate::emit::quote::{self, name, string};
use crate::emit::seeds::ARGUMENTS;
use crate::error::Result;
use crate::plan::pattern::{Degree, Sort, Variable, is_hidden};
use crate::syntax::{Cursor, Kind, Token, closing, expr, pattern, suggestion};

const INDEX: &str = "\"pgq:i\"";
/// Some rewrites repeat their argument, so nesting them doubles the text at each level.
const MAX_SQL_BYTES: usize = 16 << 20;

/// Where in an expression we are.
#[derive(Clone, Default)]
pub struct Within {
    /// Names that a subquery or a lambda has taken.
    hidden: Vec<String>,
    in_subquery: bool,
    in_lambda: bool,
    /// Inside an aggregate along the path, a group variable is one element. This has the first list that was indexed.
    each: Option<Option<String>>,
}

/// The SQL for some tokens, and how many they are.
pub type Rewritten = Option<(String, usize)>;

impl Writer<'_> {
    pub(super) fn render(&mut self, block: BlockId, tokens: &[Token]) -> Result<String> {
        self.rewrite(block, tokens, &mut Within::default())
    }

    pub(super) fn rewrite(&mut self, block: BlockId, tokens: &[Token], within: &mut Within) -> Result<String> {
        let outer = (within.hidden.len(), within.in_subquery, within.in_lambda);
        within.hidden.extend(expr::local_names(tokens));
        within.in_subquery |= expr::is_subquery(tokens);
        within.in_lambda |= tokens.iter().any(|token| token.is_any(&["LAMBDA", "FOR"]));
        let text = quote::tokens(tokens, &mut |all, place| self.rewrite_at(block, all, place, within));
        within.hidden.truncate(outer.0);
        (within.in_subquery, within.in_lambda) = (outer.1, outer.2);
        match text? {
            text if text.len() <= MAX_SQL_BYTES => Ok(text),
            _ => Err(expr::span(tokens).error("this grows past the limit of 16 MiB of SQL; simplify it")),
        }
    }

    fn rewrite_at(&mut self, block: BlockId, all: &[Token], place: usize, within: &mut Within) -> Result<Rewritten> {
        let (token, rest, before) = (&all[place], &all[place + 1..], place.checked_sub(1).map(|place| &all[place]));
        let is_cast = place > 1 && all[place - 1].is(":") && all[place - 2].is(":");
        if let Some(inner) = token.children() {
            return Ok(Some((
                format!("{}{}{}", token.text, self.rewrite(block, inner, within)?, closing(&token.text)),
                1,
            )));
        } else if token.kind == Kind::Parameter {
            let sql = self.parameter(token)?;
            // DuckDB allows no subquery in a lambda.
            if sql.starts_with("(SELECT") && (within.in_lambda || within.each.is_some()) {
                let relation = self.add_relation(block, "parameter", Source::Sql(format!("(SELECT {sql} AS c0)")));
                return Ok(Some((format!("{}.c0", self[block].relations[relation].alias), 1)));
            }
            return Ok(Some((sql, 1)));
        } else if !token.is_name()
            || is_cast
            || before.is_some_and(|before| before.is_any(&[".", "AS"]))
            || within.hidden.contains(&token.key())
        {
            return Ok(None);
        } else if rest.first().is_some_and(|next| next.inside("(").is_some()) {
            return self.function(block, &all[place..], within);
        }
        let is_qualifier = rest.first().is_some_and(|next| next.is("."));
        let is_argument_name = rest.first().is_some_and(|next| next.is(":"))
            && before.is_none_or(|own| own.is(","))
            && rest.get(1).is_some_and(|next| next.is("="));
        match self.variable(block, &token.text).cloned() {
            Some(variable) if variable.sort == Sort::Value && !is_argument_name => {
                Ok(Some((format!("({})", self.read(block, &token.text, &Attr::Value)?), 1)))
            }
            _ if is_argument_name || (within.in_subquery && !is_qualifier) => Ok(None),
            Some(variable) => self.element(block, &variable, &all[place..], within).map(Some),
            None if is_qualifier => self.check_qualifier(block, token, rest, within).map(|()| None),
            None if expr::ends_operand(&all[..place]) || rest.first().is_some_and(|next| next.kind == Kind::Text) => {
                Ok(None)
            }
            None => self.bare_property(block, token, within),
        }
    }

    pub(super) fn parameter(&self, token: &Token) -> Result<String> {
        let Some(parameters) = self.parameters else { return Ok(quote::token(token)) };
        let (value, own_type) = parameters.get(token)?;
        Ok(quote::constant(value, own_type)
            .unwrap_or_else(|| format!("(SELECT struct_extract(params, {}) FROM {ARGUMENTS})", string(&token.text))))
    }

    /// The variables that the user can name, in the order in which they were written.
    pub(super) fn visible(&self, block: BlockId) -> Vec<Variable> {
        let mut all = self[block].parent.map_or(Vec::new(), |parent| self.visible(parent.0));
        all.extend(self[block].bindings.iter().map(|own| &own.0).filter(|own| !is_hidden(&own.name)).cloned());
        // The last of each name hides the others.
        let last: BTreeMap<_, _> = all.iter().map(Variable::key).zip(0..).collect();
        let mut places = 0..;
        all.retain(|own| places.next() == Some(last[&own.key()]));
        all.sort_by_key(|own| own.span.start);
        all
    }

    /// `x.name`, where `x` is no variable. It may be a schema, or a table of an outer query.
    fn check_qualifier(&self, block: BlockId, token: &Token, rest: &[Token], within: &Within) -> Result<()> {
        let is_call = rest.iter().skip(2).find(|own| !own.is(".")).is_some_and(|own| own.inside("(").is_some());
        if within.in_subquery || is_call || self.outer_names.contains(&token.key()) || expr::is_keyword(token) {
            return Ok(());
        }
        let visible = self.visible(block);
        let names = || visible.iter().map(|own| own.name.as_str());
        let listed = || format!("; the variables here are {}", names().collect::<Vec<_>>().join(", "));
        let hint = suggestion(&token.text, names()).filter(|_| token.text.len() > 1).unwrap_or_else(listed);
        Err(token.span.error(format!("{} is no variable{}", token.text, if visible.is_empty() { "" } else { &hint })))
    }

    /// `price`, for the one variable that has such a property.
    fn bare_property(&mut self, block: BlockId, token: &Token, within: &mut Within) -> Result<Rewritten> {
        let has_it = |own: &Variable| {
            own.sort != Sort::Path
                && own.labelled.iter().any(|&table| self.catalog(block).tables[table].property(&token.text).is_some())
        };
        let is_ours = |own: &Variable| self.bound_here(block, &own.name).is_some() && has_it(own);
        match &self.visible(block).into_iter().filter(is_ours).collect::<Vec<_>>()[..] {
            _ if expr::is_keyword(token) || token.is("INTERVAL") => Ok(None),
            [] => Ok(None),
            [only] => Ok(Some((self.get(block, only, &Attr::Property(token.key()), within)?, 1))),
            [a, b, ..] => Err(token.span.error(format!(
                "both {0} and {1} have this property; write {0}.{2} or {1}.{2}",
                a.name, b.name, token.text
            ))),
        }
    }

    pub(super) fn get(
        &mut self,
        block: BlockId,
        variable: &Variable,
        attr: &Attr,
        within: &mut Within,
    ) -> Result<String> {
        if variable.sort == Sort::Path && variable.degree == Degree::Group {
            return Err(variable.span.error(format!("{} cannot be read here: {UNLISTED}", variable.name)));
        }
        let sql = if variable.degree == Degree::Group {
            self.read(block, &variable.name, attr)?
        } else {
            self.read_as(block, &variable.name, attr)?
        };
        let Some(first) = within.each.as_mut().filter(|_| variable.degree == Degree::Group) else { return Ok(sql) };
        first.get_or_insert_with(|| sql.clone());
        Ok(format!("({sql})[{INDEX}]"))
    }

    /// The list of what `body` gives for each element of the group variables that it reads.
    pub(super) fn along(
        &mut self,
        within: &mut Within,
        body: impl FnOnce(&mut Self, &mut Within) -> Result<String>,
    ) -> Result<String> {
        let outer = within.each.replace(None);
        let each = body(self, within)?;
        Ok(match std::mem::replace(&mut within.each, outer).flatten() {
            None => each,
            Some(list) if each == format!("({list})[{INDEX}]") => list,
            Some(list) => format!("list_transform(range(1, len({list}) + 1), lambda {INDEX}: {each})"),
        })
    }

    /// [`along`](Self::along), unless an aggregate is already going along the path.
    pub(super) fn for_each(
        &mut self,
        within: &mut Within,
        body: impl FnOnce(&mut Self, &mut Within) -> Result<String>,
    ) -> Result<String> {
        if within.each.is_some() { body(self, within) } else { self.along(within, body) }
    }

    pub(super) fn named_variable(&self, block: BlockId, tokens: &[Token], within: &Within) -> Option<Variable> {
        let [only] = tokens else { return None };
        self.variable(block, &only.text)
            .filter(|own| only.is_name() && own.sort != Sort::Value && !within.hidden.contains(&only.key()))
            .cloned()
    }

    /// `a.id`, `a IS LABELED Account`, `a IS SOURCE OF e`, `a = b`, `a`
    fn element(
        &mut self,
        block: BlockId,
        variable: &Variable,
        tokens: &[Token],
        within: &mut Within,
    ) -> Result<(String, usize)> {
        let mut cursor = Cursor::after_first(tokens);
        let sql = if variable.sort == Sort::Path && cursor.at(".") {
            return Err(tokens[0].span.error(format!(
                "{0} is a path and has no properties; use path_length({0}), vertices({0}) or edges({0})",
                variable.name
            )));
        } else if cursor.eat(".") {
            let property = cursor.name("a property")?;
            self.check_property(block, variable, &property)?;
            self.for_each(within, |writer, within| {
                writer.get(block, variable, &Attr::Property(property.key()), within)
            })?
        } else if let Some(test) = self.predicate(block, variable, &mut cursor, within)? {
            test
        } else {
            cursor = Cursor::after_first(tokens);
            self.whole(block, variable, within)?
        };
        Ok((sql, tokens.len() - cursor.rest.len()))
    }

    fn check_property(&self, block: BlockId, variable: &Variable, property: &Token) -> Result<()> {
        let known = self.catalog(block).properties(&variable.labelled);
        if variable.labelled.is_empty() || known.iter().any(|own| own.name.eq_ignore_ascii_case(&property.text)) {
            return Ok(());
        }
        let names = || known.iter().map(|own| own.name.as_str());
        let hint = suggestion(&property.text, names())
            .unwrap_or_else(|| format!("; it has {}", names().take(30).collect::<Vec<_>>().join(", ")));
        let owner = if is_hidden(&variable.name) { "this element" } else { &variable.name };
        Err(property.span.error(format!(
            "{owner} has no property {}{}",
            property.text,
            if known.is_empty() { "" } else { &hint }
        )))
    }

    fn predicate(
        &mut self,
        block: BlockId,
        variable: &Variable,
        cursor: &mut Cursor,
        within: &mut Within,
    ) -> Result<Option<String>> {
        let other = |writer: &Self, cursor: &mut Cursor| {
            let found = writer
                .named_variable(block, cursor.rest.get(..1)?, within)
                .filter(|_| !cursor.rest.get(1).is_some_and(|next| next.is(".")))?;
            cursor.advance().map(|_| found)
        };
        let comparison = cursor.choose(&[("=", ""), ("< >", "NOT "), ("! =", "NOT ")]);
        let Some(not) = comparison
            .or_else(|| cursor.choose(&[("IS NOT", "NOT "), ("IS", "")]))
            .filter(|_| variable.sort != Sort::Path)
        else {
            return Ok(None);
        };
        let test = if comparison.is_some() {
            let Some(other) = other(self, cursor).filter(|own| own.sort != Sort::Path) else { return Ok(None) };
            self.are_same(block, variable, &other, within)?
        } else if cursor.eat("LABELED") {
            let label = pattern::label(cursor)?;
            self.is_labelled(block, &variable.name, &label, within)?
        } else if let Some(end) = cursor.choose(&[("SOURCE OF", 0), ("DESTINATION OF", 1)]) {
            let edge = other(self, cursor)
                .filter(|own| own.sort == Sort::Edge)
                .ok_or_else(|| cursor.expected("an edge variable"))?;
            self.for_each(within, |writer, within| {
                Ok(format!(
                    "{} = {}",
                    writer.get(block, variable, &Attr::Id, within)?,
                    writer.get(block, &edge, &Attr::End(end), within)?
                ))
            })?
        } else if cursor.eat("DIRECTED") {
            format!("{} >= 0", self.get(block, variable, &Attr::Table, within)?)
        } else {
            return Ok(None);
        };
        Ok(Some(format!("({not}({test}))")))
    }

    pub(super) fn are_same(
        &mut self,
        block: BlockId,
        a: &Variable,
        b: &Variable,
        within: &mut Within,
    ) -> Result<String> {
        if a.degree.max(b.degree) != Degree::Group {
            return self.same(block, &a.name, &b.name);
        }
        Ok(format!("{} = {}", self.get(block, a, &Attr::Id, within)?, self.get(block, b, &Attr::Id, within)?))
    }

    /// An element as the STRUCT of its properties, and a path as that of its vertices and edges.
    pub(super) fn whole(&mut self, block: BlockId, variable: &Variable, within: &mut Within) -> Result<String> {
        if variable.sort == Sort::Path {
            return Ok(format!(
                "{{'vertices': {}, 'edges': {}}}",
                self.path_list(block, variable, false, false)?,
                self.path_list(block, variable, true, false)?
            ));
        }
        self.for_each(within, |writer, within| {
            let mut fields = Vec::new();
            for property in writer.catalog(block).properties(if variable.tables.is_empty() {
                &variable.labelled
            } else {
                &variable.tables
            }) {
                let value = writer.get(block, variable, &Attr::Property(property.name.to_ascii_lowercase()), within)?;
                fields.push(format!("{} := {value}", name(&property.name)));
            }
            if fields.is_empty() {
                fields.push(format!("element_id := {}", writer.get(block, variable, &Attr::Id, within)?));
            }
            let whole = format!("struct_pack({})", fields.join(", "));
            if variable.degree != Degree::Conditional {
                return Ok(whole);
            }
            Ok(format!("CASE WHEN {} IS NOT NULL THEN {whole} END", writer.get(block, variable, &Attr::Table, within)?))
        })
    }
}

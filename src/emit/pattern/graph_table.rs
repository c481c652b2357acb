//! `GRAPH_TABLE`, alone and inside a SELECT.

use super::elements::Column;
use super::stages::Shape;
use super::{Attr, Binding, Block, BlockId, Source, Writer};
use crate::emit::quote;
use crate::error::{Result, refuse};
use crate::plan::pattern::{Degree, Sort, Variable};
use crate::syntax::graph_table::{self, GraphTable, RowsPer};
use crate::syntax::{Item, Kind, RelationName, Token, expr};

impl Writer<'_> {
    pub(super) fn graph_named(&self, name: &RelationName) -> usize {
        self.catalogs.iter().position(|own| own.name == *name).unwrap_or(0)
    }

    pub fn graph_table(&mut self, query: &GraphTable) -> Result<String> {
        let (first_stage, graph) = (self.stages.len(), self.graph_named(&query.graph));
        let mut block = self.new_block(Block { graph, ..Block::default() });
        let paths = self.add_match(block, &query.clause, None)?;
        if let Some(rows) = &query.rows {
            block = self.unroll(block, rows, &paths)?;
        }
        let mut columns = Vec::new();
        for item in &query.columns {
            columns.extend(self.columns(block, item)?);
        }
        if query.columns.is_empty() {
            columns = self.all_properties(block, None)?;
        }
        if columns.is_empty() {
            refuse!("the result has no columns; name a variable, and list what to return in COLUMNS (...)");
        }
        self.finish(block, &columns, first_stage)
    }

    /// A SELECT, with each `GRAPH_TABLE (...)` and `$name` in it replaced.
    pub fn query(&mut self, whole: &Token) -> Result<String> {
        fn names(tokens: &[Token], found: &mut Vec<String>) {
            for (place, token) in tokens.iter().enumerate().filter(|&(place, _)| {
                !(1..=2).any(|back| {
                    graph_table::call(&tokens[place.saturating_sub(back)..]).is_some_and(|call| call.0 == back + 1)
                })
            }) {
                found.extend(
                    (token.is_name() && !tokens.get(place + 1).is_some_and(|next| next.is("."))).then(|| token.key()),
                );
                names(token.children().unwrap_or_default(), found);
            }
        }
        let mut tokens = whole.children().unwrap_or_default();
        tokens = &tokens[..tokens.len() - tokens.iter().rev().take_while(|token| token.is(";")).count()];
        if tokens.is_empty() {
            refuse!("the text is empty; give a SELECT");
        }
        names(tokens, &mut self.outer_names);
        quote::tokens(tokens, &mut |all, place| {
            Ok(match graph_table::call(&all[place..]) {
                Some((count, group)) => Some((format!("({})", self.graph_table(&graph_table::parse(group)?)?), count)),
                None => (all[place].kind == Kind::Parameter)
                    .then(|| self.parameter(&all[place]))
                    .transpose()?
                    .map(|sql| (sql, 1)),
            })
        })
    }

    /// The names and values of `a.id AS owner`, `a.*` or `*`.
    pub(super) fn columns(&mut self, block: BlockId, item: &Item) -> Result<Vec<(String, String)>> {
        let name = match (&item.value[..], &item.alias) {
            ([star], _) if star.is("*") => return self.all_properties(block, None),
            ([variable, dot, star], _) if dot.is(".") && star.is("*") => {
                self.variable(block, &variable.text)
                    .ok_or_else(|| variable.span.error(format!("{} is no variable", variable.text)))?;
                return self.all_properties(block, Some(variable.key()));
            }
            (_, Some(alias)) | ([alias], _) if alias.is_name() => alias.text.clone(),
            (value, _) => {
                expr::property(value).map_or_else(|| expr::span(value).text().to_owned(), |own| own.1.text.clone())
            }
        };
        Ok(vec![(name, self.render(block, &item.value)?)])
    }

    fn all_properties(&mut self, block: BlockId, only: Option<String>) -> Result<Vec<(String, String)>> {
        let is_wanted = |own: &Variable| {
            only.as_ref().map_or(own.degree != Degree::Group, |only| *only == own.key())
                && matches!(own.sort, Sort::Node | Sort::Edge)
        };
        let mut columns = Vec::new();
        for variable in self.visible(block).into_iter().filter(is_wanted) {
            for property in self.catalog(block).properties(if variable.tables.is_empty() {
                &variable.labelled
            } else {
                &variable.tables
            }) {
                columns.push((
                    property.name.clone(),
                    self.read(block, &variable.name, &Attr::Property(property.name.to_ascii_lowercase()))?,
                ));
            }
        }
        Ok(columns)
    }

    /// `ONE ROW PER VERTEX` or `STEP`: a row for each place on the path, joined to the elements there.
    fn unroll(&mut self, matched: BlockId, rows: &RowsPer, paths: &[String]) -> Result<BlockId> {
        let (graph, catalog, span) = (self[matched].graph, self.catalog(matched), &rows.variables[0].span);
        let path = match (&rows.path, paths) {
            (Some(name), _) => self.variable(matched, &name.text).filter(|own| own.sort == Sort::Path),
            (None, [only]) => self.variable(matched, only),
            _ => None,
        };
        let path = path
            .cloned()
            .ok_or_else(|| span.error("say which path to step through, by naming it and adding IN (p)"))?;
        let mut variables = self.visible(matched);
        let (nodes, edges) =
            (self.path_list(matched, &path, false, true)?, self.path_list(matched, &path, true, true)?);
        // An empty path is still one step, whose edge and far node are NULL.
        let lists = if rows.variables.len() == 1 {
            vec![nodes]
        } else {
            vec![format!("({nodes})[:greatest(len({edges}), 1)]"), edges, format!("({nodes})[2:]")]
        };
        let ids: Vec<_> =
            lists.iter().map(|_| Variable::new(&self.hidden(), Sort::Value, &Default::default(), span)).collect();
        self[matched]
            .bindings
            .extend(ids.iter().cloned().zip(lists.iter().map(|list| Binding::Value(format!("unnest({list})")))));
        variables.extend(ids.iter().cloned());
        let stage = self.add_stage(&[("", matched)], variables, Shape::default())?;
        let block = self.open(stage, graph);
        for (place, (name, id)) in rows.variables.iter().zip(&ids).enumerate() {
            if self.variable(block, &name.text).is_some() {
                return Err(name.span.error(format!("{} is taken; ONE ROW PER needs new variables", name.text)));
            }
            let (sort, labelled) = (if place == 1 { Sort::Edge } else { Sort::Node }, catalog.all(place == 1));
            let variable = Variable {
                labelled: labelled.clone(),
                ..Variable::new(&name.text, sort, &(&path.tables & &labelled), &name.span)
            };
            let elements = self.new_block(Block { graph, ..Block::default() });
            let relation =
                self.add_element(elements, variable.tables.iter().map(|&table| (table, 0)).collect(), &labelled, false);
            self.element_column(elements, relation, Column::Own(Attr::Id));
            self[elements].bindings.push((variable.clone(), Binding::Element { relation, place: "0".to_owned() }));
            let stage = self.add_stage(&[("", elements)], vec![variable.clone()], Shape::default())?;
            let relation = self.add_relation(block, "step", Source::Stage(stage, None));
            let degree = if place == 0 { Degree::Single } else { Degree::Conditional };
            self[block]
                .bindings
                .push((Variable { degree, ..variable }, Binding::Passed { relation, name: name.text.clone() }));
            let condition =
                format!("{} = {}", self.read(block, &name.text, &Attr::Id)?, self.read(block, &id.name, &Attr::Value)?);
            self[block].relations[relation].source = Source::Stage(stage, Some(condition));
        }
        Ok(block)
    }
}

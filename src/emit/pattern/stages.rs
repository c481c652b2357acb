//! A finished block as a table that later blocks read, such as what one GQL clause hands to the next.

use super::seeding::Extra;
use super::{Attr, Binding, Block, BlockId, ColumnNames, Source, Writer, numbered_columns, with};
use crate::error::{Error, Result};
use crate::plan::pattern::{Sort, Variable};

#[derive(Default)]
pub struct Shape {
    pub distinct: bool,
    pub grouped: bool,
    /// Each key's variable, and its direction.
    pub order: Vec<(String, String)>,
    pub offset: Option<String>,
    pub limit: Option<String>,
    /// Inside `CALL`: the stage of the calling rows, and the variable that numbers them.
    pub caller: Option<(usize, String)>,
    /// Whether a calling row with no rows of its own still gets one, as from `count(*)` alone.
    pub fills: bool,
    pub is_materialised: bool,
}

pub struct Stage {
    pub name: String,
    pub variables: Vec<Variable>,
    /// Each with the operator before it and its SQL for each column.
    branches: Vec<(&'static str, BlockId, Vec<String>)>,
    columns: Vec<(String, Attr)>,
    shape: Shape,
}

impl Writer<'_> {
    /// Each of the `branches` must bind all the `variables`.
    pub(super) fn add_stage(
        &mut self,
        branches: &[(&'static str, BlockId)],
        variables: Vec<Variable>,
        shape: Shape,
    ) -> Result<usize> {
        let (name, stage, block) = (self.fresh("table"), self.stages.len(), branches[0].1);
        let compares =
            shape.distinct || shape.grouped || branches.iter().any(|own| !["", "UNION ALL"].contains(&own.0));
        let mut wanted: Vec<_> = shape
            .order
            .iter()
            .map(|key| &key.0)
            .chain(shape.caller.iter().map(|own| &own.1))
            .map(|name| (name.clone(), Attr::Value))
            .collect();
        for own in variables.iter().filter(|_| compares) {
            let attrs = match own.sort {
                Sort::Value => vec![Attr::Value],
                Sort::Path => vec![Attr::First(Attr::Id.into()), Attr::Edges(Attr::Id.into())],
                _ => self.identifying(block, &own.tables),
            };
            wanted.extend(attrs.into_iter().map(|attr| (own.name.clone(), attr)));
        }
        let branches = branches.iter().map(|&(operator, block)| (operator, block, Vec::new())).collect();
        self.stages.push(Stage { name, variables, branches, columns: Vec::new(), shape });
        wanted.iter().try_for_each(|(name, attr)| self.export(stage, name, attr).map(drop))?;
        if let Some((caller, row)) = self.stages[stage].shape.caller.clone() {
            self.export(caller, &row, &Attr::Value)?;
        }
        Ok(stage)
    }

    fn column(&self, stage: usize, name: &str, attr: &Attr) -> Option<usize> {
        self.stages[stage].columns.iter().position(|own| own.0.eq_ignore_ascii_case(name) && own.1 == *attr)
    }

    /// What else is read of an element follows from its identity, so it changes no grouping.
    pub(super) fn export(&mut self, stage: usize, name: &str, attr: &Attr) -> Result<usize> {
        if let Some(known) = self.column(stage, name, attr) {
            return Ok(known);
        }
        for branch in 0..self.stages[stage].branches.len() {
            let sql = self.read(self.stages[stage].branches[branch].1, name, attr)?;
            self.stages[stage].branches[branch].2.push(sql);
        }
        self.stages[stage].columns.push((name.to_owned(), attr.clone()));
        Ok(self.stages[stage].columns.len() - 1)
    }

    pub(super) fn read_stage(&mut self, block: BlockId, relation: usize, name: &str, attr: &Attr) -> Result<String> {
        let Source::Stage(stage, _) = self[block].relations[relation].source else {
            return Err(Error::bug("no stage"));
        };
        let column = self.export(stage, name, attr)?;
        Ok(format!("{}.c{column}", self[block].relations[relation].alias))
    }

    /// A new block that reads a stage and has its variables.
    pub(super) fn open(&mut self, stage: usize, graph: usize) -> BlockId {
        let block = self.new_block(Block { graph, ..Block::default() });
        let relation = self.add_relation(block, "rows", Source::Stage(stage, None));
        let passed = |own: &Variable| (own.clone(), Binding::Passed { relation, name: own.name.clone() });
        self[block].bindings = self.stages[stage].variables.iter().map(passed).collect();
        block
    }

    fn stage_text(&self, number: usize) -> Result<String> {
        let (stage, mut text) = (&self.stages[number], String::new());
        let Shape { distinct, grouped, order, offset, limit, caller, fills, .. } = &stage.shape;
        for (operator, block, columns) in &stage.branches {
            let select = self.select(
                *block,
                &format!("{}{}", if *distinct { "DISTINCT " } else { "" }, numbered_columns(columns)),
                None,
            )?;
            text = if operator.is_empty() {
                format!("{select}{}", if *grouped { "\n  GROUP BY ALL" } else { "" })
            } else {
                format!("({text})\n{operator} ({select})")
            };
        }
        let column = |stage, name: &String| format!("c{}", self.column(stage, name, &Attr::Value).unwrap_or(0));
        let keys: Vec<_> =
            order.iter().map(|(name, direction)| format!("{} {direction}", column(number, name))).collect();
        let order = if keys.is_empty() { String::new() } else { format!(" ORDER BY {}", keys.join(", ")) };
        let Some((callers, row)) = caller else {
            let page = [(" LIMIT ", limit), (" OFFSET ", offset)]
                .map(|(keyword, own)| own.as_ref().map_or(String::new(), |own| format!("{keyword}{own}")))
                .concat();
            return Ok(match (order.is_empty(), page.is_empty()) {
                (true, true) => text,
                (_, true) => format!("FROM ({text}){order}"),
                // DuckDB 1.5 pushes a later join's filter through LIMIT and OFFSET, which changes the rows
                // of the page. It stops at a window, and this one streams.
                _ => format!("FROM (FROM ({text}){order}{page}) QUALIFY row_number() OVER () > 0"),
            });
        };
        let (own, theirs) = (column(number, row), column(*callers, row));
        if let Some((_, block, columns)) = stage.branches.first().filter(|_| *fills) {
            let nothing: Vec<_> = columns
                .iter()
                .zip(&stage.columns)
                .map(|(sql, own)| if own.0 == *row { "NULL".to_owned() } else { sql.clone() })
                .collect();
            text = format!(
                "WITH \"pgq:groups\" AS ({text})\nFROM \"pgq:groups\" UNION ALL SELECT e.* REPLACE (r.{theirs} AS {own}) FROM ({}) AS e, {} AS r\n  \
                 WHERE r.{theirs} NOT IN (SELECT {own} FROM \"pgq:groups\")",
                self.select(
                    *block,
                    &numbered_columns(&nothing),
                    Some(Extra { sql: "false".to_owned(), is_on_first_node: false })
                )?,
                self.stages[*callers].name
            );
        }
        if offset.is_some() || limit.is_some() {
            let last = limit.clone().unwrap_or(u32::MAX.to_string());
            text = format!(
                "FROM ({text}) QUALIFY row_number() OVER (PARTITION BY {own}{order}) - {} BETWEEN 1 AND {last}",
                offset.as_deref().unwrap_or("0")
            );
        }
        Ok(text)
    }

    /// The whole query: these named columns of a block, after the stages from `first` on.
    pub(super) fn finish(&mut self, block: BlockId, columns: &[(String, String)], first: usize) -> Result<String> {
        let mut taken = ColumnNames::default();
        let names: Vec<_> = columns.iter().map(|(name, _)| taken.take(name)).collect();
        let list: Vec<_> = columns
            .iter()
            .zip(&names)
            .map(|((_, sql), name)| format!("{sql} AS {}", crate::emit::quote::name(name)))
            .collect();
        let mut ctes = self.numbered_ctes();
        for (number, stage) in self.stages.iter().enumerate().skip(first) {
            ctes.push(format!(
                "{} AS {}(\n{})",
                stage.name,
                if stage.shape.is_materialised { "MATERIALIZED " } else { "" },
                self.stage_text(number)?
            ));
        }
        let text = with(
            &ctes,
            &self
                .select(block, &list.join(", "), None)
                .map(|text| if ctes.is_empty() { text } else { format!("FROM ({text})") })?,
        );
        self.numbered.clear();
        Ok(self.checked(text, &names))
    }
}

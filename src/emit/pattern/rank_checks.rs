//! Has a query test that `TRUNCATING` does not rank amounts as text.

use super::elements::Column;
use super::truncation::Branch;
use super::{Attr, BlockId, Source, Writer, intern};
use crate::emit::quote::{self, name};
use crate::emit::ranks::text_rank_check;
use crate::emit::relation::relation;
use crate::error::Result;
use crate::plan::Type;
use crate::plan::catalog::{Property, Tables};
use crate::syntax::{Kind, Token, expr};

/// The property that the first of some tokens names, in the order of a `TRUNCATING`.
pub fn named_property<'a>(properties: &[&'a Property], tokens: &[Token]) -> Option<&'a Property> {
    let is_call = tokens.get(1).is_some_and(|next| next.inside("(").is_some());
    let token = tokens.first().filter(|token| token.is_name() && !is_call)?;
    properties.iter().copied().find(|own| own.name.eq_ignore_ascii_case(&token.text))
}

/// An item of an order, without its `DESC` and `NULLS LAST`.
fn value(key: &[Token]) -> &[Token] {
    match key {
        [rest @ .., nulls, _] if nulls.is("NULLS") && !rest.is_empty() => value(rest),
        [rest @ .., last] if (last.is("ASC") || last.is("DESC")) && !rest.is_empty() => rest,
        _ => key,
    }
}

impl Writer<'_> {
    /// Adds the test for one item of an order, if that reads text in some of the branches.
    pub(super) fn check_rank(
        &mut self,
        block: BlockId,
        index: usize,
        key: &[Token],
        branches: &[Branch],
    ) -> Result<()> {
        let (catalog, value) = (self.catalog(block), value(key));
        let tables: Tables = branches.iter().map(|branch| branch.0).collect();
        let is_text = |own: &&Property| matches!(own.own_type, Type::Text | Type::Enum);
        let texts: Vec<_> =
            tables.iter().flat_map(|&table| &catalog.tables[table].properties).filter(is_text).collect();
        let Source::Element(element) = &self[block].relations[index].source else { return Ok(()) };
        if !expr::contains(value, &|rest| named_property(&texts, rest).is_some()) {
            return Ok(());
        }
        let properties = catalog.properties(&catalog.all(true));
        let cells = |&number: &usize| {
            let sql = quote::tokens(value, &mut |all, place| {
                let property = named_property(&properties, &all[place..]);
                let sql = match property.map(|own| Column::Own(Attr::Property(own.name.to_ascii_lowercase()))) {
                    _ if all[place].kind == Kind::Parameter => Some(self.parameter(&all[place])?),
                    column => column.map(|column| element.value(catalog, (number, 0), &column)),
                };
                Ok(sql.map(|sql| (sql, 1)))
            })?;
            let table = &catalog.tables[number];
            Ok(format!("SELECT {sql} AS cell FROM {} AS {}", relation(&table.relation), name(&table.alias)))
        };
        let cells = tables.iter().map(cells).collect::<Result<Vec<_>>>()?.join(" UNION ALL ");
        let check = text_rank_check(self.function, ["TRUNCATING", expr::span(value).text(), "rank by"], &cells);
        if let Source::Element(element) = &mut self[block].relations[index].source {
            intern(&mut element.rank_checks, check);
        }
        Ok(())
    }
}

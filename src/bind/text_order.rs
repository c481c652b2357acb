//! Refuses a condition that puts edges in order by a file's amounts or dates, where those are read as text.
//!
//! The file's owner never chose that type, and `'10,5' > '9,5'` is false.

use super::binding::Scope;
use super::catalog::{Catalog, Kind};
use super::variable::{Name, Sort};
use crate::error::Result;
use crate::files::why_text;
use crate::plan::Type;
use crate::syntax::{Expr, Span};

/// `sides` are compared by their order in the test at `span`, as in `t.ts > PREV(t.ts)` or `x.ts <= y.ts`.
pub fn check(catalogs: &[Catalog], scope: &Scope, sides: [&Expr; 2], span: &Span) -> Result<()> {
    let properties = sides.map(|side| {
        let (variable, property) =
            side.call("PREV").and_then(|call| call.arguments.first()).unwrap_or(side).property()?;
        let edge = scope.find(&Name::of(variable)).filter(|found| found.variable.sort == Sort::Element(Kind::Edge))?;
        Some((edge, &property.text))
    });
    let [Some(first), Some(second)] = properties else { return Ok(()) };
    for (edge, name) in [first, second] {
        for table in edge.variable.tables.iter().map(|&table| &catalogs[edge.graph].tables[table]) {
            let is_text =
                table.property(name).is_some_and(|found| found.value.is_none() && found.data_type == Type::Text);
            let layout = table.rows.stored().map_or(table.rows.layout(), |stored| stored.copy.layout.as_deref());
            if let Some(column) =
                layout.and_then(|layout| layout.column(name)).filter(|sampled| is_text && sampled.is_misordered_as_text)
            {
                return Err(span.error(why_text(name, &table.rows.name.path(), column.odd_line.as_deref())));
            }
        }
    }
    Ok(())
}

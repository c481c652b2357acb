//! Hands DuckDB the rows that a query selects of a snapshot.

use std::borrow::Cow;
use std::ops::Range;

use super::shelf::Version;
use crate::error::{Error, Result};
use crate::graph::{Attribute, Budget, Work};
use crate::host::ffi::{Basic, LogicalType, Shape, Storage};
use crate::host::results::Projection;
use crate::host::sizes::{PIECE_BYTES, fixed_bytes, pieces};
use crate::host::stream::Outlet;
use crate::host::{arrays, packed};
use crate::plan::{Output, Type};
use crate::snapshot::{KeySets, Kind, Program, Reader, Rows, Selection};

/// What DuckDB is told to expect of a read that some keys narrow. Only a run could tell.
const NARROWED_ROWS: usize = 1000;

pub fn column_type(version: &Version, selection: &Selection, output: Output) -> LogicalType {
    match output {
        Output::Stored(slot, column) => match &version.types[selection.table_of(slot)][column] {
            own if own.describe() == Type::Null => LogicalType::new(Basic::Integer),
            own => own.clone(),
        },
        _ => LogicalType::new(Basic::BigInt),
    }
}

pub fn estimate(version: &Version, selection: &Selection) -> u64 {
    let rows = version.data.rows(selection.table);
    let guess = match selection {
        _ if selection.is_pinned() => NARROWED_ROWS,
        Selection { hints, .. } if !hints.is_empty() => NARROWED_ROWS + rows / 16,
        _ => rows,
    };
    version.data.pinned_rows(selection, &Work::new(Budget::unlimited(), 1)).unwrap_or(guess).clamp(1, rows.max(1))
        as u64
}

/// `given` are the keys that SQL has fed.
pub fn send(
    (version, program, selection): (&Version, &Program, &Selection),
    given: Option<&Attribute>,
    projection: &Projection,
    work: &Work,
    outlet: &Outlet,
) -> Result<()> {
    let (snapshot, shape) = (&version.data, |output| Some((output, column_type(version, selection, output).shape()?)));
    let shapes = projection
        .outputs()
        .map(shape)
        .collect::<Option<Vec<_>>>()
        .ok_or_else(|| Error::bug("a column has no layout"))?;
    let shape = |wanted| shapes.iter().find(|(output, _)| *output == wanted).map(|(_, shape)| shape);
    let send_rows = |(): &mut (), mut rows: Rows| {
        for (output, _) in &shapes {
            if let Output::Stored(slot, _) | Output::RowNumber(slot) = *output
                && let Cow::Owned(found) = snapshot.slot(slot, selection, &rows, work)?
            {
                rows.0[slot] = found;
            }
        }
        let keys = |slot: usize, column, range: Range<usize>| {
            snapshot.keys(selection.table_of(slot), column, &rows.0[slot][range])
        };
        let bytes = |(output, shape): &(Output, Shape), range: Range<usize>| match (*output, shape) {
            (Output::Stored(slot, column), Shape::Scalar(Storage::Text))
                if snapshot.longest_text() * range.len() > PIECE_BYTES =>
            {
                keys(slot, column, range).map(|key| fixed_bytes(1) + key.text_bytes()).sum()
            }
            (Output::Stored(slot, column), Shape::List(_) | Shape::Array(..) | Shape::Struct(_)) => {
                keys(slot, column, range).map(|key| packed::unpacked_bytes(shape, key)).sum()
            }
            _ => fixed_bytes(range.len()),
        };
        for (range, size) in pieces(rows.count(), |range| shapes.iter().map(|own| bytes(own, range.clone())).sum()) {
            let array = |output| match (output, shape(output)) {
                (Output::Stored(slot, column), Some(Shape::Scalar(storage))) => {
                    Ok(Some(arrays::keys(*storage, keys(slot, column, range.clone()))))
                }
                (Output::Stored(slot, column), Some(shape)) => {
                    packed::unpack(shape, keys(slot, column, range.clone())).map(Some)
                }
                (Output::RowNumber(slot), _) => {
                    let numbers = rows.0[slot][range.clone()].iter().map(|&row| u64::from(row) + 1);
                    Ok(Some(arrays::integers(Storage::Signed(8), numbers)))
                }
                _ => Ok(None),
            };
            outlet.send(projection.batch(range.len(), array)?, size.div_ceil(PIECE_BYTES))?;
        }
        Ok(())
    };
    let reader = Reader { snapshot, program, work };
    let access = KeySets::new(reader, given).access(selection)?;
    reader.share(selection, &access, || (), send_rows).map(drop)
}

/// Whether keys of this type are equal to those of the planned one wherever their cells are.
pub fn suits(fed: &LogicalType, planned: &Type) -> bool {
    fed.describe().has_cells_of(planned) && planned.kind() != Kind::Opaque
}

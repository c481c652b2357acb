//! Which calls may spill their edges, and where DuckDB's settings let them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::ffi::{Basic, ChunkWriter, Context, LogicalType, Outcome, Table, TableBind};
use crate::graph::spill::{Disk, Sizes, Strands};
use crate::graph::{Field, Layout, Ledger};
use crate::plan::{Operation, Scan};
use crate::search::sliced::Timing;

/// What one call spills under.
pub struct Spilling {
    pub strands: Strands,
    pub disk: Disk,
    pub sizes: Sizes,
}

/// What the calls of one database share. Its clones share that too.
///
/// For tests, `FROM __pathwise_force_spills(n)` makes every later call that can spill do so, in slices of about `n`
/// edges. If `n` is odd, each pass also has one narrow sweep, as if memory were scarce. Zero ends that.
#[derive(Clone, Default)]
pub struct Spills {
    on_disk: Ledger,
    forced_rows: Arc<AtomicUsize>,
}

/// A size as DuckDB prints it, such as `18.8 GiB`.
pub fn bytes(setting: &str) -> Option<usize> {
    let (units, (amount, unit)) = (["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"], setting.split_once(' ')?);
    let power = units.iter().position(|known| *known == unit)?;
    Some((amount.parse::<f64>().ok()? * 1024f64.powi(power as i32)) as usize)
}

/// `None` unless the operation is a search that a sweep over slices can do.
pub fn timing(operation: &Operation, layout: &Layout) -> Option<Timing> {
    let Operation::Search(search) = operation else { return None };
    Timing::new(&search.request, layout.fields.contains(&Field::Arrival))
        .filter(|_| !search.is_closed && search.mergeable_end.is_none())
}

fn directory(context: &Context) -> Result<String, &'static str> {
    let directory = context.setting("temp_directory");
    if directory.is_empty() {
        return Err("temp_directory is not set");
    } else if context.setting("temp_file_encryption") == "true" {
        return Err("temp_file_encryption is on, and pathwise would write them unencrypted");
    } else if context.setting("disabled_filesystems").contains("LocalFileSystem") {
        return Err("LocalFileSystem is among disabled_filesystems");
    }
    let at_home = directory.strip_prefix('~').zip(std::env::home_dir());
    Ok(at_home.map_or(directory.clone(), |(rest, home)| format!("{}{rest}", home.display())))
}

impl Spills {
    pub fn of_call(
        &self,
        (scan, layout): (&Scan, &Layout),
        (limit, threads): (usize, usize),
        context: &Context,
    ) -> Option<Spilling> {
        let is_swept = matches!(scan.operation, Operation::Taint(_)) || timing(&scan.operation, layout).is_some();
        let strands = Strands::new(layout).filter(|_| is_swept && scan.stored.is_none())?;
        let most_bytes = bytes(&context.setting("max_temp_directory_size"));
        let disk = Disk { directory: directory(context), most_bytes, used: self.on_disk.clone() };
        let forced = Some(self.forced_rows.load(Relaxed)).filter(|&rows| rows > 0);
        Some(Spilling { sizes: Sizes::new(&strands, limit, threads, forced), strands, disk })
    }
}

impl Table for Spills {
    const NAME: &str = "__pathwise_force_spills";
    const PARAMETERS: &[Basic] = &[Basic::UBigInt];
    type Bound = (Spills, usize);
    type Cursor = ();

    fn bind(&self, call: &TableBind) -> Outcome<Self::Bound> {
        call.add_column("done", &LogicalType::new(Basic::Boolean));
        Ok((self.clone(), call.text(0).parse().unwrap_or(0)))
    }

    fn open((spills, rows): &Self::Bound, _: Vec<usize>) -> Outcome<()> {
        spills.forced_rows.store(*rows, Relaxed);
        Ok(())
    }

    fn next((): &mut (), _: &mut ChunkWriter) -> Outcome<()> {
        Ok(())
    }
}

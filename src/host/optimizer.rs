//! Refuses a native search where DuckDB would start it before it has read the edges.
//!
//! The aggregate must be bound first, so it stands on the left of the join. Only the optimiser's choice of a build side
//! also makes it run first. Without that, a scan would find no graph, or that of a prepared statement's last run.

use super::ffi::Context;
use crate::error::{Error, Result, refuse};

const NEEDED_PASS: &str = "build_side_probe_side";

/// What the settings leave in doubt.
#[derive(Clone, Copy)]
pub struct Optimizer {
    /// DuckDB 1.5 has no setting that shows `PRAGMA disable_optimizer`. But its optimiser always drops unread columns.
    shows_by_dropping_columns: bool,
}

impl Optimizer {
    pub fn check(context: &Context) -> Result<Self> {
        let (is_enabled, disabled) = (context.setting("enable_optimizer"), context.setting("disabled_optimizers"));
        let is_disabled = |pass| disabled.split(',').any(|name| name == pass);
        if is_enabled == "false" {
            return Err(switched_off());
        } else if is_disabled(NEEDED_PASS) {
            refuse!(
                "a native search needs the optimizer's pass {NEEDED_PASS}; take it out of the setting \
                 disabled_optimizers, or use pgq.reach with engine := 'sql'"
            );
        }
        Ok(Optimizer { shows_by_dropping_columns: is_enabled.is_empty() && !is_disabled("unused_columns") })
    }

    /// `wants_unread` is whether DuckDB asks the scan for the column that no query reads.
    pub fn check_columns(self, wants_unread: bool) -> Result<()> {
        if self.shows_by_dropping_columns && wants_unread { Err(switched_off()) } else { Ok(()) }
    }
}

fn switched_off() -> Error {
    Error::Input(
        "a native search needs DuckDB's optimizer, which PRAGMA disable_optimizer has switched off; run \
         PRAGMA enable_optimizer, or use pgq.reach with engine := 'sql'"
            .into(),
    )
}

//! The limits on any text that we parse.

use crate::error::{Result, refuse};

const MAX_TEXT_BYTES: usize = 1 << 20;
pub const MAX_NESTING: usize = 128;

/// Refuses a text that is too long to parse, or that cannot pass through DuckDB's C API.
pub fn check_text(what: &str, text: &str) -> Result<()> {
    if text.len() > MAX_TEXT_BYTES {
        refuse!("{what} is longer than the limit of 1 MiB; shorten it");
    } else if text.contains('\0') {
        refuse!("{what} contains a NUL character; remove it");
    }
    Ok(())
}

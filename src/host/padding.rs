//! Finds keys of a text file that differ only by a space at an end. SQL would have to read the file again for that.

use std::collections::HashMap;

use crate::error::{Result, refuse};
use crate::files::{PADDED_KEYS, SPACES, is_padded};
use crate::graph::{Key, Keys, Work};

pub fn check(keys: &Keys, work: &Work) -> Result<()> {
    let (mut spellings, mut charge) = (HashMap::<String, u32>::new(), work.budget.reservation());
    let spelling = |number| String::from_utf8_lossy(keys.key(number).text()).into_owned();
    let mut bytes = 0;
    for number in 0..keys.count() as u32 {
        work.check()?;
        let key = keys.key(number);
        let padded = std::str::from_utf8(key.text()).ok().filter(|key| is_padded(key));
        let Some(padded) = padded else { continue };
        let bare = padded.trim_matches(SPACES);
        bytes += bare.len() + ENTRY_BYTES;
        charge.cover(bytes)?;
        if let Some(other) =
            keys.find(Key::of_text(bare.as_bytes())).or_else(|| spellings.insert(bare.to_owned(), number))
        {
            let [before, between, after] = PADDED_KEYS;
            refuse!("{before}{}{between}{padded}{after}", spelling(other));
        }
    }
    Ok(())
}

/// What the table takes for a key beside its text, while it doubles.
const ENTRY_BYTES: usize = 128;

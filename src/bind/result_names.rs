//! Gives each column of a result a name of its own.

use std::collections::BTreeMap;

/// The names so far, in lower case, each with how often it was asked for again.
#[derive(Default)]
pub struct ResultNames(BTreeMap<String, usize>);

impl ResultNames {
    /// `id`, or if that is taken the first free one of `id_1`, `id_2`...
    pub fn take(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.0.contains_key(&name.to_ascii_lowercase()) {
            let repeats = self.0.entry(wanted.to_ascii_lowercase()).or_default();
            *repeats += 1;
            name = format!("{wanted}_{repeats}");
        }
        self.0.insert(name.to_ascii_lowercase(), 0);
        name
    }
}

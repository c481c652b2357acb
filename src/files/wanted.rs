//! What a query asks of a file, which tells a header from a comment or a row.

#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// The columns that it names as keys, and the others.
    pub keys: Vec<String>,
    pub others: Vec<String>,
    /// How many columns it needs. If it names no keys, the first so many are the keys.
    pub least_width: usize,
    /// Whether it may read columns that it has not named, as a pattern does.
    pub reads_all: bool,
    /// Whether its SQL must run without the extension.
    pub is_portable: bool,
}

impl Wanted {
    /// Adds what another part of the query asks of the same file.
    pub fn extend(&mut self, other: Wanted) {
        self.keys.extend(other.keys);
        self.others.extend(other.others);
        self.least_width = self.least_width.max(other.least_width);
        self.reads_all |= other.reads_all;
    }

    pub(super) fn is_key(&self, index: usize, name: &str) -> bool {
        self.keys.iter().any(|key| key.eq_ignore_ascii_case(name)) || (self.keys.is_empty() && index < self.least_width)
    }

    pub(super) fn reads(&self, index: usize, name: &str) -> bool {
        self.reads_all || self.is_key(index, name) || self.others.iter().any(|other| other.eq_ignore_ascii_case(name))
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self.keys.iter().chain(&self.others).map(|name| name.to_ascii_lowercase()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Whether it names its keys as in a file with no header.
    pub(super) fn goes_by_position(&self) -> bool {
        !self.keys.is_empty() && self.keys.iter().all(|name| is_made_up_name(&name.to_ascii_lowercase()))
    }
}

/// `column0`, `column1` and so on, as DuckDB names a column for which the header has nothing.
pub fn is_made_up_name(name: &str) -> bool {
    name.strip_prefix("column").is_some_and(|rest| rest.parse::<u32>().is_ok())
}

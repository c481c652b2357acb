//! The names that users pass as strings, and the nearest to one that is not found.

use serde::{Deserialize, Serialize};

/// A table's name with up to two qualifiers, or a file's path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RelationName(pub Vec<String>);

impl RelationName {
    /// `transfers`, `archive.main."odd.name"`, `my table`, `data/edges.csv`
    ///
    /// A text that is no dotted name is one name. `edges.csv` stays two parts, since a table may have that name.
    pub fn parse(text: &str) -> Self {
        RelationName(dotted(text).filter(|parts| parts.len() <= 3).unwrap_or_else(|| vec![text.to_owned()]))
    }

    /// `archive.main,"a,b"`, as DuckDB prints its search path.
    pub fn parse_list(text: &str) -> Vec<Self> {
        let mut is_quoted = false;
        let is_separator = |c| {
            is_quoted ^= c == '"';
            c == ',' && !is_quoted
        };
        text.split(is_separator).filter(|name| !name.is_empty()).map(RelationName::parse).collect()
    }

    /// Its name without the qualifiers.
    pub fn last(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }

    /// The file that it would name.
    pub fn path(&self) -> String {
        self.0.join(".")
    }
}

fn dotted(mut text: &str) -> Option<Vec<String>> {
    let mut parts = Vec::new();
    loop {
        let (part, rest) = quoted(text).or_else(|| bare(text)).filter(|(part, _)| !part.is_empty())?;
        parts.push(part);
        if rest.is_empty() {
            return Some(parts);
        }
        text = rest.strip_prefix('.')?;
    }
}

fn bare(text: &str) -> Option<(String, &str)> {
    let (part, rest) = text.split_at(text.find('.').unwrap_or(text.len()));
    (!part.contains(['/', '\\'])).then(|| (part.to_owned(), rest))
}

/// The name in double quotes that starts a text, and the text after it.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut name, mut rest) = (String::new(), text.strip_prefix('"')?);
    loop {
        let (piece, after) = rest.split_once('"')?;
        name.push_str(piece);
        let Some(after) = after.strip_prefix('"') else { return Some((name, after)) };
        name.push('"');
        rest = after;
    }
}

/// A database and a schema in it.
pub type Schema = [String; 2];

/// The schemas in which a connection finds a bare name, in order.
pub struct SearchPath {
    /// The first is `temp`, and the second is where new things go.
    pub schemas: Vec<Schema>,
}

impl SearchPath {
    /// `database` is the one in use, unless DuckDB's `search_path` setting names another.
    pub fn new(setting: &str, database: &str) -> Self {
        let entries = RelationName::parse_list(setting);
        let current = entries.first().filter(|entry| entry.0.len() > 1).map_or(database, |entry| &entry.0[0]);
        let schema_of = |entry: &RelationName| match &entry.0[..] {
            [database, .., schema] => [database.clone(), schema.clone()],
            _ => [current.to_owned(), entry.path()],
        };
        let [first, last] = ["temp", current].map(|database| [database.to_owned(), "main".to_owned()]);
        SearchPath { schemas: [first].into_iter().chain(entries.iter().map(schema_of)).chain([last]).collect() }
    }

    /// Where something of this name may be, in order. One qualifier may be a schema or a database.
    pub fn schemas_of(&self, RelationName(parts): &RelationName) -> Vec<Schema> {
        match &parts[..] {
            [database, schema, _] => vec![[database.clone(), schema.clone()]],
            [qualifier, _] => {
                let as_schema = self.schemas.iter().map(|[database, _]| [database.clone(), qualifier.clone()]);
                let as_database = self.schemas.iter().filter(|[database, _]| database.eq_ignore_ascii_case(qualifier));
                as_schema.chain(as_database.cloned()).chain([[qualifier.clone(), "main".to_owned()]]).collect()
            }
            _ => self.schemas.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SortedColumn {
    pub column: String,
    pub descending: bool,
}

impl SortedColumn {
    /// `amount`, `sent at DESC`, `"odd desc" ASC`
    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let (column, descending) = match text.rsplit_once(char::is_whitespace) {
            Some((column, word)) if word.eq_ignore_ascii_case("desc") => (column.trim_end(), true),
            Some((column, word)) if word.eq_ignore_ascii_case("asc") => (column.trim_end(), false),
            _ => (text, false),
        };
        let unquoted = quoted(column).filter(|(name, rest)| !name.is_empty() && rest.is_empty());
        SortedColumn { column: unquoted.map_or_else(|| column.to_owned(), |(name, _)| name), descending }
    }
}

/// "; did you mean ...?" with the candidate nearest to a name that was not found, if one is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(name, candidates).map(|meant| format!("; did you mean {meant}?"))
}

/// The candidate of which a name is likely a misspelling.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The edit distance is quadratic.
    let name = Some(name.to_lowercase()).filter(|name| name.len() <= 256)?;
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_lowercase());
    let nearest = candidates.into_iter().filter(|candidate| candidate.len() <= 256).min_by_key(|c| distance(c))?;
    (distance(nearest) <= name.chars().count().div_ceil(3)).then_some(nearest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relation_names() {
        let cases: [(&str, &[&str]); 9] = [
            ("t", &["t"]),
            ("my table", &["my table"]),
            ("db.s.t", &["db", "s", "t"]),
            (r#"s."a.""b""#, &["s", r#"a."b"#]),
            (r#"we"ird"#, &[r#"we"ird"#]),
            (r#""open"#, &[r#""open"#]),
            ("../x.csv", &["../x.csv"]),
            ("dir/x.csv", &["dir/x.csv"]),
            ("a.b.c.csv", &["a.b.c.csv"]),
        ];
        for (text, parts) in cases {
            assert_eq!(RelationName::parse(text).0, parts, "{text}");
        }
    }

    #[test]
    fn sort_keys() {
        let cases = [("desc", "desc", false), ("sent at  DESC", "sent at", true), (r#""a desc""#, "a desc", false)];
        for (text, column, descending) in cases {
            assert_eq!(SortedColumn::parse(text), SortedColumn { column: column.into(), descending });
        }
    }
}

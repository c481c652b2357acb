//! What a file's name says of its content.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `.csv` or `.tsv`, which DuckDB reads by name too.
    Csv,
    /// A list of edges as SNAP, KONECT, SocioPatterns or GTFS publish it.
    Text,
    /// One that DuckDB reads by name, with no guess of ours.
    Other,
}

impl Format {
    /// `None` unless the name may be a file's.
    pub fn of(path: &str) -> Option<Format> {
        let name = path.rsplit(['/', '\\']).next()?.to_ascii_lowercase();
        let plain = name.strip_suffix(".gz").or(name.strip_suffix(".zst")).unwrap_or(&name);
        match plain.rsplit_once('.')?.1 {
            "csv" | "tsv" => Some(Format::Csv),
            "txt" | "dat" | "edges" | "edgelist" | "tab" => Some(Format::Text),
            "parquet" | "json" | "jsonl" | "ndjson" | "xlsx" | "avro" | "arrow" | "db" | "duckdb" => {
                Some(Format::Other)
            }
            _ => plain.starts_with("out.").then_some(Format::Text),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats() {
        for (path, format) in [
            ("a/b.CSV.gz", Some(Format::Csv)),
            ("out.csv", Some(Format::Csv)),
            ("out.parquet", Some(Format::Other)),
            ("konect/out.ucidata-zachary", Some(Format::Text)),
            ("wiki-Vote.txt.gz", Some(Format::Text)),
            ("out.d/transfers", None),
            ("archive.transfers", None),
            ("txt", None),
        ] {
            assert_eq!(Format::of(path), format, "{path}");
        }
    }
}

//! The text that reads a table in a FROM clause.

use super::internal::INTEGER;
use super::native::whole_table;
use super::quote::{F, name, qualified_name, string};
use crate::files::{Column, Compression, Conversion, Layout, MISSING_KEYS, Padding, Separator, Shape};
use crate::plan::{Reading, Table};

pub fn table(table: &Table) -> String {
    let path = || table.name.path();
    match &table.reading {
        Reading::Typed | Reading::CsvByName => qualified_name(&table.name),
        Reading::Snapshot(stored) => whole_table(stored),
        Reading::Guessed => format!("{F}read_csv({})", string(&path())),
        Reading::Text(layout) => match layout.separator {
            Separator::Byte(separator) => TextFile { path: &path(), layout }.in_cells(separator),
            Separator::Blanks => TextFile { path: &path(), layout }.in_lines(),
        },
    }
}

/// The type of a column of this shape, unless it is text or only DuckDB can tell.
fn type_name(shape: Shape) -> Option<&'static str> {
    Some(match shape {
        Shape::Integer => "BIGINT",
        Shape::LongInteger => "HUGEINT",
        Shape::Number => "DOUBLE",
        Shape::Date => "DATE",
        Shape::Timestamp => "TIMESTAMP",
        Shape::FineTimestamp => "TIMESTAMP_NS",
        Shape::ZonedTimestamp => "TIMESTAMPTZ",
        Shape::Clock => "TIME",
        Shape::LateClock => "INTERVAL",
        Shape::Empty | Shape::YearLast | Shape::ShortYear | Shape::Figure | Shape::Word => return None,
    })
}

fn character(byte: u8) -> String {
    string(&char::from(byte).to_string())
}

struct TextFile<'a> {
    path: &'a str,
    layout: &'a Layout,
}

impl TextFile<'_> {
    fn read_csv(&self, mut options: Vec<String>) -> String {
        let layout = self.layout;
        options.push(format!("header := false, skip := {}", layout.skip));
        options.extend(match layout.compression {
            Compression::None => None,
            Compression::Gzip => Some("compression := 'gzip'".to_owned()),
            Compression::Zstd => Some("compression := 'zstd'".to_owned()),
        });
        options.extend(layout.is_utf16.then(|| "encoding := 'utf-16'".to_owned()));
        // Told LF, DuckDB would count each CR LF as two of the lines to skip.
        options.extend(layout.has_mixed_line_ends.then(|| r"strict_mode := false, new_line := '\r\n'".to_owned()));
        format!("{F}read_csv({}, {})", string(self.path), options.join(", "))
    }

    /// DuckDB splits the cells.
    fn in_cells(&self, separator: u8) -> String {
        let layout = self.layout;
        let [quote, escape] =
            layout.quoting.characters().map_or(["''".to_owned(), "''".to_owned()], |pair| pair.map(character));
        let comment = string(&layout.comment.map(String::from).unwrap_or_default());
        let mut options = vec![format!(
            "delim := {}, quote := {quote}, escape := {escape}, comment := {comment}",
            character(separator)
        )];
        let names = || layout.names.iter().map(|column| string(column));
        if !layout.has_rows {
            let columns: Vec<_> = layout.names.iter().map(|column| format!("{} := 'VARCHAR'", name(column))).collect();
            options.push(format!("auto_detect := false, columns := {F}struct_pack({})", columns.join(", ")));
            return self.read_csv(options);
        }
        options.push(format!("names := {F}list_value({})", names().collect::<Vec<_>>().join(", ")));
        options.extend((layout.padding != Padding::None).then(|| format!("nullstr := {F}list_value('', ' ')")));
        let (mut types, mut replaced) = (Vec::new(), Vec::new());
        for column in &layout.columns {
            let cell = name(&column.name);
            let (read_as, value) = match (column.conversion, type_name(column.shape), layout.padding) {
                (Conversion::Checked, Some(_), _) => (Some("VARCHAR"), Some(self.cast(column, &cell, &self.keys()))),
                (Conversion::Told, told, _) => (told, None),
                (Conversion::Text, _, Padding::None) => (Some("VARCHAR"), None),
                (Conversion::Text, _, padding) => (Some("VARCHAR"), Some(trimmed(&cell, padding))),
                (_, _, Padding::None) => (None, None),
                (_, None, padding) => (None, Some(trimmed(&cell, padding))),
                (_, told, _) => (told, None),
            };
            types.extend(read_as.map(|read_as| format!("{cell} := '{read_as}'")));
            replaced.extend(value.map(|value| format!("{value} AS {cell}")));
        }
        options.extend((!types.is_empty()).then(|| format!("types := {F}struct_pack({})", types.join(", "))));
        match replaced[..] {
            [] => self.read_csv(options),
            _ => format!("(SELECT * REPLACE ({}) FROM {})", replaced.join(", "), self.read_csv(options)),
        }
    }

    /// A row's keys as text, to find it by. Showing all its cells would make DuckDB read them all.
    fn keys(&self) -> String {
        let keys: Vec<_> =
            self.layout.columns.iter().filter(|column| column.is_key).map(|column| name(&column.name)).collect();
        if keys.is_empty() { "''".to_owned() } else { format!("{F}concat_ws(', ', {})", keys.join(", ")) }
    }

    /// DuckDB reads whole lines, and SQL splits them.
    fn in_lines(&self) -> String {
        let (layout, line, cells) = (self.layout, "\"pgq:line\"", "\"pgq:cells\"");
        let lines = self.read_csv(vec![
            format!(r#"columns := {F}struct_pack("pgq:line" := 'VARCHAR'), auto_detect := false, delim := {F}chr(1), quote := '', escape := ''"#),
        ]);
        let value = |column: &Column| {
            let cell = format!("{F}list_extract({cells}, {})", column.index + 1);
            format!("{} AS {}", self.cast(column, &cell, line), name(&column.name))
        };
        let width = layout.names.len();
        let uneven = format!("pathwise: the number of cells in {} is {width}, but not in the line ", self.path);
        let is_comment =
            layout.comment.map_or("false".to_owned(), |marker| format!("{F}starts_with({line}, '{marker}')"));
        format!(
            "(SELECT {} FROM (SELECT {line}, {F}list_filter({F}string_split({F}replace({line}, {F}chr(9), ' '), ' '), lambda \"pgq:cell\": \"pgq:cell\" <> '') AS {cells}\n    \
             FROM {lines})\n  WHERE CASE WHEN {line} IS NULL OR {F}len({cells}) = 0 OR {is_comment} THEN false \
             WHEN {F}len({cells}) = {width} THEN true ELSE {F}error({} || {line}) END)",
            layout.columns.iter().map(value).collect::<Vec<_>>().join(", "),
            string(&uneven)
        )
    }

    /// A cell's text in the type of its column. It fails, and shows `row`, where the cast would lose something.
    fn cast(&self, column: &Column, cell: &str, row: &str) -> String {
        let Some(data_type) = type_name(column.shape) else { return cell.to_owned() };
        // Between semicolons, the point in `1.000` may group thousands.
        let is_grouped = match self.layout.separator {
            Separator::Byte(b';') => format!(" OR {F}ends_with({cell}, '.000')"),
            _ => String::new(),
        };
        let missing: String =
            MISSING_KEYS.iter().filter(|_| column.is_key).map(|key| format!(", {}", string(key))).collect();
        // The first test of each is cheap, and nearly always false.
        let loses = match column.shape {
            Shape::Integer | Shape::LongInteger => format!(
                "{F}if({F}contains({cell}, '.') OR {F}contains({cell}, '-'), TRY_CAST({cell} AS DOUBLE) % 1 <> 0{is_grouped}, false)"
            ),
            Shape::Date => {
                format!(
                    "{F}if({F}strlen({cell}) > 10, TRY_CAST({cell} AS TIMESTAMP) <> TRY_CAST({cell} AS DATE), false)"
                )
            }
            Shape::Timestamp => {
                format!(
                    "{F}if({F}strlen({cell}) > 19, {F}contains({cell}, '+') OR {F}contains({F}substr({cell}, 17), '-') OR {F}rtrim({F}substr({cell}, 27), '0 ') <> '', false)"
                )
            }
            _ => "false".to_owned(),
        };
        let [before, middle, after] = [
            format!(
                "pathwise: the column {} of {} is read as {data_type}, which its first rows are, but has '",
                column.name, self.path
            ),
            "' in the row (".to_owned(),
            "); mend that, or give the type in a view with read_csv(file, types := {...})".to_owned(),
        ]
        .map(|text| string(&text));
        let plain = match column.shape {
            Shape::Integer if !self.layout.is_portable => format!("{INTEGER}({cell}), "),
            _ => String::new(),
        };
        format!(
            "coalesce({plain}if({loses}, NULL, TRY_CAST({cell} AS {data_type})), \
             {F}if({F}trim({cell}) NOT IN (''{missing}), {F}error({before} || {cell} || {middle} || {row} || {after}), NULL))"
        )
    }
}

/// A cell without the file's padding, if DuckDB takes it for text.
fn trimmed(cell: &str, padding: Padding) -> String {
    let trim = if padding == Padding::Around { "trim" } else { "ltrim" };
    format!(
        "{F}if({F}typeof({cell}) = 'VARCHAR', {F}cast_to_type({F}nullif({F}{trim}(CAST({cell} AS VARCHAR), ' '), ''), {cell}), {cell})"
    )
}

//! Parses GQL's value types, which `IS TYPED` tests for.

use super::cursor::Cursor;
use super::limits::MAX_NESTING;
use super::tokens::{Kind, Token};
use crate::error::Result;

/// One side of a `|`.
#[derive(Clone, Debug)]
pub struct ValueType {
    pub base: Base,
    pub has_null: bool,
}

#[derive(Clone, Debug)]
pub enum Base {
    Any,
    /// NULL is its only value.
    Null,
    Node,
    Edge,
    Path,
    Record,
    Integer {
        bits: u32,
        signed: bool,
    },
    /// With a precision and a scale.
    Decimal(Option<[u32; 2]>),
    /// Any of these types of DuckDB's.
    OneOf(&'static [&'static str]),
    /// With the least and the greatest length.
    Text(Option<[u32; 2]>),
    /// With the most items.
    List(Vec<ValueType>, Option<u32>),
    /// Any other type that DuckDB knows.
    Named(Token),
}

const TIMESTAMPS: &[&str] = &["TIMESTAMP", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP_NS"];

/// The spellings of a type, the longer ones first, and DuckDB's names for its values.
const PLAIN: [(&[&str], &[&str]); 10] = [
    (&["BOOL", "BOOLEAN"], &["BOOLEAN"]),
    (&["FLOAT32", "REAL"], &["FLOAT"]),
    (&["FLOAT", "FLOAT64", "DOUBLE PRECISION", "DOUBLE"], &["FLOAT", "DOUBLE"]),
    (&["BYTES", "BINARY", "VARBINARY"], &["BLOB"]),
    (&["ZONED DATETIME", "TIMESTAMP WITH TIME ZONE"], &["TIMESTAMP WITH TIME ZONE"]),
    (&["LOCAL DATETIME", "TIMESTAMP WITHOUT TIME ZONE", "TIMESTAMP", "DATETIME"], TIMESTAMPS),
    (&["ZONED TIME", "TIME WITH TIME ZONE"], &["TIME WITH TIME ZONE"]),
    (&["LOCAL TIME", "TIME WITHOUT TIME ZONE", "TIME"], &["TIME", "TIME_NS"]),
    (&["DURATION"], &["INTERVAL"]),
    (&["DATE"], &["DATE"]),
];

/// `INT NOT NULL | LIST<STRING>`
pub fn value_types(cursor: &mut Cursor) -> Result<Vec<ValueType>> {
    union(cursor, 0)
}

fn union(cursor: &mut Cursor, depth: usize) -> Result<Vec<ValueType>> {
    let mut all = member(cursor, depth)?;
    while !cursor.at("| |") && cursor.eat("|") {
        all.extend(member(cursor, depth)?);
    }
    Ok(all)
}

/// `<INT | STRING>`
fn angled(cursor: &mut Cursor, depth: usize) -> Result<Option<Vec<ValueType>>> {
    cursor.eat("<").then(|| union(cursor, depth + 1).and_then(|inner| cursor.expect(">").map(|()| inner))).transpose()
}

/// `STRING(5) NOT NULL`, `INT LIST`, `INT[]`, `ANY<INT | STRING>`
fn member(cursor: &mut Cursor, mut depth: usize) -> Result<Vec<ValueType>> {
    let check = |cursor: &Cursor, depth: usize| match depth {
        ..MAX_NESTING => Ok(()),
        _ => Err(cursor.span().error(format!("the nesting passes the limit of {MAX_NESTING} levels; flatten it"))),
    };
    check(cursor, depth)?;
    if cursor.at("ANY <") || cursor.at("ANY VALUE <") {
        cursor.eat_any(&["ANY VALUE", "ANY"]);
        return Ok(angled(cursor, depth)?.unwrap_or_default());
    }
    let (is_nothing, mut base) = (cursor.at("NOTHING"), base(cursor, depth)?);
    loop {
        let item =
            ValueType { has_null: !(cursor.eat("NOT NULL") || (is_nothing && matches!(base, Base::Null))), base };
        if !cursor.eat_any(&["LIST", "ARRAY"]) && cursor.rest.first().is_none_or(|next| next.inside("[").is_none()) {
            return Ok(vec![item]);
        }
        depth += 1;
        check(cursor, depth)?;
        base = Base::List(vec![item], numbers(cursor, "[")?.pop());
    }
}

/// `(9, 2)`, or nothing.
fn numbers(cursor: &mut Cursor, bracket: &str) -> Result<Vec<u32>> {
    let number = |cursor: &mut Cursor| {
        let value =
            cursor.rest.first().filter(|token| token.kind == Kind::Number).and_then(|token| token.text.parse().ok());
        value.ok_or_else(|| cursor.expected("a whole number")).inspect(|_| _ = cursor.advance())
    };
    cursor.group(bracket).filter(|list| !list.rest.is_empty()).map_or(Ok(Vec::new()), |list| list.list(number))
}

fn base(cursor: &mut Cursor, depth: usize) -> Result<Base> {
    if let Some((_, names)) = PLAIN.iter().find(|(spellings, _)| cursor.eat_any(spellings)) {
        return Ok(Base::OneOf(names));
    } else if let Some(integer) = integer(cursor) {
        return Ok(integer);
    }
    Ok(if cursor.eat_any(&["NULL", "NOTHING"]) {
        Base::Null
    } else if cursor.eat_any(&["LIST", "ARRAY"]) {
        let items = angled(cursor, depth)?.unwrap_or(vec![ValueType { base: Base::Any, has_null: true }]);
        Base::List(items, numbers(cursor, "[")?.pop())
    } else if cursor.eat_any(&["STRING", "VARCHAR", "TEXT", "CHARACTER VARYING"]) {
        let lengths = numbers(cursor, "(")?;
        Base::Text(lengths.last().map(|&most| [if lengths.len() > 1 { lengths[0] } else { 0 }, most]))
    } else if cursor.eat("CHAR") {
        Base::Text(Some([numbers(cursor, "(")?.pop().unwrap_or(1); 2]))
    } else if cursor.eat_any(&["DECIMAL", "DEC", "NUMERIC"]) {
        let digits = numbers(cursor, "(")?;
        Base::Decimal(digits.first().map(|&precision| [precision, digits.get(1).copied().unwrap_or(0)]))
    } else if cursor.eat_any(&["ANY NODE", "ANY VERTEX", "NODE", "VERTEX"]) {
        Base::Node
    } else if cursor.eat_any(&["ANY EDGE", "ANY RELATIONSHIP", "EDGE", "RELATIONSHIP"]) {
        Base::Edge
    } else if cursor.eat("PATH") {
        Base::Path
    } else if cursor.eat_any(&["ANY RECORD", "RECORD"]) {
        Base::Record
    } else if cursor.eat_any(&["ANY PROPERTY VALUE", "PROPERTY VALUE", "ANY VALUE", "ANY"]) {
        Base::Any
    } else {
        Base::Named(cursor.name("a type, such as INTEGER, STRING or LIST<FLOAT>")?)
    })
}

/// `INT8`, `UNSIGNED SMALL INTEGER`. The number counts bits, and with none there are 64.
fn integer(cursor: &mut Cursor) -> Option<Base> {
    let mut after = cursor.clone();
    let sign = after.choose(&[("SIGNED", true), ("UNSIGNED", false)]);
    let size = after.choose(&[("SMALL", 16), ("BIG", 64)]);
    let word = after.advance().filter(|word| word.kind == Kind::Word)?.key();
    let (name, signed) = word.strip_prefix('u').map_or((&word[..], sign != Some(false)), |name| (name, false));
    let bits = match name.strip_prefix("integer").or(name.strip_prefix("int")).unwrap_or(name) {
        "" if !name.is_empty() => size.unwrap_or(64),
        "8" | "tinyint" => 8,
        "16" | "smallint" => 16,
        "32" => 32,
        "64" | "bigint" => 64,
        "128" | "hugeint" => 128,
        _ => return None,
    };
    *cursor = after;
    Some(Base::Integer { bits, signed })
}

/// DuckDB's name for the type of a cast, if that is written in one of GQL's ways that DuckDB lacks.
pub fn respelt(tokens: &[Token]) -> Option<String> {
    let is_foreign = |word: &Token| {
        word.is_any(&["<", "ZONED", "LOCAL", "SIGNED", "UNSIGNED", "SMALL", "BIG", "BYTES", "DURATION", "UINT"])
            || word.is_any(&["FLOAT32", "FLOAT64"])
            || ["INTEGER8", "INTEGER16", "INTEGER32", "INTEGER64", "INTEGER128"].iter().any(|name| word.is(name))
    };
    let mut cursor = Cursor::over(tokens);
    let types = tokens.iter().any(is_foreign).then(|| value_types(&mut cursor).ok()).flatten()?;
    duckdb_name(&types).filter(|_| cursor.rest.is_empty())
}

fn duckdb_name(types: &[ValueType]) -> Option<String> {
    let [ValueType { base, has_null: true }] = types else { return None };
    Some(match base {
        Base::Integer { bits, signed } => {
            let name = ["TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT"][bits.ilog2() as usize - 3];
            format!("{}{name}", if *signed { "" } else { "U" })
        }
        Base::OneOf(["FLOAT", widest]) => (*widest).to_owned(),
        Base::OneOf(names) => names[0].to_owned(),
        Base::Decimal(Some([precision, scale])) => format!("DECIMAL({precision}, {scale})"),
        Base::Text(None) => "VARCHAR".to_owned(),
        Base::List(items, None) => duckdb_name(items)? + "[]",
        Base::Named(name) if name.kind == Kind::Word => name.text.clone(),
        _ => return None,
    })
}

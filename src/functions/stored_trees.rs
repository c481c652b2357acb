//! The bodies of the macros that read a stored tree index.
//!
//! A join on ranges alone would pair each node with all its ancestors. But each range from `pre` to `post` holds one
//! *roundest* number, that with the most zeros at its end, and a position has one candidate for it for each bit. So a
//! join on equality finds the ranges that hold a position.

use super::function::Form;

/// The rows of an index that meet a test beside the row `n` of the node, with their distance from it.
macro_rules! relatives {
    ($test:literal, $distance:literal) => {
        Form::TableOverIndex(concat!(
            "SELECT r.*, ",
            $distance,
            r#" AS "distance"
            FROM (SELECT *, max_distance AS "pgq:most" FROM {renamed} WHERE "pgq:node" = node) AS n
            JOIN {index} AS r ON "#,
            $test,
            r#"
            WHERE n."pgq:most" IS NULL OR "#,
            $distance,
            r#" <= n."pgq:most""#
        ))
    };
}

/// The highest bit in which two positions differ.
macro_rules! highest_bit {
    ($first:literal, $second:literal) => {
        concat!("CAST(system.main.floor(system.main.log2(system.main.xor(", $first, ", ", $second, ") | 1)) AS BIGINT)")
    };
}

/// Whether the roundest number of a range is a position's candidate for a bit.
macro_rules! has_roundest {
    ($pre:literal, $post:literal, $position:literal, $bit:literal) => {
        concat!(
            "((",
            $position,
            " >> ",
            $bit,
            ") | 1) << ",
            $bit,
            " = (",
            $post,
            " >> ",
            highest_bit!($pre, $post),
            ") << ",
            highest_bit!($pre, $post)
        )
    };
}

/// Joins the rows `n` of some pairs to the rows `r` that hold both `low` and `high`, by the bits up to `top`.
macro_rules! holding_both {
    ($pairs:expr, $test:literal) => {
        concat!(
            "FROM (SELECT *, system.main.unnest(system.main.generate_series(",
            highest_bit!("low", "high"),
            ", top)) AS bit FROM (",
            $pairs,
            ")) AS n JOIN {renamed} AS r ON ",
            has_roundest!(r#"r."pgq:pre""#, r#"r."pgq:post""#, "n.high", "n.bit"),
            r#" AND r."pgq:pre" <= n.low AND r."pgq:post" > n.high AND "#,
            $test
        )
    };
}

/// The same pairs, each with the depth of the lowest such row.
macro_rules! narrowed {
    ($pairs:expr, $test:literal) => {
        concat!(
            r#"SELECT n.low, n.high, system.main.max(r."pgq:depth") AS depth, system.main.min(n.bit) AS top "#,
            holding_both!($pairs, $test),
            " GROUP BY n.low, n.high"
        )
    };
}

pub const DESCENDANTS: Form =
    relatives!(r#"r.pre > n."pgq:pre" AND r.pre < n."pgq:post""#, r#"r.depth - n."pgq:depth""#);

pub const LEAVES: Form =
    relatives!(r#"r.pre > n."pgq:pre" AND r.pre < n."pgq:post" AND r.is_leaf"#, r#"r.depth - n."pgq:depth""#);

/// It also joins on each band of 64 depths that `max_distance` reaches.
pub const ANCESTORS: Form = Form::TableOverIndex(concat!(
    r#"SELECT r.*, n."pgq:depth" - r.depth AS "distance"
    FROM (SELECT *, system.main.unnest(system.main.range(40)) AS "pgq:bit"
        FROM (SELECT *, system.main.unnest(system.main.generate_series(
                CASE WHEN "pgq:most" < 0 THEN "pgq:depth"
                    WHEN "pgq:most" < "pgq:depth" THEN "pgq:depth" - CAST("pgq:most" AS BIGINT) ELSE 0 END >> 6,
                "pgq:depth" >> 6)) AS "pgq:band"
            FROM (SELECT *, max_distance AS "pgq:most" FROM {renamed} WHERE "pgq:node" = node))) AS n
    JOIN {index} AS r ON r.depth >> 6 = n."pgq:band" AND r.pre < n."pgq:pre" AND r.post > n."pgq:post" AND "#,
    has_roundest!("r.pre", "r.post", r#"n."pgq:pre""#, r#"n."pgq:bit""#),
    r#" WHERE n."pgq:most" IS NULL OR n."pgq:depth" - r.depth <= n."pgq:most""#
));

/// Each node is looked up once, in a subquery of its own. The lambda is only a way to name the two results.
/// Subqueries that gave lists would take twice as long over many pairs.
pub const IS_ANCESTOR: Form = Form::ScalarOverIndex(
    r#"system.main.list_extract(system.main.list_transform(system.main.list_value(system.main.struct_pack(
                above := (SELECT system.main.struct_pack(pre := "pgq:pre", post := "pgq:post") FROM {renamed} WHERE "pgq:node" = a),
                below := (SELECT "pgq:pre" FROM {renamed} WHERE "pgq:node" = b))),
            lambda "pgq:x": coalesce(
                system.main.struct_extract("pgq:x", 'below')
                    > system.main.struct_extract(system.main.struct_extract("pgq:x", 'above'), 'pre')
                AND system.main.struct_extract("pgq:x", 'below')
                    < system.main.struct_extract(system.main.struct_extract("pgq:x", 'above'), 'post'), false)), 1)"#,
);

/// The ranges of a chain share their roundest number, so three rounds narrow the depth: to a multiple of 4096, to one
/// of 64, and to the node.
pub const COMMON_ANCESTOR: Form = Form::ScalarOverIndex(concat!(
    r#"(SELECT system.main.arg_max(r."pgq:node", r."pgq:pre") "#,
    holding_both!(
        narrowed!(
            narrowed!(
                r#"SELECT system.main.least("pgq:a", "pgq:b") AS low, system.main.greatest("pgq:a", "pgq:b") AS high, 39 AS top
                FROM (SELECT (SELECT "pgq:pre" FROM {renamed} WHERE "pgq:node" = a) AS "pgq:a",
                             (SELECT "pgq:pre" FROM {renamed} WHERE "pgq:node" = b) AS "pgq:b")
                WHERE "pgq:a" IS NOT NULL AND "pgq:b" IS NOT NULL"#,
                r#"r."pgq:depth" & 4095 = 0"#
            ),
            r#"r."pgq:depth" & 63 = 0 AND r."pgq:depth" >= n.depth AND r."pgq:depth" >> 12 = n.depth >> 12"#
        ),
        r#"r."pgq:depth" >= n.depth AND r."pgq:depth" >> 6 = n.depth >> 6"#
    ),
    ")"
));

/// A child that has a parent may only repeat that edge. Any other may go wherever it is not its own ancestor.
pub const CAN_ATTACH: Form = Form::ScalarOverIndex(
    r#"child IS NOT NULL AND coalesce(
            (SELECT "pgq:parent" IS NOT DISTINCT FROM parent FROM {renamed} WHERE "pgq:node" = child AND "pgq:parent" IS NOT NULL),
            child IS DISTINCT FROM parent AND NOT pgq.main.is_ancestor(index, child, parent))"#,
);

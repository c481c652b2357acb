//! The test that truncation does not rank amounts as text, where '9.5' comes after '3,067.6'.
//!
//! Text is a fine thing to rank by, and so are dates such as '20240101'. So the data decides: the query fails only
//! if every value is a number, and some two are in another order as text.

use super::quote::string;

/// What stands for no amount.
const PLACEHOLDER: &str = r"(?i)\s*(|-+|#?n/?a|null|none|nan)\s*";
/// A number, with a sign, a currency or a unit around it.
const AMOUNT: &str = r"\s*([-+(]?)\s*\p{Sc}?\s*([-+]?)([\d.,]*\d[\d.,'’ \x{a0}\x{202f}]*?(?:[eE][-+]?\d+)?)\)?\s*(|%|\p{Sc}|\s\pL{1,4})\s*";
/// Its digits, where a point starts the fraction.
const DIGITS: &str = r"(\d{1,3}([,'’ \x{a0}\x{202f}]\d{2,3})*[,'’ \x{a0}\x{202f}]\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?";

/// A scalar that is false, or else fails. `cells` selects the values as `cell`, and may be read twice.
/// `argument` is what ranks by `column`, and `place` where the user can write a cast.
pub fn text_rank_check(function: &str, [argument, column, place]: [&str; 3], cells: &str) -> String {
    let [placeholder, amount, digits] = [PLACEHOLDER, AMOUNT, DIGITS].map(string);
    let texts = format!(
        "(SELECT cell, CAST(cell AS VARCHAR) AS text FROM ({cells})\n    \
         WHERE regexp_matches(typeof(cell), '^(VARCHAR|ENUM)') AND NOT regexp_full_match(CAST(cell AS VARCHAR), {placeholder}))"
    );
    let parts = format!(
        "SELECT cell, text, regexp_extract(text, '^' || {amount} || '$', ['before', 'sign', 'digits', 'unit']) AS part\n    \
         FROM (SELECT DISTINCT cell, text FROM {texts}\n    WHERE NOT EXISTS (FROM {texts} WHERE NOT regexp_full_match(text, {amount})))"
    );
    let number = |text: &str| {
        format!(
            "if(regexp_full_match({text}, {digits}), TRY_CAST(regexp_replace({text}, '[^-+.eE0-9]', '', 'g') AS DOUBLE), NULL) \
             * if(part.before IN ('-', '(') OR part.sign = '-', -1, 1)"
        )
    };
    let (with_point, with_comma) = (number("part.digits"), number("translate(part.digits, ',.', '.,')"));
    let numbers = format!(
        "SELECT cell, text, part.unit AS unit, bool_and({with_point} IS NOT NULL) OVER () AS has_points,\n    \
         if(has_points, {with_point}, {with_comma}) AS number FROM ({parts})"
    );
    let neighbours = format!(
        "SELECT *, lag(text) OVER (ORDER BY cell ASC) AS earlier,\n    \
         lag(number) OVER (ORDER BY cell ASC) > number AND earlier < text AS is_misplaced FROM ({numbers})"
    );
    let [point_cast, comma_cast] = [
        format!("regexp_replace({column}, '[^-.0-9]', '', 'g')"),
        format!("replace(regexp_replace({column}, '[^-,0-9]', '', 'g'), ',', '.')"),
    ]
    .map(|digits| string(&format!("CAST({digits} AS DOUBLE)")));
    let message = format!(
        "{} || min(earlier || ''' < ''' || text) FILTER (is_misplaced) || {} || CASE \
         WHEN NOT bool_and(has_points) THEN {comma_cast} WHEN count(TRY_CAST(text AS DOUBLE)) < count(*) THEN {point_cast} ELSE {} END",
        string(&format!("{function}: {argument} ranks by {column}, which holds numbers as text, where '")),
        string(&format!("'; {place} ")),
        string(&format!("CAST({column} AS DOUBLE)"))
    );
    format!(
        "(SELECT if(bool_or(is_misplaced) AND count(number) = count(*) AND min(unit) = max(unit), error({message}), false)\n  \
         FROM ({neighbours}))"
    )
}

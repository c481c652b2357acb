//! The test that truncation does not rank amounts as text, where '9.5' comes after '3,067.6'.
//!
//! Text is a fine thing to rank by, and so are dates such as '20240101'. So the data decides: the query fails only
//! if every value is a number, and some two are in another order as text.

use super::quote::{F, string};

/// What stands for no amount.
const PLACEHOLDER: &str = r"(?i)\s*(|-+|#?n/?a|null|none|nan)\s*";
/// What may stand before an amount. Any other word makes it a name or a code, as in `Gate 9`.
const CURRENCY: &str = r"(?:[A-Z]{0,2}\p{Sc}|(?:USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR|AED|KRW|NGN|BTC|ETH|Rs|Rp|Fr|[Kk]r)\.?)";
/// What follows the currency: a sign, the digits, a sign as ledgers write it, and a unit.
const NUMBER: &str = r"([-+−]?)([\d.,]*\d[\d.,'’ \x{a0}\x{202f}]*?(?:[eE][-+]?\d+)?)(?:[.,]-|(-)|\))?\s*(|%|\p{Sc}|[円元원]|\s\pL{1,4}\.?)\s*";
/// Its digits, where a point starts the fraction.
const DIGITS: &str = r"(\d{1,3}([,'’ \x{a0}\x{202f}]\d{2,3})*[,'’ \x{a0}\x{202f}]\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?";

/// A scalar that is false, or else fails. `cells` selects the values as `cell`, and may be read twice.
/// `argument` is what ranks by `column`, and `remedy` says where the user can write a cast.
pub fn text_rank_check(function: &str, [argument, column, remedy]: [&str; 3], cells: &str) -> String {
    let amount = format!(r"\s*([-+(−]?)\s*{CURRENCY}?\s*{NUMBER}");
    let [placeholder, amount, digits] = [PLACEHOLDER, &amount, DIGITS].map(string);
    let texts = format!(
        "(SELECT cell, CAST(cell AS VARCHAR) AS text FROM ({cells})\n    \
         WHERE {F}regexp_matches({F}typeof(cell), '^(VARCHAR|ENUM)') AND NOT {F}regexp_full_match(CAST(cell AS VARCHAR), {placeholder}))"
    );
    let parts = format!(
        "SELECT cell, text, {F}unnest({F}regexp_extract(text, '^' || {amount} || '$', {F}list_value('before', 'sign', 'digits', 'after', 'unit')))\n    \
         FROM (SELECT DISTINCT cell, text FROM {texts}\n    WHERE NOT EXISTS (FROM {texts} WHERE NOT {F}regexp_full_match(text, {amount})))"
    );
    let number = |text: &str| {
        format!(
            "CASE WHEN {F}regexp_full_match({text}, {digits}) THEN TRY_CAST({F}regexp_replace({text}, '[^-+.eE0-9]', '', 'g') AS DOUBLE) END \
             * CASE WHEN before IN ('-', '−', '(') OR sign IN ('-', '−') OR after = '-' THEN -1 ELSE 1 END"
        )
    };
    let (with_point, with_comma) = (number("digits"), number(&format!("{F}translate(digits, ',.', '.,')")));
    let numbers = format!(
        "SELECT cell, text, unit, {F}bool_and({with_point} IS NOT NULL) OVER () AS has_points,\n    \
         CASE WHEN has_points THEN {with_point} ELSE {with_comma} END AS number FROM ({parts})"
    );
    let neighbours = format!(
        "SELECT *, {F}lag(text) OVER (ORDER BY cell ASC NULLS LAST) AS earlier,\n    \
         {F}lag(number) OVER (ORDER BY cell ASC NULLS LAST) > number AND earlier < text AS is_misplaced FROM ({numbers})"
    );
    let message = format!(
        "{} || {F}min(earlier || ''' < ''' || text) FILTER (is_misplaced) || {} || {}",
        string(&format!("{function}: {argument} ranks by {column}, which holds numbers as text, where '")),
        string(&format!("'; {remedy} ")),
        advice(column)
    );
    format!(
        "(SELECT CASE WHEN {F}bool_or(is_misplaced) AND {F}count(number) = {F}count_star() AND {F}min(unit) = {F}max(unit) \
         THEN {F}error({message}) ELSE false END\n  FROM ({neighbours}))"
    )
}

/// An aggregate that gives the simplest cast that reads every `text` rightly. A placeholder becomes NULL.
fn advice(column: &str) -> String {
    let casts = |cell: &str, kept: &str, sign: &str| {
        let point = format!("regexp_replace({cell}, '[^{kept}.0-9]', '', 'g')");
        let comma = format!("replace(regexp_replace({cell}, '[^{kept},0-9]', '', 'g'), ',', '.')");
        let [point, comma] = [point, comma].map(|digits| string(&format!("TRY_CAST({digits} AS DOUBLE){sign}")));
        format!("CASE WHEN {F}bool_and(has_points) THEN {point} ELSE {comma} END")
    };
    let sign = format!(r" * if(regexp_matches({column}, '^\D*[-−(]|\d-'), -1, 1)");
    format!(
        r"CASE WHEN {F}bool_and(has_points) AND {F}count(TRY_CAST(text AS DOUBLE)) = {F}count_star() THEN {} WHEN {F}bool_or({F}regexp_matches(text, '[(−]|\pL\.|[\d.,]-')) THEN {} ELSE {} END",
        string(&format!("TRY_CAST({column} AS DOUBLE)")),
        casts(&format!(r"regexp_extract({column}, '\d(.*\d)?')"), "", &sign),
        casts(column, "-", "")
    )
}

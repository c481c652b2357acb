//! The test that truncation does not rank amounts as text, where '9.5' comes after '3,067.6'.
//!
//! Text is a fine thing to rank by, and so are dates such as '20240101'. So the data decides: the query fails only
//! if every value is a number, and some two are in another order as text.

use super::quote::string;

/// What stands for no amount.
const PLACEHOLDER: &str = r"(?i)\s*(|-+|#?n/?a|null|none|nan)\s*";
/// What may stand before an amount. Any other word makes it a name or a code, as in `Gate 9`.
const CURRENCY: &str = r"(?:[A-Z]{0,2}\p{Sc}|(?:USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR|AED|KRW|NGN|BTC|ETH|Rs|Rp|Fr|[Kk]r)\.?)";
/// What follows the currency: a sign, the digits, a sign as ledgers write it, and a unit.
const NUMBER: &str = r"([-+−]?)([\d.,]*\d[\d.,'’ \x{a0}\x{202f}]*?(?:[eE][-+]?\d+)?)(?:[.,]-|(-)|\))?\s*(|%|\p{Sc}|[円元원]|\s\pL{1,4}\.?)\s*";
/// Its digits, where a point starts the fraction.
const DIGITS: &str = r"(\d{1,3}([,'’ \x{a0}\x{202f}]\d{2,3})*[,'’ \x{a0}\x{202f}]\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?";

/// A scalar that is false, or else fails. `cells` selects the values as `cell`, and may be read twice.
/// `argument` is what ranks by `column`, and `place` where the user can write a cast.
pub fn text_rank_check(function: &str, [argument, column, place]: [&str; 3], cells: &str) -> String {
    let amount = format!(r"\s*([-+(−]?)\s*{CURRENCY}?\s*{NUMBER}");
    let [placeholder, amount, digits] = [PLACEHOLDER, &amount, DIGITS].map(string);
    let texts = format!(
        "(SELECT cell, CAST(cell AS VARCHAR) AS text FROM ({cells})\n    \
         WHERE regexp_matches(typeof(cell), '^(VARCHAR|ENUM)') AND NOT regexp_full_match(CAST(cell AS VARCHAR), {placeholder}))"
    );
    let parts = format!(
        "SELECT cell, text, regexp_extract(text, '^' || {amount} || '$', ['before', 'sign', 'digits', 'after', 'unit']) AS part\n    \
         FROM (SELECT DISTINCT cell, text FROM {texts}\n    WHERE NOT EXISTS (FROM {texts} WHERE NOT regexp_full_match(text, {amount})))"
    );
    let number = |text: &str| {
        format!(
            "if(regexp_full_match({text}, {digits}), TRY_CAST(regexp_replace({text}, '[^-+.eE0-9]', '', 'g') AS DOUBLE), NULL) \
             * if(part.before IN ('-', '−', '(') OR part.sign IN ('-', '−') OR part.after = '-', -1, 1)"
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
    let message = format!(
        "{} || min(earlier || ''' < ''' || text) FILTER (is_misplaced) || {} || {}",
        string(&format!("{function}: {argument} ranks by {column}, which holds numbers as text, where '")),
        string(&format!("'; {place} ")),
        advice(column)
    );
    format!(
        "(SELECT if(bool_or(is_misplaced) AND count(number) = count(*) AND min(unit) = max(unit), error({message}), false)\n  \
         FROM ({neighbours}))"
    )
}

/// An aggregate that gives the simplest cast that reads every `text` rightly. A placeholder becomes NULL.
fn advice(column: &str) -> String {
    let casts = |cell: &str, kept: &str, sign: &str| {
        let point = format!("regexp_replace({cell}, '[^{kept}.0-9]', '', 'g')");
        let comma = format!("replace(regexp_replace({cell}, '[^{kept},0-9]', '', 'g'), ',', '.')");
        let [point, comma] = [point, comma].map(|digits| string(&format!("TRY_CAST({digits} AS DOUBLE){sign}")));
        format!("if(bool_and(has_points), {point}, {comma})")
    };
    let sign = format!(r" * if(regexp_matches({column}, '^\D*[-−(]|\d-'), -1, 1)");
    format!(
        r"CASE WHEN bool_and(has_points) AND count(TRY_CAST(text AS DOUBLE)) = count(*) THEN {} WHEN bool_or(regexp_matches(text, '[(−]|\pL\.|[\d.,]-')) THEN {} ELSE {} END",
        string(&format!("TRY_CAST({column} AS DOUBLE)")),
        casts(&format!(r"regexp_extract({column}, '\d(.*\d)?')"), "", &sign),
        casts(column, "-", "")
    )
}

//! Intervals without months, from their units or from text. `None` leaves the rest to DuckDB.

use super::constant::Constant;

const MICROS_PER_SECOND: i64 = 1_000_000;

/// The names of each unit, and its length in days and in microseconds. A day is not 24 hours in every time zone.
const UNITS: [(&str, i32, i64); 7] = [
    ("microsecond microseconds us usec usecs", 0, 1),
    ("millisecond milliseconds ms msec msecs", 0, 1000),
    ("second seconds s sec secs", 0, MICROS_PER_SECOND),
    ("minute minutes m min mins", 0, 60 * MICROS_PER_SECOND),
    ("hour hours h hr hrs", 0, 3600 * MICROS_PER_SECOND),
    ("day days d", 1, 0),
    ("week weeks w", 7, 0),
];

/// So many of a unit, by its name in lower case.
pub fn of_units(count: i64, unit: &str) -> Option<Constant> {
    let (_, days, micros) = UNITS.iter().find(|(names, ..)| names.split(' ').any(|name| name == unit))?;
    let days = count.checked_mul((*days).into())?.try_into().ok()?;
    Some(Constant::Interval { months: 0, days, micros: count.checked_mul(*micros)? })
}

/// `1 day 2 hours`, `90min`, `1 day 01:30:00`
pub fn parse(text: &str) -> Option<Constant> {
    let text = text.to_ascii_lowercase();
    let (mut words, mut parts) = (text.split_whitespace(), Vec::new());
    while let Some(word) = words.next() {
        let (count, unit) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
        if word.contains(':') && words.clone().next().is_none() && word.split(':').count() == 3 {
            for (count, unit) in word.split(':').zip(["hour", "minute", "second"]) {
                parts.push(of_units(count.parse::<u32>().ok()?.into(), unit)?);
            }
        } else {
            parts.push(of_units(count.parse().ok()?, if unit.is_empty() { words.next()? } else { unit })?);
        }
    }
    let add = |(all_days, all_micros): (i32, i64), part: &Constant| match *part {
        Constant::Interval { days, micros, .. } => Some((all_days.checked_add(days)?, all_micros.checked_add(micros)?)),
        _ => None,
    };
    let (days, micros) = parts.iter().try_fold((0, 0), add).filter(|_| !parts.is_empty())?;
    Some(Constant::Interval { months: 0, days, micros })
}

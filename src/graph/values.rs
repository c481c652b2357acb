//! Maps edge values to 64-bit codes in the same order, and back.
//!
//! Kernels compare codes and know only rising order: a falling one flips the
//! codes. Values of up to 64 bits map by arithmetic. Wider ones map to their rank.

use super::column::Column;
use super::dictionary::{Word, halves, wide};
use super::ids::Direction;
use super::keys::Keys;
use super::memory::{Buffer, Stack};
use super::sort::sort_checked;
use super::work::Work;
use crate::error::{Result, refuse};

const SIGN: u64 = 1 << 63;
pub const MICROS_PER_DAY: i128 = 86_400_000_000;
const DAYS_PER_MONTH: i128 = 30;

/// The bits of a DOUBLE, with one zero and one NaN, as DuckDB compares them.
#[inline]
pub fn canonical(number: f64) -> u64 {
    if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits()
}

/// How DuckDB carries between an interval's months, days and microseconds when it compares two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carry {
    /// Intervals compare by length (DuckDB 2).
    Floor,
    /// Parts of opposite sign never cancel: '1 day -1 hour' > '23:30' (DuckDB 1).
    TowardZero,
}

/// How to read a value's bits. Narrow signed integers come sign-extended to 64
/// bits, and FLOAT as the DOUBLE that equals it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Signed,
    Unsigned,
    Float,
    Double,
    WideSigned,
    WideUnsigned,
    Interval(Carry),
}

impl Encoding {
    pub fn is_wide(self) -> bool {
        matches!(self, Encoding::WideSigned | Encoding::WideUnsigned | Encoding::Interval(_))
    }

    pub fn is_float(self) -> bool {
        matches!(self, Encoding::Float | Encoding::Double)
    }

    /// The code of a narrow value. Floats come with one NaN and one zero.
    #[inline]
    pub fn code(self, bits: u64) -> u64 {
        match self {
            Encoding::Float | Encoding::Double if bits & SIGN != 0 => !bits,
            Encoding::Unsigned => bits,
            _ => bits ^ SIGN,
        }
    }

    #[inline]
    pub fn bits(self, code: u64) -> u64 {
        match self {
            Encoding::Float | Encoding::Double if code & SIGN == 0 => !code,
            Encoding::Unsigned => code,
            _ => code ^ SIGN,
        }
    }

    /// A value that is not a float as a count of its smallest unit.
    pub fn amount(self, word: Word) -> i128 {
        match self {
            Encoding::Signed => i128::from(word[0] as i64),
            Encoding::Interval(_) => {
                let (months, days, micros) = interval_parts(word);
                (months * DAYS_PER_MONTH + days) * MICROS_PER_DAY + micros
            }
            _ => wide(word) as i128,
        }
    }

    /// Where a wide value lies on an unsigned axis.
    fn position(self, word: Word) -> u128 {
        if self == Encoding::WideUnsigned { wide(word) } else { self.amount(word) as u128 ^ (1 << 127) }
    }

    /// The wide value that lies there. An interval must fit its microseconds.
    fn at_position(self, position: u128) -> Word {
        match self {
            Encoding::WideUnsigned => halves(position),
            Encoding::Interval(_) => [0, position as u64],
            _ => halves(position ^ (1 << 127)),
        }
    }

    /// Orders wide values as DuckDB does.
    pub fn sort_key(self, word: Word) -> u128 {
        if self != Encoding::Interval(Carry::TowardZero) {
            return self.position(word);
        }
        let (months, days, micros) = Carry::TowardZero.normalise(word);
        ((months << 64) + (days << 48) + micros) as u128 ^ (1 << 127)
    }
}

fn interval_parts([low, micros]: Word) -> (i128, i128, i128) {
    (i128::from(low as i32), i128::from((low >> 32) as i32), i128::from(micros as i64))
}

/// An interval from its parts, if they fit.
pub fn interval(months: i128, days: i128, micros: i128) -> Option<Word> {
    let (months, days) = (i32::try_from(months).ok()? as u32, i32::try_from(days).ok()? as u32);
    Some([u64::from(days) << 32 | u64::from(months), i64::try_from(micros).ok()? as u64])
}

impl Carry {
    /// Months, days and microseconds that are the same for intervals that DuckDB holds equal.
    pub fn normalise(self, word: Word) -> (i128, i128, i128) {
        let (mut months, mut days, mut micros) = interval_parts(word);
        if self == Carry::Floor {
            (months, days, micros) = (0, 0, Encoding::Interval(self).amount(word));
        }
        days += micros / MICROS_PER_DAY;
        (months + days / DAYS_PER_MONTH, days % DAYS_PER_MONTH, micros % MICROS_PER_DAY)
    }
}

/// What the codes of a graph stand for.
pub struct Scale {
    encoding: Encoding,
    /// All ones if the codes fall as the values rise.
    flip: u64,
    /// The distinct wide values in rising order.
    ranked: Stack<Word>,
    /// For wide values whose codes count their units: how to read them, and the position of code 0.
    straightened: Option<(Encoding, u128)>,
    /// The codes of the finite values, and whether the type has others.
    finite: Window,
    has_infinities: bool,
}

/// The finite values of a type, in its smallest unit. A walk on edges that stay open may land at any of them.
#[derive(Clone, Copy, Debug)]
pub struct Instants {
    pub least: i128,
    pub greatest: i128,
    pub has_infinities: bool,
}

impl Scale {
    pub fn new(encoding: Encoding, falling: bool, work: &Work) -> Self {
        let (flip, ranked) = (if falling { !0 } else { 0 }, Stack::new(&work.budget));
        Scale { encoding, flip, ranked, straightened: None, finite: Window::ALL, has_infinities: false }
    }

    /// Gives every instant a code, and not only those in the columns, which must rise. The last column only bounds
    /// instants, so its codes may stop at the greatest.
    pub fn admit_instants(&mut self, instants: Instants, columns: &mut [Column<u64>], work: &Work) -> Result<()> {
        let (encoding, is_wide) = (self.encoding, self.encoding.is_wide());
        if encoding.is_float() {
            return Ok(());
        }
        let position = |amount: i128| {
            if encoding == Encoding::WideUnsigned { amount as u128 } else { amount as u128 ^ (1 << 127) }
        };
        let base = self.ranked.first().map_or(0, |&word| encoding.position(word));
        let of_wide = |position: u128| position.saturating_sub(base).min(u64::MAX.into()) as u64;
        let code = |amount: i128| if is_wide { of_wide(position(amount)) } else { encoding.code(amount as u64) };
        self.finite = Window { start: code(instants.least), until: code(instants.greatest).min(u64::MAX - 1) };
        self.has_infinities = instants.has_infinities;
        if !is_wide {
            return Ok(());
        }
        self.check_metric()?;
        for column in columns.iter_mut() {
            column.update(work, |rank| of_wide(encoding.position(self.ranked[rank as usize])))?;
        }
        let is_too_far = columns.iter().rev().skip(1).flat_map(Column::cells).any(|code| code > self.finite.until);
        if is_too_far || (base < position(instants.least) && !self.ranked.is_empty()) {
            refuse!(
                "with open_until, the values must lie within 2^64 of their smallest unit; cast them to a coarser type"
            );
        }
        (self.encoding, self.straightened) = (Encoding::Unsigned, Some((encoding, base)));
        self.ranked.clear();
        Ok(())
    }

    /// Gives wide values codes that count their units from a fixed origin, so that those of two graphs can be compared.
    pub fn count_units<'c>(&mut self, columns: impl Iterator<Item = &'c mut Column<u64>>, work: &Work) -> Result<()> {
        let (encoding, flip) = (self.encoding, self.flip);
        if !encoding.is_wide() {
            return Ok(());
        }
        self.check_metric()?;
        let base = if encoding == Encoding::WideUnsigned { 0 } else { (1 << 127) - (1 << 63) };
        let offset = |word: Word| encoding.position(word).wrapping_sub(base);
        if self.ranked.iter().any(|&word| offset(word) > u64::MAX.into()) {
            refuse!(
                "edges that are taken in slices, with gaps or arrival, need values that count their smallest unit in 64 \
                 bits; cast them to a coarser type"
            );
        }
        for column in columns {
            column.update(work, |code| offset(self.ranked[(code ^ flip) as usize]) as u64 ^ flip)?;
        }
        (self.encoding, self.straightened) = (Encoding::Unsigned, Some((encoding, base)));
        self.ranked.clear();
        Ok(())
    }

    pub fn is_finite(&self, code: u64) -> bool {
        self.finite.contains(code)
    }

    /// The code of a sum, unless no value has it.
    pub fn checked_instant(&self, code: u64) -> Result<u64> {
        if code > self.finite.until && !self.has_infinities {
            refuse!(
                "a walk lands later than the type of value can hold; cast value, arrival and open_until to a wider \
                 type in a view, such as INTERVAL for times of day that may pass 24:00"
            );
        }
        Ok(code.min(self.finite.until.saturating_add(1)))
    }

    /// Ranks wide values, and turns columns of their numbers into columns of codes. NULL gets the code 0.
    pub fn rank(&mut self, columns: Vec<Column<u32>>, values: &Keys, work: &Work) -> Result<Vec<Column<u64>>> {
        let word = |number| values.key(number).word();
        let keyed = (0..values.count() as u32).map(|number| (self.encoding.sort_key(word(number)), number));
        let mut sorted = Stack::collect(keyed, &work.budget)?;
        sort_checked(&mut sorted, |item| item.0, work)?;
        let mut codes = Buffer::<u64>::zeroed(sorted.len(), &work.budget)?;
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            work.check()?;
            equal.iter().for_each(|&(_, number)| codes[number as usize] = self.ranked.len() as u64 ^ self.flip);
            // Of intervals that are equal but spelt differently, return the same one on every run.
            self.ranked.extend(equal.iter().map(|&(_, number)| word(number)).min())?;
        }
        columns
            .into_iter()
            .map(|column| column.map(work, |number| codes.get(number as usize).copied().unwrap_or(0)))
            .collect()
    }

    pub fn is_falling(&self) -> bool {
        self.flip != 0
    }

    #[inline]
    pub fn value(&self, code: u64) -> Word {
        let code = code ^ self.flip;
        match self.straightened {
            Some((encoding, base)) => encoding.at_position(base + u128::from(code)),
            None if self.encoding.is_wide() => self.ranked[code as usize],
            None => [self.encoding.bits(code), 0],
        }
    }

    /// The window of the values from `least` to `greatest`. The flag beside each makes it exclusive.
    pub fn window(&self, least: Option<(Word, bool)>, greatest: Option<(Word, bool)>) -> Option<Window> {
        let start = least.map(|(value, exclusive)| self.codes_below(value, exclusive));
        self.between(start, greatest.map(|(value, exclusive)| self.codes_below(value, !exclusive)))
    }

    /// How many rising codes lie below the value, or at and below it.
    pub(super) fn codes_below(&self, value: Word, at_too: bool) -> u128 {
        if let Some((encoding, base)) = self.straightened {
            let above = encoding.position(value).checked_sub(base);
            return above.map_or(0, |above| above.saturating_add(at_too.into()).min(1 << 64));
        } else if !self.encoding.is_wide() {
            return u128::from(self.encoding.code(value[0])) + u128::from(at_too);
        }
        let key = self.encoding.sort_key(value);
        let before = |&word: &Word| self.encoding.sort_key(word).cmp(&key);
        self.ranked.partition_point(|word| before(word).is_lt() || (at_too && before(word).is_eq())) as u128
    }

    /// The window of the rising codes from `start` on and below `end`.
    pub fn between(&self, start: Option<u128>, end: Option<u128>) -> Option<Window> {
        let (start, end) = (start.unwrap_or(0), end.unwrap_or(1 << 64));
        let window = (start < end).then(|| Window { start: start as u64, until: (end - 1) as u64 })?;
        Some(if self.is_falling() { window.mirrored() } else { window })
    }

    /// Refuses values of which some are further apart in order and yet closer in length. See [`Carry::TowardZero`].
    pub fn check_metric(&self) -> Result<()> {
        if !self.ranked.is_sorted_by_key(|&word| self.encoding.position(word)) {
            refuse!(
                "this DuckDB does not order intervals of mixed sign by their length, so no difference between them \
                 can be bounded; use to_microseconds(epoch_us(value)) as the value"
            );
        }
        Ok(())
    }

    pub fn metric(&self, direction: Direction) -> Metric<'_> {
        Metric { scale: self, flip: if direction.is_mirrored() { !self.flip } else { self.flip } }
    }
}

/// An inclusive range of codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Window {
    pub start: u64,
    pub until: u64,
}

impl Window {
    pub const ALL: Window = Window { start: 0, until: u64::MAX };

    #[inline]
    pub fn contains(self, code: u64) -> bool {
        code.wrapping_sub(self.start) <= self.until - self.start
    }

    pub fn mirrored(self) -> Window {
        Window { start: !self.until, until: !self.start }
    }
}

/// The absolute difference of two values: a count of their smallest unit, or the
/// bits of a DOUBLE, which order in the same way.
pub type Distance = u128;

/// Measures between codes.
#[derive(Clone, Copy)]
pub struct Metric<'a> {
    scale: &'a Scale,
    flip: u64,
}

impl Metric<'_> {
    #[inline]
    pub fn distance(&self, a: u64, b: u64) -> Distance {
        match self.scale.encoding {
            Encoding::Signed | Encoding::Unsigned => Distance::from(a.abs_diff(b)),
            // Infinity less infinity is NaN, but equal values have no gap.
            _ if a == b => 0,
            encoding => self.decoded_distance(encoding, a ^ self.flip, b ^ self.flip),
        }
    }

    fn decoded_distance(&self, encoding: Encoding, a: u64, b: u64) -> Distance {
        if encoding.is_wide() {
            let position = |code| self.scale.ranked.get(code as usize).map(|&word| encoding.position(word));
            return position(a).zip(position(b)).map_or(Distance::MAX, |(a, b)| a.abs_diff(b));
        }
        let (a, b) = (f64::from_bits(encoding.bits(a)), f64::from_bits(encoding.bits(b)));
        let difference = if encoding == Encoding::Float { f64::from(a as f32 - b as f32) } else { a - b };
        Distance::from(difference.abs().to_bits())
    }

    /// Whether a distance is the difference of two codes.
    #[inline]
    pub fn counts_codes(&self) -> bool {
        matches!(self.scale.encoding, Encoding::Signed | Encoding::Unsigned)
    }

    /// The instant that is so much later than another, in a scale that [admits](Scale::admit_instants) it. An infinite
    /// one stays, and one that is too late becomes the first code that is not finite.
    #[inline]
    pub fn after(&self, code: u64, distance: Distance) -> u64 {
        let Scale { encoding, finite, .. } = *self.scale;
        if distance == 0 || !finite.contains(code) {
            return code;
        } else if self.counts_codes() {
            return self.furthest(code, distance).min(finite.until.saturating_add(1));
        }
        let (instant, more) = (f64::from_bits(encoding.bits(code)), f64::from_bits(distance as u64));
        let sum = if encoding == Encoding::Float { f64::from(instant as f32 + more as f32) } else { instant + more };
        encoding.code(canonical(sum))
    }

    /// The greatest code no further than `limit` from `from`.
    #[inline]
    pub fn furthest(&self, from: u64, limit: Distance) -> u64 {
        if self.counts_codes() {
            return from.saturating_add(limit.try_into().unwrap_or(u64::MAX));
        }
        let (mut within, mut greatest) = (from, u64::MAX);
        while within < greatest {
            let middle = within + (greatest - within).div_ceil(2);
            if self.distance(from, middle) <= limit { within = middle } else { greatest = middle - 1 }
        }
        within
    }
}

//! The number by which two internal functions in one SQL text find each other.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::num::ParseIntError;
use std::str::FromStr;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Prints as a SQL integer that fits a BIGINT. Of two fresh tokens, the later is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Token(u64);

impl Token {
    /// Counting starts at random, because `pgq.to_sql` lets a text and its tokens outlive the process that wrote them.
    pub fn fresh() -> Self {
        static NEXT: LazyLock<AtomicU64> = LazyLock::new(|| AtomicU64::new(RandomState::new().hash_one(0) >> 2));
        Token(NEXT.fetch_add(1, Relaxed))
    }

    pub fn from_bits(bits: u64) -> Self {
        Token(bits)
    }

    pub fn to_bits(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl FromStr for Token {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Self, ParseIntError> {
        text.parse().map(Token)
    }
}

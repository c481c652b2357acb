//! Regular expressions, and the lengths of what they match.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantifier {
    pub min: u32,
    /// `None` is no bound.
    pub max: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Regex<L> {
    Letter(L),
    Sequence(Vec<Regex<L>>),
    Choice(Vec<Regex<L>>),
    Repeat(Box<Regex<L>>, Quantifier),
}

impl<L> Regex<L> {
    pub fn repeated(self, quantifier: Quantifier) -> Self {
        Regex::Repeat(Box::new(self), quantifier)
    }

    /// The same expression without sequences and choices of one part.
    pub fn simplified(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Regex::simplified).collect();
        match self {
            Regex::Sequence(mut parts) | Regex::Choice(mut parts) if parts.len() == 1 => parts.remove(0).simplified(),
            Regex::Sequence(parts) => Regex::Sequence(each(parts)),
            Regex::Choice(branches) => Regex::Choice(each(branches)),
            Regex::Repeat(body, quantifier) => body.simplified().repeated(quantifier),
            letter => letter,
        }
    }

    pub fn length(&self, of_letter: &impl Fn(&L) -> Length) -> Length {
        match self {
            Regex::Letter(letter) => of_letter(letter),
            Regex::Sequence(parts) => Length::in_turn(parts.iter().map(|part| part.length(of_letter))),
            Regex::Choice(branches) => Length::either(branches.iter().map(|branch| branch.length(of_letter))),
            Regex::Repeat(body, quantifier) => body.length(of_letter).repeated(*quantifier),
        }
    }
}

/// The least and greatest number of edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Length {
    pub least: u64,
    pub most: Option<u64>,
}

impl Length {
    pub const ZERO: Length = Length { least: 0, most: Some(0) };
    pub const ONE: Length = Length { least: 1, most: Some(1) };

    pub fn is_fixed(self) -> bool {
        self.most == Some(self.least)
    }

    pub fn in_turn(lengths: impl Iterator<Item = Length>) -> Length {
        lengths.fold(Length::ZERO, |sum, next| Length {
            least: sum.least.saturating_add(next.least),
            most: sum.most.zip(next.most).map(|(a, b)| a.saturating_add(b)),
        })
    }

    pub fn either(lengths: impl Iterator<Item = Length>) -> Length {
        lengths.fold(Length { least: u64::MAX, most: Some(0) }, |range, next| Length {
            least: range.least.min(next.least),
            most: range.most.zip(next.most).map(|(a, b)| a.max(b)),
        })
    }

    pub fn repeated(self, Quantifier { min, max }: Quantifier) -> Length {
        let most = self.most.zip(max).map(|(most, max)| most.saturating_mul(max.into()));
        Length { least: self.least.saturating_mul(min.into()), most: if max == Some(0) { Some(0) } else { most } }
    }
}

//! What can be asked of all the walks between two nodes at once.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Measure {
    /// How many walks there are, as a DOUBLE.
    Count,
    /// The same as an integer. It stops at 2⁶³, the first that no BIGINT holds.
    ExactCount,
    /// NULL if no walk has the quantity.
    Of(Fold, Quantity),
}

/// Makes one number of those of many walks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Fold {
    Least,
    Greatest,
    Sum,
}

/// A number of one walk. As in SQL, a NULL term is skipped, and a walk with no other has no sum and no product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Quantity {
    Hops,
    /// Of one of the graph's terms.
    Sum(usize),
    /// Of a term that is a float.
    Product(usize),
}

impl Measure {
    pub fn term(self) -> Option<usize> {
        match self {
            Measure::Of(_, Quantity::Sum(term) | Quantity::Product(term)) => Some(term),
            _ => None,
        }
    }
}

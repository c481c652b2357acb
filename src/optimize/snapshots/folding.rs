//! The constants that only DuckDB can compute, such as `now() - INTERVAL 1 DAY`. A pass before the last has it do so.

use super::literals::{Known, typed};
use super::values::Translator;
use crate::plan::{Constant, Effect, Literal, Meaning, Operator, Piece, Scalar, Type};

/// Whether it is the same for every row, and DuckDB can compute it outside any query.
fn is_foldable(scalar: &Scalar) -> bool {
    let is_collation =
        |piece: &Piece| matches!(piece, Piece::Words(words) if words.to_ascii_lowercase().contains("collate"));
    scalar.parts().all(|part| match part {
        Scalar::Literal(literal) => !matches!(literal, Literal::Null(_)),
        Scalar::Apply(Operator::Written(written), _) => {
            written.effect == Effect::None
                && !matches!(written.meaning, Meaning::Name | Meaning::OuterColumn | Meaning::Subquery)
                && !written.pieces.iter().any(is_collation)
        }
        Scalar::Apply(operator, _) => {
            matches!(
                operator,
                Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Negate | Operator::Concatenate
            )
        }
        _ => false,
    })
}

impl Translator<'_> {
    /// What a scalar is when it is compared with a column of some type.
    pub fn known_beside(&self, scalar: &Scalar, data_type: &Type) -> Option<Known> {
        let (known, is_zoned) = (self.known(scalar), matches!(data_type, Type::Timestamp { zoned: true, .. }));
        let needs_zone =
            matches!(known, Some(Known::Text { adapts: true, .. } | Known::Moment { is_zoned: false, .. }));
        if !(known.is_none() || (is_zoned && needs_zone)) || !is_foldable(scalar) {
            return known;
        }
        // Beside a column with a time zone, DuckDB gives the constant one.
        let wanted =
            if is_zoned { scalar.clone().cast(Type::Timestamp { nanos: 1000, zoned: true }) } else { scalar.clone() };
        let (value, own_type): (&Constant, _) = self.planner.folded(wanted)?;
        typed(value, own_type)
    }
}

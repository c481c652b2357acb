//! `amount`, `min_ratio` and `max_ratio`. The search compares each amount with a multiple of the one before. It
//! multiplies the usual kinds of exact number itself, which saves a column of products, and DuckDB multiplies the rest.

use std::collections::BTreeMap;

use crate::error::{Result, refuse};
use crate::functions::arguments::Arguments;
use crate::functions::function::type_field;
use crate::plan::{Comparison, Constant, Field, Literal, Operator, Scalar, Type};
use crate::search::{Anchor, Criterion, Order, Sides};

/// How each amount compares with a ratio of the one before, and that ratio with its type.
pub type Ratio = (Comparison, Constant, Type);

const ARGUMENTS: [(&str, Comparison); 2] = [("min_ratio", Comparison::AtLeast), ("max_ratio", Comparison::AtMost)];

pub fn read(arguments: &Arguments, amount_type: Option<&Type>) -> Result<Vec<Ratio>> {
    arguments.only_if(
        arguments.has("amount"),
        &ARGUMENTS.map(|(name, _)| name),
        "with amount; add amount := 'a column'",
    )?;
    let mut ratios = Vec::new();
    for (name, comparison) in ARGUMENTS {
        let Some(ratio) = arguments.get(name) else { continue };
        match arguments.text(&type_field(name))?.and_then(Type::of_number) {
            // A whole literal takes this type too. As an INTEGER it would make the product a DOUBLE.
            Some(Type::Integer { .. }) if amount_type == Some(&Type::UHUGEINT) && ratio.whole() >= Some(0) => {
                ratios.push((comparison, ratio.clone(), Type::UHUGEINT))
            }
            Some(data_type) if ratio.is_printable_as(&data_type) && !number(ratio).is_nan() => {
                ratios.push((comparison, ratio.clone(), data_type))
            }
            _ => refuse!("{name} must be a number, such as 0.9 for 90% of the amount before"),
        }
    }
    Ok(ratios)
}

fn number(ratio: &Constant) -> f64 {
    if let Constant::Float(bits) = ratio { f64::from_bits(*bits) } else { 0.0 }
}

/// The numerator and denominator of a positive DECIMAL ratio, if they and the amounts are exact and fit 64 bits.
fn fraction(ratio: &Constant, ratio_type: &Type, amount_type: &Type) -> Option<[i64; 2]> {
    let is_narrow = amount_type.is_exact() && !matches!(amount_type, Type::Decimal { width: 19.., .. });
    match (ratio, ratio_type) {
        (&Constant::Exact { digits: digits @ 1.., scale }, Type::Decimal { .. }) if is_narrow => {
            Some([digits.try_into().ok()?, 10i64.checked_pow(scale.into())?])
        }
        _ => None,
    }
}

/// The two sides of a ratio by which DuckDB multiplies.
fn amount_and_product(amount: &Scalar, amount_type: Option<&Type>, ratio: &Constant, ratio_type: &Type) -> [Scalar; 2] {
    let bound =
        Operator::Multiply.of([Scalar::Literal(Literal::Typed(ratio.clone(), ratio_type.clone())), amount.clone()]);
    // The search compares exact numbers of any scale. Others must first get the type in which DuckDB would compare.
    match amount_type.filter(|amount| amount.is_exact() && ratio_type.is_exact()) {
        Some(_) if ratio.whole() == Some(1) => [amount.clone(), amount.clone()],
        Some(_) => [amount.clone(), Operator::Attempt.of([bound])],
        None => {
            [amount.clone().beside(bound.clone()), bound.beside(amount.clone())].map(|own| Operator::Attempt.of([own]))
        }
    }
}

/// Replaces the amount among an edge's `values` by the sides of a criterion for each ratio.
pub fn criteria(ratios: &[Ratio], amount_type: Option<&Type>, values: &mut BTreeMap<Field, Scalar>) -> Vec<Criterion> {
    let Some(amount) = values.remove(&Field::Side(0)) else { return Vec::new() };
    let mut sides = Vec::<Scalar>::new();
    let mut side = |value: Scalar| {
        sides.iter().position(|known| *known == value).unwrap_or_else(|| {
            sides.push(value);
            sides.len() - 1
        })
    };
    let criterion = |(comparison, ratio, ratio_type): &Ratio| {
        let sides = match amount_type.and_then(|amount_type| fraction(ratio, ratio_type, amount_type)) {
            Some([numerator, denominator]) => Sides::Fraction { number: side(amount.clone()), numerator, denominator },
            None => {
                let pair = amount_and_product(&amount, amount_type, ratio, ratio_type);
                Sides::Values { numbers: pair.map(&mut side), offset: 0 }
            }
        };
        let is_least = *comparison == Comparison::AtLeast;
        Criterion {
            labels: vec![0],
            anchor: Anchor::Previous,
            order: if is_least { Order::AT_MOST } else { Order::AT_LEAST },
            sides,
            text: format!("{} times the amount", ARGUMENTS[usize::from(!is_least)].0),
        }
    };
    let criteria = ratios.iter().map(criterion).collect();
    values.extend((0..).map(Field::Side).zip(sides));
    criteria
}

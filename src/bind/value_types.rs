//! `IS TYPED`. A value is of a type if its DuckDB type is of that family, and it fits the type's range or length.
//!
//! The test must bind whatever the DuckDB type is. So it looks at that type's name, and at the value as text.

use super::catalog::Kind;
use super::variable::Sort;
use super::written::Template;
use crate::plan::{Builtin, Comparison, Meaning, Operator, Scalar, Type};
use crate::syntax::value_type::{Base, ValueType};

/// For a plain value.
pub fn is_typed(value: &Scalar, types: &[ValueType]) -> Scalar {
    test(&Builtin::TypeOf.of([value.clone()]), &value.clone().cast(Type::Text), types)
}

/// For an element or a path. `witness` is NULL where it is.
pub fn is_of_sort(sort: Sort, witness: Scalar, types: &[ValueType]) -> Scalar {
    let fits = |base: &Base| match base {
        Base::Node => sort == Sort::Element(Kind::Vertex),
        Base::Edge => sort == Sort::Element(Kind::Edge),
        Base::Path => sort == Sort::Path,
        other => matches!(other, Base::Any),
    };
    let [if_null, if_not] = [types.iter().any(|own| own.has_null), types.iter().any(|own| fits(&own.base))];
    Operator::If.of([witness.is_null(), Scalar::boolean(if_null), Scalar::boolean(if_not)])
}

fn test(type_name: &Scalar, text: &Scalar, types: &[ValueType]) -> Scalar {
    let if_null = Scalar::boolean(types.iter().any(|own| own.has_null));
    Operator::If.of([
        text.clone().is_null(),
        if_null,
        Scalar::any(types.iter().map(|own| is_of(type_name, text, &own.base))),
    ])
}

fn is_of(type_name: &Scalar, text: &Scalar, base: &Base) -> Scalar {
    let is_named = |pattern: &str| Builtin::RegexpFullMatch.of([type_name.clone(), Scalar::text(pattern)]);
    let cast = |data_type| Operator::TryCast(data_type).of([text.clone()]);
    let at_most = |value: Scalar, most: u32| value.compare(Comparison::AtMost, Scalar::integer(most));
    let (family, fits) = match base {
        Base::Any => return Scalar::boolean(true),
        Base::Null | Base::Node | Base::Edge | Base::Path => return Scalar::boolean(false),
        Base::Named(name) => {
            let null = Template::default().words("CAST(NULL AS ").token(name).words(")").atom(Meaning::Unknown);
            return type_name.clone().equals(Builtin::TypeOf.of([null]));
        }
        Base::Record => (is_named(r"(?s)STRUCT\(.*\)"), None),
        Base::OneOf(names) => (is_named(&names.join("|")), None),
        &Base::Integer { bits, signed } => {
            (is_named("U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER"), Some(cast(Type::Integer { bits, signed }).is_not_null()))
        }
        Base::Decimal(digits) => {
            let fits = digits.map(|[precision, scale]| {
                let pattern =
                    format!(r"-?0*\d{{0,{}}}(\.\d{{0,{}}}0*)?", precision.saturating_sub(scale).min(38), scale.min(38));
                Builtin::RegexpFullMatch.of([text.clone(), Scalar::text(&pattern)])
            });
            (is_named(r"DECIMAL\(.*\)"), fits)
        }
        Base::Text(lengths) => {
            let length = || Builtin::Length.of([text.clone()]);
            let fits = lengths
                .map(|[least, most]| Operator::Between.of([length(), Scalar::integer(least), Scalar::integer(most)]));
            (is_named(r"(?s)VARCHAR|ENUM\(.*\)"), fits)
        }
        Base::List(items, most) => {
            let list = Template::default()
                .words("TRY_CAST(")
                .argument(text.clone())
                .words(" AS VARCHAR[])")
                .atom(Meaning::Unknown);
            let item_type = Builtin::RegexpReplace.of([type_name.clone(), Scalar::text(r"\[\d*\]$"), Scalar::text("")]);
            let misfits = list.clone().each(|item| test(&item_type, &item, items).negated());
            let all_fit = Builtin::ListContains.of([misfits, Scalar::boolean(true)]).negated();
            (
                is_named(r"(?s).*\]"),
                Some(Scalar::all(
                    [all_fit].into_iter().chain(most.map(|most| at_most(Builtin::Length.of([list]), most))),
                )),
            )
        }
    };
    Scalar::all([family].into_iter().chain(fits))
}

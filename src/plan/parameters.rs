//! The fields of `params`, which the text reads as `$name`.

use super::{Constant, Type};
use crate::error::Result;
use crate::syntax::{Kind, Token, suggestion};

#[derive(Clone, Debug, Default)]
pub struct Parameters(Vec<(String, Constant, Type)>);

impl Parameters {
    pub const NONE: &Parameters = &Parameters(Vec::new());

    pub fn new(given: Option<&Constant>, types: &Type) -> Self {
        let Some(Constant::Struct(fields)) = given else { return Parameters::default() };
        let typed = |(name, value): &(String, Constant)| {
            (name.clone(), value.clone(), types.field(name).cloned().unwrap_or(Type::Null))
        };
        Parameters(fields.iter().map(typed).collect())
    }

    pub fn get(&self, parameter: &Token) -> Result<(&Constant, &Type)> {
        let found = self.0.iter().find(|own| own.0.eq_ignore_ascii_case(&parameter.text));
        found.map(|own| (&own.1, &own.2)).ok_or_else(|| {
            let name = &parameter.text;
            let hint = suggestion(name, self.0.iter().map(|own| own.0.as_str()))
                .unwrap_or(format!("; pass params := {{'{name}': value}}"));
            parameter.span.error(format!("params has no field {name}{hint}"))
        })
    }

    /// A number or a parameter that counts something.
    pub fn count(&self, token: &Token) -> Result<u32> {
        let whole = if token.kind == Kind::Parameter { self.get(token)?.0.whole() } else { token.text.parse().ok() };
        let count = whole.and_then(|whole: i128| u32::try_from(whole).ok());
        count.ok_or_else(|| token.span.error(format!("this must be a whole number from 0 to {}", u32::MAX)))
    }

    /// The value of `5`, `$gap`, `INTERVAL 2 HOURS` or `INTERVAL '2 hours'`; `None` for anything else.
    pub fn constant(&self, tokens: &[Token]) -> Option<Constant> {
        match tokens {
            [parameter] if parameter.kind == Kind::Parameter => self.get(parameter).ok().map(|own| own.0.clone()),
            [number] if number.kind == Kind::Number => {
                let (whole, fraction) = number.text.split_once('.').unwrap_or((&number.text, ""));
                let digits = format!("{whole}{fraction}").parse::<i64>().ok()?;
                Some(Constant::Exact {
                    digits: digits.into(),
                    scale: Some(fraction.len()).filter(|&len| len < 19)? as u8,
                })
            }
            [keyword, rest @ ..] if keyword.is("INTERVAL") => {
                let text = rest.iter().map(|token| token.key().replace('\'', "")).collect::<Vec<_>>().join(" ");
                let (amount, unit) = text.split_once(' ')?;
                let units = [("second", 1), ("minute", 60), ("hour", 3600), ("day", 86_400), ("week", 604_800)];
                let seconds: i64 = units.iter().find(|own| own.0 == unit.trim_end_matches('s'))?.1;
                Some(Constant::Interval {
                    months: 0,
                    days: 0,
                    micros: amount.parse::<i64>().ok()?.checked_mul(seconds * 1_000_000)?,
                })
            }
            _ => None,
        }
    }
}

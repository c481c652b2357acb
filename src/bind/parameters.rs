//! The fields of `params`, which the text reads as `$name`.

use super::written::Template;
use crate::error::Result;
use crate::names::suggestion;
use crate::plan::{Constant, Literal, Meaning, Scalar, Type};
use crate::syntax::{Kind, Token};

#[derive(Clone, Debug, Default)]
pub struct Parameters(Vec<(String, Constant, Type)>);

impl Parameters {
    pub const NONE: &Parameters = &Parameters(Vec::new());

    pub fn new(given: &Constant, types: &Type) -> Self {
        let Constant::Struct(fields) = given else { return Parameters::default() };
        let typed = |(name, value): &(String, Constant)| {
            (name.clone(), value.clone(), types.field(name).cloned().unwrap_or(Type::Null))
        };
        Parameters(fields.iter().map(typed).collect())
    }

    pub fn named(&self, name: &str) -> Option<(&Constant, &Type)> {
        self.0.iter().find(|field| field.0.eq_ignore_ascii_case(name)).map(|field| (&field.1, &field.2))
    }

    pub fn get(&self, parameter: &Token) -> Result<(&Constant, &Type)> {
        self.named(&parameter.text).ok_or_else(|| {
            let name = &parameter.text;
            let hint = suggestion(name, self.0.iter().map(|field| field.0.as_str()))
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
}

/// What `$name` stands for. With no `parameters` it stays as it is.
pub fn scalar(parameters: Option<&Parameters>, name: &Token) -> Result<Scalar> {
    Ok(match parameters.map(|given| given.get(name)).transpose()? {
        None => Template::default().token(name).atom(Meaning::Unknown),
        Some((value, data_type)) if value.is_printable_as(data_type) => {
            Scalar::Literal(Literal::Typed(value.clone(), data_type.clone()))
        }
        Some(_) => Scalar::Parameter("params", name.text.clone()),
    })
}

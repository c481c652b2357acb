//! The constant arguments of a call, read by name.

use serde::{Deserialize, Serialize};

use crate::error::{Result, refuse};
use crate::plan::Constant;
use crate::syntax::check_text;

/// The parameter that catches the first argument wrongly given by position.
pub const BY_POSITION: &str = "by_position";
/// No parameter, but what the macros over a stored index pass to have its columns renamed.
pub const RENAMED: &str = "renamed";

/// An argument that is NULL counts as left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Arguments(pub Vec<(String, Constant)>);

impl Arguments {
    pub fn get(&self, name: &str) -> Option<&Constant> {
        self.0.iter().find(|(given, value)| given == name && *value != Constant::Null).map(|(_, value)| value)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn check_positions(&self, last_positional: &str) -> Result<()> {
        if self.has(BY_POSITION) {
            refuse!("the arguments after {last_positional} go by name; write each as name := value");
        }
        Ok(())
    }

    /// Refuses the first of `names` that is given, unless `applies`.
    pub fn only_if(&self, applies: bool, names: &[&str], need: &str) -> Result<()> {
        match names.iter().find(|name| !applies && self.has(name)) {
            Some(name) => refuse!("{name} applies only {need}"),
            None => Ok(()),
        }
    }

    pub fn text(&self, name: &str) -> Result<Option<&str>> {
        match self.get(name) {
            None => Ok(None),
            Some(Constant::Text(text)) => check_text(name, text).map(|()| Some(text.as_str())),
            Some(Constant::Struct(_)) if name == "value" => {
                refuse!("value must be a string in single quotes, or a list of them such as ['block', 'position']")
            }
            Some(_) => refuse!("{name} must be a string in single quotes"),
        }
    }

    pub fn required_text(&self, name: &str) -> Result<&str> {
        match self.text(name)? {
            Some(text) if !text.is_empty() => Ok(text),
            _ => refuse!("{name} is NULL or empty; give it as a string in single quotes"),
        }
    }

    pub fn column(&self, name: &str) -> Result<Option<String>> {
        self.has(name).then(|| self.required_text(name).map(str::to_owned)).transpose()
    }

    /// The strings of an argument that is a list of them.
    pub fn list(&self, name: &str) -> Option<&[String]> {
        if let Some(Constant::Texts(texts)) = self.get(name) { Some(texts) } else { None }
    }

    /// Those of some arguments that are given as strings, or as lists of them.
    pub fn texts(&self, names: &[&str]) -> Vec<String> {
        let listed = names.iter().filter_map(|name| self.list(name)).flatten().cloned();
        names.iter().filter_map(|name| self.column(name).ok()?).chain(listed).collect()
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        match self.get(name) {
            None => Ok(false),
            Some(&Constant::Boolean(flag)) => Ok(flag),
            Some(_) => refuse!("{name} must be true or false"),
        }
    }

    /// A whole number from `least` on. One that does not fit counts as the greatest that does.
    pub fn count(&self, name: &str, least: u64) -> Result<Option<u64>> {
        match self.get(name).map(Constant::whole) {
            None => Ok(None),
            Some(Some(count)) if count >= least.into() => Ok(Some(count.try_into().unwrap_or(u64::MAX))),
            Some(_) => refuse!("{name} must be a whole number of at least {least}"),
        }
    }

    /// A [`count`](Self::count) of things of which a graph has fewer than 2³².
    pub fn small_count(&self, name: &str, least: u64) -> Result<Option<u32>> {
        Ok(self.count(name, least)?.map(|count| count.try_into().unwrap_or(u32::MAX)))
    }

    /// A number that passes a test, as a DOUBLE. `range` says which do.
    pub fn number(&self, name: &str, passes: impl Fn(f64) -> bool, range: &str) -> Result<Option<f64>> {
        let number = match self.get(name) {
            None => return Ok(None),
            Some(&Constant::Exact { digits, scale }) => Some(digits as f64 / 10f64.powi(scale.into())),
            Some(&Constant::Float(bits)) => Some(f64::from_bits(bits)),
            Some(_) => None,
        };
        if !number.is_some_and(passes) {
            refuse!("{name} must be a number {range}");
        }
        Ok(number)
    }

    /// The meaning of one of a few words, in any case.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(text) = self.text(name)? else { return Ok(None) };
        match choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text.trim())) {
            Some(&(_, meaning)) => Ok(Some(meaning)),
            None => {
                let words: Vec<_> = choices.iter().map(|(word, _)| format!("'{word}'")).collect();
                refuse!("{name} is '{text}', but must be one of {}", words.join(", "))
            }
        }
    }
}

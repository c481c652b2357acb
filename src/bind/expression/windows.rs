//! What follows a call: `FILTER`, `WITHIN GROUP` and `OVER`.
//!
//! The query inside a `CALL` runs for all the calling rows at once, so each of its windows is partitioned by them.

use super::resolver::Resolver;
use crate::bind::written::Template;
use crate::error::Result;
use crate::plan::Scalar;
use crate::syntax::ExprKind;
use crate::syntax::expression::Element;

fn is_word(element: &Element, word: &str) -> bool {
    element.span().text().eq_ignore_ascii_case(word)
}

impl Resolver<'_, '_> {
    pub(super) fn add_tail(&mut self, template: &mut Template, tail: &[Element]) -> Result<()> {
        let calling_row = self.block.calling_row.as_ref().filter(|_| !self.within.subquery).map(Scalar::from);
        let (Some(calling_row), Some(over)) = (calling_row, tail.iter().position(|element| element.is("OVER"))) else {
            return self.add_elements(template, tail).map(drop);
        };
        let Some(ExprKind::Group(_, items)) = tail.get(over + 1).and_then(Element::operand).map(|window| &window.kind)
        else {
            return Err(tail[over].span().error("expected a window in parentheses"));
        };
        self.add_elements(template, &tail[..=over])?;
        template.words(" (PARTITION BY ").argument(calling_row);
        for (index, item) in items.iter().enumerate() {
            let elements = if let ExprKind::Opaque(opaque) = &item.kind { &opaque.elements[..] } else { &[] };
            match elements {
                [first, by, keys @ ..] if index == 0 && is_word(first, "PARTITION") && is_word(by, "BY") => {
                    self.add_elements(template.words(", "), keys)?;
                }
                _ => _ = template.words(if index == 0 { " " } else { ", " }).argument(self.bracketed(item)?),
            }
        }
        self.add_elements(template.words(") "), &tail[over + 2..]).map(drop)
    }
}

//! Builds the scalars that keep a user's own words.

use std::rc::Rc;

use crate::plan::{Effect, Meaning, Operator, Piece, Scalar, Written};
use crate::syntax::{Kind, Token, closing};

#[derive(Default)]
pub struct Template {
    pieces: Vec<Piece>,
    operands: Vec<Scalar>,
}

impl Template {
    pub fn words(&mut self, text: &str) -> &mut Self {
        match self.pieces.last_mut() {
            Some(Piece::Words(before)) => before.push_str(text),
            _ => self.pieces.push(Piece::Words(text.to_owned())),
        }
        self
    }

    pub fn piece(&mut self, piece: Piece) -> &mut Self {
        self.pieces.push(piece);
        self
    }

    pub fn token(&mut self, token: &Token) -> &mut Self {
        match &token.kind {
            Kind::Quoted => self.piece(Piece::Name(token.text.clone())),
            Kind::Parameter => self.words("$").words(&token.text),
            Kind::Group(inner) => self.words(&token.text).tokens(inner).words(closing(&token.text)),
            _ => self.words(&token.text),
        }
    }

    /// Tokens that touch are written so again.
    pub fn tokens(&mut self, tokens: &[Token]) -> &mut Self {
        for (index, token) in tokens.iter().enumerate() {
            if index > 0 && tokens[index - 1].span.end != token.span.start {
                self.words(" ");
            }
            self.token(token);
        }
        self
    }

    pub fn operand(&mut self, operand: Scalar) -> &mut Self {
        self.operands.push(operand);
        self.piece(Piece::Operand)
    }

    pub fn argument(&mut self, argument: Scalar) -> &mut Self {
        self.operands.push(argument);
        self.piece(Piece::Argument)
    }

    pub fn arguments(&mut self, arguments: Vec<Scalar>) -> &mut Self {
        for (index, argument) in arguments.into_iter().enumerate() {
            self.words(if index > 0 { ", " } else { "" }).argument(argument);
        }
        self
    }

    fn finish(&mut self, written: Written) -> Scalar {
        let Template { pieces, operands } = std::mem::take(self);
        Scalar::Apply(Operator::Written(Rc::new(Written { pieces, ..written })), operands)
    }

    pub fn atom(&mut self, meaning: Meaning) -> Scalar {
        self.finish(Written { pieces: Vec::new(), is_atom: true, effect: Effect::None, meaning })
    }

    pub fn call(&mut self, effect: Effect, meaning: Meaning) -> Scalar {
        self.finish(Written { pieces: Vec::new(), is_atom: true, effect, meaning })
    }

    /// Something that needs parentheses beside an operator.
    pub fn phrase(&mut self, meaning: Meaning) -> Scalar {
        self.finish(Written { pieces: Vec::new(), is_atom: false, effect: Effect::None, meaning })
    }
}

/// Tokens in which nothing is ours to resolve.
pub fn verbatim(tokens: &[Token]) -> Scalar {
    Template::default().tokens(tokens).phrase(Meaning::Unknown)
}

/// Adds tokens to a template. Where `replacement` gives a scalar for so many tokens from one on, that stands for them.
pub fn add_replaced<E>(
    template: &mut Template,
    tokens: &[Token],
    replacement: &mut impl FnMut(&[Token]) -> Result<Option<(Scalar, usize)>, E>,
) -> Result<(), E> {
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        if index > 0 && tokens[index - 1].span.end != token.span.start {
            template.words(" ");
        }
        index += match (replacement(&tokens[index..])?, token.children()) {
            (Some((scalar, count)), _) => {
                template.words(" ").operand(scalar).words(" ");
                count
            }
            (None, Some(inner)) => {
                add_replaced(template.words(&token.text), inner, replacement)?;
                template.words(closing(&token.text));
                1
            }
            (None, None) => {
                template.token(token);
                1
            }
        };
    }
    Ok(())
}

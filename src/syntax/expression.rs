//! Expressions, as far as planning must understand them.
//!
//! They are DuckDB's, and no grammar of ours could keep up with it. So what the parser does not know is
//! [`Opaque`](ExprKind::Opaque): the user's words, with the operands that it does know among them.

use super::inner_query::InnerQuery;
use super::label::Label;
use super::span::Span;
use super::tokens::Token;
use super::value_type::ValueType;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// The height of the tree.
    pub(super) depth: usize,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// `1.5e-3`, `'text'`, `DATE '2024-01-01'`, `INTERVAL 2 HOURS`
    Literal(Vec<Token>),
    Parameter(Token),
    /// A name that `follows_operand` is more likely a keyword that we do not know.
    Name {
        name: Token,
        follows_operand: bool,
    },
    /// `a.id`, `a.*`
    Field(Box<Expr>, Token),
    /// `list[1]`
    Index(Box<Expr>, Box<Expr>),
    /// `x::BIGINT` or `CAST(x AS BIGINT)`, with the tokens of the type.
    Cast(Box<Expr>, Vec<Token>),
    Call(Box<Call>),
    /// Any brackets, and what is between their commas.
    Group(Token, Vec<Expr>),
    /// `lambda x: x + 1`, `x -> x + 1`. The tokens are those before the body.
    Lambda {
        head: Vec<Token>,
        parameters: Vec<String>,
        body: Box<Expr>,
    },
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Xor(Vec<Expr>),
    Negate(Box<Expr>),
    Binary(BinaryOperator, Box<[Expr; 2]>),
    Between(Box<[Expr; 3]>),
    /// `a IS LABELED Account`, `a:Account`, `a IS SOURCE OF e`
    Predicate(Token, Predicate),
    /// `x IS TYPED INT | STRING`
    IsTyped(Box<Expr>, Vec<ValueType>),
    /// `LET x = 1, y = 2 IN x + y END`
    Let(Vec<(Token, Expr)>, Box<Expr>),
    InnerQuery(InnerQuery),
    /// `GRAPH_TABLE (...)`, with its inside.
    GraphTable(Token),
    Opaque(Opaque),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
    Different,
    In,
    Add,
    Subtract,
    Multiply,
    Concatenate,
}

#[derive(Clone, Debug)]
pub enum Predicate {
    Labelled(Label),
    SourceOf(Token),
    DestinationOf(Token),
    Directed,
}

#[derive(Clone, Debug)]
pub struct Call {
    /// A schema, or the value of which this is a method.
    pub qualifier: Option<Expr>,
    pub name: Token,
    /// `DISTINCT` or `ALL`.
    pub quantifier: Option<Token>,
    pub arguments: Vec<Expr>,
    /// `FILTER (...)`, `WITHIN GROUP (...)`, `OVER ...`
    pub tail: Vec<Element>,
}

#[derive(Clone, Debug)]
pub struct Opaque {
    pub elements: Vec<Element>,
    /// Whether it is all of an expression between its first and last word, as `CASE ... END` is.
    pub is_atom: bool,
    pub is_subquery: bool,
    /// The names that it gives its own tables or loop variables. They hide the pattern's variables.
    pub locals: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Element {
    /// A keyword, a name that can be no variable, or an operator of any length.
    Word(Token),
    Operand(Expr),
}

impl Element {
    pub fn is(&self, spelling: &str) -> bool {
        matches!(self, Element::Word(word) if word.is(spelling))
    }

    pub fn operand(&self) -> Option<&Expr> {
        if let Element::Operand(operand) = self { Some(operand) } else { None }
    }

    pub fn span(&self) -> &Span {
        match self {
            Element::Word(word) => &word.span,
            Element::Operand(operand) => &operand.span,
        }
    }
}

impl Call {
    /// Whether this is the unqualified function of that name.
    pub fn is(&self, name: &str) -> bool {
        self.qualifier.is_none() && self.name.is(name)
    }

    pub fn is_window(&self) -> bool {
        self.tail.iter().any(|element| element.is("OVER"))
    }
}

impl Expr {
    pub(super) fn new(kind: ExprKind, span: Span) -> Expr {
        let mut expr = Expr { kind, span, depth: 0 };
        expr.depth = 1 + expr.children().iter().map(|child| child.depth).max().unwrap_or(0);
        expr
    }

    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Field(only, _) | ExprKind::Cast(only, _) | ExprKind::Not(only) | ExprKind::Negate(only) => {
                vec![only]
            }
            ExprKind::Lambda { body, .. } | ExprKind::IsTyped(body, _) => vec![body],
            ExprKind::Let(definitions, body) => definitions.iter().map(|(_, value)| value).chain([&**body]).collect(),
            ExprKind::Index(list, index) => vec![list, index],
            ExprKind::Call(call) => call
                .qualifier
                .iter()
                .chain(&call.arguments)
                .chain(call.tail.iter().filter_map(Element::operand))
                .collect(),
            ExprKind::Group(_, items) | ExprKind::And(items) | ExprKind::Or(items) | ExprKind::Xor(items) => {
                items.iter().collect()
            }
            ExprKind::Binary(_, sides) => sides.iter().collect(),
            ExprKind::Between(parts) => parts.iter().collect(),
            ExprKind::Opaque(opaque) => opaque.elements.iter().filter_map(Element::operand).collect(),
            _ => Vec::new(),
        }
    }

    /// This expression and all those in it, each before its children.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut open = vec![self];
        std::iter::from_fn(move || open.pop().inspect(|part| open.extend(part.children().into_iter().rev())))
    }

    /// Without parentheses that only group.
    pub fn bare(&self) -> &Expr {
        match &self.kind {
            ExprKind::Group(bracket, items) if bracket.text == "(" && items.len() == 1 && !items[0].is_subquery() => {
                items[0].bare()
            }
            _ => self,
        }
    }

    pub fn is_subquery(&self) -> bool {
        matches!(&self.kind, ExprKind::Opaque(opaque) if opaque.is_subquery)
    }

    pub fn name(&self) -> Option<&Token> {
        if let ExprKind::Name { name, .. } = &self.bare().kind { Some(name) } else { None }
    }

    /// `(variable, property)`, if it is just that.
    pub fn property(&self) -> Option<(&Token, &Token)> {
        let ExprKind::Field(owner, property) = &self.bare().kind else { return None };
        Some((owner.name()?, property))
    }

    pub fn call(&self, name: &str) -> Option<&Call> {
        if let ExprKind::Call(call) = &self.bare().kind { Some(&**call).filter(|call| call.is(name)) } else { None }
    }

    pub fn is_star(&self) -> bool {
        matches!(&self.kind, ExprKind::Opaque(opaque) if matches!(&opaque.elements[..], [only] if only.is("*")))
    }

    /// The operands of the top-level `AND`.
    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.bare().kind {
            ExprKind::And(operands) => operands.iter().flat_map(Expr::conjuncts).collect(),
            _ => vec![self.bare()],
        }
    }

    pub fn inner_queries(&self) -> impl Iterator<Item = &InnerQuery> {
        self.parts().filter_map(|part| if let ExprKind::InnerQuery(query) = &part.kind { Some(query) } else { None })
    }

    pub fn mentions_prev(&self) -> bool {
        self.parts().any(|part| part.call("PREV").is_some())
    }

    /// In lower case and in order of appearance, every name that could be a variable.
    pub fn names(&self) -> Vec<String> {
        let mut found = Vec::new();
        self.gather_names(&mut Vec::new(), &mut found);
        found
    }

    fn gather_names(&self, hidden: &mut Vec<String>, found: &mut Vec<String>) {
        let outer_count = hidden.len();
        let names = match &self.kind {
            ExprKind::Name { name, .. } => vec![name],
            ExprKind::Predicate(name, Predicate::SourceOf(edge) | Predicate::DestinationOf(edge)) => vec![name, edge],
            ExprKind::Predicate(name, _) => vec![name],
            ExprKind::GraphTable(inside) => inside.qualifiers(),
            ExprKind::Lambda { parameters: locals, .. } | ExprKind::Opaque(Opaque { locals, .. }) => {
                hidden.extend_from_slice(locals);
                Vec::new()
            }
            ExprKind::InnerQuery(query) => {
                return found.extend(query.names().into_iter().filter(|name| !hidden.contains(name)));
            }
            ExprKind::Let(definitions, body) => {
                for (name, value) in definitions {
                    value.gather_names(hidden, found);
                    hidden.push(name.key());
                }
                body.gather_names(hidden, found);
                return hidden.truncate(outer_count);
            }
            _ => Vec::new(),
        };
        found.extend(names.into_iter().map(Token::key).filter(|name| !hidden.contains(name)));
        // In a subquery, a bare name is taken for one of its own columns.
        let is_column = |child: &&Expr| self.is_subquery() && child.name().is_some();
        self.children()
            .into_iter()
            .filter(|child| !is_column(child))
            .for_each(|child| child.gather_names(hidden, found));
        hidden.truncate(outer_count);
    }
}

//! What a variable is, apart from its values.

use super::catalog::{Kind, Tables};
use crate::error::Result;
use crate::syntax::{Span, Token};

/// The names that we make up say where in the text the thing stands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    /// In lower case.
    Written(String),
    Element(usize),
    Path(usize),
    /// Marks a branch of `|+|`. Like a variable, it keeps matches apart.
    Branch {
        group: usize,
        branch: usize,
    },
    /// Marks a branch of a union, for a condition with `PREV` that holds only there.
    Taken(usize),
    /// Marks the first node of a subpath (0) or its last (1). The name is in lower case.
    SubpathEnd(String, usize),
    /// A column of an outer query, in lower case: `i`, or `r.i`.
    Outer(Vec<String>),
    MatchNumber,
    /// The edge whose properties the order of a `TRUNCATING` reads.
    Ranked,
}

impl Name {
    pub fn of(token: &Token) -> Name {
        Name::Written(token.key())
    }

    pub fn is_written(&self) -> bool {
        matches!(self, Name::Written(_))
    }

    pub fn is_subpath_end(&self) -> bool {
        matches!(self, Name::SubpathEnd(..))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Element(Kind),
    Path,
    /// Anything that GQL's `LET`, `FOR` or `RETURN` computed.
    Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    Single,
    /// One, or NULL.
    Conditional,
    /// A list, from the repetitions of a quantifier.
    Group,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    /// As first written.
    pub spelling: String,
    pub sort: Sort,
    pub degree: Degree,
    /// The tables that it can match. For a path, those of its nodes and its edges.
    pub tables: Tables,
    /// Those that its labels allow, which decide what properties it may be asked for.
    pub labelled: Tables,
    pub span: Span,
}

impl Variable {
    pub fn unnamed(name: Name, sort: Sort, span: &Span) -> Self {
        let (tables, labelled) = Default::default();
        Variable { name, spelling: String::new(), sort, degree: Degree::Single, tables, labelled, span: span.clone() }
    }

    pub fn written(name: &Token, sort: Sort) -> Self {
        Variable::unnamed(Name::of(name), sort, &name.span).renamed(&name.text)
    }

    pub fn renamed(self, spelling: &str) -> Self {
        Variable { name: Name::Written(spelling.to_ascii_lowercase()), spelling: spelling.to_owned(), ..self }
    }

    pub fn over(self, tables: &Tables, labelled: &Tables) -> Self {
        Variable { tables: tables.clone(), labelled: labelled.clone(), ..self }
    }

    pub fn is_element(&self) -> bool {
        matches!(self.sort, Sort::Element(_))
    }

    pub fn is_group(&self) -> bool {
        self.degree == Degree::Group
    }

    /// Whether two matches differ if it has other positions in them. Which branch was taken matters only until its
    /// condition has been tested, which is within one repetition.
    pub fn keeps_matches_apart(&self) -> bool {
        match self.name {
            Name::Taken(_) => !self.is_group(),
            _ => matches!(self.name, Name::Written(_) | Name::Branch { .. } | Name::SubpathEnd(..)),
        }
    }

    /// The tables whose properties it has as a whole.
    pub fn shown_tables(&self) -> &Tables {
        if self.tables.is_empty() { &self.labelled } else { &self.tables }
    }

    /// Refuses a later variable of the same name that is another sort of thing.
    pub fn check_sort(&self, later: &Variable) -> Result<()> {
        let sort = |variable: &Variable| match variable.sort {
            Sort::Element(Kind::Vertex) => "a node",
            Sort::Element(Kind::Edge) => "an edge",
            Sort::Path => "a path",
            Sort::Value => "a value",
        };
        if self.sort != later.sort || self.sort == Sort::Path {
            let (name, here, before) = (&later.spelling, sort(later), sort(self));
            return Err(later.span.error(format!("{name} is {here} here and {before} before; rename one")));
        }
        Ok(())
    }

    /// Adds a variable to those that a match has already. A repeated one is a join.
    pub fn join(all: &mut Vec<Variable>, later: Variable) -> Result<()> {
        let Some(known) = all.iter_mut().find(|known| known.name == later.name) else {
            all.push(later);
            return Ok(());
        };
        known.check_sort(&later)?;
        if later.name.is_subpath_end() {
            return Err(later.span.error(format!("{} names two subpaths; rename one", later.spelling)));
        } else if known.degree.max(later.degree) != Degree::Single {
            let problem = "is under a quantifier or in only some branches, so it cannot be joined by repeating it";
            return Err(later.span.error(format!("{} {problem}; rename one", later.spelling)));
        }
        (known.tables, known.labelled) = (&known.tables & &later.tables, &known.labelled & &later.labelled);
        Ok(())
    }
}

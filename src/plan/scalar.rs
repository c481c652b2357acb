//! Expressions over the columns of one row.
//!
//! What planning must understand is an [`Operator`] of its own. The rest of a user's expression is [`Written`]: their
//! words, with holes for the scalars in it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::check::Check;
use super::column::{Column, SubplanRead};
use super::constant::Constant;
use super::types::Type;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scalar {
    Column(Column),
    Literal(Literal),
    /// A field of an argument, `params` or `variables`, that is read when the query runs.
    Parameter(&'static str, String),
    /// The parameter of a lambda of ours.
    Local(&'static str),
    /// In a `GRAPH_TABLE` inside a pattern, an operand of its [`Operator::GraphTable`].
    Argument(usize),
    Apply(Operator, Vec<Scalar>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    /// With no type, DuckDB takes a lone NULL for an INTEGER.
    Null(Option<Type>),
    EmptyList(Option<Type>),
    Boolean(bool),
    Integer(i128),
    Text(String),
    /// One for which [`Constant::is_printable_as`] holds.
    Typed(Constant, Type),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operator {
    Not,
    And,
    Or,
    Compare(Comparison),
    Between,
    IsNull,
    IsNotNull,
    /// Equal, or both NULL.
    IsSame,
    /// The first operand is one of the others.
    OneOf,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Concatenate,
    /// The test, the value if it holds, and perhaps the value if not.
    If,
    Coalesce,
    Cast(Type),
    TryCast(Type),
    /// The first operand in the type that a union of the other two would have.
    CastToCommon,
    /// The same text, compared byte by byte.
    ByBytes,
    /// Its operand if that is text with no collation, and else NULL.
    UnlessCollated,
    /// Whether a bit of an integer is set.
    Bit(usize),
    Struct(Vec<String>),
    Builtin(Builtin),
    Lambda(&'static [&'static str]),
    /// A ranking. The last operands are its order, one for each direction, and those before them its partition.
    Window(Builtin, Vec<Direction>),
    /// The operand's value in the repetition before.
    Previous,
    /// The operand's value in the first repetition.
    First,
    /// The operand as the only part of a STRUCT, which is NULL if computing it fails.
    Attempt,
    /// Whether the operands are a row of a subplan.
    InSubplan(SubplanRead),
    /// A list of the rows of a subquery, which has so many columns, or one column that is a row of them.
    ListOfRows(usize),
    /// One column of such a row.
    PartOfRow(usize),
    /// One of the query's `graph_tables`, as a subquery.
    GraphTable(usize),
    /// Such a subquery as a table, whose text DuckDB parses by itself.
    BoundApart,
    /// An aggregate in the user's SELECT over one of those: as it is written, and over that one's partial aggregates.
    OverGraphTable(usize),
    Check(Rc<Check>),
    /// `src, dst, value, later`: the last, unless it comes before the value, which fails the query. The texts name it,
    /// and say what is then wrong.
    NotBefore(&'static str, &'static str),
    /// `src, dst, cost`: the cost, unless it keeps any path from being the cheapest, which fails the query.
    SoundCost,
    /// `src, dst, value`: fails the query for that edge. The texts name the value, and say what is wrong.
    BadRow(&'static str, &'static str),
    /// `src, dst`, then each column that orders the edges: true, unless their types would mislead. This is for SQL
    /// that runs without us, and so cannot be checked when it is planned.
    SoundTypes(Vec<String>),
    /// A name that only a query around ours could have. If none does, DuckDB shows this problem as its only candidate.
    Explained(String),
    /// True, in a form that no other condition of any statement has.
    Distinguished,
    /// Fails the query, with the function's name and then the operands as the message.
    Fail,
    Written(Rc<Written>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    AtLeast,
    Greater,
    Different,
}

/// The functions of DuckDB's that plans call. `Cardinality` is ours, for a DuckDB whose own takes no list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    AnyRow,
    Cardinality,
    /// A dense rank by what nothing else reads, of which the first is kept.
    Choice,
    CountRows,
    DenseRank,
    Flatten,
    Greatest,
    IsFinite,
    IsInfinite,
    Length,
    List,
    ListAggregate,
    ListContains,
    ListConcat,
    ListExtract,
    ListFilter,
    ListSlice,
    ListTransform,
    ListUnique,
    ListValue,
    ListWhere,
    MapFromEntries,
    MapKeys,
    Max,
    Min,
    Position,
    QuantileCont,
    QuantileDisc,
    Range,
    RegexpFullMatch,
    RegexpReplace,
    RowNumber,
    Substring,
    Sum,
    TypeOf,
    Unnest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction {
    pub is_descending: bool,
    pub has_nulls_first: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SortKey {
    pub value: Scalar,
    pub direction: Direction,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Written {
    pub pieces: Vec<Piece>,
    /// Whether it keeps its meaning beside any operator, as a call does.
    pub is_atom: bool,
    pub effect: Effect,
    pub meaning: Meaning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// Keywords, operators and literals, as the user wrote them.
    Words(String),
    /// A name that was in quotes.
    Name(String),
    /// A function of DuckDB's that stands for one of the standard's.
    Builtin(Builtin),
    /// The next operand, beside an operator.
    Operand,
    /// The next operand, between brackets or commas.
    Argument,
}

/// What is known of something written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Unknown,
    Constant(Constant),
    /// Its one operand in this type.
    Cast(Type),
    /// `abs` of its one operand.
    Magnitude,
    /// Its operands as a row, `(a, b)`.
    Row,
    /// `a IS NOT DISTINCT FROM b` is [`Comparison::Equal`], and `a IS DISTINCT FROM b` is [`Comparison::Different`].
    Sameness(Comparison),
    /// `(SELECT ...)`
    Subquery,
    /// `x IN ...`
    Membership,
    /// A name that DuckDB must resolve, in a subquery or a lambda of the user's.
    Name,
    /// A column of the query around the pattern.
    OuterColumn,
    /// An aggregate of its one operand, with no `DISTINCT` and no `FILTER`.
    Summary(Summary),
}

/// The aggregates that can be put together from those of parts of the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Summary {
    /// `count(*)`, whose operand is no value.
    Rows,
    Count,
    Min,
    Max,
    Sum,
    Average,
}

/// What an operator depends on, beside its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    None,
    /// A function that could be any of the others.
    Unknown,
    /// It may differ from one call to the next.
    Volatile,
    /// It makes several rows of one.
    Unnest,
    Aggregate {
        ignores_repeats: bool,
    },
    Window,
}

impl Direction {
    pub const ASCENDING: Direction = Direction { is_descending: false, has_nulls_first: false };
    pub const DESCENDING: Direction = Direction { is_descending: true, has_nulls_first: false };
}

impl Comparison {
    /// The same comparison read from right to left.
    pub fn swapped(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::AtMost => Comparison::AtLeast,
            Comparison::AtLeast => Comparison::AtMost,
            Comparison::Greater => Comparison::Less,
            symmetric => symmetric,
        }
    }

    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::AtLeast,
            Comparison::AtMost => Comparison::Greater,
            Comparison::Equal => Comparison::Different,
            Comparison::AtLeast => Comparison::Less,
            Comparison::Greater => Comparison::AtMost,
            Comparison::Different => Comparison::Equal,
        }
    }

    pub fn symbol(self) -> &'static str {
        ["<", "<=", "=", ">=", ">", "<>"][self as usize]
    }
}

impl From<&Column> for Scalar {
    fn from(column: &Column) -> Self {
        Scalar::Column(column.clone())
    }
}

impl Operator {
    pub fn of(self, operands: impl IntoIterator<Item = Scalar>) -> Scalar {
        Scalar::Apply(self, operands.into_iter().collect())
    }

    pub fn effect(&self) -> Effect {
        match self {
            Operator::Builtin(Builtin::Min | Builtin::Max) => Effect::Aggregate { ignores_repeats: true },
            Operator::Builtin(Builtin::AnyRow | Builtin::CountRows | Builtin::List | Builtin::Sum) => {
                Effect::Aggregate { ignores_repeats: false }
            }
            Operator::Builtin(Builtin::Unnest) => Effect::Unnest,
            Operator::Window(..) => Effect::Window,
            Operator::Written(written) => written.effect,
            _ => Effect::None,
        }
    }
}

impl Builtin {
    pub fn of(self, operands: impl IntoIterator<Item = Scalar>) -> Scalar {
        Operator::Builtin(self).of(operands)
    }

    pub fn over(self, partition: Vec<Scalar>, order: Vec<SortKey>) -> Scalar {
        let directions = order.iter().map(|key| key.direction).collect();
        Operator::Window(self, directions).of(partition.into_iter().chain(order.into_iter().map(|key| key.value)))
    }
}

/// Making scalars.
impl Scalar {
    pub const NULL: Scalar = Scalar::Literal(Literal::Null(None));

    pub fn null(data_type: Option<&Type>) -> Scalar {
        Scalar::Literal(Literal::Null(data_type.cloned()))
    }

    pub fn empty_list(item_type: Option<&Type>) -> Scalar {
        Scalar::Literal(Literal::EmptyList(item_type.cloned()))
    }

    pub fn boolean(value: bool) -> Scalar {
        Scalar::Literal(Literal::Boolean(value))
    }

    pub fn integer(value: impl Into<i128>) -> Scalar {
        Scalar::Literal(Literal::Integer(value.into()))
    }

    pub fn count(value: usize) -> Scalar {
        Scalar::integer(value as u64)
    }

    pub fn text(text: &str) -> Scalar {
        Scalar::Literal(Literal::Text(text.to_owned()))
    }

    pub fn all(tests: impl IntoIterator<Item = Scalar>) -> Scalar {
        Scalar::joined(Operator::And, tests).unwrap_or(Scalar::boolean(true))
    }

    pub fn any(tests: impl IntoIterator<Item = Scalar>) -> Scalar {
        Scalar::joined(Operator::Or, tests).unwrap_or(Scalar::boolean(false))
    }

    /// Some operands with an operator between each two, unless there are none.
    pub fn joined(operator: Operator, operands: impl IntoIterator<Item = Scalar>) -> Option<Scalar> {
        let mut operands: Vec<_> = operands.into_iter().collect();
        if operands.len() > 1 { Some(Scalar::Apply(operator, operands)) } else { operands.pop() }
    }

    pub fn list(items: impl IntoIterator<Item = Scalar>) -> Scalar {
        Operator::Builtin(Builtin::ListValue).of(items)
    }

    pub fn compare(self, comparison: Comparison, other: Scalar) -> Scalar {
        Operator::Compare(comparison).of([self, other])
    }

    pub fn equals(self, other: Scalar) -> Scalar {
        self.compare(Comparison::Equal, other)
    }

    pub fn equal_rows(first: Vec<Scalar>, second: Vec<Scalar>) -> Scalar {
        Scalar::all(first.into_iter().zip(second).map(|(first, second)| first.equals(second)))
    }

    pub fn negated(self) -> Scalar {
        Operator::Not.of([self])
    }

    pub fn is_null(self) -> Scalar {
        Operator::IsNull.of([self])
    }

    pub fn is_not_null(self) -> Scalar {
        Operator::IsNotNull.of([self])
    }

    pub fn plus(self, other: Scalar) -> Scalar {
        match (self, other) {
            (Scalar::Literal(Literal::Integer(a)), Scalar::Literal(Literal::Integer(b))) => Scalar::integer(a + b),
            (Scalar::Literal(Literal::Integer(0)), only) | (only, Scalar::Literal(Literal::Integer(0))) => only,
            (first, second) => Operator::Add.of([first, second]),
        }
    }

    pub fn cast(self, data_type: Type) -> Scalar {
        Operator::Cast(data_type).of([self])
    }

    /// The sum of no rows is NULL, and so then is this.
    pub fn mean(sum: Scalar, count: Scalar) -> Scalar {
        Operator::Divide.of([sum, count].map(|value| value.cast(Type::Double)))
    }

    /// This value in the type that it shares with another. Neither type need be known.
    pub fn beside(self, other: Scalar) -> Scalar {
        Operator::If.of([Scalar::boolean(true), self, other])
    }

    /// This value where `witness` is not NULL, and else NULL.
    pub fn where_present(self, witness: Scalar) -> Scalar {
        Operator::If.of([witness.is_not_null(), self])
    }

    /// A function of this list and a lambda, whose parameters are the item and perhaps its position.
    pub fn with_lambda(self, function: Builtin, parameters: &'static [&'static str], body: Scalar) -> Scalar {
        function.of([self, Operator::Lambda(parameters).of([body])])
    }

    /// This list with each item changed.
    pub fn each(self, change: impl FnOnce(Scalar) -> Scalar) -> Scalar {
        self.with_lambda(Builtin::ListTransform, &["item"], change(Scalar::Local("item")))
    }

    pub fn ascending(self) -> SortKey {
        SortKey { value: self, direction: Direction::ASCENDING }
    }

    /// Values that are all equal in two rows only if no function can tell this value in them apart.
    /// `=` alone would merge `'eur'` and `'EUR'` under a collation, or `1 month` and `30 days`.
    pub fn exact_keys(self) -> Vec<Scalar> {
        let has_one_spelling = self.data_type().is_some_and(|known| known != Type::Text && known.has_one_spelling());
        let spelling = (!has_one_spelling).then(|| Operator::ByBytes.of([self.clone().cast(Type::Text)]));
        [self].into_iter().chain(spelling).collect()
    }
}

/// Reading and changing scalars.
impl Scalar {
    pub fn operands(&self) -> &[Scalar] {
        if let Scalar::Apply(_, operands) = self { operands } else { &[] }
    }

    pub fn effect(&self) -> Effect {
        if let Scalar::Apply(operator, _) = self { operator.effect() } else { Effect::None }
    }

    pub fn meaning(&self) -> &Meaning {
        if let Scalar::Apply(Operator::Written(written), _) = self { &written.meaning } else { &Meaning::Unknown }
    }

    pub fn constant(&self) -> Option<&Constant> {
        match (self, self.meaning()) {
            (Scalar::Literal(Literal::Typed(constant, _)), _) | (_, Meaning::Constant(constant)) => Some(constant),
            _ => None,
        }
    }

    pub fn data_type(&self) -> Option<Type> {
        match self {
            Scalar::Column(column) => column.data_type.as_deref().cloned(),
            Scalar::Literal(Literal::Null(data_type)) => data_type.clone(),
            Scalar::Literal(Literal::Typed(_, data_type))
            | Scalar::Apply(Operator::Cast(data_type) | Operator::TryCast(data_type), _) => Some(data_type.clone()),
            Scalar::Apply(Operator::Previous | Operator::First, operands) => operands[0].data_type(),
            _ => None,
        }
    }

    /// This scalar and all those in it, each before its operands.
    pub fn parts(&self) -> impl Iterator<Item = &Scalar> {
        // Most scalars are a lone column, for which this allocates nothing.
        let (mut top, mut open) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            top.take().or_else(|| open.pop()).inspect(|part| open.extend(part.operands().iter().rev()))
        })
    }

    /// Visits the [`parts`](Self::parts), in a fraction of the time that flattening them takes.
    pub fn for_each_part<'a>(&'a self, visit: &mut impl FnMut(&'a Scalar)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.for_each_part(visit));
    }

    pub fn columns(&self) -> impl Iterator<Item = &Column> {
        self.parts().filter_map(|part| if let Scalar::Column(column) = part { Some(column) } else { None })
    }

    pub fn reads_only(&self, columns: &BTreeSet<Column>) -> bool {
        self.columns().all(|column| columns.contains(column))
    }

    /// The subplan that it reads itself, and not through an operand.
    pub fn subplan_read(&self) -> Option<&SubplanRead> {
        match self {
            Scalar::Apply(Operator::InSubplan(read), _) => Some(read),
            Scalar::Apply(Operator::Check(check), _) => check.subplan_read(),
            _ => None,
        }
    }

    /// Whether it gives one value, and the same for equal rows.
    pub fn is_pure(&self) -> bool {
        self.parts().all(|part| part.effect() == Effect::None)
    }

    /// Whether no part of it is known to change from one call to the next.
    pub fn is_steady(&self) -> bool {
        self.parts().all(|part| part.effect() != Effect::Volatile)
    }

    pub fn has_aggregate(&self) -> bool {
        self.parts().any(|part| matches!(part.effect(), Effect::Aggregate { .. }))
    }

    /// The operands of its top-level `AND`.
    pub fn conjuncts(self) -> Vec<Scalar> {
        match self {
            Scalar::Apply(Operator::And, operands) => operands.into_iter().flat_map(Scalar::conjuncts).collect(),
            only => vec![only],
        }
    }

    /// Replaces each outermost part for which `replacement` has something.
    pub fn replace(&mut self, replacement: &mut impl FnMut(&Scalar) -> Option<Scalar>) {
        match (replacement(self), self) {
            (Some(new), old) => *old = new,
            (None, Scalar::Apply(_, operands)) => operands.iter_mut().for_each(|operand| operand.replace(replacement)),
            (None, _) => {}
        }
    }

    pub fn substitute(&mut self, values: &BTreeMap<Column, Scalar>) {
        self.replace(&mut |part| if let Scalar::Column(column) = part { values.get(column).cloned() } else { None });
    }
}

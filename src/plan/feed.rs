//! The *feed*: the rows that SQL hands to the native engine. Each is a STRUCT with some of the [`Field`]s.

/// What a collected row is. A source is in `src`, and a target in `dst`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Edge,
    Source,
    Target,
    Pair,
    /// Comes exactly once, so that even no edges make a graph.
    Sentinel,
    /// A node, in `src`, that no walk may pass through.
    Stop,
    /// What a node, in `src`, holds at first.
    Balance,
    /// A node, in `src`, whose edges are to be left out of those that a snapshot gives.
    Avoided,
    /// A node, in `src`, that belongs to the graph even if no edge has it.
    Node,
    /// A row of an earlier result: its source in `src`, its target in `dst`, and its value.
    Earlier,
}

impl Role {
    pub const ALL: [Role; 10] = [
        Role::Edge,
        Role::Source,
        Role::Target,
        Role::Pair,
        Role::Sentinel,
        Role::Stop,
        Role::Balance,
        Role::Avoided,
        Role::Node,
        Role::Earlier,
    ];
}

/// A column of the feed. The feed must have a `Role`; the order of its fields does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub enum Field {
    /// The number of the row's [`Role`], as a UTINYINT.
    Role,
    Src,
    Dst,
    /// What orders the edges. A STRUCT is compared part by part.
    Value,
    /// The value at the far end of an edge, in the type of `Value`.
    Arrival,
    /// The last instant at which an edge can be entered, in the same type. It may be NULL.
    OpenUntil,
    Trip,
    Cost,
    /// What `max_cost` bounds, where that is not the cost. It may be NULL or negative.
    Charge,
    /// No path may have one twice. NULL may repeat.
    Unique,
    /// The node that `Dst` stands for, where a pattern splits a node into several.
    Visited,
    /// Equal on the rows that walk one edge, where there can be several.
    Identity,
    /// Which part of a pattern the row belongs to, counted from 0.
    Label,
    /// Only handed back with a path. It alone may have a type with parts, such as a LIST or a STRUCT.
    Carried(usize),
    /// A side of a [`Criterion`](crate::search::Criterion), by its number. One that DuckDB may fail to compute is the
    /// only part of a STRUCT, which is NULL if it did fail.
    Side(usize),
    /// The same for a source. The two kinds are numbered together.
    SeedSide(usize),
    /// A number that is summed or multiplied along walks, or an amount of money. It may come as a side does.
    Term(usize),
    Balance,
    /// See [`Saved`](crate::money::taint::Saved).
    State,
    /// The bounds of a source as they were given, only to be handed back.
    Start,
    Until,
    /// The bounds of a source in the type of `Value`, each with whether it is exclusive.
    Least,
    LeastOpen,
    Greatest,
    GreatestOpen,
}

impl Field {
    const UNNUMBERED: [Field; 21] = [
        Field::Role,
        Field::Src,
        Field::Dst,
        Field::Value,
        Field::Arrival,
        Field::OpenUntil,
        Field::Trip,
        Field::Cost,
        Field::Charge,
        Field::Unique,
        Field::Visited,
        Field::Identity,
        Field::Label,
        Field::Balance,
        Field::State,
        Field::Start,
        Field::Until,
        Field::Least,
        Field::LeastOpen,
        Field::Greatest,
        Field::GreatestOpen,
    ];

    /// Its name in the STRUCT.
    pub fn name(self) -> String {
        let name = match self {
            Field::Role => "role",
            Field::Src => "src",
            Field::Dst => "dst",
            Field::Value => "value",
            Field::Arrival => "arrival",
            Field::OpenUntil => "open_until",
            Field::Trip => "trip",
            Field::Cost => "cost",
            Field::Charge => "charge",
            Field::Side(number) => return format!("side{number}"),
            Field::SeedSide(number) => return format!("seed{number}"),
            Field::Term(number) => return format!("term{number}"),
            Field::Balance => "balance",
            Field::State => "state",
            Field::Unique => "unique",
            Field::Visited => "visited",
            Field::Identity => "identity",
            Field::Label => "label",
            Field::Start => "start",
            Field::Until => "until",
            Field::Least => "least",
            Field::LeastOpen => "least_open",
            Field::Greatest => "greatest",
            Field::GreatestOpen => "greatest_open",
            Field::Carried(0) => "id",
            Field::Carried(number) => return format!("id{number}"),
        };
        name.to_owned()
    }

    /// Ignores case, since the setting `preserve_identifier_case` decides that of the names in our SQL.
    pub fn from_name(name: &str) -> Option<Field> {
        let number = name.trim_start_matches(char::is_alphabetic).parse().unwrap_or(0);
        let mut candidates = Field::UNNUMBERED
            .into_iter()
            .chain([Field::Carried, Field::Side, Field::SeedSide, Field::Term].map(|field| field(number)));
        candidates.find(|field| field.name().eq_ignore_ascii_case(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_leads_back_to_its_field() {
        for field in Field::UNNUMBERED.into_iter().chain([0, 1, 12].map(Field::Carried)).chain([
            Field::Side(0),
            Field::SeedSide(3),
            Field::Term(1),
        ]) {
            assert_eq!(Field::from_name(&field.name().to_uppercase()), Some(field));
        }
        for name in ["", "id0", "id01", "idx", "src1"] {
            assert_eq!(Field::from_name(name), None, "{name}");
        }
    }
}

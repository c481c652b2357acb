//! The one error type. Messages are written for the author of the query; the
//! host puts the function's name in front.

/// Why a query cannot be answered.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// An argument, the query text or the data is at fault.
    #[error("{0}")]
    Input(String),
    #[error(
        "the native engine needs more than memory_limit, which is {}, and had asked for {} so far; raise the limit, \
         filter the edges, use fewer threads or drop a snapshot; pgq.reach can also take engine := 'sql', or spill its \
         edges to disk if it has an ordering and no condition but gaps and arrival; for a pattern, pgq.explain warns of \
         what multiplies the edges",
        mebibytes(*limit),
        mebibytes(*needed)
    )]
    Memory { needed: usize, limit: usize },
    #[error(
        "the native engine needs {} more, which this machine does not have free; filter the edges, \
         or use pgq.reach with engine := 'sql'",
        mebibytes(*more)
    )]
    Machine { more: usize },
    #[error(
        "the search took max_steps = {0} steps without finding a new row; narrow it with a source, a target, \
         a bound on the hops or a filter on the edges, allow walks in place of a mode such as 'acyclic', or raise max_steps"
    )]
    Steps(u64),
    /// With the number of a node on the cycle. Only SQL can print its key, so the host hands that over as a row.
    #[error("a walk can go round a cycle again and again, so the walks are infinitely many; bound the hops")]
    Endless(u32),
    /// Nobody wants the result any more.
    #[error("the search was stopped")]
    Stopped,
    #[error("internal error ({0}); please report it with the query")]
    Bug(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

pub fn mebibytes(bytes: usize) -> String {
    format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20))
}

/// Returns an [`Error::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::Error::Input(format!($($message)*))) };
}
pub(crate) use refuse;

impl Error {
    pub fn is_lack_of_memory(&self) -> bool {
        matches!(self, Error::Memory { .. } | Error::Machine { .. })
    }

    pub(crate) fn bug(what: impl ToString) -> Self {
        Error::Bug(what.to_string())
    }
}

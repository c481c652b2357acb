//! The names that emitted SQL shares with the host and the macros. They are no part of the public interface.

pub const COMPILE: &str = "__pathwise_compile";
pub const PROBE: &str = "__pathwise_probe";
pub const RESUME: &str = "__pathwise_resume";
pub const TAG: &str = "__pathwise_tag";
pub const INTEGER: &str = "__pathwise_integer";
pub const CARDINALITY: &str = "__pathwise_cardinality";
pub const REFUSE: &str = "__pathwise_refuse";
pub const FAIL: &str = "__pathwise_fail";
pub const COLLECT: &str = "__pathwise_collect";
pub const SCAN: &str = "__pathwise_scan";
pub const READ: &str = "__pathwise_read";
pub const COPY: &str = "__pathwise_copy";
pub const SEAL: &str = "__pathwise_seal";
pub const SNAPSHOTS: &str = "__pathwise_snapshots";

/// Two arguments. The first numbers one run of a statement. Asking for the second makes DuckDB bind a prepared one again for each run.
pub const STATEMENT: &str = "system.main.current_query_id(), system.main.txid_current()";
/// The scan's last column, which the SQL never reads.
pub const UNREAD: &str = "pgq:unread";
/// The one before it: true on a row that only shows that the search is alive.
pub const HEARTBEAT: &str = "pgq:heartbeat";
/// The CTE in which a macro passes the arguments that need not be constant.
pub const ARGUMENTS: &str = "\"pgq:arguments\"";
/// The fields with which `compile` is called again: the call so far, and a value for each thing that it waits for.
pub const EARLIER: &str = "pgq:earlier";
pub const FETCHED: &str = "pgq:fetched";
/// The one column of a step of a script that gives the next step, and the variable that holds that meanwhile.
pub const NEXT_STEP: &str = "pgq:next";

//! The user's edges as integers: keys become dense ids, values become ordered
//! codes, and the rows are arranged for the kernels. Knows nothing of DuckDB.

mod adjacency;
mod bits;
mod budget;
mod cache;
mod cells;
mod collect;
mod column;
mod components;
mod costs;
mod dictionary;
mod division;
mod edges;
mod event;
mod ids;
mod indexed;
mod keys;
#[cfg(target_os = "linux")]
mod machine;
mod memory;
mod neighbours;
mod pairing;
mod radix;
mod sides;
mod sort;
mod table;
mod timeline;
pub mod trim;
mod tuples;
mod untangle;
mod values;
mod work;

pub use adjacency::{Adjacency, Step, Trips};
pub use bits::{Bits, ones};
pub use budget::{Budget, Ledger, Reservation};
pub use cells::Cells;
pub use collect::{Field, Layout, Share};
pub use column::Column;
pub use components::Components;
pub use costs::{Costs, Flaw, Weight};
pub use dictionary::{Key, NULL, Numbering, SHORT_TEXT, Word, wide};
pub use edges::{Edges, Picks, Run};
pub use event::Event;
pub use ids::{Direction, EdgeId, MAX_ROWS, NodeId};
pub use indexed::Graph;
pub use keys::{Attribute, KeyColumns, Keys};
pub use memory::{Buffer, Stack, fetch};
pub use neighbours::{EdgeIds, Lists, Neighbours};
pub use radix::Sorter;
pub use sides::{Joint, Presence, Side, SideKind};
pub use sort::{sort_checked, sort_checked_by};
pub use table::EdgeTable;
pub use timeline::{Ties, Timeline, partition_by_value, sample_values};
pub use untangle::Untangler;
pub use values::{Carry, Distance, Encoding, MICROS_PER_DAY, Metric, Scale, Window, interval};
pub use work::{Tickets, Work};

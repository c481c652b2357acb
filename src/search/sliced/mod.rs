//! Ordered reachability on edges that come in *slices* of rising value, of which only one is in memory at a time.
//!
//! A sweep keeps a little state for each node, and goes on from it in the next slice. The same lets it go on from an
//! earlier result. A *pass* reads the slices once, for as many sweeps as memory has room for.

mod backward;
mod course;
mod earlier;
mod forward;
mod lanes;
mod recent;
mod run;
mod slices;
mod timing;
mod whole;

pub use earlier::{Earlier, Groups};
pub use run::{Resume, ends_of_edges, run};
pub use slices::{SliceSink, Slices, span};
pub use timing::Timing;

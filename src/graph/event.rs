//! An edge as the sweeps read it.

use bytemuck::{Pod, Zeroable};

use super::ids::NodeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Event {
    pub from: NodeId,
    pub to: NodeId,
    pub value: u64,
}

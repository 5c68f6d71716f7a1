//! What ranks say to each other, and which workers each has.

use std::ops::Range;
use std::time::Duration;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::message::{Order, Report};
use crate::settings::Rules;
use crate::{WorkerId, codec};

/// Raise this with any change to the packets, or to the messages in them.
pub(super) const PROTOCOL: u32 = 2;

/// Lemmas spread along a tree of ranks with this many children each, so no rank's traffic grows with the job.
const FAN_OUT: usize = 3;

#[derive(Serialize, Deserialize)]
pub(super) enum Packet<O> {
    /// From rank 0. A broadcast of `bytes` follows, with the instance and the configurations.
    Launch { rules: Rules, bytes: usize, heartbeat: Duration },
    /// From rank 0, for one worker or for all.
    Order(Option<WorkerId>, Order<O>),
    /// From the parent in the tree: for all workers, and for the children.
    Relay(Order<O>),
    /// The parent's last relay.
    RelayEnd,
    /// Rank 0's last message, with the exit status.
    End(u8),
    /// To rank 0. An empty one is a heartbeat.
    Reports(Vec<(WorkerId, Report<O>)>),
    /// To rank 0: these workers could not start, for this reason.
    Lost(Range<usize>, String),
    /// To rank 0: this rank cannot work, for this reason.
    Unable(String),
    /// A rank's last message: it has received everything, and sent everything else.
    Bye,
}

/// Encodes a packet that holds none of the solver's data, which cannot fail.
pub(super) fn plain(packet: &Packet<()>) -> Bytes {
    codec::encode(packet).unwrap_or_default()
}

/// The workers are numbered in the order of their ranks.
pub(super) struct Layout {
    /// For each rank, the number after that of its last worker.
    ends: Vec<usize>,
}

impl Layout {
    pub fn new(threads: impl Iterator<Item = usize>) -> Self {
        let running_total = |total: &mut usize, threads| {
            *total += threads;
            Some(*total)
        };
        Self { ends: threads.scan(0, running_total).collect() }
    }

    pub fn ranks(&self) -> usize {
        self.ends.len()
    }

    pub fn workers(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn workers_of(&self, rank: usize) -> Range<usize> {
        rank.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[rank]
    }

    pub fn rank_of(&self, worker: WorkerId) -> usize {
        self.ends.partition_point(|&end| end <= worker.0)
    }

    pub fn children_of(&self, rank: usize) -> Range<usize> {
        FAN_OUT * rank + 1..(FAN_OUT * (rank + 1) + 1).min(self.ranks())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn workers_are_found_on_ranks_of_any_size() {
        let layout = Layout::new([0, 2, 0, 1].into_iter());
        assert_eq!([0, 1, 2].map(|worker| layout.rank_of(WorkerId(worker))), [1, 1, 3]);
        assert_eq!([0, 1, 2, 3].map(|rank| layout.workers_of(rank)), [0..0, 0..2, 2..2, 2..3]);
    }

    #[test]
    fn every_rank_but_the_root_has_one_parent() {
        let layout = Layout::new([1; 50].into_iter());
        assert!((0..50).flat_map(|rank| layout.children_of(rank)).eq(1..50));
    }
}

//! Ordered messages of any length between ranks, without a call that can block.
//!
//! MPI keeps the order of the messages from one rank to another that match the same receive, and we probe for any
//! tag. Receives are non-blocking too: a large message needs its sender's help, and the sender may have stopped.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bytes::Bytes;
use mpi::request::StaticScope;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Equivalence, Root, Source};

use super::transfer::Transfer;

/// Far below MPI's limit of 2^31 elements, and small enough that a long message shows signs of life.
const PIECE_BYTES: usize = 1 << 20;

/// The tags of a piece that is followed by more, and of the last piece of a message.
const MORE: i32 = 0;
const LAST: i32 = 1;

/// The pieces handed to MPI for one rank at a time, so that a stopped rank cannot use up the library's buffers.
const WINDOW: usize = 16;

/// The pieces taken in one turn, so that a flood does not starve the sending.
const PROBES_PER_TURN: usize = 1024;

/// Rank 0 skips lemmas for a rank with this many pieces waiting, and so does a rank that relays them.
const CONGESTED: usize = 64;

const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(1);

#[derive(Default)]
struct Outgoing {
    waiting: VecDeque<(i32, Bytes)>,
    in_flight: VecDeque<Transfer<Bytes>>,
}

#[derive(Default)]
struct Incoming {
    in_flight: VecDeque<(i32, Transfer<Vec<u8>>)>,
    message: Vec<u8>,
}

/// What one turn brought.
#[derive(Default)]
pub(super) struct Arrivals {
    pub messages: Vec<(usize, Vec<u8>)>,
    /// The ranks from which anything came, if only a piece.
    pub heard: Vec<usize>,
}

pub(super) struct Wire {
    world: SimpleCommunicator,
    /// Only ranks with unfinished traffic have an entry, so a turn does not cost more in a larger job.
    outgoing: BTreeMap<usize, Outgoing>,
    incoming: BTreeMap<usize, Incoming>,
    pause: Duration,
}

impl Wire {
    pub fn new(world: SimpleCommunicator) -> Self {
        Self { world, outgoing: BTreeMap::new(), incoming: BTreeMap::new(), pause: SHORTEST_PAUSE }
    }

    pub fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    /// Queues a message for the next turn.
    pub fn send(&mut self, rank: usize, mut message: Bytes) {
        let waiting = &mut self.outgoing.entry(rank).or_default().waiting;
        while message.len() > PIECE_BYTES {
            waiting.push_back((MORE, message.split_to(PIECE_BYTES)));
        }
        waiting.push_back((LAST, message));
    }

    /// Queues a message that may be lost, unless the rank is not keeping up.
    pub fn offer(&mut self, rank: usize, message: Bytes) {
        if self.outgoing.get(&rank).is_none_or(|outgoing| outgoing.waiting.len() < CONGESTED) {
            self.send(rank, message);
        }
    }

    pub fn all_sent(&self) -> bool {
        self.outgoing.is_empty()
    }

    /// Moves what can be moved now.
    pub fn turn(&mut self) -> Arrivals {
        let sent = self.push();
        let arrivals = self.pull();
        self.pause =
            if sent || !arrivals.heard.is_empty() { SHORTEST_PAUSE } else { LONGEST_PAUSE.min(2 * self.pause) };
        arrivals
    }

    /// How long to sleep before the next turn. It grows while nothing moves.
    pub fn pause(&self) -> Duration {
        self.pause
    }

    /// Rank 0's side of a collective broadcast. Returns false if a piece is stuck for longer than `timeout`.
    pub fn broadcast(&self, bytes: &[u8], timeout: Duration) -> bool {
        bytes.chunks(PIECE_BYTES).all(|piece| self.broadcast_piece(piece.to_vec(), timeout).is_some())
    }

    /// The other ranks' side. They wait as long as it takes: if it is stuck, rank 0 aborts the job in the end.
    pub fn receive_broadcast(&self, length: usize) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(length);
        for start in (0..length).step_by(PIECE_BYTES) {
            let piece = self.broadcast_piece(vec![0; PIECE_BYTES.min(length - start)], Duration::MAX);
            bytes.append(&mut piece.unwrap_or_default());
        }
        bytes
    }

    pub fn abort(&self, status: u8) -> ! {
        self.world.abort(status.into())
    }

    fn broadcast_piece(&self, piece: Vec<u8>, timeout: Duration) -> Option<Vec<u8>> {
        let root = self.world.process_at_rank(0);
        let mut transfer = Transfer::writing(piece, |slice| root.immediate_broadcast_into(StaticScope, slice));
        let mut waited = Duration::ZERO;
        while waited < timeout {
            if let Some(piece) = transfer.finish() {
                return Some(piece);
            }
            let pause = (waited / 16).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            std::thread::sleep(pause);
            waited += pause;
        }
        None
    }

    /// The sending half of a turn. Returns whether anything moved.
    pub fn push(&mut self) -> bool {
        let mut moved = false;
        self.outgoing.retain(|&rank, Outgoing { waiting, in_flight }| {
            let peer = self.world.process_at_rank(rank as i32);
            loop {
                if in_flight.len() < WINDOW
                    && let Some((tag, piece)) = waiting.pop_front()
                {
                    let start = |slice| peer.immediate_send_with_tag(StaticScope, slice, tag);
                    in_flight.push_back(Transfer::reading(piece, start));
                } else if in_flight.front_mut().and_then(Transfer::finish).is_some() {
                    in_flight.pop_front();
                } else {
                    return !in_flight.is_empty();
                }
                moved = true;
            }
        });
        moved
    }

    fn pull(&mut self) -> Arrivals {
        // A probe may only make the progress that lets the next one succeed.
        let anyone = self.world.any_process();
        let probe = || anyone.immediate_matched_probe().or_else(|| anyone.immediate_matched_probe());
        for (message, status) in std::iter::from_fn(probe).take(PROBES_PER_TURN) {
            let buffer = vec![0; status.count(u8::equivalent_datatype()) as usize];
            let transfer =
                Transfer::writing(buffer, |slice| message.immediate_matched_receive_into(StaticScope, slice));
            let incoming = self.incoming.entry(status.source_rank() as usize).or_default();
            incoming.in_flight.push_back((status.tag(), transfer));
        }
        let mut arrivals = Arrivals::default();
        self.incoming.retain(|&rank, Incoming { in_flight, message }| {
            while let Some((tag, transfer)) = in_flight.front_mut()
                && let Some(mut piece) = transfer.finish()
            {
                message.append(&mut piece);
                arrivals.heard.push(rank);
                if *tag == LAST {
                    arrivals.messages.push((rank, std::mem::take(message)));
                }
                in_flight.pop_front();
            }
            !in_flight.is_empty() || !message.is_empty()
        });
        arrivals
    }
}

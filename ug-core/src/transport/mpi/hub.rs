//! Rank 0's MPI thread: launches the other ranks, carries their mail, notices silence and ends the job.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::protocol::{Layout, Packet, plain};
use super::wire::Wire;
use crate::message::{Mail, Order, Report};
use crate::worker::SharedSetup;
use crate::{Solver, WorkerId, codec};

/// A rank sends this many heartbeats within the silence limit, and at least one a second.
const HEARTBEATS: u32 = 8;

/// The most that one turn adds to the hub's clock, so that a job which is suspended as a whole loses no rank.
const LONGEST_TURN: Duration = Duration::from_millis(100);

/// At the end, the job is aborted once a rank has been silent for this long.
const EXIT_TIMEOUT: Duration = Duration::from_secs(3);

pub(super) enum Command<S: Solver> {
    Launch(Launch<S>),
    Send(WorkerId, Order<S::Objective>),
    Broadcast(Order<S::Objective>),
    Finish(u8),
}

pub(super) struct Launch<S: Solver> {
    pub shared: Arc<SharedSetup<S>>,
    pub outbox: Sender<Mail<S::Objective>>,
    pub silence_limit: Duration,
}

#[derive(Clone, Default)]
struct Peer {
    last_heard: Duration,
    /// Its subproblems have gone to others. If it speaks again, only its solutions count.
    lost: bool,
    said_bye: bool,
}

pub(super) struct Hub<S: Solver> {
    wire: Wire,
    layout: Layout,
    /// By rank. The entry of rank 0 is unused.
    peers: Vec<Peer>,
    /// Where the coordinator gets its mail, once there is a run.
    outbox: Option<Sender<Mail<S::Objective>>>,
    silence_limit: Duration,
    in_lockstep: bool,
    clock: Duration,
    last_turn: Instant,
    next_heartbeat_check: Duration,
    /// A collective operation is unfinished, so MPI cannot finalise.
    stuck: bool,
}

impl<S: Solver> Hub<S> {
    pub fn new(wire: Wire, layout: Layout) -> Self {
        Self {
            wire,
            peers: vec![Peer::default(); layout.ranks()],
            layout,
            outbox: None,
            silence_limit: Duration::MAX,
            in_lockstep: false,
            clock: Duration::ZERO,
            last_turn: Instant::now(),
            next_heartbeat_check: Duration::ZERO,
            stuck: false,
        }
    }

    /// Returns when nothing is in flight and MPI can finalise. If that cannot be reached, aborts the job.
    pub fn run(mut self, commands: &Receiver<Command<S>>) {
        loop {
            self.turn();
            self.check_heartbeats();
            let first = match commands.recv_timeout(self.wire.pause()) {
                Ok(command) => command,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => Command::Finish(1),
            };
            for command in std::iter::once(first).chain(commands.try_iter().take(commands.len())) {
                match command {
                    Command::Launch(launch) => self.launch(launch),
                    Command::Send(worker, order) => {
                        let rank = self.layout.rank_of(worker);
                        self.send(rank..rank + 1, &Packet::Order(Some(worker), order));
                    }
                    Command::Broadcast(order) => self.broadcast(order),
                    Command::Finish(status) => return self.finish(status),
                }
            }
        }
    }

    fn others(&self) -> std::ops::Range<usize> {
        1..self.layout.ranks()
    }

    fn launch(&mut self, Launch { shared, outbox, silence_limit }: Launch<S>) {
        self.outbox = Some(outbox);
        self.silence_limit = silence_limit;
        self.in_lockstep = shared.rules.work_per_round.is_some();
        if self.others().is_empty() {
            return;
        }
        let bytes = match codec::encode(&(&*shared.instance, &shared.configs)) {
            Ok(bytes) => bytes,
            Err(error) => return self.others().for_each(|rank| self.lose(rank, &error.to_string())),
        };
        let heartbeat = (silence_limit / HEARTBEATS).min(Duration::from_secs(1));
        self.send(self.others(), &Packet::Launch { rules: shared.rules, bytes: bytes.len(), heartbeat });
        let deadline = self.clock.saturating_add(silence_limit);
        while !self.wire.all_sent() && self.clock < deadline {
            self.turn();
            std::thread::sleep(self.wire.pause());
        }
        self.stuck = !self.wire.all_sent() || !self.wire.broadcast(&bytes, silence_limit);
        for rank in self.others() {
            self.peers[rank].last_heard = self.clock;
            if self.stuck {
                self.lose(rank, "the broadcast of the instance is stuck");
            }
        }
    }

    fn broadcast(&mut self, order: Order<S::Objective>) {
        // Lemmas may come late or never, except in a deterministic run, where they belong to their round.
        if matches!(order, Order::Lemmas(_)) && !self.in_lockstep {
            if let Ok(bytes) = codec::encode(&Packet::Relay(order)) {
                self.layout.children_of(0).for_each(|child| self.wire.offer(child, bytes.clone()));
            }
        } else {
            self.send(self.others(), &Packet::Order(None, order));
        }
    }

    /// Sends to those of `ranks` that are not lost.
    fn send(&mut self, ranks: std::ops::Range<usize>, packet: &Packet<S::Objective>) {
        let bytes = codec::encode(packet);
        for rank in ranks {
            match &bytes {
                _ if self.peers[rank].lost => {}
                Ok(bytes) => self.wire.send(rank, bytes.clone()),
                Err(error) => self.lose(rank, &error.to_string()),
            }
        }
    }

    fn turn(&mut self) {
        self.clock += std::mem::replace(&mut self.last_turn, Instant::now()).elapsed().min(LONGEST_TURN);
        let arrivals = self.wire.turn();
        for rank in arrivals.heard {
            self.peers[rank].last_heard = self.clock;
        }
        for (rank, message) in arrivals.messages {
            match codec::decode(&message) {
                Ok(Packet::Reports(reports)) => {
                    let counts = |report: &Report<_>| !self.peers[rank].lost || matches!(report, Report::Solution(_));
                    for (worker, report) in reports.into_iter().filter(|(_, report)| counts(report)) {
                        self.post(Mail::Report(worker, report));
                    }
                }
                Ok(Packet::Lost(workers, cause)) => self.post(Mail::Lost(workers, format!("rank {rank}: {cause}"))),
                Ok(Packet::Bye) => self.peers[rank].said_bye = true,
                Ok(Packet::Unable(cause)) => self.lose(rank, &cause),
                Ok(_) => self.lose(rank, "it broke the protocol"),
                Err(error) => self.lose(rank, &error.to_string()),
            }
        }
    }

    fn check_heartbeats(&mut self) {
        if self.clock >= self.next_heartbeat_check {
            self.next_heartbeat_check = self.clock + LONGEST_TURN;
            for rank in self.others() {
                if self.clock - self.peers[rank].last_heard > self.silence_limit && !self.peers[rank].lost {
                    self.lose(rank, &format!("it has been silent for {:.1?}", self.silence_limit));
                }
            }
        }
    }

    fn lose(&mut self, rank: usize, cause: &str) {
        if !std::mem::replace(&mut self.peers[rank].lost, true) {
            self.wire.send(rank, plain(&Packet::Order(None, Order::Halt)));
            let warning = format!("rank {rank} is given up and its subproblems go to others: {cause}");
            self.post(Mail::Lost(self.layout.workers_of(rank), warning));
        }
    }

    fn post(&self, mail: Mail<S::Objective>) {
        // Mail that arrives after the run has ended is dropped.
        let _ = self.outbox.as_ref().map(|outbox| outbox.send(mail));
    }

    fn finish(mut self, status: u8) {
        for child in self.layout.children_of(0) {
            self.wire.send(child, plain(&Packet::RelayEnd));
        }
        for rank in self.others() {
            self.wire.send(rank, plain(&Packet::End(status)));
            if !self.peers[rank].lost {
                self.peers[rank].last_heard = self.clock;
            }
        }
        let mut remaining: Vec<_> = self.others().collect();
        while !remaining.is_empty() || !self.wire.all_sent() {
            self.turn();
            remaining.retain(|&rank| !self.peers[rank].said_bye);
            if self.stuck || remaining.iter().any(|&rank| self.clock - self.peers[rank].last_heard > EXIT_TIMEOUT) {
                self.wire.abort(status);
            }
            std::thread::sleep(self.wire.pause());
        }
    }
}

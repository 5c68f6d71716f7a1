//! The MPI thread of a rank other than 0: it starts the rank's workers and carries their mail.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use crossbeam_channel::{Receiver, Sender};

use super::protocol::{Layout, Packet, plain};
use super::wire::Wire;
use crate::message::{Mail, Order};
use crate::settings::Rules;
use crate::transport::Transport;
use crate::transport::threads::ThreadPool;
use crate::worker::SharedSetup;
use crate::{Error, Solver, codec};

struct Spoke<S: Solver> {
    wire: Wire,
    workers: Range<usize>,
    children: Range<usize>,
    pool: Option<ThreadPool<S::Objective>>,
    /// Lemmas that the parent relayed before the launch; `None` after it.
    early: Option<Vec<Order<S::Objective>>>,
    outbox: Sender<Mail<S::Objective>>,
    mail: Receiver<Mail<S::Objective>>,
    heartbeat: Duration,
    last_sent: Instant,
    relay_ended: bool,
    status: Option<u8>,
}

/// Works until rank 0 ends the job, and returns the exit status it gives. Nothing is in flight afterwards.
pub(super) fn serve<S: Solver>(wire: Wire, layout: &Layout) -> u8 {
    let (outbox, mail) = crossbeam_channel::unbounded();
    let mut spoke = Spoke::<S> {
        workers: layout.workers_of(wire.rank()),
        children: layout.children_of(wire.rank()),
        wire,
        pool: None,
        early: Some(Vec::new()),
        outbox,
        mail,
        heartbeat: Duration::MAX,
        last_sent: Instant::now(),
        relay_ended: false,
        status: None,
    };
    let status = loop {
        for (_, message) in spoke.wire.turn().messages {
            if let Err(error) = spoke.read(message.into()) {
                spoke.give_up(&error);
            }
        }
        match spoke.status {
            Some(status) if spoke.relay_ended && spoke.wire.all_sent() => break status,
            _ => spoke.report(),
        }
    };
    spoke.wire.send(0, plain(&Packet::Bye));
    while !spoke.wire.all_sent() {
        spoke.wire.turn();
        std::thread::sleep(spoke.wire.pause());
    }
    status
}

impl<S: Solver> Spoke<S> {
    fn read(&mut self, message: Bytes) -> Result<(), Error> {
        match (codec::decode(&message)?, &mut self.pool) {
            (Packet::Launch { rules, bytes, heartbeat }, _) => {
                self.heartbeat = heartbeat;
                self.launch(rules, bytes)?;
            }
            (Packet::Order(Some(worker), order), Some(pool)) => pool.send(worker, order),
            (Packet::Order(None, order), Some(pool)) => pool.broadcast(order),
            (Packet::Relay(order), pool) => {
                self.children.clone().for_each(|child| self.wire.offer(child, message.clone()));
                match pool {
                    Some(pool) => pool.broadcast(order),
                    None => {
                        if let Some(early) = &mut self.early {
                            early.push(order);
                        }
                    }
                }
            }
            (Packet::RelayEnd, _) => {
                self.children.clone().for_each(|child| self.wire.send(child, message.clone()));
                self.relay_ended = true;
            }
            (Packet::End(status), pool) => {
                *pool = None;
                self.status = Some(status);
            }
            (Packet::Order(..), None)
            | (Packet::Reports(_) | Packet::Lost(..) | Packet::Unable(_) | Packet::Bye, _) => {}
        }
        Ok(())
    }

    fn launch(&mut self, rules: Rules, length: usize) -> Result<(), Error> {
        let early = self.early.take();
        let bytes = self.wire.receive_broadcast(length);
        // A large instance takes a while to decode, and the heartbeat must go on.
        let (result, decoded) = crossbeam_channel::bounded(1);
        let decode = move || drop(result.send(codec::decode::<(S::Instance, Vec<S::Config>)>(&bytes)));
        std::thread::Builder::new().name("decoder".into()).spawn(decode)?;
        let (instance, configs) = loop {
            match decoded.recv_timeout(self.heartbeat) {
                Ok(decoded) => break decoded?,
                Err(error) if error.is_disconnected() => return Err(Error::Encoding("the decoder panicked".into())),
                Err(_) => {
                    self.wire.send(0, plain(&Packet::Reports(Vec::new())));
                    self.wire.push();
                }
            }
        };
        let shared = SharedSetup::<S> { instance: Arc::new(instance), configs, rules };
        let pool = self.pool.insert(ThreadPool::start(Arc::new(shared), self.workers.clone(), &self.outbox)?);
        early.into_iter().flatten().for_each(|order| pool.broadcast(order));
        Ok(())
    }

    /// Waits briefly for reports, and sends all that there are as one packet.
    fn report(&mut self) {
        let first = self.mail.recv_timeout(self.wire.pause());
        let mut reports = Vec::new();
        for mail in first.into_iter().chain(self.mail.try_iter().take(self.mail.len())) {
            match mail {
                Mail::Report(worker, report) => reports.push((worker, report)),
                Mail::Lost(workers, cause) => self.wire.send(0, plain(&Packet::Lost(workers, cause))),
            }
        }
        if !reports.is_empty() || self.last_sent.elapsed() >= self.heartbeat {
            self.last_sent = Instant::now();
            match codec::encode(&Packet::Reports(reports)) {
                Ok(bytes) => self.wire.send(0, bytes),
                Err(error) => self.give_up(&error),
            }
        }
    }

    fn give_up(&mut self, error: &Error) {
        self.pool = None;
        self.wire.send(0, plain(&Packet::Unable(error.to_string())));
    }
}

//! The barrier of a deterministic run: mail is held until every worker has finished its round.

use std::collections::BTreeSet;

use crate::message::{Mail, Report};

pub(super) struct Lockstep<O> {
    held: Vec<Mail<O>>,
    members: BTreeSet<usize>,
    awaited: BTreeSet<usize>,
}

impl<O> Lockstep<O> {
    pub fn new(workers: usize) -> Self {
        Self { held: Vec::new(), members: (0..workers).collect(), awaited: (0..workers).collect() }
    }

    pub fn hold(&mut self, mail: Mail<O>) {
        match &mail {
            Mail::Report(worker, Report::Arrived) => {
                self.awaited.remove(&worker.0);
                return;
            }
            Mail::Report(worker, Report::OutOfMemory) => {
                self.members.remove(&worker.0);
                self.awaited.remove(&worker.0);
            }
            Mail::Report(..) => {}
            Mail::Lost(workers, _) => {
                self.members.retain(|worker| !workers.contains(worker));
                self.awaited.retain(|worker| !workers.contains(worker));
            }
        }
        self.held.push(mail);
    }

    pub fn all_arrived(&self) -> bool {
        self.awaited.is_empty()
    }

    /// Begins the next round, and returns the mail of the last in an order that does not depend on its arrival.
    pub fn release(&mut self) -> Vec<Mail<O>> {
        self.awaited.clone_from(&self.members);
        self.held.sort_by_key(|mail| match mail {
            Mail::Report(worker, _) => worker.0,
            Mail::Lost(..) => usize::MAX,
        });
        std::mem::take(&mut self.held)
    }
}

//! A model worker. It moves through its span of leaves at a fixed speed, and wakes only when something is due.

use std::time::Duration;

use bytes::Bytes;

use super::network::{Network, Occurrence};
use super::tree::{Span, Tree};
use crate::WorkerId;
use crate::link::unpack;
use crate::message::{Found, JobEnd, JobId, JobStatus, Mail, Order, Report, Usage};
use crate::settings::{DONATION_PAUSE, DONATION_TIMEOUT, Rules};

pub(super) const LEAF_TIME: Duration = Duration::from_micros(10);
const LEAVES_PER_POLL: u64 = 100;

fn time_for(leaves: u64) -> Duration {
    Duration::from_nanos(leaves * LEAF_TIME.as_nanos() as u64)
}

fn leaves_in(time: Duration) -> u64 {
    time.as_nanos() as u64 / LEAF_TIME.as_nanos() as u64
}

/// What the workers have in common.
pub(super) struct World {
    pub tree: Tree,
    pub network: Network,
    pub rules: Rules,
    pub setup_time: Duration,
    /// For each job so far, the leaves it has searched.
    pub searched: Vec<Span>,
}

struct Search {
    job: JobId,
    /// The index of its entry in `World::searched`, which ends at the next leaf to search.
    entry: usize,
    /// A subtree that holds all the leaves that are left, and ends with them.
    subtree: Span,
    began: Duration,
    next_status: Duration,
    next_donation: Duration,
    donation_asked: Option<Duration>,
}

impl Search {
    fn left(&self, world: &World) -> Span {
        Span { start: world.searched[self.entry].end, end: self.subtree.end }
    }

    /// Removes the shallowest open node, if there is one.
    fn give(&mut self, world: &World) -> Option<Span> {
        let position = self.left(world).start;
        while self.subtree.len() > 1 {
            let (first, second) = world.tree.divide(self.subtree);
            if position < first.end {
                self.subtree = first;
                return Some(second);
            }
            self.subtree = second;
        }
        None
    }

    /// The time of the first poll at or after `time`.
    fn poll_after(&self, time: Duration) -> Duration {
        let poll = time_for(LEAVES_PER_POLL).as_nanos();
        let polls = time.saturating_sub(self.began).as_nanos().div_ceil(poll).max(1);
        self.began + time_for(polls as u64 * LEAVES_PER_POLL)
    }
}

pub(super) struct ModelWorker {
    id: WorkerId,
    search: Option<Search>,
    inbox: Vec<Order<u64>>,
    incumbent: Option<u64>,
    leaves: u64,
    /// A wake-up in the calendar at any other time is out of date.
    alarm: Option<Duration>,
    silent: bool,
}

impl ModelWorker {
    pub fn new(id: WorkerId) -> Self {
        Self { id, search: None, inbox: Vec::new(), incumbent: None, leaves: 0, alarm: None, silent: false }
    }

    pub fn receive(&mut self, now: Duration, order: Order<u64>, world: &mut World) {
        if !self.silent {
            self.inbox.push(order);
            self.set_alarm(self.search.as_ref().map_or(now, |search| search.poll_after(now)), world);
        }
    }

    pub fn panic(&mut self, now: Duration, world: &mut World) {
        self.end(now, JobEnd::Panicked(String::new()), world);
    }

    pub fn fall_silent(&mut self) {
        (self.silent, self.search, self.alarm) = (true, None, None);
    }

    pub fn wake(&mut self, now: Duration, world: &mut World) {
        if self.alarm.take_if(|alarm| *alarm == now).is_none() {
            return;
        }
        self.advance(now, world);
        for order in std::mem::take(&mut self.inbox) {
            self.apply(now, order, world);
        }
        if let Some(mut search) = self.search.take() {
            if now > search.began {
                self.poll(now, &mut search, world);
            }
            self.set_alarm(Self::next_wake(now, &search, world), world);
            self.search = Some(search);
        }
    }

    fn advance(&mut self, now: Duration, world: &mut World) {
        let Some(search) = &self.search else { return };
        let Span { start: first_leaf, end: position } = world.searched[search.entry];
        let reached = (first_leaf + leaves_in(now.saturating_sub(search.began))).min(search.subtree.end);
        world.searched[search.entry].end = reached;
        self.leaves += reached - position;
        let left = search.left(world);
        let best = world.tree.best_in(Span { start: position, end: reached });
        if let Some(objective) = best.filter(|&value| self.incumbent.is_none_or(|incumbent| value < incumbent)) {
            self.incumbent = best;
            self.send(now, Report::Solution(Found { objective, solution: Bytes::new() }), world);
        }
        if left.len() == 0 || (self.incumbent.is_some() && world.tree.bound(left) >= self.incumbent) {
            self.end(now, JobEnd::Exhausted, world);
        }
    }

    fn apply(&mut self, now: Duration, order: Order<u64>, world: &mut World) {
        match (order, &mut self.search) {
            (Order::Assign(assignment), search) => {
                let subtree: Span = unpack(&assignment.node.subproblem);
                let began = now + world.setup_time;
                *search = Some(Search {
                    job: assignment.job,
                    entry: world.searched.len(),
                    subtree,
                    began,
                    next_status: began,
                    next_donation: now + DONATION_PAUSE,
                    donation_asked: None,
                });
                world.searched.push(Span { end: subtree.start, ..subtree });
            }
            (Order::Incumbent(found), _) => {
                self.incumbent = Some(self.incumbent.map_or(found.objective, |own| own.min(found.objective)));
            }
            (Order::Donate(job, _), Some(search)) if job == search.job => search.donation_asked = Some(now),
            (Order::Snapshot(job, checkpoint), Some(search)) if job == search.job => {
                let nodes = vec![world.tree.pack(search.left(world))];
                self.send(now, Report::Snapshot { job, checkpoint, nodes, lemmas: Vec::new() }, world);
            }
            _ => {}
        }
    }

    fn poll(&mut self, now: Duration, search: &mut Search, world: &mut World) {
        if now >= search.next_status {
            search.next_status = now + world.rules.status_interval();
            let (done, left) = (world.searched[search.entry], search.left(world));
            let searched = done.len() as f64 / (done.len() + left.len()) as f64;
            let status = JobStatus { bound: world.tree.bound(left), searched, open_nodes: left.len().ilog2().into() };
            self.send(now, Report::Status(search.job, status, self.usage()), world);
        }
        let Some(asked) = search.donation_asked.filter(|_| now >= search.next_donation) else { return };
        if let Some(span) = search.give(world) {
            (search.donation_asked, search.next_donation) = (None, now + DONATION_PAUSE);
            self.send(now, Report::Donation(search.job, vec![world.tree.pack(span)]), world);
        } else if now >= asked.max(search.next_donation) + DONATION_TIMEOUT {
            search.donation_asked = None;
            self.send(now, Report::Donation(search.job, Vec::new()), world);
        }
    }

    fn next_wake(now: Duration, search: &Search, world: &World) -> Duration {
        let left = search.left(world);
        let last_leaf = world.tree.first_solution_in(left).map_or(left.end, |leaf| leaf + 1);
        let reached = search.began + time_for(last_leaf - world.searched[search.entry].start);
        let due = if search.donation_asked.is_some() {
            search.next_donation.min(search.next_status)
        } else {
            search.next_status
        };
        reached.min(search.poll_after(due.max(now + LEAF_TIME)))
    }

    fn end(&mut self, now: Duration, end: JobEnd, world: &mut World) {
        if let Some(search) = self.search.take() {
            self.send(now, Report::Ended(search.job, end, self.usage()), world);
        }
    }

    fn usage(&self) -> Usage {
        Usage { busy: time_for(self.leaves), nodes: self.leaves, work: self.leaves }
    }

    fn set_alarm(&mut self, time: Duration, world: &mut World) {
        if self.alarm.is_none_or(|alarm| time < alarm) {
            self.alarm = Some(time);
            world.network.schedule(time, Occurrence::Wake(self.id));
        }
    }

    fn send(&self, now: Duration, report: Report<u64>, world: &mut World) {
        world.network.post(now, self.id, Mail::Report(self.id, report));
    }
}

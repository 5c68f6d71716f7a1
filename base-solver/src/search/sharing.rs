//! Learned constraints and the strategies' news, on their way to the other workers and from them.
//!
//! A search exports the best few per cent of what it learns, however good or poor that is: the limit on the rank moves
//! until that share is met, or until the caller has no room for more.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem::discriminant;

use super::restart_policy::Periodic;
use super::schedule::LONGEST_TURN;
use super::{IMPORT_OWNER, Search};
use crate::engine::{Engine, Export};
use crate::model::Constraint;
use crate::params::Strategy as Choice;
use crate::stored::format2::{Content, EpochId, News, Shared};

/// The most constraints that wait for export or for import. Beyond that the worst are dropped, and never a unit.
const QUEUE_LIMIT: usize = 4000;
/// With so many waiting for export, the caller is short of room.
const BACKLOG: usize = 200;
/// The limit on the rank stays between these. Every worker imports what is within the first, as glue 3 and 8 terms are.
const RANK_LIMITS: (usize, usize) = (20, 600);
/// The balance between allowed and exported terms fades by this factor at each step, which damps the limit's swings.
const BALANCE_DECAY: f64 = 0.9;
/// Each batch of imports costs a return to the root, so they wait this many times `search.first-turn`, about 5 ms, or
/// one shortest turn.
const SHORTEST_WAIT: u64 = 500;
/// If no restart or new node comes within this many such waits, the strategy is interrupted.
const LONGEST_WAITS: u64 = 10;
/// The imported constraints are first reduced after this many.
const IMPORTS_PER_REDUCTION: u64 = 2000;

/// Keeps the best constraints, and among equals the latest.
#[derive(Default)]
struct Queue {
    ranked: BTreeMap<(usize, Reverse<u64>), Export>,
    arrivals: u64,
}

impl Queue {
    fn push(&mut self, export: Export) {
        self.arrivals += 1;
        self.ranked.insert((export.rank(), Reverse(self.arrivals)), export);
        if self.ranked.len() > QUEUE_LIMIT
            && let Some(worst) = self.ranked.last_entry().filter(|worst| worst.get().constraint.terms.len() > 1)
        {
            worst.remove();
        }
    }
}

pub(super) struct Sharing {
    outbox: Queue,
    /// The latest of each kind.
    news: Vec<News>,
    /// How many literals of the root have been exported.
    exported_units: usize,
    rank_limit: usize,
    /// The terms that it may export, less those that it has.
    balance: f64,
    inbox: Queue,
    /// The search's work at the last import, and when the strategies were last asked for news.
    imported_at: u64,
    asked_at: u64,
    imports: u64,
    reductions: Periodic,
}

impl Default for Sharing {
    fn default() -> Self {
        Self {
            outbox: Queue::default(),
            news: Vec::new(),
            exported_units: 0,
            rank_limit: RANK_LIMITS.0,
            balance: 0.0,
            inbox: Queue::default(),
            imported_at: 0,
            asked_at: 0,
            imports: 0,
            reductions: Periodic::new(IMPORTS_PER_REDUCTION, 0.5),
        }
    }
}

impl Sharing {
    /// Exports none of the engine's present units, since the other workers have them already.
    pub fn skip_units(&mut self, engine: &Engine) {
        self.exported_units = engine.trail().level_end(0);
    }

    fn adapt_limit(&mut self, allowed_terms: f64) {
        self.balance = BALANCE_DECAY * self.balance + allowed_terms;
        let has_room = self.balance > 0.0 && self.outbox.ranked.len() < BACKLOG;
        let step = 1 + self.rank_limit / 50;
        self.rank_limit = if has_room { self.rank_limit + step } else { self.rank_limit - step };
        self.rank_limit = self.rank_limit.clamp(RANK_LIMITS.0, RANK_LIMITS.1);
    }
}

impl Search {
    /// Shows the strategies what the engine has learned, and queues the best of it for export.
    pub(super) fn collect_learned(&mut self) {
        let (exports, learned_terms) = self.state.engine.take_exports(self.sharing.rank_limit);
        for export in exports {
            if export.is_short() {
                self.show_to_strategies(&export.constraint);
            }
            if self.state.task.params.sharing.enabled && export.rank() <= self.sharing.rank_limit {
                self.sharing.balance -= export.constraint.terms.len() as f64 * f64::from(export.glue > 0);
                self.sharing.outbox.push(export);
            }
        }
        let task = &self.state.task;
        if learned_terms > 0 && task.has_peers() {
            let total = f64::from(task.params.sharing.total_percent) / task.workers as f64;
            let percent = total.min(task.params.sharing.export_percent.into());
            self.sharing.adapt_limit(learned_terms as f64 * percent / 100.0);
        }
    }

    fn show_to_strategies(&mut self, constraint: &Constraint) {
        if self.state.task.is_over_model(constraint) {
            self.slots.iter_mut().filter_map(|slot| slot.strategy.as_mut()).for_each(|it| it.take_learned(constraint));
        }
    }

    pub(super) fn collect_news(&mut self) {
        let now = self.schedule.total_work();
        if !self.state.task.has_peers() || now < self.sharing.asked_at + self.shortest_wait() {
            return;
        }
        self.sharing.asked_at = now;
        let context = self.state.context();
        for mut news in self.slots.iter_mut().filter_map(|slot| slot.strategy.as_mut()?.news(&context)) {
            let older = self.sharing.news.extract_if(.., |older| discriminant(older) == discriminant(&news)).next();
            // Each gain is told once, where other news outdates what came before it.
            if let (Some(News::Gains(mut older)), News::Gains(gains)) = (older, &mut news) {
                gains.append(&mut older);
            }
            self.sharing.news.push(news);
        }
    }

    /// The most valuable thing that waits for export: a unit, then news, then the constraints by their rank.
    pub fn next_export(&mut self, epoch: EpochId) -> Option<Content> {
        self.queue_units();
        let best = self.sharing.outbox.ranked.first_entry();
        let Some(best) = best.filter(|best| best.get().constraint.terms.len() == 1 || self.sharing.news.is_empty())
        else {
            self.counters.exported_news += u64::from(!self.sharing.news.is_empty());
            return self.sharing.news.pop().map(|news| Content::News(epoch, Box::new(news)));
        };
        self.counters.exported_lemmas += 1;
        let Export { constraint, glue } = best.remove();
        let names = constraint.lits().filter_map(|lit| self.state.engine.name_of(lit.var())).collect();
        Some(Content::Constraint(epoch, Shared { constraint: (&constraint).into(), glue, names }))
    }

    fn queue_units(&mut self) {
        let trail = self.state.engine.trail();
        let new = std::mem::replace(&mut self.sharing.exported_units, trail.level_end(0))..trail.level_end(0);
        for &lit in trail.lits()[new].iter().filter(|_| self.state.task.params.sharing.enabled) {
            self.sharing.outbox.push(Export { constraint: Constraint::clause([lit]), glue: 0 });
        }
    }

    /// Whether a constraint of this rank is worth its propagation here. Only conflict-driven search gains from the poorer.
    pub fn accepts(&self, rank: usize) -> bool {
        match self.state.task.params.search.strategy {
            Choice::Local => rank <= 1,
            _ => rank <= RANK_LIMITS.0 || !(self.standing.trusts_tree && self.standing.does_tree_lead()),
        }
    }

    /// Takes a constraint that holds for every solution within the cutoff. It soon enters the engine, if that has the
    /// definitions that `names` stand for.
    pub fn import(&mut self, constraint: Constraint, glue: u8, names: &[u64]) {
        let mut names = names.iter().copied();
        if let Some(constraint) = self.state.engine.rename(constraint, |_| names.next()) {
            self.sharing.inbox.push(Export { constraint, glue });
        }
    }

    /// Passes another worker's news to the strategies, and to the pool that guides the heuristics.
    pub fn hear(&mut self, news: &News) {
        self.counters.imported_news += 1;
        self.build_all();
        let (task, pool) = (&self.state.task, &mut self.state.pool);
        match news {
            News::Root { values, .. } if task.params.sharing.lp && !values.is_empty() => {
                pool.lp_values = vec![0.0; task.model.num_vars];
                values.iter().for_each(|&(var, value)| pool.lp_values[var.index()] = f64::from(value) / 255.0);
            }
            News::Solution(bits) => {
                self.counters.pooled_solutions += u64::from(bits.restore().is_ok_and(|values| pool.offer(values)));
            }
            _ => {}
        }
        self.slots.iter_mut().filter_map(|slot| slot.strategy.as_mut()).for_each(|it| it.hear(task, news));
    }

    fn shortest_wait(&self) -> u64 {
        (SHORTEST_WAIT * u64::from(self.state.task.params.search.first_turn)).max(self.schedule.shortest_turn())
    }

    /// The most work for which imports wait.
    fn longest_wait(&self) -> u64 {
        (LONGEST_WAITS * self.shortest_wait()).min(LONGEST_TURN)
    }

    fn has_waited(&self, work: u64) -> bool {
        !self.sharing.inbox.ranked.is_empty() && self.schedule.total_work() - self.sharing.imported_at >= work
    }

    /// Whether the strategy should pause for imports as soon as that suits it.
    pub(super) fn wants_import(&self) -> bool {
        self.has_waited(self.shortest_wait())
    }

    pub(super) fn is_import_due(&self) -> bool {
        let active = self.active.and_then(|index| self.slots[index].strategy.as_ref());
        let is_free = self.state.engine.trail().level() == 0 || active.is_some_and(|it| it.is_between_nodes());
        let wait = if is_free { self.shortest_wait() } else { self.longest_wait() };
        self.has_waited(if self.turn_left == 0 { 0 } else { wait })
    }

    /// Adds the waiting constraints to the engine.
    pub(super) fn absorb_imports(&mut self) {
        self.suspend();
        // Its own units are queued first, so that only the imported ones are skipped below.
        self.queue_units();
        self.sharing.imported_at = self.schedule.total_work();
        for Export { constraint, glue } in std::mem::take(&mut self.sharing.inbox.ranked).into_values() {
            self.counters.imported_lemmas += 1;
            self.sharing.imports += 1;
            // Its glue was counted on another trail, so it must earn the core tier here.
            self.state.engine.add_implied(&constraint, IMPORT_OWNER, glue.saturating_add(1).max(3));
            if glue == 0 || constraint.terms.len() == 2 {
                self.show_to_strategies(&constraint);
            }
        }
        self.sharing.skip_units(&self.state.engine);
        if self.sharing.reductions.is_due(self.sharing.imports) && self.state.engine.propagate().is_ok() {
            self.state.engine.reduce(IMPORT_OWNER);
        }
    }
}

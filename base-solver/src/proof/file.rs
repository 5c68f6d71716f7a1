//! The file that all logs of a run share, and its conclusion.

use std::fmt;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::input::{Unprovable, check_instance};
use super::text::{Id, Names, Spelling, Text};
use crate::model::{Instance, Var};
use crate::num::Integer;

/// Logs take their labels in blocks of this many.
const LABEL_BLOCK: u32 = 256;
/// How long the conclusion waits for a solver that may still prove a better bound.
const BOUND_TIMEOUT: Duration = Duration::from_secs(30);

/// What a log has derived about the cost.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    /// No solution that improves on the logged ones costs less.
    AtLeast(Integer),
    /// No solution improves on the logged ones.
    Contradiction,
}

struct State {
    /// `None` after a failure or the conclusion.
    out: Option<Box<dyn Write + Send>>,
    error: Option<io::Error>,
    /// The strongest so far, with the reference to its constraint.
    claim: Option<(Claim, Vec<u8>)>,
    best: Option<(Integer, Vec<bool>)>,
    open_logs: usize,
}

impl State {
    /// Whether no log can add anything to the conclusion.
    fn is_final(&self, optimises: bool) -> bool {
        match (&self.claim, &self.best) {
            _ if self.open_logs == 0 || self.out.is_none() => true,
            (Some((Claim::Contradiction, _)), _) => true,
            (Some((Claim::AtLeast(bound), _)), Some((cost, _))) => !optimises || bound >= cost,
            _ => false,
        }
    }

    fn write(&mut self, bytes: &[u8]) {
        if let Some(Err(error)) = self.out.as_mut().map(|out| out.write_all(bytes)) {
            (self.out, self.error) = (None, Some(error));
        }
    }
}

/// A proof that is being written. Give it to [`Problem::prepare_with_proof`](crate::Problem::prepare_with_proof), and
/// conclude it when the search has ended.
pub struct Proof {
    state: Mutex<State>,
    log_closed: Condvar,
    pub(super) names: Arc<Names>,
    /// No variable of the instance has a name that begins like this.
    stem: String,
    pub(super) optimises: bool,
    next_label: AtomicU32,
    next_log: AtomicU32,
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Proof").finish_non_exhaustive()
    }
}

impl Proof {
    /// Begins a proof about `instance`. Writes are large, so `out` needs no buffer.
    pub fn new(instance: &Instance, out: impl Write + Send + 'static) -> Result<Arc<Self>, Unprovable> {
        check_instance(instance)?;
        let names = instance.names_by_variable().ok_or(Unprovable::Unnamed)?;
        let longest_run =
            names.iter().map(|name| name.to_string().bytes().take_while(|&byte| byte == b'y').count()).max();
        let mut state = State { out: Some(Box::new(out)), error: None, claim: None, best: None, open_logs: 0 };
        state.write(format!("pseudo-Boolean proof version 3.0\nf {};\n", instance.num_inequalities()).as_bytes());
        let stem = "y".repeat(longest_run.unwrap_or(0) + 1);
        // VeriPB checks deletions until one fails, and in that mode may lose a conflict at the root. This one fails.
        state.write(format!("red 1 {stem}0 >= 1 : {stem}0 -> 1;\ncore id -1;\ndel id -1;\n").as_bytes());
        Ok(Arc::new(Self {
            state: Mutex::new(state),
            log_closed: Condvar::new(),
            names: Arc::new(Names::new(names.iter())),
            stem,
            optimises: instance.optimises(),
            next_label: AtomicU32::new(1),
            next_log: AtomicU32::new(0),
        }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Text for a new log on variables with these names.
    pub(super) fn new_text(&self, names: Arc<Names>) -> Text {
        let prefix = format!("{}{}_", self.stem, self.next_log.fetch_add(1, Ordering::Relaxed));
        Text::new(Arc::new(Spelling { names, prefix }))
    }

    pub(super) fn open_log(&self) {
        self.state().open_logs += 1;
    }

    pub(super) fn close_log(&self) {
        self.state().open_logs -= 1;
        self.log_closed.notify_all();
    }

    pub(super) fn fresh_labels(&self) -> impl Iterator<Item = Id> + use<> {
        let first = self.next_label.fetch_add(LABEL_BLOCK, Ordering::Relaxed) % Id::LIMIT;
        if first + LABEL_BLOCK >= Id::LIMIT {
            let mut state = self.state();
            (state.out, state.error) = (None, Some(io::Error::other("too many constraints are alive at once")));
        }
        (first..first + LABEL_BLOCK).rev().map(Id::label)
    }

    /// Appends whole statements.
    pub(super) fn write(&self, bytes: &[u8]) {
        self.state().write(bytes);
    }

    /// Notes that the written constraint `reference` shows `claim`.
    pub(super) fn offer_claim(&self, claim: Claim, reference: Vec<u8>) {
        let mut state = self.state();
        if state.claim.as_ref().is_none_or(|(known, _)| *known < claim) {
            state.claim = Some((claim, reference));
        }
    }

    /// Notes a solution of the instance, before any log relies on its cost.
    pub(crate) fn offer_solution(&self, cost: &Integer, values: &[bool]) {
        let mut state = self.state();
        if state.best.as_ref().is_none_or(|(known, _)| cost < known) {
            state.best = Some((cost.clone(), values.to_vec()));
        }
    }

    /// Ends the proof with the best solution and the best bound. The error is that of the first write that failed.
    ///
    /// A solver proves its bound when it is dropped. If the gap is open, this waits a while for those on other threads.
    pub fn conclude(&self) -> io::Result<()> {
        let waited =
            self.log_closed.wait_timeout_while(self.state(), BOUND_TIMEOUT, |state| !state.is_final(self.optimises));
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let mut text = self.new_text(Arc::clone(&self.names));
        text.put("output NONE;\nconclusion ");
        self.write_conclusion(&state, &mut text);
        state.write(&text.put(";\nend pseudo-Boolean proof;\n").bytes);
        let flushed = state.out.take().map_or(Ok(()), |mut out| out.flush());
        state.error.take().map_or(flushed, Err)
    }

    fn write_conclusion(&self, state: &State, text: &mut Text) {
        let solution = |text: &mut Text, values: &[bool]| {
            text.put(": ");
            // The checker takes an empty assignment for none.
            if values.is_empty() {
                text.put(&self.stem).put("0 ");
            }
            for (var, &value) in Var::all(values.len()).zip(values) {
                text.lit(var.lit(value));
            }
        };
        match (&state.claim, &state.best) {
            (_, Some((_, values))) if !self.optimises => solution(text.put("SAT "), values),
            (Some((Claim::Contradiction, reference)), None) if !self.optimises => {
                text.put("UNSAT : ").bytes.extend(reference);
            }
            (Some((claim, reference)), best) if self.optimises => {
                let cost = best.as_ref().map(|(cost, _)| cost);
                let lower = match claim {
                    Claim::AtLeast(bound) => Some(cost.map_or(bound, |cost| cost.min(bound))),
                    Claim::Contradiction => cost,
                };
                let bound = |text: &mut Text, value: Option<&Integer>| {
                    text.put(&value.map_or("INF".to_owned(), Integer::to_string)).put(" ");
                };
                bound(text.put("BOUNDS "), lower);
                text.put(": ").bytes.extend(reference);
                bound(text, cost);
                best.iter().for_each(|(_, values)| solution(text, values));
            }
            _ => drop(text.put("NONE")),
        }
    }
}

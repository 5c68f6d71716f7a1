//! The statements that presolve or one worker writes: one method for each rule of the format.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::derivation::Derivation;
use super::file::{Claim, Proof};
use super::text::{Halves, Id, Names, Text};
use crate::model::{Constraint, Lit, Model, Term, Var};
use crate::num::{Int, Integer};

/// A log goes to the file when it holds this many bytes.
const BUFFER_SIZE: usize = 1 << 18;

/// What the proof knows about the model that the workers search.
#[derive(Debug)]
pub(crate) struct ModelProof {
    pub proof: Arc<Proof>,
    names: Arc<Names>,
    /// By row of the model.
    rows: Vec<Halves>,
}

impl ModelProof {
    /// For the model of a linear instance, which has its rows and variables in order.
    pub fn of_input(proof: Arc<Proof>, model: &Model) -> Self {
        let mut numbers = (1..).map(Id::input);
        let mut next = |is_there: bool| is_there.then(|| numbers.next()).flatten().unwrap_or_default();
        let rows = model.rows.iter().map(|row| [next(true), next(row.is_equality)]).collect();
        Self { names: Arc::clone(&proof.names), proof, rows }
    }

    /// For a model over the variables `kept` of this one.
    pub fn reduced(&self, kept: impl Iterator<Item = Var>, rows: Vec<Halves>) -> Self {
        Self { proof: Arc::clone(&self.proof), names: Arc::new(self.names.select(kept)), rows }
    }
}

pub(super) struct Writer {
    model: Arc<ModelProof>,
    pub text: Text,
    free_labels: Vec<Id>,
    /// Deletions that wait for the next commit.
    deletions: Vec<Id>,
    /// Within a subproof: the label of its result, and those that end with it.
    subproof: Option<(Id, Vec<Id>)>,
    is_closed: bool,
}

impl Writer {
    /// Begins a statement that adds a constraint.
    #[inline]
    pub fn begin(&mut self, rule: &str) -> Id {
        if self.free_labels.is_empty() {
            self.free_labels.extend(self.model.proof.fresh_labels());
        }
        let id = self.free_labels.pop().unwrap_or_default();
        self.text.id(id).put(rule);
        match &mut self.subproof {
            Some((_, labels)) => {
                labels.push(id);
                id.lent()
            }
            None => id,
        }
    }

    /// Ends the head of the statement `result`, and returns the negation of its constraint.
    pub fn open_subproof(&mut self, result: Id) -> Id {
        debug_assert!(self.subproof.is_none());
        self.text.put(": subproof\n");
        self.subproof = Some((result, Vec::new()));
        let negation = self.begin("pol -1");
        self.text.put(";\n");
        negation
    }

    fn redundant(&mut self, row: &Constraint, witness: &[Lit]) {
        self.text.inequality(row).put(": ");
        for lit in witness {
            self.text.lit(lit.var().lit(true)).put(if lit.is_positive() { "1 " } else { "0 " });
        }
    }

    fn flush(&mut self) {
        if !self.is_closed {
            self.model.proof.write(&self.text.bytes);
        }
        self.text.bytes.clear();
    }

    fn close(&mut self) {
        if !std::mem::replace(&mut self.is_closed, true) {
            self.model.proof.close_log();
        }
    }
}

/// A dropped writer discards its buffer, because after a panic it may end within a statement.
impl Drop for Writer {
    fn drop(&mut self) {
        self.close();
    }
}

/// A handle on a log; clones share it. The default is off: it writes nothing and returns [`Id::NONE`].
///
/// A constraint that was deleted can still be used until the next [`Log::commit`].
#[derive(Clone, Default)]
pub(crate) struct Log(Option<Arc<Mutex<Writer>>>);

impl Log {
    pub fn new(model: &Arc<ModelProof>) -> Self {
        model.proof.open_log();
        Self(Some(Arc::new(Mutex::new(Writer {
            text: model.proof.new_text(Arc::clone(&model.names)),
            model: Arc::clone(model),
            free_labels: Vec::new(),
            deletions: Vec::new(),
            subproof: None,
            is_closed: false,
        }))))
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub(super) fn writer(&self) -> Option<MutexGuard<'_, Writer>> {
        self.0.as_ref().map(|writer| writer.lock().unwrap_or_else(PoisonError::into_inner))
    }

    #[inline]
    fn statement(&self, rule: &str, body: impl FnOnce(&mut Writer)) -> Id {
        let Some(mut writer) = self.writer() else { return Id::NONE };
        let id = writer.begin(rule);
        body(&mut writer);
        writer.text.put(";\n");
        id
    }

    /// A row of the model, which no worker may delete.
    pub fn model_row(&self, index: usize) -> Halves {
        self.input_row(index).map(Id::lent)
    }

    /// A row of the model, for presolve to own.
    pub fn input_row(&self, index: usize) -> Halves {
        self.writer().map_or_else(Halves::default, |writer| writer.model.rows[index])
    }

    /// Whether the instance has an objective.
    pub fn optimises(&self) -> bool {
        self.writer().is_some_and(|writer| writer.model.proof.optimises)
    }

    /// An empty derivation; `None` if the log is off.
    pub fn derivation(&self) -> Option<Derivation> {
        self.writer().map(|writer| Derivation::new(Text::new(Arc::clone(&writer.text.spelling))))
    }

    /// The result of a derivation.
    pub fn derived(&self, derivation: &Derivation) -> Id {
        if derivation.is_empty() {
            return self.statement("rup >= 0", |_| {});
        }
        self.statement("pol ", |writer| derivation.write(&mut writer.text))
    }

    /// The result of the steps that `build` records.
    pub fn derive(&self, build: impl FnOnce(&mut Derivation) -> &mut Derivation) -> Id {
        self.derivation().map_or(Id::NONE, |mut derivation| self.derived(build(&mut derivation)))
    }

    /// An inequality whose negation propagates to a conflict.
    pub fn by_propagation(&self, row: &Constraint) -> Id {
        self.statement("rup ", |writer| _ = writer.text.inequality(row))
    }

    /// A clause whose negation propagates to a conflict, by the constraints `hints` alone if there are any.
    pub fn clause(&self, lits: impl IntoIterator<Item = Lit>, hints: &[Id]) -> Id {
        self.statement("rup ", |writer| {
            writer.text.clause(lits).put(if hints.is_empty() { "" } else { ": ~ " });
            hints.iter().for_each(|&hint| _ = writer.text.id(hint));
        })
    }

    /// Makes [`Id::unit`] name a literal that follows by propagation.
    pub fn unit(&self, lit: Lit) {
        if let Some(mut writer) = self.writer() {
            writer.text.id(Id::unit(lit.var())).put("rup ").clause([lit]).put(";\n");
        }
    }

    /// Makes [`Id::unit`] name a literal that can be made true in any solution, at no cost.
    pub fn redundant_unit(&self, lit: Lit) {
        if let Some(mut writer) = self.writer() {
            writer.text.id(Id::unit(lit.var())).put("red ");
            writer.redundant(&Constraint::clause([lit]), &[lit]);
            writer.text.put(";\n");
        }
    }

    /// An inequality that is `source` after weakening and saturation.
    pub fn implied(&self, row: &Constraint, source: Id) -> Id {
        self.statement("ia ", |writer| _ = writer.text.inequality(row).put(": ").id(source))
    }

    /// An inequality that a solution can be made to satisfy, at no cost, by setting the literals `witness`.
    pub fn redundant(&self, row: &Constraint, witness: &[Lit]) -> Id {
        self.statement("red ", |writer| writer.redundant(row, witness))
    }

    /// As [`Log::redundant`] with a subproof, up to [`Log::end`]. Returns the negation of `row`.
    pub fn begin_redundant(&self, row: &Constraint, witness: &[Lit]) -> Id {
        let Some(mut writer) = self.writer() else { return Id::NONE };
        let result = writer.begin("red ");
        writer.redundant(row, witness);
        writer.open_subproof(result)
    }

    /// Begins to prove `terms >= degree` by contradiction, up to [`Log::end`]. Returns its negation.
    pub fn assume_not<T: Int>(&self, terms: impl IntoIterator<Item = (T, Lit)>, degree: &T) -> Id {
        let Some(mut writer) = self.writer() else { return Id::NONE };
        let result = writer.begin("pbc ");
        writer.text.terms(terms).put(">= ").number(degree);
        writer.open_subproof(result)
    }

    /// Ends a subproof with a contradiction, or without one by propagation. Returns what it has proved.
    pub fn end(&self, contradiction: Option<Id>) -> Id {
        let Some(mut writer) = self.writer() else { return Id::NONE };
        let (result, labels) = writer.subproof.take().unwrap_or_default();
        writer.free_labels.extend(labels);
        writer.text.put("qed ");
        contradiction.into_iter().for_each(|id| _ = writer.text.put(": ").id(id));
        writer.text.put(";\n");
        result
    }

    /// The row `cost < value`, for the cost of a solution that the proof has been offered.
    pub(super) fn improvement(&self, value: &Integer) -> Id {
        self.statement("obji ", |writer| _ = writer.text.number(value))
    }

    /// Adds `change + constant` to the objective. The multiples of constraints in `bounds` sum up to show that this is
    /// at least zero, and at most zero.
    pub fn change_objective(&self, change: &[Term], constant: &Integer, bounds: [&[(Id, Integer)]; 2]) {
        let Some(mut sum) = self.derivation() else { return };
        let Some(mut writer) = self.writer() else { return };
        let text = &mut writer.text;
        for &(id, _) in bounds.into_iter().flatten().filter(|(id, _)| !id.is_input()) {
            text.put("core id ").id(id).put(";\n");
        }
        text.put("obju diff ").terms(change.iter().map(|term| (term.coef.clone(), term.lit)));
        text.number(constant).put(": subproof\n");
        for (goal, parts) in ["#1", "#2"].into_iter().zip(bounds) {
            sum.restart(Id::PREVIOUS);
            parts.iter().for_each(|(id, factor)| _ = sum.add(*id, factor));
            sum.write(text.put("proofgoal ").put(goal).put("\npol "));
            text.put(";\nqed : -1;\n");
        }
        text.put("qed;\n");
    }

    /// Deletes a constraint at the next commit, unless it was only lent.
    #[inline]
    pub fn delete(&self, id: Id) {
        if id.is_owned()
            && let Some(mut writer) = self.writer()
        {
            writer.deletions.push(id);
        }
    }

    /// Carries out the deletions, and lets other logs write in between.
    pub fn commit(&self) {
        let Some(mut writer) = self.writer() else { return };
        let Writer { text, deletions, free_labels, subproof, .. } = &mut *writer;
        debug_assert!(subproof.is_none());
        if !deletions.is_empty() {
            text.put("del id ");
            deletions.iter().for_each(|&id| _ = text.id(id));
            text.put(";\n");
            free_labels.extend(deletions.drain(..).filter(|id| id.is_reusable()));
        }
        if text.bytes.len() >= BUFFER_SIZE {
            writer.flush();
        }
    }

    /// Keeps the buffer small between commits. Only for a log that has the file to itself.
    pub fn spill(&self) {
        self.writer().filter(|writer| writer.text.bytes.len() >= BUFFER_SIZE).iter_mut().for_each(|it| it.flush());
    }

    /// Offers `id`, which implies that the cost is at least `bound` and is never deleted, for the conclusion.
    pub fn claim_bound(&self, bound: Integer, id: Id) {
        self.claim(Claim::AtLeast(bound), id);
    }

    /// Derives a contradiction by propagation, and offers it for the conclusion.
    pub fn refute(&self) -> Id {
        let id = self.clause([], &[]).lent();
        self.claim(Claim::Contradiction, id);
        id
    }

    fn claim(&self, claim: Claim, id: Id) {
        if let Some(mut writer) = self.writer().filter(|writer| !writer.is_closed) {
            writer.flush();
            writer.text.id(id);
            let reference = writer.text.bytes.drain(..).collect();
            writer.model.proof.offer_claim(claim, reference);
        }
    }

    /// Writes what is buffered. Nothing later reaches the file.
    pub fn close(&self) {
        if let Some(mut writer) = self.writer() {
            writer.flush();
            writer.close();
        }
    }
}

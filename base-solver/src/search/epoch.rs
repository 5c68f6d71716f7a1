//! Epochs: the models that a run goes through when it is presolved again.
//!
//! Presolve discards solutions, so a subproblem or a lemma belongs to one epoch. Each epoch's model keeps an optimal
//! solution unless the incumbent is one. Solutions and bounds therefore hold in all epochs, and lemmas carry forward.

use std::fmt;
use std::hash::{DefaultHasher, Hasher};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::reduction::{Reduction, Substitution};
use crate::index::IndexedModel;
use crate::model::{Constraint, Model};
use crate::stored::format2::{self, Bits, Content, DecisionOrder, EpochId, Learned, Lemma, WarmStart};
use crate::symmetry::Symmetry;

pub(crate) struct Epoch {
    pub id: EpochId,
    model: Arc<Model>,
    pub symmetry: Arc<Symmetry>,
    /// It is freed when the last worker leaves the epoch.
    index: Mutex<Weak<IndexedModel>>,
    origin: Option<Origin>,
}

/// How an epoch's model came from an earlier one.
struct Origin {
    parent: Arc<Epoch>,
    reduction: Reduction,
    substitution: Substitution,
}

impl Epoch {
    pub fn num_vars(&self) -> usize {
        self.model.num_vars
    }

    pub fn has_objective(&self) -> bool {
        !self.model.objective.terms.is_empty()
    }

    /// The one indexed model of this epoch in the process.
    pub fn indexed_model(&self) -> Arc<IndexedModel> {
        let mut index = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        let model = index.upgrade().unwrap_or_else(|| IndexedModel::new(self.model.clone()));
        *index = Arc::downgrade(&model);
        model
    }

    /// Turns a solution of its model into one of the first epoch's that costs no more.
    pub fn restore(&self, values: Vec<bool>) -> Vec<bool> {
        match &self.origin {
            Some(origin) => origin.parent.restore(origin.reduction.restore(&values)),
            None => values,
        }
    }

    /// Carries `value` from the epoch `from` to this one, by `step` for each epoch. `None` if that is no ancestor.
    fn carry<T>(&self, from: EpochId, value: T, step: &impl Fn(T, &Origin) -> Option<T>) -> Option<T> {
        if self.id == from {
            return Some(value);
        }
        let origin = self.origin.as_ref()?;
        step(origin.parent.carry(from, value, step)?, origin)
    }

    /// Maps values of an earlier epoch's variables forward, as a guide.
    pub fn project(&self, from: EpochId, values: Vec<bool>) -> Option<Vec<bool>> {
        self.carry(from, values, &|values, origin| Some(origin.reduction.project(&values)))
    }

    /// What a lemma of an earlier epoch says about this one. A lemma may rest on the rows that break its epoch's
    /// symmetry, and the next presolve may have discarded just the solutions that keep those.
    pub fn translate(&self, from: EpochId, lemma: Constraint) -> Option<Constraint> {
        self.carry(from, lemma, &|lemma, origin| {
            (origin.parent.symmetry.rows.len() == 0).then(|| origin.substitution.inequality(&lemma))?
        })
    }

    /// What a search of an earlier epoch has learned, as far as it holds here. Cores, pseudo-costs and the basis do not.
    pub fn inherit(&self, from: &Self, old: WarmStart) -> WarmStart {
        let translate = |stored: format2::Constraint| self.translate(from.id, stored.into()).as_ref().map(Into::into);
        let learned = |it: Learned| Some(Learned { constraint: translate(it.constraint)?, ..it });
        let order = |it: DecisionOrder| {
            let var = |var| self.carry(from.id, var, &|var, origin| origin.substitution.var(var));
            let phases = Bits::new(&self.project(from.id, it.phases.restore().ok()?)?);
            Some(DecisionOrder { ranking: it.ranking.into_iter().filter_map(var).collect(), phases, ..it })
        };
        WarmStart {
            cuts: old.cuts.into_iter().filter_map(translate).collect(),
            learned: old.learned.into_iter().filter_map(learned).collect(),
            orders: old.orders.into_iter().filter_map(order).collect(),
            ..WarmStart::default()
        }
    }
}

/// The epochs of one problem that a process knows. All are kept, because a subproblem of any may yet arrive; each is
/// smaller than its parent.
#[derive(Default)]
pub(crate) struct Epochs(Mutex<Vec<Arc<Epoch>>>);

impl fmt::Debug for Epochs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Epochs").finish_non_exhaustive()
    }
}

fn find(epochs: &[Arc<Epoch>], id: EpochId) -> Option<Arc<Epoch>> {
    epochs.iter().find(|epoch| epoch.id == id).cloned()
}

fn derived(id: EpochId, parent: Arc<Epoch>, (model, symmetry, reduction): (Model, Symmetry, Reduction)) -> Epoch {
    let origin = Some(Origin { parent, substitution: reduction.substitution(model.num_vars), reduction });
    Epoch { id, model: Arc::new(model), symmetry: Arc::new(symmetry), index: Mutex::default(), origin }
}

impl Epochs {
    /// The epoch `id`. If it is new, `make` gets the known ones and may make it.
    fn get_or(&self, id: EpochId, make: impl FnOnce(&[Arc<Epoch>]) -> Option<Epoch>) -> Option<Arc<Epoch>> {
        let mut epochs = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        find(&epochs, id).or_else(|| {
            let epoch = Arc::new(make(&epochs)?);
            epochs.push(epoch.clone());
            Some(epoch)
        })
    }

    pub fn get(&self, id: EpochId) -> Option<Arc<Epoch>> {
        self.get_or(id, |_| None)
    }

    /// The first epoch, which has the problem's model.
    pub fn first(&self, model: &Arc<Model>, symmetry: &Arc<Symmetry>) -> Arc<Epoch> {
        let (id, model, symmetry) = (EpochId::default(), model.clone(), symmetry.clone());
        let first = self.get_or(id, |_| Some(Epoch { id, model, symmetry, index: Mutex::default(), origin: None }));
        first.expect("it was just made")
    }

    /// Adds the epoch that presolve has made of `parent`, and returns it with the lemma that announces it.
    pub fn add(&self, parent: &Arc<Epoch>, presolved: (Model, Symmetry, Reduction)) -> (Arc<Epoch>, Lemma) {
        let (model, symmetry, reduction) = &presolved;
        let bytes = format2::Epoch::encode(parent.id, model, symmetry, [&reduction.fixings, &reduction.presolve]);
        let mut hasher = DefaultHasher::new();
        hasher.write(&bytes);
        let id = EpochId(hasher.finish().max(1));
        let epoch = self.get_or(id, |_| Some(derived(id, parent.clone(), presolved))).expect("it was just made");
        (epoch, Lemma(Content::Epoch(id, bytes.into())))
    }

    /// The epoch that another solver has announced; `None` if its parent is unknown.
    pub fn receive(&self, id: EpochId, bytes: &[u8]) -> Option<Arc<Epoch>> {
        self.get_or(id, |known| {
            let (parent, model, symmetry, [fixings, presolve]) = format2::Epoch::decode(bytes)?;
            Some(derived(id, find(known, parent)?, (model, symmetry, Reduction { fixings, presolve })))
        })
    }
}

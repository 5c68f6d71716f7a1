//! The model together with the read-only structures that are derived from it, which all workers of a process share.
//!
//! A part depends only on the model and on its key. So a worker finds the same part, and charges the same nominal work
//! for it, whether it builds the part itself or another worker has done so.

mod conflict_graph;
mod definitions;
mod incidence;
mod part;
mod product_rows;
#[cfg(test)]
mod tests;

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

pub(crate) use conflict_graph::ConflictGraph;
pub(crate) use definitions::Definitions;
use definitions::Role;
pub(crate) use incidence::Incidence;
use part::Part;

use crate::budget::StopFlag;
use crate::containers::Lists;
use crate::cuts::{Overlaps, RowStructure};
use crate::exhaustive::Network;
use crate::heuristics::{AnyLayout, Features};
use crate::model::{Constraint, Lit, Model, Var};
use crate::relaxation::{Linearisation, ModelRows};

/// A model and its shared parts, each of which is built when it is first needed.
///
/// A technique's own part is built by the function `shared` of its type.
pub(crate) struct IndexedModel {
    model: Arc<Model>,
    size: usize,
    roles: Vec<Role>,
    product_rows: OnceLock<Lists<Lit>>,
    incidence: Part<(), Incidence>,
    definitions: Part<(bool, bool), Definitions>,
    pub layouts: Part<Features, AnyLayout>,
    pub network: Part<(), Network>,
    pub lp_rows: Part<Linearisation, ModelRows>,
    pub row_structure: Part<Linearisation, RowStructure>,
    pub overlaps: Part<(), Overlaps>,
}

impl IndexedModel {
    pub fn new(model: Arc<Model>) -> Arc<Self> {
        Arc::new(Self {
            size: model.size(),
            roles: definitions::roles(&model),
            product_rows: OnceLock::new(),
            incidence: Part::default(),
            definitions: Part::default(),
            layouts: Part::default(),
            network: Part::default(),
            lp_rows: Part::default(),
            row_structure: Part::default(),
            overlaps: Part::default(),
            model,
        })
    }

    /// [`Model::size`], in constant time.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether `var` is the output of a product.
    #[inline]
    pub fn is_product(&self, var: Var) -> bool {
        self.roles[var.index()] == Role::Product
    }

    /// Whether `var` is neither the output of a product nor the guard of an indicator, which follow from the others.
    #[inline]
    pub fn is_primary(&self, var: Var) -> bool {
        self.roles[var.index()] == Role::Primary
    }

    /// The equalities that result from multiplying an exactly-one row by a literal.
    pub fn product_rows(&self) -> impl Iterator<Item = Constraint> {
        self.product_rows.get_or_init(|| product_rows::find(self)).iter().map(product_rows::to_constraint)
    }

    /// The definitions of the products, of the guards, or of both. `None` if `stop` is raised first.
    pub fn definitions(&self, products: bool, guards: bool, stop: &StopFlag) -> Option<Arc<Definitions>> {
        self.definitions.get((products, guards), stop, || Some(Definitions::new(self, products, guards)))
    }

    /// The variables of each constraint and the constraints of each variable. `None` if `stop` is raised first.
    pub fn incidence(&self, stop: &StopFlag) -> Option<Arc<Incidence>> {
        self.incidence.get((), stop, || Incidence::new(self, stop))
    }
}

impl Deref for IndexedModel {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}

#[cfg(test)]
impl IndexedModel {
    pub fn of(model: Model) -> Arc<Self> {
        Self::new(Arc::new(model))
    }
}

//! The model together with the read-only structures that are derived from it, which all workers of a process share.
//!
//! A part depends only on the model and on its key. So a worker finds the same part, and charges the same nominal work
//! for it, whether it builds the part itself or another worker has done so.

mod conflict_graph;
mod incidence;
mod part;
mod product_rows;

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

pub(crate) use conflict_graph::ConflictGraph;
pub(crate) use incidence::Incidence;
pub(crate) use part::Part;

use crate::budget::StopFlag;
use crate::containers::Lists;
use crate::cuts::{Overlaps, RowStructure};
use crate::model::{Constraint, Lit, Model, Var};
use crate::relaxation::{Linearisation, ModelRows};

/// How the model's products and indicators determine a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Primary,
    Guard,
    Product,
}

/// A model and its shared parts, each of which is built when it is first needed.
pub(crate) struct IndexedModel {
    model: Arc<Model>,
    size: usize,
    roles: Vec<Role>,
    product_rows: OnceLock<Lists<Lit>>,
    incidence: Part<(), Incidence>,
    pub lp_rows: Part<Linearisation, ModelRows>,
    pub row_structure: Part<Linearisation, RowStructure>,
    pub overlaps: Part<(), Overlaps>,
}

impl IndexedModel {
    pub fn new(model: Arc<Model>) -> Arc<Self> {
        let mut roles = vec![Role::Primary; model.num_vars];
        model.indicators.iter().for_each(|indicator| roles[indicator.guard.var().index()] = Role::Guard);
        model.ands.iter().for_each(|and| roles[and.output.var().index()] = Role::Product);
        Arc::new(Self {
            size: model.size(),
            roles,
            product_rows: OnceLock::new(),
            incidence: Part::default(),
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

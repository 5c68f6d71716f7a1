//! A model that was presolved again during the run, with the way back to the model before it.

use serde::{Deserialize, Serialize};

use super::EpochId;
use super::problem::{Model, Undo};
use super::symmetry::Symmetry;
use crate::presolve::undo;
use crate::{model, symmetry};

#[derive(Serialize, Deserialize)]
pub(crate) struct Epoch {
    parent: EpochId,
    model: Model,
    symmetry: Symmetry,
    /// From the parent's model to its fixings, and from those through presolve. None changes nothing.
    undos: [Option<Undo>; 2],
}

impl Epoch {
    pub fn encode(
        parent: EpochId,
        model: &model::Model,
        symmetry: &symmetry::Symmetry,
        undos: [&undo::Undo; 2],
    ) -> Vec<u8> {
        let undos = undos.map(|undo| undo.0.as_ref().map(Undo::from));
        let epoch = Self { parent, model: model.into(), symmetry: symmetry.into(), undos };
        bincode::serde::encode_to_vec(epoch, bincode::config::standard()).expect("every field can be encoded")
    }

    pub fn decode(bytes: &[u8]) -> Option<(EpochId, model::Model, symmetry::Symmetry, [undo::Undo; 2])> {
        let (Self { parent, model, symmetry, undos }, _) =
            bincode::serde::borrow_decode_from_slice(bytes, bincode::config::standard()).ok()?;
        Some((parent, model.into(), symmetry.into(), undos.map(|it| undo::Undo(it.map(undo::Record::from)))))
    }
}

//! What all local searches walk on: the model over its free variables, with exact incremental scores.
//!
//! [`Flat`] removes the variables that follow from others, [`Layout`] indexes the rest at the narrowest safe width,
//! and a [`Walk`] is one assignment with its weights and scores. Several walks may share a layout.

mod definitions;
mod flat;
mod layout;
mod moves;
mod products;
mod sets;
#[cfg(test)]
pub(super) mod tests;
mod walk;
mod weights;

pub(super) use flat::{Features, Flat};
pub(super) use layout::{Layout, at_narrowest_width};
pub(super) use moves::{Choice, Move, Rating};
pub(super) use walk::Walk;

//! What all local searches walk on: the model over its free variables, with exact incremental scores.
//!
//! [`flat::Flat`] removes the variables that follow from others, [`Layout`] indexes the rest at the narrowest safe
//! width, and a [`Walk`] is one assignment with its weights and scores. All walks of a process share the layout.

mod flat;
mod layout;
mod monomials;
mod moves;
mod sets;
#[cfg(test)]
pub(super) mod tests;
mod walk;
mod weights;

pub use flat::Features;
pub use layout::AnyLayout;
pub(super) use layout::{Layout, at_its_width};
pub(super) use moves::{Choice, Move, Rating};
pub(super) use walk::{Position, Walk};

//! The LP relaxation of a model, and exact certificates from its duals.

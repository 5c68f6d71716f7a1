//! Plain containers that several techniques need.

mod classes;
mod lists;

pub(crate) use classes::Classes;
pub(crate) use lists::Lists;

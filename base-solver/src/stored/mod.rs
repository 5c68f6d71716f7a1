//! The schemas of what is stored in checkpoints and sent between workers, apart from the structs that the search uses.
//!
//! [`Problem`], [`Instance`] and [`Solution`] are serialised in format 2, so their own fields can change freely.
//! Subproblems and lemmas exist only in that form. [`format1`] is only read, and converts to format 2.
//!
//! The schemas share three types with the solver: `Var`, `Lit` and `Integer`. A test pins their encodings.

pub mod format1;
pub(crate) mod format2;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::model::Instance;
use crate::{Problem, Solution};

/// The number of the format that is written.
pub const FORMAT: u32 = 2;

/// Stored data that contradicts its schema.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("invalid stored data: {0}")]
pub struct Invalid(pub(crate) &'static str);

/// Serialises each type through the schema of its name, which needs `From<&Type>` and a method `restore`.
macro_rules! serialise_as_format_2 {
    ($($name:ident),*) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                format2::$name::from(self).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                format2::$name::deserialize(deserializer)?.restore().map_err(serde::de::Error::custom)
            }
        }
    )*};
}

serialise_as_format_2!(Problem, Instance, Solution);

/// Converts each type of format 1 to the solver's type, by way of format 2.
macro_rules! migrate_from_format_1 {
    ($($name:ident),*) => {$(
        impl TryFrom<format1::$name> for $name {
            type Error = Invalid;

            fn try_from(old: format1::$name) -> Result<Self, Invalid> {
                format2::$name::from(old).restore()
            }
        }
    )*};
}

migrate_from_format_1!(Problem, Solution);

/// Converts each item.
pub(crate) fn each<T, U: From<T>>(items: impl IntoIterator<Item = T>) -> Vec<U> {
    items.into_iter().map(U::from).collect()
}

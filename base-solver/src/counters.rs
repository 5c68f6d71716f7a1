//! Named counts of what each technique did.

use std::collections::BTreeMap;

/// Counts by key, such as `conflict.count`.
pub type Counters = BTreeMap<String, u64>;

/// Declares a struct of `u64` counters, and its `report` method, which adds them to [`Counters`] as `prefix.field`.
macro_rules! counters {
    ($(#[$doc:meta])* $name:ident, $prefix:literal { $($(#[$field_doc:meta])* $field:ident),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default)]
        pub(crate) struct $name {
            $($(#[$field_doc])* pub $field: u64,)*
        }

        impl $name {
            pub fn report(&self, counters: &mut $crate::counters::Counters) {
                $(*counters.entry(format!("{}.{}", $prefix, stringify!($field).replace('_', "-"))).or_default() +=
                    self.$field;)*
            }
        }
    };
}

pub(crate) use counters;

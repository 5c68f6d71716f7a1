//! Named counts of what each technique did.

use std::collections::BTreeMap;

/// Counts by key, such as `conflict.count`.
pub type Counters = BTreeMap<String, u64>;

/// Adds each of `more` to `counters`.
pub(crate) fn add_counters(counters: &mut Counters, more: &Counters) {
    more.iter().for_each(|(key, count)| *counters.entry(key.clone()).or_default() += count);
}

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

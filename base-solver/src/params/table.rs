//! The machinery behind the parameter table: value types, and the macros that declare a section and a choice.

use std::fmt;

/// The values that a parameter accepts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    /// `true` or `false`.
    Switch,
    /// A whole number between these two, both included.
    Range(u32, u32),
    /// One of these words.
    Choice(&'static [&'static str]),
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Switch => write!(f, "true, false"),
            Self::Range(low, high) => write!(f, "{low} to {high}"),
            Self::Choice(words) => write!(f, "{}", words.join(", ")),
        }
    }
}

/// One row of the parameter table.
#[derive(Clone, Debug)]
pub struct ParamInfo {
    /// The key, as `section.name`.
    pub key: String,
    /// The default, as it would be typed.
    pub default: String,
    /// The accepted values.
    pub domain: Domain,
    /// What the parameter does.
    pub help: String,
}

/// A type that a parameter can have.
pub(super) trait Value: Sized + fmt::Display {
    fn domain(range: Option<(u32, u32)>) -> Domain;
    fn parse(text: &str, domain: &Domain) -> Option<Self>;
}

impl Value for bool {
    fn domain(_: Option<(u32, u32)>) -> Domain {
        Domain::Switch
    }
    fn parse(text: &str, _: &Domain) -> Option<Self> {
        text.parse().ok()
    }
}

impl Value for u32 {
    fn domain(range: Option<(u32, u32)>) -> Domain {
        let (low, high) = range.unwrap_or((0, u32::MAX));
        Domain::Range(low, high)
    }
    fn parse(text: &str, domain: &Domain) -> Option<Self> {
        text.parse().ok().filter(|value| matches!(domain, Domain::Range(low, high) if (low..=high).contains(&value)))
    }
}

/// Declares an enum that a parameter chooses from: `Variant = "word"`.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $word,)* })
            }
        }

        impl $crate::params::table::Value for $name {
            fn domain(_: Option<(u32, u32)>) -> $crate::params::Domain {
                $crate::params::Domain::Choice(&[$($word),*])
            }
            fn parse(text: &str, _: &$crate::params::Domain) -> Option<Self> {
                match text { $($word => Some(Self::$variant),)* _ => None }
            }
        }
    };
}

/// Declares a section of the table. Each line is `name: type = default`, then `, low..=high` for a number; its doc
/// comment is the help text, and its key is the name with hyphens.
macro_rules! section {
    ($(#[$doc:meta])* $name:ident {
        $($(#[doc = $help:literal])+ $field:ident: $type:ty = $default:expr $(, $low:literal..=$high:literal)?;)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub(crate) struct $name {
            $($(#[doc = $help])+ pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $name {
            /// The section's rows, with the current values in place of the defaults.
            pub(super) fn describe(&self, section: &str, table: &mut Vec<$crate::params::ParamInfo>) {
                $(table.push($crate::params::ParamInfo {
                    key: format!("{section}.{}", stringify!($field).replace('_', "-")),
                    default: self.$field.to_string(),
                    domain: <$type as $crate::params::table::Value>::domain(None $(.or(Some(($low, $high))))?),
                    help: concat!($($help),+).trim().to_owned(),
                });)*
            }

            /// `None` for an unknown name; the domain as the error for a value outside it.
            pub(super) fn set(&mut self, name: &str, text: &str) -> Option<Result<(), $crate::params::Domain>> {
                use $crate::params::table::Value;
                $(if name.bytes().eq(stringify!($field).bytes().map(|b| if b == b'_' { b'-' } else { b })) {
                    let domain = <$type>::domain(None $(.or(Some(($low, $high))))?);
                    return Some(<$type>::parse(text, &domain).map(|value| self.$field = value).ok_or(domain));
                })*
                None
            }
        }
    };
}

pub(super) use {choice, section};

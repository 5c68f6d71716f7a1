//! The one table of parameters. Files, `--set`, the listing and the tests' random configurations all come from it.

mod cuts;
mod engine;
mod heuristics;
mod lp;
mod presolve;
mod search;
mod symmetry;
mod table;

pub(crate) use cuts::*;
pub use engine::Analysis;
pub(crate) use engine::*;
pub(crate) use heuristics::*;
pub(crate) use lp::*;
pub(crate) use presolve::*;
pub(crate) use search::*;
use serde::{Deserialize, Serialize};
pub(crate) use symmetry::*;
pub use table::{Domain, ParamInfo};

/// The keys of techniques that were removed. They are accepted with any value, without effect, and are not listed.
const RETIRED_KEYS: [&str; 1] = ["search.layered-presolve"];

/// Why a parameter could not be set.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParamError {
    /// The table has no such key.
    #[error("unknown parameter `{0}`; the nearest key is `{nearest}`", nearest = nearest_key(.0))]
    UnknownKey(String),
    /// The value is outside the parameter's domain.
    #[error("`{value}` is no value for `{key}`, which takes {domain}")]
    BadValue {
        /// The parameter.
        key: String,
        /// The refused text.
        value: String,
        /// What it accepts.
        domain: Domain,
    },
}

/// The key that is most like `text`, which may also be a name without its section.
fn nearest_key(text: &str) -> String {
    let text: String = text.chars().take(100).collect::<String>().to_lowercase().replace('_', "-");
    let distance = |key: &String| {
        let name = key.split_once('.').map_or(key.as_str(), |(_, name)| name);
        strsim::damerau_levenshtein(&text, key).min(strsim::damerau_levenshtein(&text, name))
    };
    Params::table().into_iter().map(|info| info.key).min_by_key(distance).unwrap_or_default()
}

macro_rules! params {
    ($($section:ident: $type:ty,)*) => {
        /// A value for every parameter. It is stored as the keys that differ from the defaults, so it stays readable
        /// when the table grows.
        #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(into = "Vec<(String, String)>", try_from = "Vec<(String, String)>")]
        pub struct Params {
            $(pub(crate) $section: $type,)*
        }

        impl Params {
            fn describe(&self) -> Vec<ParamInfo> {
                let mut table = Vec::new();
                $(self.$section.describe(stringify!($section), &mut table);)*
                table
            }

            /// Sets the parameter `key` from text.
            pub fn set(&mut self, key: &str, value: &str) -> Result<(), ParamError> {
                let outcome = match key.split_once('.') {
                    $(Some((stringify!($section), name)) => self.$section.set(name, value),)*
                    _ => None,
                };
                outcome
                    .or_else(|| RETIRED_KEYS.contains(&key).then_some(Ok(())))
                    .ok_or_else(|| ParamError::UnknownKey(key.to_owned()))?
                    .map_err(|domain| ParamError::BadValue { key: key.to_owned(), value: value.to_owned(), domain })
            }
        }
    };
}

params! {
    search: SearchParams,
    engine: EngineParams,
    conflict: ConflictParams,
    cdcl: CdclParams,
    core: CoreParams,
    tree: TreeParams,
    lp: LpParams,
    cuts: CutsParams,
    presolve: PresolveParams,
    symmetry: SymmetryParams,
    heuristics: HeuristicsParams,
    lns: LnsParams,
    sharing: SharingParams,
}

impl Params {
    /// Every parameter with its default, domain and meaning.
    pub fn table() -> Vec<ParamInfo> {
        Self::default().describe()
    }

    /// The value of the parameter `key`, as [`Params::set`] takes it.
    pub fn get(&self, key: &str) -> Option<String> {
        self.describe().into_iter().find(|info| info.key == key).map(|info| info.default)
    }

    /// A seeded random configuration, for tests. Each parameter leaves its default with the same probability.
    pub fn random(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let share = [0.1, 0.3, 0.7][rng.usize(..3)];
        let mut params = Self::default();
        for info in Self::table() {
            let value = match info.domain {
                Domain::Choice(words) => words[rng.usize(..words.len())].to_owned(),
                _ if rng.f64() >= share => continue,
                Domain::Switch => rng.bool().to_string(),
                // Small values make rare events happen on small instances.
                Domain::Range(low, high) => (low + (rng.u32(..=high - low) >> rng.u32(..32))).to_string(),
            };
            params.set(&info.key, &value).expect("the value comes from the parameter's domain");
        }
        params
    }
}

impl From<Params> for Vec<(String, String)> {
    fn from(params: Params) -> Self {
        let rows = params.describe().into_iter().zip(Params::table());
        rows.filter(|(set, usual)| set.default != usual.default).map(|(set, _)| (set.key, set.default)).collect()
    }
}

impl TryFrom<Vec<(String, String)>> for Params {
    type Error = ParamError;

    fn try_from(settings: Vec<(String, String)>) -> Result<Self, ParamError> {
        let mut params = Self::default();
        settings.iter().try_for_each(|(key, value)| params.set(key, value))?;
        Ok(params)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_configuration_survives_being_stored_as_settings() {
        for params in (0..50).map(Params::random) {
            assert_eq!(Params::try_from(Vec::from(params.clone())), Ok(params));
        }
    }

    #[test]
    fn refusals_name_the_key_and_the_domain() {
        let mut params = Params::default();
        let message = params.set("lp.enable", "true").unwrap_err().to_string();
        assert_eq!(message, "unknown parameter `lp.enable`; the nearest key is `lp.enabled`");
        assert_eq!(nearest_key("Root_Rounds"), "tree.root-rounds");
        let message = params.set("conflict.analysis", "magic").unwrap_err().to_string();
        assert_eq!(message, "`magic` is no value for `conflict.analysis`, which takes cuts, clauses");
    }
}

//! Which parameter set each worker races with, by the kind of instance.

use base_solver::model::Model;

use crate::{Params, built_in_configs};

/// A model counts as clauses if this share of its terms is in clauses and products.
const CLAUSAL_SHARE: f64 = 0.9;

/// Changes to a built-in set. A racer's name is that of its set, with a `+` before each of these.
const VARIATIONS: [(&str, &[(&str, &str)]); 16] = [
    ("stable", &[("cdcl.restarts", "luby")]),
    ("focused", &[("cdcl.restarts", "glue")]),
    ("long-runs", &[("cdcl.restarts", "luby"), ("cdcl.restart-interval", "1000")]),
    ("true", &[("cdcl.initial-phase", "true")]),
    ("backward", &[("cdcl.initial-order", "backward")]),
    ("random", &[("cdcl.initial-order", "random"), ("cdcl.initial-phase", "random")]),
    ("division", &[("conflict.rounding", "division")]),
    ("clauses", &[("conflict.analysis", "clauses")]),
    ("from-bound", &[("search.probing-effort", "1000")]),
    ("from-incumbent", &[("search.probing-effort", "1000"), ("search.probing-side", "incumbent")]),
    ("walk", &[("search.strategy", "local"), ("search.neighbourhood-effort", "0")]),
    ("independent", &[("heuristics.independent", "true")]),
    ("neighbourhoods", &[("search.strategy", "local"), ("search.local-effort", "1")]),
    ("guided", &[("lns.rows", "false"), ("lns.mutation", "false"), ("lns.constraint-graph", "false")]),
    ("structural", &[("lns.rens", "false"), ("lns.rins", "false")]),
    ("lp-heavy", &[("search.tree-effort", "1000"), ("search.trust-tree", "true")]),
];

/// The racers for each kind of instance, in the order of what each adds to those before it.
const DECIDING_CLAUSES: &str = "default clauses+backward clauses+stable+true clauses+focused clauses+random \
    clauses+focused+backward cutting-planes+stable clauses+focused+true clauses+long-runs+backward \
    clauses+focused+random clauses+true aggressive-heuristics+walk clauses+stable+random clauses+focused+true+backward \
    clauses clauses+stable cutting-planes+focused clauses+true+backward clauses+long-runs+random clauses+stable+backward";
const DECIDING_ROWS: &str = "default sat-like clauses cutting-planes default+lp-heavy cutting-planes+division+focused \
    clauses+stable+true aggressive-heuristics+walk clauses+focused+backward cutting-planes+division+stable+true \
    cutting-planes+focused+random clauses+random cutting-planes+division+backward clauses+focused \
    cutting-planes+stable+backward clauses+long-runs+backward cutting-planes+division+random clauses+focused+true \
    cutting-planes+true clauses+stable+random";
const OPTIMISING_CLAUSES: &str = "default core sat-like tree clauses core+clauses+focused aggressive-heuristics+walk \
    core+clauses+stable+true aggressive-heuristics+neighbourhoods core+clauses+backward clauses+focused+backward \
    core+focused+random clauses+from-bound core+clauses+random cutting-planes+from-incumbent core+stable+backward \
    aggressive-heuristics+walk+independent core+clauses+focused+true clauses+stable+true core+clauses";
const OPTIMISING_ROWS: &str = "default tree sat-like core aggressive-heuristics+neighbourhoods clauses \
    aggressive-heuristics+walk tree+guided cutting-planes aggressive-heuristics+neighbourhoods+guided core+clauses+focused \
    cutting-planes+division+from-bound aggressive-heuristics+neighbourhoods+structural clauses+focused+backward \
    aggressive-heuristics+walk+independent core+stable+backward clauses+from-incumbent aggressive-heuristics \
    core+clauses+random cutting-planes+division+stable+true";

/// The settings that the user has laid over all the built-in sets. They hold for every racer.
pub(crate) struct Overrides(Vec<(String, String)>);

impl Overrides {
    /// `None` unless `configs` are the built-in sets, apart from settings that they all have. The first set's values for
    /// the keys in `pinned` count even where they are the defaults.
    pub fn of(configs: &[Params], pinned: &[String]) -> Option<Self> {
        let first = configs.first()?;
        let pinned = pinned.iter().filter_map(|key| Some((key.clone(), first.get(key)?)));
        let overrides = Self(Vec::from(first.clone()).into_iter().chain(pinned).collect());
        built_in_configs().map(|(name, _)| overrides.racer(name)).eq(configs.iter().cloned()).then_some(overrides)
    }

    /// The parameters behind a name in the tables.
    pub fn racer(&self, name: &str) -> Params {
        let mut parts = name.split('+');
        let set = parts.next();
        let (_, mut params) = built_in_configs().find(|(known, _)| Some(*known) == set).expect("the set is built in");
        let variation = |part| VARIATIONS.iter().find(|(known, _)| *known == part).expect("the variation is listed").1;
        let own = self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        for (key, value) in parts.flat_map(variation).copied().chain(own) {
            params.set(key, value).expect("the table has these settings");
        }
        params
    }
}

/// Parameter sets, and who begins with which.
pub(crate) struct LineUp {
    /// The built-in sets come first, so that their numbers in a checkpoint always mean the same.
    pub names: Vec<&'static str>,
    pub sets: Vec<Params>,
    /// By worker; further workers repeat it.
    pub order: Vec<usize>,
}

impl LineUp {
    pub fn choose(overrides: &Overrides, model: &Model) -> Self {
        let (mut names, mut order) = (built_in_configs().map(|(name, _)| name).collect::<Vec<_>>(), Vec::new());
        for name in racers(model).split_whitespace() {
            order.push(names.iter().position(|&known| known == name).unwrap_or_else(|| {
                names.push(name);
                names.len() - 1
            }));
        }
        Self { sets: names.iter().map(|name| overrides.racer(name)).collect(), names, order }
    }
}

fn racers(model: &Model) -> &'static str {
    let rows = model.rows.iter().chain(model.indicators.iter().map(|it| &it.row));
    let other_terms: usize = rows.filter(|row| !row.is_clause()).map(|row| row.terms.len()).sum();
    let is_clausal = other_terms as f64 <= (1.0 - CLAUSAL_SHARE) * model.size() as f64;
    match (model.objective.terms.is_empty(), is_clausal) {
        (true, true) => DECIDING_CLAUSES,
        (true, false) => DECIDING_ROWS,
        (false, true) => OPTIMISING_CLAUSES,
        (false, false) => OPTIMISING_ROWS,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_has_twenty_different_racers_after_the_default() {
        for table in [DECIDING_CLAUSES, DECIDING_ROWS, OPTIMISING_CLAUSES, OPTIMISING_ROWS] {
            let racers: Vec<Params> = table.split_whitespace().map(|name| Overrides(Vec::new()).racer(name)).collect();
            assert_eq!((racers.len(), &racers[0]), (20, &Params::default()));
            assert!((0..20).all(|index| !racers[..index].contains(&racers[index])), "{table}");
        }
    }

    #[test]
    fn a_setting_for_all_sets_reaches_every_racer_and_other_sets_stay_as_they_are() {
        let usual = Params::default().get("cdcl.restarts").unwrap();
        for (value, pinned) in [("never", vec![]), (usual.as_str(), vec!["cdcl.restarts".to_owned()])] {
            let mut configs: Vec<Params> = built_in_configs().map(|(_, params)| params).collect();
            configs.iter_mut().for_each(|params| params.set("cdcl.restarts", value).unwrap());
            let line_up = LineUp::choose(&Overrides::of(&configs, &pinned).unwrap(), &Model::default());
            assert_eq!(line_up.order.len(), 20);
            assert!(line_up.sets.iter().all(|params| params.get("cdcl.restarts").unwrap() == value));
            assert!(Overrides::of(&configs[..7], &pinned).is_none());
        }
    }
}

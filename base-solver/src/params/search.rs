//! Parameters of the search strategies.

use super::table::{choice, section};

choice! {
    /// The way to search.
    Strategy {
        /// Interleaves the others.
        Auto = "auto",
        /// Conflict-driven search.
        Cdcl = "cdcl",
        /// Branch-and-cut.
        Tree = "tree",
        /// Core-guided search.
        Core = "core",
        /// Heuristics alone.
        Local = "local",
    }
}

section! {
    /// The section `search`.
    SearchParams {
        /// The strategy. `auto` interleaves the others; `local` finds solutions and proves nothing.
        strategy: Strategy = Strategy::Auto;
        /// Under `auto`, the base share of effort for conflict-driven search.
        cdcl_effort: u32 = 100, 1..=1000;
        /// Under `auto`, the base share of effort for core-guided search.
        core_effort: u32 = 60, 0..=1000;
        /// Under `auto`, the base share of effort for branch-and-cut.
        tree_effort: u32 = 150, 0..=1000;
        /// Under `auto`, the base share of effort for local and neighbourhood search.
        local_effort: u32 = 40, 0..=1000;
    }
}

section! {
    /// The section `cdcl`.
    CdclParams {
        /// Restart the search now and then.
        restarts: bool = true;
    }
}

section! {
    /// The section `core`.
    CoreParams {
        /// Assume the most expensive objective literals first.
        stratification: bool = true;
    }
}

section! {
    /// The section `tree`.
    TreeParams {
        /// Dive from LP solutions in search of incumbents.
        diving: bool = true;
    }
}

section! {
    /// The section `sharing`.
    SharingParams {
        /// Exchange fixed literals and short learned constraints between workers.
        enabled: bool = true;
    }
}

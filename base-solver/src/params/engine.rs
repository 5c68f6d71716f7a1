//! Parameters of propagation and conflict analysis.

use super::table::{choice, section};

choice! {
    /// What conflict analysis derives.
    Analysis {
        /// Linear constraints, by cutting planes.
        Cuts = "cuts",
        /// Clauses, by resolution.
        Clauses = "clauses",
    }
}

choice! {
    /// How a reason is rounded before it is added to the conflict.
    Rounding {
        /// Division.
        Division = "division",
        /// Mixed-integer rounding.
        Mir = "mir",
    }
}

choice! {
    /// How a general row notices that it propagates.
    RowPropagation {
        /// Watch when few literals suffice, else count.
        ByShape = "by-shape",
        /// Watch enough literals to keep the slack safe.
        Watched = "watched",
        /// Follow every literal.
        Counting = "counting",
    }
}

section! {
    /// The section `engine`.
    EngineParams {
        /// How general rows propagate: by watched slack, by counting, or whichever suits the row.
        row_propagation: RowPropagation = RowPropagation::ByShape;
        /// Propagate products of two factors from their watches alone, and not as clauses.
        gates: bool = true;
        /// Skip a row while a literal that satisfies it alone is true, as for an indicator that is off.
        guards: bool = true;
        /// Set a strategy's long learned constraints aside during the turns of the others.
        parking: bool = true;
        /// A learned row of this many terms brings the next reduction as much nearer as a whole conflict.
        cleanup_terms: u32 = 15, 1..=100_000;
        /// Conflicts of a strategy before the first reduction of its learned constraints.
        cleanup_interval: u32 = 1000, 1..=1_000_000;
        /// Reductions that a binary clause, or a short learned constraint of glue 2 or less, survives without being used.
        core_tier_age: u32 = 100, 2..=250;
        /// During the search, remove satisfied constraints and fixed literals, and substitute equivalent literals.
        simplify: bool = true;
        /// During the search, look for equivalent literals.
        equivalences: bool = true;
        /// During the search, propagate both values of each variable to find failed, implied and equivalent literals.
        probing: bool = true;
        /// During the search, remove subsumed clauses and shorten clauses by self-subsuming resolution.
        subsumption: bool = true;
        /// The most work for eliminating variables during the search, in percent of the engine's; 0 for none.
        elimination_percent: u32 = 15, 0..=100;
        /// In time, eliminating a variable may add this many more clauses than it removes.
        elimination_bound: u32 = 16, 0..=1000;
        /// Eliminate a variable that its clauses define with fewer resolvents.
        elimination_gates: bool = true;
    }
}

section! {
    /// The section `conflict`.
    ConflictParams {
        /// Learn linear constraints by cutting planes, or only clauses.
        analysis: Analysis = Analysis::Cuts;
        /// Round a reason by division or by mixed-integer rounding.
        rounding: Rounding = Rounding::Division;
        /// Use clause learning while every reason of a conflict is a clause.
        clause_fast_path: bool = true;
        /// Do not resolve on a literal without which the conflict is still violated.
        skip_needless: bool = true;
        /// Remove implied literals from learned clauses.
        minimise: bool = true;
        /// With `minimise`, also replace the literals of one level by a single one that implies them.
        shrink: bool = true;
        /// A row this long that keeps coming up in a clause analysis gives all its false literals at once; 0 for never.
        bulk_length: u32 = 1000, 0..=1_000_000;
        /// Weaken away the literals that a learned constraint does not need to propagate.
        weaken: bool = true;
        /// Bits that a learned constraint's degree may have, unless it comes from wider rows.
        max_bits: u32 = 28, 2..=1000;
    }
}

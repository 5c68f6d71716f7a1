//! Parameters of presolve.

use super::table::section;

section! {
    /// The section `presolve`.
    PresolveParams {
        /// Simplify the instance before the search.
        enabled: bool = true;
        /// Stop after this many reductions, to bisect a fault.
        max_steps: u32 = 1_000_000_000, 0..=1_000_000_000;
        /// Fix the literals that a single row forces.
        propagation: bool = true;
        /// Divide rows by the greatest common divisor of their coefficients.
        gcd: bool = true;
        /// Lower coefficients that are larger than they need to be.
        tightening: bool = true;
        /// Rewrite rows that only count literals as clauses or cardinality constraints.
        cardinality: bool = true;
        /// Fix variables and split equalities by their remainders.
        modular: bool = true;
        /// Merge parallel rows and equal products, and join opposite inequalities into equalities.
        parallel_rows: bool = true;
        /// Remove rows that another row implies, and shorten clauses by resolution.
        subsumption: bool = true;
        /// Fix or replace variables that at most one constraint keeps from their cheaper value.
        dual: bool = true;
        /// Fix variables that another variable can stand in for.
        dominated_columns: bool = true;
        /// Merge literals that imply each other.
        equivalences: bool = true;
        /// Try both values of variables, and keep what follows either way.
        probing: bool = true;
        /// Eliminate variables by equalities where that shrinks the model.
        substitution: bool = true;
        /// Settle the rows, and an objective, whose sums the equalities determine.
        span: bool = true;
        /// Eliminate variables by resolution where that shrinks the model.
        elimination: bool = true;
        /// Merge binary clauses and at-most-one rows into larger at-most-one rows.
        cliques: bool = true;
        /// Recover products from their linearisation.
        products: bool = true;
        /// Add equalities to the objective where that raises its constant.
        objective_shift: bool = true;
        /// Solve small independent parts of the model by search.
        components: bool = true;
        /// Solve an independent knapsack row by dynamic programming.
        knapsack: bool = true;
        /// Compute the sums that an equality can reach.
        reachable_sums: bool = true;
        /// Solve small independent systems of equalities by meeting in the middle.
        meet_in_the_middle: bool = true;
        /// Let the methods for independent parts refute, fix and prove optima; if not, they only find solutions that cost nothing.
        part_bounds: bool = true;
        /// Run Gaussian elimination on parity constraints.
        parity: bool = true;
    }
}

//! Parameters of the primal heuristics.

use super::table::section;

section! {
    /// The section `heuristics`.
    HeuristicsParams {
        /// Run Feasibility Jump to find a first solution.
        feasibility_jump: bool = true;
        /// Local search ignores the incumbent, starts again when it stalls, and offers its results for crossover.
        independent: bool = false;
        /// Improve each solution by single flips.
        one_opt: bool = true;
        /// Local search by dynamic weights, with the objective as one more weighted row.
        weighting: bool = true;
        /// Local search that stays cheaper than the incumbent and trades variables until every row holds.
        exchange: bool = true;
        /// Local search by simulated annealing.
        annealing: bool = true;
        /// Local search by best moves with a tabu list.
        tabu: bool = true;
        /// In local search, keep exactly-one rows satisfied and move by swaps inside them.
        swap_moves: bool = true;
        /// In local search, let a product's output follow its factors.
        direct_products: bool = true;
        /// In local search, let a soft row's guard follow the row.
        direct_soft_rows: bool = true;
    }
}

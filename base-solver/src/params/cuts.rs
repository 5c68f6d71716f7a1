//! Parameters of cut separation.

use super::table::section;

section! {
    /// The section `cuts`.
    CutsParams {
        /// Separate cutting planes for the LP.
        enabled: bool = true;
        /// Separate lifted covers of knapsack rows.
        cover: bool = true;
        /// Separate cliques of the conflict graph.
        clique: bool = true;
        /// Separate Gomory cuts from the simplex tableau.
        gomory: bool = true;
        /// Separate mixed-integer roundings of rows and of their sums.
        mir: bool = true;
        /// The most rows that mixed-integer rounding adds to the one it starts from.
        aggregation: u32 = 3, 0..=10;
        /// Separate zero-half cuts.
        zero_half: bool = true;
        /// Separate zero-half cuts along cycles of rows, by shortest paths.
        odd_hole: bool = true;
        /// Separate implications between two literals, found by probing.
        implied: bool = true;
        /// Use learned constraints as cuts.
        learned: bool = true;
        /// Add the binary clauses that the search learns to the conflict graph of the separators.
        learned_binaries: bool = true;
        /// Separate rows multiplied by a literal (the reformulation-linearisation technique).
        rlt: bool = true;
        /// Add the product of an equality as one equality, if all its products are known exactly.
        rlt_equalities: bool = true;
        /// Separate flower inequalities of overlapping products.
        flower: bool = true;
        /// Let the two neighbours of a flower share a factor, which gives running-intersection inequalities.
        running_intersection: bool = true;
        /// Separate odd cycles of products of two factors.
        odd_cycle: bool = true;
        /// The most cuts in a round at the root, for each 1000 rows of the LP; a round in the tree adds a tenth.
        per_round: u32 = 400, 1..=100_000;
        /// Rounds for which a cut may be slack before it leaves the pool.
        pool_age: u32 = 30, 0..=10_000;
    }
}

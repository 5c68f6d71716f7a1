//! Parameters of the LP relaxation.

use super::table::section;

section! {
    /// The section `lp`.
    LpParams {
        /// Solve the LP relaxation.
        enabled: bool = true;
        /// A model with more rows than this starts without its inequalities, which enter when violated.
        eager_rows: u32 = 20_000, 0..=1_000_000;
        /// Nodes for which a row may be slack before it leaves the LP; 0 keeps every row.
        row_age: u32 = 40, 0..=10_000;
        /// An indicator whose big-M is more than this many times its largest coefficient is left to branching.
        big_m_ratio: u32 = 1000, 0..=1_000_000;
        /// For a product that occurs only in the objective, use only the half of its linearisation that the sign needs.
        half_products: bool = true;
        /// In the ratio test, pass breakpoints by moving their variables to the other bound.
        bound_flipping: bool = true;
        /// Perturb the costs when simplex steps are degenerate.
        perturbation: bool = true;
        /// Simplex iterations on the first LP before the interior-point method is tried; 0 never tries it.
        interior_after: u32 = 20_000, 0..=1_000_000;
        /// For tests: the percentage of LP results to corrupt. Answers must stay right.
        noise: u32 = 0, 0..=100;
    }
}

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
        row_age: u32 = 20, 0..=10_000;
        /// Simplex iterations on the first LP before the interior-point method is tried; 0 never tries it.
        interior_after: u32 = 20_000, 0..=1_000_000;
        /// For tests: the percentage of LP results to corrupt. Answers must stay right.
        noise: u32 = 0, 0..=100;
    }
}

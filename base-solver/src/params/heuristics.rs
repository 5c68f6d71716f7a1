//! Parameters of the primal heuristics.

use super::table::section;

section! {
    /// The section `heuristics`.
    HeuristicsParams {
        /// Run Feasibility Jump to find a first solution.
        feasibility_jump: bool = true;
    }
}

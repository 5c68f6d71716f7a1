//! Parameters of the LP relaxation.

use super::table::section;

section! {
    /// The section `lp`.
    LpParams {
        /// Solve the LP relaxation.
        enabled: bool = true;
    }
}

//! Parameters of cut separation.

use super::table::section;

section! {
    /// The section `cuts`.
    CutsParams {
        /// Separate cutting planes for the LP.
        enabled: bool = true;
    }
}

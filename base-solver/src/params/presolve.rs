//! Parameters of presolve.

use super::table::section;

section! {
    /// The section `presolve`.
    PresolveParams {
        /// Simplify the instance before the search.
        enabled: bool = true;
    }
}

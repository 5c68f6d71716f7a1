//! Parameters of symmetry detection and handling.

use super::table::{choice, section};

choice! {
    /// How the components of the symmetry group are handled.
    Handling {
        /// Whichever suits the component and the strategy.
        Auto = "auto",
        /// By rows that serve every strategy.
        Static = "static",
        /// By fixings in the tree, in the order of its branchings.
        Dynamic = "dynamic",
    }
}

section! {
    /// The section `symmetry`.
    SymmetryParams {
        /// Detect symmetry after presolve, and search only one of each set of symmetric solutions.
        enabled: bool = true;
        /// Also look for symmetries that negate variables.
        reflections: bool = true;
        /// `static` adds rows for all strategies; `dynamic` fixes literals in the tree only, following its branchings.
        handling: Handling = Handling::Auto;
        /// Recognise matrices with interchangeable columns.
        orbitopes: bool = true;
        /// Make use of orbitope rows that have at most one true literal.
        packing: bool = true;
        /// Compute stabilisers, for the leaders' clauses and for orbital fixing.
        stabilisers: bool = true;
        /// The most positions that the rows for one symmetry compare; ten times as many in a packing orbitope.
        lex_length: u32 = 50, 0..=100_000;
        /// In the tree, fix the literals that sorted columns imply.
        orbitopal_fixing: bool = true;
        /// In the tree, fix whole orbits.
        orbital_fixing: bool = true;
        /// In the tree, keep each node's solutions lexicographically above their images.
        lexicographic_reduction: bool = true;
        /// Guide the search by a symmetric copy of the incumbent that keeps the added rows.
        promote_incumbents: bool = true;
    }
}

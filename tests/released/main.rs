//! Programs and commands that worked with release 0.1.0, and must keep working. See docs/compatibility.md.
//!
//! They are frozen: if one fails, mend the product and not the test. Struct literals and matches are exhaustive wherever
//! the release allowed that, so a new field or variant stops this from compiling.

mod command_line;
mod framework;
mod glue;
mod library;
mod model;
mod numbers;
mod sequential;

/// Compiles only if each of the types has all of the traits.
macro_rules! implements {
    ([$($traits:tt)*] for $($type:ty),+) => {{
        fn check<T: $($traits)*>() {}
        $(check::<$type>();)+
    }};
}
use implements;

/// Its optimum is 7, with `north` and `east`.
const DEPOTS: &str = "tests/released/data/depots.opb";

/// Its optimum is 5, with `aa` and `bb`, and it has four solutions.
const LINEAR: &str = "min: +2 aa +3 bb +7 cc ;\n+1 aa +1 bb +1 cc >= 2 ;\n";

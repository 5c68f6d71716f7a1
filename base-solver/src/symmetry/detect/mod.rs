//! Finds the symmetries of a model: the permutations of its literals that keep negation, constraints and costs.
//!
//! The constraints are brought to one shape (`factors`), and hashing shows which variables no symmetry can move
//! (`colours`). Mostly that is all of them. The rest become a coloured graph (`encoding`), whose automorphisms
//! (`search`) are checked against the constraints (`check`). A hash collision can thus cost symmetries, never add one.

mod check;
mod colours;
mod encoding;
mod factors;
mod graph;
mod matching;
mod orbits;
mod partition;
mod permutation;
mod search;
#[cfg(test)]
mod tests;

use check::Checker;
use colours::Colours;
use encoding::Encoding;
use factors::Factors;
pub use graph::Graph;
pub use search::{Group, automorphisms};

use crate::budget::Budget;
use crate::model::{Lit, Model, Var};

/// The symmetries that were found.
#[derive(Clone, Debug, Default)]
pub struct Detection {
    /// Each lists its moved variables in ascending order, with the image of the positive literal.
    pub generators: Vec<Vec<(Var, Lit)>>,
    /// The decimal logarithm of the order of the group that they generate, unless one was rejected.
    pub log10_order: f64,
    /// Whether they generate every symmetry of the constraints as they are written.
    pub is_complete: bool,
    /// How many automorphisms of the graph failed the exact check.
    pub rejected: u64,
}

/// Finds generators of the model's symmetry group, or some of them if the budget runs out.
///
/// Without `reflections`, positive literals map to positive ones. Variables that occur nowhere stay fixed.
pub fn detect(model: &Model, reflections: bool, budget: &mut Budget) -> Detection {
    let mut detection = Detection::default();
    let Some((factors, encoding)) = encode(model, reflections, budget) else { return detection };
    let mut checker = None;
    let group = automorphisms(&encoding.graph, budget, |moves, budget| {
        let generator = encoding.generator(moves, budget);
        let checker = checker.get_or_insert_with(|| Checker::new(&factors, reflections, budget));
        if checker.is_symmetry(&generator, budget) {
            detection.generators.push(generator);
        } else {
            detection.rejected += 1;
        }
    });
    Detection { log10_order: group.log10_order, is_complete: group.is_complete && detection.rejected == 0, ..detection }
}

/// Whether a map in the form of a generator is a symmetry; false if the budget runs out.
pub(super) fn is_symmetry(model: &Model, map: &[(Var, Lit)], budget: &mut Budget) -> bool {
    Factors::new(model, budget).is_some_and(|factors| Checker::new(&factors, true, budget).is_symmetry(map, budget))
}

/// The graph that [`detect`] searches, unless the budget runs out.
pub fn model_graph(model: &Model, reflections: bool, budget: &mut Budget) -> Option<Graph> {
    encode(model, reflections, budget).map(|(_, encoding)| encoding.graph)
}

fn encode(model: &Model, reflections: bool, budget: &mut Budget) -> Option<(Factors, Encoding)> {
    let factors = Factors::new(model, budget)?;
    let colours = Colours::new(&factors, reflections, budget)?;
    let encoding = Encoding::new(&factors, &colours, budget)?;
    Some((factors, encoding))
}

/// Hashes an ordered pair. A multiset is hashed as the wrapping sum of such values.
#[inline]
fn mix(first: u64, second: u64) -> u64 {
    // The finaliser of SplitMix64. Every input bit reaches every output bit, so that regular models do not collide.
    let word = (first ^ 0x2545_f491_4f6c_dd1d).wrapping_add(second.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// The work of sorting `count` items.
fn sorting_work(count: usize) -> usize {
    count * (count + 1).ilog2() as usize / 2
}

//! Puts the fixings that symmetry allows on a node's path. They are decisions, so all that is learned stays implied.

use super::super::context::Context;
use super::Tree;
use super::queue::Node;
use crate::budget::Budget;

impl Tree {
    /// Fixes literals until symmetry allows no more. Returns false if that closes the node.
    pub(super) fn fix_by_symmetry(&mut self, node: &mut Node, context: &mut Context, budget: &mut Budget) -> bool {
        if self.symmetry.is_none() {
            return true;
        }
        let branchings = node.path.branchings_after(&context.task.cube.branchings);
        while let Some(symmetry) = &mut self.symmetry {
            let Ok(fixings) = symmetry.fixings(&branchings, context.engine.trail(), budget) else { return false };
            if fixings.is_empty() {
                break;
            }
            for lit in fixings {
                if context.engine.trail().is_false(lit) {
                    return false;
                }
                // Even one that is true by now goes on the path, since what implied it may be forgotten.
                node.path.push_fixing(lit);
                if context.engine.trail().is_open(lit.var()) {
                    context.engine.decide(lit);
                    if !self.settle_trail(context) {
                        return false;
                    }
                }
            }
        }
        true
    }
}

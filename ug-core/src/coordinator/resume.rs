//! The workers' first jobs: the root, or what a checkpoint has saved of the tree and of each racer.

use std::collections::BTreeMap;

use super::pool::History;
use super::roster::Role;
use super::{Action, Coordinator};
use crate::message::Packed;
use crate::{Mode, Phase, WorkerId};

impl<O: Clone + Ord> Coordinator<O> {
    /// `tree` was made by `config`. Of `saved_racers`, the first is the leader.
    pub(super) fn assign_first_jobs(
        &mut self,
        mut tree: Option<Vec<Packed<O>>>,
        mut config: usize,
        saved_racers: Vec<(WorkerId, Packed<O>)>,
    ) {
        let (mode, last) = (self.rules.mode, WorkerId(self.rules.workers - 1));
        let fallback = if self.staffing.is_some() { WorkerId(0) } else { last };
        let owner = self.line_up.first_with(config).unwrap_or(fallback);
        // A tree of one node is raced on, since its owner may have a configuration that cannot finish anything.
        let leader = match tree.take_if(|nodes| nodes.len() == 1) {
            Some(mut nodes) => nodes.pop().map(|node| (owner, node)),
            None => saved_racers.first().filter(|_| tree.is_none()).cloned(),
        };
        let mut own_nodes = BTreeMap::from_iter(saved_racers);
        let mut common_node = self.whole_problem();
        if let Some((worker, node)) = leader {
            // The leader's progress is kept even if there are fewer workers now.
            own_nodes.insert(worker.min(last), node.clone());
            common_node = node;
        }
        own_nodes.values().for_each(|node| self.raise_bound(node.bound.clone()));

        let mut racers: Vec<_> = (0..=last.0).map(WorkerId).collect();
        if mode == Mode::Split {
            config = 0;
            racers.clear();
            tree.get_or_insert_with(|| vec![common_node.clone()]);
        } else if tree.is_some() {
            racers.retain(|worker| *worker != owner);
            if mode == Mode::Auto {
                racers = self.lasting_racers(racers, config);
            }
        }
        let phase =
            if tree.is_some() { Phase::Splitting { winner: None, racers: racers.len() } } else { Phase::Racing };
        self.actions.push(Action::Phase(phase));
        if let Some(nodes) = tree {
            self.tree_config = Some(config);
            let history = History { share: 1.0 / nodes.len() as f64, ..History::default() };
            nodes.into_iter().for_each(|node| self.add_to_pool(node, history));
        }
        let is_complete = self.bound_meets_incumbent() || (self.tree_config.is_some() && self.pool.len() == 0);
        for worker in racers.into_iter().filter(|_| !is_complete) {
            self.start_racer(worker, own_nodes.remove(&worker).unwrap_or_else(|| common_node.clone()));
        }
    }

    /// The root, with the global bound.
    pub(super) fn whole_problem(&self) -> Packed<O> {
        Packed { subproblem: self.root.clone(), bound: self.bound.clone() }
    }

    pub(super) fn start_racer(&mut self, worker: WorkerId, node: Packed<O>) {
        self.assign(worker, Role::Racer, self.line_up.config(worker), node, History::default());
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::checkpoint::Image;
    use crate::coordinator::Input;
    use crate::message::Found;
    use crate::{Settings, Status};

    #[test]
    fn a_known_solution_that_prunes_the_only_saved_node_is_optimal() {
        for mode in [Mode::Auto, Mode::Race, Mode::Split] {
            let mut coordinator = Coordinator::new(&Settings { mode, ..Settings::default() }, 2, 1, "root".into());
            let image = Image {
                incumbent: Some(Found { objective: 7, solution: "known".into() }),
                bound: Some(3),
                nodes: Some(vec![Packed { subproblem: "rest".into(), bound: Some(7) }]),
                ..Image::default()
            };
            coordinator.handle(Duration::ZERO, Input::Start(image));
            assert_eq!(coordinator.status(), Some(Status::Optimal), "{mode:?}");
        }
    }
}

//! Races batsat, splits it through assumptions, and shares its short clauses.

use batsat::{SolverInterface, lbool};
use ug_core::{Ending, Interrupted, Link, Node, Progress, Setup, Solver};

use crate::formula::{Batsat, Formula, literal, literals, model};

pub struct Sat(Batsat);

impl Solver for Sat {
    type Instance = Formula;
    /// The decay of variable activities.
    type Config = f64;
    /// Assumed literals.
    type Subproblem = Vec<i32>;
    type Solution = Vec<bool>;
    type Objective = ();
    type Lemma = Vec<i32>;

    fn new(setup: Setup<Self>) -> Self {
        Self(setup.instance.load(setup.config, setup.seed))
    }

    fn solve(&mut self, mut cube: Vec<i32>, link: &mut Link<Self>) -> Result<Ending, Interrupted> {
        let Self(sat) = self;
        loop {
            for clause in link.take_lemmas() {
                sat.add_clause_reuse(&mut literals(&clause));
            }
            let answer = sat.solve_limited(&literals(&cube));
            if answer == lbool::TRUE {
                link.report_solution((), &model(sat));
            }
            sat.cb_mut().learned.drain(..).for_each(|clause| link.share(&clause));
            let (nodes, work) = (sat.num_decisions(), sat.num_propagations());
            let polled = link.poll(Progress { nodes, work, ..Progress::default() });
            if answer != lbool::UNDEF {
                return Ok(if sat.is_ok() { Ending::Exhausted } else { Ending::ExhaustedAll });
            }
            polled?;
            // Keep one value of a free variable, and give away the other.
            link.offer_node(|| {
                let assumed = |variable: i32| cube.contains(&variable) || cube.contains(&-variable);
                let free = |&variable: &i32| !assumed(variable) && sat.value_lvl_0(literal(variable)) == lbool::UNDEF;
                let variable = (1..=sat.num_vars() as i32).find(free)?;
                let other_side = [&cube[..], &[-variable]].concat();
                cube.push(variable);
                Some(Node { subproblem: other_side, bound: None })
            });
            link.offer_snapshot(|| [Node { subproblem: cube.clone(), bound: None }].into_iter().collect());
        }
    }
}

//! Sharing a part changes nothing for a worker, and a stop leaves nothing behind.

use std::sync::mpsc;

use fastrand::Rng;

use super::*;
use crate::budget::Budget;
use crate::counters::Counters;
use crate::cuts::SeparationManager;
use crate::exhaustive::Exhaustive;
use crate::heuristics::{FeasibilityJump, LocalSearch, OneOpt};
use crate::model::random;
use crate::params::Params;
use crate::proof::Log;
use crate::relaxation::Relaxation;

/// Uses every part. Returns what the techniques found and charged, and the techniques, which keep the parts alive.
fn work(model: &Arc<IndexedModel>, params: &Params, stop: &StopFlag) -> (String, impl Sized + use<>) {
    let (budget, mut counters) = (&mut Budget::new(u64::MAX, stop.clone()), Counters::new());
    let (mut jump, mut local) =
        (FeasibilityJump::new(model.clone(), params, 0), LocalSearch::new(model.clone(), params, 0));
    let mut found =
        [budget.with_limit(5000, |it| jump.run(None, it)), budget.with_limit(5000, |it| local.run(None, it))];
    let mut one_opt = OneOpt::new(model.clone());
    found.iter_mut().flatten().for_each(|values| _ = one_opt.improve(values, budget));
    let mut exhaustive = Exhaustive::new(model.clone(), &params.search, budget);
    budget.with_limit(5000, |budget| exhaustive.predict(None, &mut Rng::with_seed(0), budget));
    let mut lp = Relaxation::new(model.clone(), params, 0, Log::default(), stop);
    let mut separation = SeparationManager::new(model.clone(), params);
    if let Some(lp) = &mut lp {
        lp.solve(1000, budget);
        separation.round(lp, true, budget);
        lp.report(&mut counters);
    }
    separation.report(&mut counters);
    local.report(&mut counters);
    let results = format!("{found:?} {:?} {} {counters:?}", exhaustive.prediction(), budget.spent());
    (results, (jump, local, one_opt, exhaustive, lp, separation))
}

#[test]
fn a_worker_does_the_same_work_whoever_built_the_parts() {
    let (running, stopped) = (StopFlag::default(), StopFlag::default());
    stopped.raise();
    for seed in 0..random::case_count(300) {
        let model = Arc::new(random::model(&mut Rng::with_seed(seed), 10));
        let params = if seed % 2 == 0 { Params::default() } else { Params::random(seed) };
        let alone = work(&IndexedModel::new(model.clone()), &params, &running).0;
        let shared = IndexedModel::new(model);
        let _others = [(&params, &stopped), (&Params::random(seed + 1), &running), (&Params::default(), &running)]
            .map(|(params, stop)| work(&shared, params, stop));
        assert_eq!(work(&shared, &params, &running).0, alone, "seed {seed}");
    }
}

#[test]
fn a_part_is_built_once_and_freed_with_its_last_user() {
    let (part, stop) = (Part::default(), &StopFlag::default());
    assert_eq!(part.get('a', stop, || None), None);
    let held = [('a', 1), ('a', 2), ('b', 3)].map(|(key, value)| part.get(key, stop, || Some(value)).unwrap());
    assert_eq!(held.map(|value| *value), [1, 1, 3]);
    assert_eq!(part.get('a', stop, || Some(4)).as_deref(), Some(&4));
}

#[test]
fn a_stopped_worker_does_not_wait_for_the_builder() {
    let (part, stopped) = (&Part::default(), StopFlag::default());
    stopped.raise();
    let ((started, has_started), (finish, may_finish)) = (mpsc::channel(), mpsc::channel());
    std::thread::scope(|scope| {
        let build = move || started.send(()).ok().and_then(|()| may_finish.recv().ok());
        let builder = scope.spawn(|| part.get((), &StopFlag::default(), build));
        has_started.recv().unwrap();
        assert_eq!(part.get((), &stopped, || Some(1)), None);
        finish.send(2).unwrap();
        assert_eq!(builder.join().unwrap().as_deref(), Some(&2));
    });
}

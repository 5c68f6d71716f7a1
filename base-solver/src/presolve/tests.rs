use super::*;
use crate::model::random;

#[test]
fn random_models_keep_their_optimum() {
    for seed in 0..random::case_count(3000) {
        let model = random::model(&mut fastrand::Rng::with_seed(seed), 9);
        let (reduced, undo) =
            presolve(model.clone(), &Params::default(), &mut Budget::unlimited(), &mut Counters::new());
        let optimum = |model: &Model| random::best_solution(model).map(|values| model.objective.value(&values));
        assert_eq!(optimum(&model), optimum(&reduced), "seed {seed}");
        for values in random::solutions(&reduced) {
            let restored = undo.restore(&values);
            assert!(model.is_solution(&restored), "seed {seed}");
            assert!(model.objective.value(&restored) <= reduced.objective.value(&values), "seed {seed}");
        }
    }
}

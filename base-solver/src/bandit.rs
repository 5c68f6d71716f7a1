//! Shares work among competing methods in proportion to weights that follow their success (stride scheduling).

/// The work of an arm that has no weight is charged as if it had this one.
const LEAST_WEIGHT: f64 = 1e-3;

#[derive(Clone, Default)]
struct Arm {
    weight: f64,
    /// The work spent, each unit divided by the weight at the time. The arm with the least goes next.
    virtual_work: f64,
    /// A moving average of the rewards.
    merit: f64,
}

/// A deterministic choice among numbered arms. Its owner says what an arm weighs, usually from the arm's merit.
#[derive(Clone)]
pub(crate) struct Bandit(Vec<Arm>);

impl Bandit {
    pub fn new(arms: usize) -> Self {
        Self(vec![Arm::default(); arms])
    }

    /// The arm that is furthest behind its share; the first one among equals. `weight` gets an arm and its merit, and
    /// returns 0 for an arm that cannot run.
    pub fn choose(&mut self, mut weight: impl FnMut(usize, f64) -> f64) -> Option<usize> {
        self.0.iter_mut().enumerate().for_each(|(index, arm)| arm.weight = weight(index, arm.merit));
        let ready = self.0.iter().enumerate().filter(|(_, arm)| arm.weight > 0.0);
        let (chosen, now) = ready.map(|(index, arm)| (index, arm.virtual_work)).min_by(|a, b| a.1.total_cmp(&b.1))?;
        // An arm that could not run must not save up that time, or it would take every turn once it can.
        self.0.iter_mut().for_each(|arm| arm.virtual_work = (arm.virtual_work - now).max(0.0));
        Some(chosen)
    }

    /// Records work that `arm` has done.
    pub fn charge(&mut self, arm: usize, work: u64) {
        let arm = &mut self.0[arm];
        arm.virtual_work += work as f64 / arm.weight.max(LEAST_WEIGHT);
    }

    /// Moves the arm's merit towards `reward` by the fraction `rate`.
    pub fn reward(&mut self, arm: usize, reward: f64, rate: f64) {
        self.0[arm].merit += rate * (reward - self.0[arm].merit);
    }

    pub fn merit(&self, arm: usize) -> f64 {
        self.0[arm].merit
    }

    /// The arm's part of all weight at the last choice.
    pub fn share(&self, arm: usize) -> f64 {
        self.0[arm].weight / self.0.iter().map(|arm| arm.weight).sum::<f64>().max(LEAST_WEIGHT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of `turns` equal turns each of two arms gets.
    fn play(bandit: &mut Bandit, turns: usize, weight: impl Fn(usize, f64) -> f64) -> [usize; 2] {
        let mut counts = [0; 2];
        for _ in 0..turns {
            let arm = bandit.choose(&weight).unwrap();
            bandit.charge(arm, 12);
            counts[arm] += 1;
        }
        counts
    }

    #[test]
    fn work_follows_merit() {
        let mut bandit = Bandit::new(2);
        bandit.reward(1, 4.0, 0.5);
        assert_eq!(play(&mut bandit, 400, |_, merit| 1.0 + merit), [100, 300]);
        assert_eq!(bandit.share(1), 0.75);
    }

    #[test]
    fn an_arm_that_comes_late_gets_only_its_share() {
        let mut bandit = Bandit::new(2);
        assert_eq!(play(&mut bandit, 1000, |arm, _| f64::from(arm == 0)), [1000, 0]);
        assert_eq!(play(&mut bandit, 10, |_, _| 1.0), [5, 5]);
        assert_eq!(bandit.choose(|_, _| 0.0), None);
    }
}

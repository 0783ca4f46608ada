//! What a finished run gives back.

use std::time::Duration;

use partwise_dist_matrix::{Real, Solution, Traffic};

use crate::{Outcome, Sketched, StopReason};

/// The best solution of a run, and how it was reached.
#[non_exhaustive]
pub struct Fit<T: Real> {
    /// The factors.
    pub solution: Solution<T>,
    /// How the attempt that found them went.
    pub outcome: Outcome,
    /// Every attempt, in order.
    pub attempts: Vec<Attempt>,
    /// The place of the best among them.
    pub best: usize,
    /// What they cost together.
    pub costs: Costs,
    /// The sketch that they ran on, if any.
    pub sketch: Option<Sketched>,
}

impl<T: Real> Fit<T> {
    /// Of a run that has one attempt, and no sketch.
    pub(crate) fn single(seed: u64, solution: Solution<T>, outcome: Outcome, costs: Costs) -> Self {
        Self {
            attempts: vec![Attempt::new(seed, &solution, &outcome)],
            solution,
            outcome,
            best: 0,
            costs,
            sketch: None,
        }
    }
}

/// The result of one start.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// The seed of its start.
    pub seed: u64,
    /// Its iterations.
    pub iterations: usize,
    /// Why it ended.
    pub stop_reason: StopReason,
    /// ‖X − WH‖ / ‖X‖.
    pub relative_error: f64,
    /// ½ ‖X − WH‖², plus the penalties.
    pub objective: f64,
}

impl Attempt {
    pub(crate) fn new<T: Real>(seed: u64, solution: &Solution<T>, outcome: &Outcome) -> Self {
        let (relative_error, objective) = (solution.relative_error(), solution.objective());
        Self { seed, iterations: outcome.history.len(), stop_reason: outcome.stop_reason, relative_error, objective }
    }
}

/// What one process spent.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Costs {
    /// On starts, and on a sketch.
    pub init: Duration,
    /// On iterations.
    pub solve: Duration,
    /// On the collectives of those iterations.
    pub traffic: Traffic,
}

impl Costs {
    pub(crate) fn add(&mut self, init: Duration, solve: Duration, traffic: Traffic) {
        (self.init, self.solve) = (self.init + init, self.solve + solve);
        self.traffic += traffic;
    }
}

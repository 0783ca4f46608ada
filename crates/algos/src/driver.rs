//! The one loop. It decides only from values that are the same on every process.

use std::time::Duration;

use partwise_dist_matrix::{Factors, Real, Signals};

use crate::{StopReason, Stopping};

/// An iterative method, with its state.
pub(crate) trait Algorithm<T: Real> {
    /// **Collective.** One iteration, whose messages also carry `signals`.
    fn step(&mut self, signals: Signals) -> Step;

    /// **Collective.** The factors whose error the latest step gave.
    fn into_factors(self: Box<Self>) -> Factors<T>;
}

/// What a step found, the same on every process.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub(crate) relative_error: f64,
    /// √(2 objective) / ‖X‖, which is the relative error where there is no penalty.
    pub(crate) merit: f64,
    pub(crate) basis: Basis,
    pub(crate) signals: Signals,
}

/// What a step was measured on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    /// A sample of X, which says nothing of whether the run is done.
    Sample,
    Whole,
    /// The whole, which was too little to tell the step from noise.
    Exhausted,
}

/// The state of a run after one iteration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Record {
    /// The iteration, from 1.
    pub iteration: usize,
    /// Seconds since the first iteration began.
    pub seconds: f64,
    /// ‖X − WH‖ / ‖X‖ of the factors that stopping here would give.
    pub relative_error: f64,
    /// The error is only that of a sample of the rows and columns.
    pub sampled: bool,
    pub(crate) merit: f64,
}

/// The driver's view of the outside: a clock, and somebody to tell.
pub trait Observer {
    /// The time since the run began, on this process.
    fn elapsed(&self) -> Duration;

    /// Called before each start, with its number from 0. It must not communicate.
    fn attempt(&mut self, _number: usize, _seed: u64) {}

    /// Called after each iteration, with a guess at the seconds that remain once there is one. It must not communicate.
    fn iteration(&mut self, record: Record, seconds_left: Option<f64>);
}

/// How a run went.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub stop_reason: StopReason,
    /// One record for each iteration.
    pub history: Vec<Record>,
}

impl Outcome {
    pub(crate) fn at_once(stop_reason: StopReason) -> Self {
        Self { stop_reason, history: Vec::new() }
    }
}

/// The lowest relative error that the trace formula can tell from its own rounding.
pub(crate) fn error_floor<T: Real>() -> f64 {
    (16.0 * T::epsilon().widen()).sqrt()
}

/// **Collective.** The factors after a fixed number of steps, for a start.
pub(crate) fn repeat<T: Real>(mut algorithm: Box<dyn Algorithm<T> + '_>, steps: usize) -> Factors<T> {
    (0..steps).for_each(|_| _ = algorithm.step(Signals::default()));
    algorithm.into_factors()
}

/// **Collective.** Steps `algorithm`, at least once, until `stopping` ends the run. Fails with the number of an
/// iteration whose error is not finite.
pub(crate) fn drive<T: Real>(
    mut algorithm: Box<dyn Algorithm<T> + '_>,
    stopping: &Stopping,
    observer: &mut dyn Observer,
) -> Result<(Factors<T>, Outcome), usize> {
    let start = observer.elapsed().as_secs_f64();
    let limit = stopping.max_time.map_or(f64::INFINITY, |limit| limit.as_secs_f64() - start);
    let (mut history, mut seconds, mut pace) = (Vec::new(), 0.0, 0.0);
    loop {
        let mut signals = Signals::default();
        signals.out_of_time = seconds + pace >= limit;
        let Step { relative_error, merit, basis, signals } = algorithm.step(signals);
        let iteration = history.len() + 1;
        if !relative_error.is_finite() {
            return Err(iteration);
        }
        seconds = observer.elapsed().as_secs_f64() - start;
        pace = seconds / iteration as f64;
        let record = Record { iteration, seconds, relative_error, merit, sampled: basis == Basis::Sample };
        history.push(record);
        let left = stopping.iterations_left(&history).map(|left| (pace * left).min(limit - seconds).max(0.0));
        observer.iteration(record, left);
        if let Some(stop_reason) = stopping.reason(&history, error_floor::<T>(), basis, signals) {
            return Ok((algorithm.into_factors(), Outcome { stop_reason, history }));
        }
    }
}

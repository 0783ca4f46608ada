//! The one loop. It decides only from values that are the same on every process.

use std::time::Duration;

use partwise_dist_matrix::{Factors, Real, Signals};

use crate::{Sketched, StopReason, Stopping};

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
    /// The algorithm's own measure to set against the tolerance, where the history of the merit will not do.
    pub(crate) progress: Option<f64>,
    pub(crate) signals: Signals,
}

/// What a step was measured on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    /// A sample of X, which says nothing of whether the run is done.
    Sample,
    /// A sketch that stands in for X.
    Sketch,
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
    /// The error is an estimate: that of the sketch against X, and of the factors against the sketch, in quadrature.
    pub sketched: bool,
    /// √(2 objective) / ‖X‖, which is the relative error where there is no penalty.
    pub merit: f64,
}

/// The driver's view of the outside: a clock, and somebody to tell.
pub trait Observer {
    /// The time since the run began, on this process.
    fn elapsed(&self) -> Duration;

    /// Called once a sketch is made. It must not communicate.
    fn sketched(&mut self, _sketch: Sketched) {}

    /// Called before each start, with its number from 0. It must not communicate.
    fn attempt(&mut self, _number: usize, _seed: u64) {}

    /// Called after each iteration, with a guess at the seconds that remain once there is one. It must not communicate.
    fn iteration(&mut self, record: Record, seconds_left: Option<f64>);
}

/// An observer's clock alone, for a run within a run.
pub(crate) struct Quiet<'a>(pub(crate) &'a dyn Observer);

impl Observer for Quiet<'_> {
    fn elapsed(&self) -> Duration {
        self.0.elapsed()
    }

    fn iteration(&mut self, _record: Record, _seconds_left: Option<f64>) {}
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

/// **Collective.** Steps `algorithm`, at least once, until `stopping` ends the run. The iterations of an earlier stage,
/// in `history`, count towards the limits but not as progress. Fails with the number of an iteration whose error is not
/// finite.
pub(crate) fn drive<T: Real>(
    mut algorithm: Box<dyn Algorithm<T> + '_>,
    stopping: &Stopping,
    observer: &mut dyn Observer,
    mut history: Vec<Record>,
) -> Result<(Factors<T>, Outcome), usize> {
    let (earlier, earlier_seconds) = (history.len(), history.last().map_or(0.0, |record| record.seconds));
    let start = observer.elapsed().as_secs_f64() - earlier_seconds;
    let limit = stopping.max_time.map_or(f64::INFINITY, |limit| limit.as_secs_f64() - start);
    let (mut seconds, mut pace) = (earlier_seconds, 0.0);
    loop {
        let mut signals = Signals::default();
        signals.out_of_time = seconds + pace >= limit;
        let step @ Step { relative_error, merit, basis, progress, .. } = algorithm.step(signals);
        let iteration = history.len() + 1;
        if !relative_error.is_finite() {
            return Err(iteration);
        }
        seconds = observer.elapsed().as_secs_f64() - start;
        pace = (seconds - earlier_seconds) / (iteration - earlier) as f64;
        let (sampled, sketched) = (basis == Basis::Sample, basis == Basis::Sketch);
        let record = Record { iteration, seconds, relative_error, merit, sampled, sketched };
        history.push(record);
        let left = stopping.iterations_left(&history[earlier..]).filter(|_| progress.is_none());
        observer.iteration(record, left.map(|left| (pace * left).min(limit - seconds).max(0.0)));
        if let Some(stop_reason) = stopping.reason(&history[earlier..], error_floor::<T>(), step) {
            return Ok((algorithm.into_factors(), Outcome { stop_reason, history }));
        }
    }
}

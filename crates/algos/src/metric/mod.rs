//! The nearest matrix that satisfies the triangle inequality: Sra, "Matrix Nearness Problems in Data Mining", 2007,
//! chapter 4.

mod fixing;
mod input;
mod norm;
mod proximal;
mod standing;

pub use norm::Norm;
use partwise_dist_matrix::{
    Context, DistMatrix, Division, MatrixError, Orientation, Pairs, Plan, RowBlock, Source, State, Tiling,
};

use self::fixing::{Fixed, Fixing, Past, close};
use self::input::Dissimilarities;
use self::standing::Changes;
use crate::driver::{Driver, Sequel, Stage};
use crate::{Attempt, Fit, FitError, Observer, OptionError, StopReason, Stopping};

/// The most points. A sweep over these has 1.7 × 10¹¹ triangles.
const MOST_POINTS: usize = 10_000;
/// The changes that are listed.
const LISTED: usize = 10;

/// What to compute.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MetricOptions {
    /// What is lowered.
    pub norm: Norm,
    /// When to stop. Progress is the relative gap between the distance of a metric and a lower bound.
    pub stopping: Stopping,
}

impl Default for MetricOptions {
    fn default() -> Self {
        Self { norm: Norm::P(2.0), stopping: Stopping { tol: 1e-5, max_iter: 100_000, ..Stopping::default() } }
    }
}

/// Options that have been checked.
#[derive(Debug)]
pub struct Metric {
    options: MetricOptions,
    plan: Plan,
}

/// A metric M, and how it stands to the given D. Distances are over the pairs i < j.
#[non_exhaustive]
pub struct Repair {
    /// M.
    pub matrix: RowBlock,
    /// How far it is from D.
    pub distance: f64,
    /// No metric is nearer than this.
    pub lower_bound: f64,
    /// The most that a side of a triangle exceeds the other two by, in D and in M.
    pub violations: [f64; 2],
    /// The pairs of different points at distance zero in D.
    pub zeros: usize,
    /// The dual variables that were not zero at the end.
    pub duals: usize,
    /// On the first process, the pairs that moved most.
    pub largest_changes: Vec<Change>,
}

/// A pair whose distance moved.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Change {
    /// Its points, from 0.
    pub points: [usize; 2],
    /// Its entry in D, and in M.
    pub entries: [f64; 2],
}

impl Metric {
    /// Fails unless `source` is square, and within the limit.
    pub fn check_shape(source: &Source) -> Result<(), FitError> {
        let (name, shape) = (source.name.clone(), source.shape);
        match shape.rows {
            rows if rows != shape.columns => Err(FitError::NotDistances { name, shape }),
            points if points > MOST_POINTS => Err(FitError::TooManyPoints { name, points, most: MOST_POINTS }),
            _ => Ok(()),
        }
    }

    /// Checks `options`, and plans how `processes` processes read `source`.
    pub fn new(options: MetricOptions, source: &Source, processes: usize) -> Result<Self, OptionError> {
        options.stopping.validate()?;
        let plan = Plan::new((source, 0), processes, Orientation::Transposed, None, Division::IfAsked);
        // A negative entry is refused later, unless it is rounding.
        Ok(Self { options, plan: plan.allowing_negatives() })
    }

    /// The options in force.
    pub fn options(&self) -> &MetricOptions {
        &self.options
    }

    /// **Collective.** Checks that the run fits in memory, with a few dual variables for each pair.
    pub fn check_memory(&self, context: &Context<'_>, source: &Source) -> Result<(), MatrixError> {
        Tiling::check_memory(context, source, 10.0)
    }

    /// How the matrix must be loaded.
    pub fn plan(&self) -> Plan {
        self.plan
    }

    /// **Collective.** Whenever the sweeps stop, shortest paths then make a metric of what they have reached.
    pub fn repair(
        &self,
        context: &Context<'_>,
        x: &DistMatrix<f64>,
        observer: &mut dyn Observer,
    ) -> Result<Fit<Repair>, FitError> {
        let (&MetricOptions { norm, ref stopping }, world) = (&self.options, context.world());
        let (mut driver, tiling) = (Driver::new(world, observer)?, &Tiling::new(context, x.shape().rows));
        let given @ &Dissimilarities { ref d, unit, .. } = &Dissimilarities::new(tiling, x)?;
        let mut saved = driver.resumes_after().map(|_| Past::default());
        driver.recall(saved.as_mut().map(|past| State::default().value("past", past)).unwrap_or_default())?;
        driver.charge_init();
        let (Fixed { x: mut m, lower_bound, duals }, stop_reason) = if given.is_metric || stopping.max_iter == 0 {
            let reason = if given.is_metric { StopReason::Exact } else { StopReason::MaxIter };
            (Fixed { x: d.clone(), lower_bound: 0.0, duals: 0 }, reason)
        } else {
            let (algorithm, stopping) =
                (Box::new(Fixing::new(tiling, given, (norm, stopping.tol), saved)), stopping.clone());
            driver
                .drive(Stage { algorithm, stopping, sequel: Sequel::Nothing, advice: "rescale the matrix" }, &mut ())?
        };
        let violation = close(tiling, &mut m);
        driver.charge_solve();

        let Changes { distance, euclidean, .. } = Changes::of(tiling, norm, &m, d);
        let repair = Repair {
            matrix: tiling.matrix(&m, unit)?,
            distance: distance * unit,
            lower_bound: lower_bound.min(distance) * unit,
            violations: [given.violation * unit, violation * unit],
            zeros: given.zeros,
            duals,
            largest_changes: largest_changes(tiling, [d, &m], unit),
        };
        let (outcome, relative_error) =
            (driver.conclude(stop_reason), euclidean / given.euclidean.max(f64::MIN_POSITIVE));
        let attempt = Attempt {
            seed: 0,
            iterations: outcome.history.len(),
            stop_reason,
            relative_error,
            objective: repair.distance,
        };
        Ok(Fit::of_one(attempt, repair, outcome, &driver))
    }
}

/// **Collective.** Of equal ones, the first pairs.
fn largest_changes(tiling: &Tiling<'_>, both: [&Pairs; 2], unit: f64) -> Vec<Change> {
    let offer = |kept: &mut Vec<[f64; 4]>, change: [f64; 4]| {
        let rank = |&[i, j, from, to]: &[f64; 4]| [-(to - from).abs(), i, j];
        let place = kept.partition_point(|other| rank(other) < rank(&change));
        if place < LISTED && change[2] != change[3] {
            kept.insert(place, change);
            kept.truncate(LISTED);
        }
    };
    let (mut own, mut all) = (Vec::new(), Vec::new());
    tiling.for_each_pair(both, |[i, j], [from, to]| offer(&mut own, [i as f64, j as f64, from, to]));
    tiling.context().world().send_to_first(&own, |changes| changes.iter().for_each(|&change| offer(&mut all, change)));
    all.into_iter()
        .map(|[i, j, from, to]| Change { points: [i as usize, j as usize], entries: [from * unit, to * unit] })
        .collect()
}

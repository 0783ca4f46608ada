//! What every command that makes factors does around its solve: open, claim the folder, read, and write.

use std::path::Path;
use std::time::Instant;

use partwise_algos::Fit;
use partwise_dist_matrix::{Context, DistMatrix, Plan, Real, Source};

use crate::arguments::Destination;
use crate::error::Failure;
use crate::progress::counted;
use crate::report::{FORMAT_VERSION, Input, Phases, Report};
use crate::result_folder::{Kind, ResultFolder};
use crate::settings::Settings;

/// A job whose input has been opened.
pub(crate) struct Job<'a> {
    context: &'a Context<'a>,
    destination: &'a Destination,
    pub(crate) source: Source,
    began: Instant,
}

/// A job whose input has been read.
pub(crate) struct LoadedJob<'a, T: Real> {
    job: Job<'a>,
    folder: ResultFolder<'a>,
    pub(crate) x: DistMatrix<T>,
    read: f64,
}

impl<'a> Job<'a> {
    /// **Collective.**
    pub(crate) fn open(context: &'a Context<'a>, input: &Path, destination: &'a Destination) -> Result<Self, Failure> {
        let began = Instant::now();
        Ok(Self { context, destination, source: partwise_formats::open(context.world(), input)?, began })
    }

    /// **Collective.** Checks that factors of `k` components can be written, and reads the input.
    pub(crate) fn load<T: Real>(self, kind: Kind, plan: Plan, k: usize) -> Result<LoadedJob<'a, T>, Failure> {
        let (world, workers, shape) = (self.context.world(), self.context.workers(), self.source.shape);
        let factor_bytes = ((shape.rows + shape.columns) * k * size_of::<T>()) as f64;
        let folder =
            ResultFolder::claim(world, (&self.destination.output, self.destination.force), kind, factor_bytes)?;

        let processes = counted(world.size(), "process", "processes");
        let threads = counted(workers.threads(), "thread", "threads");
        let grid = if plan.divides_both_factors() { format!(", as a {} grid", plan.grid()) } else { String::new() };
        tracing::info!(
            "reading {} ({shape}) on {processes} × {threads}, {}{grid}",
            self.source.name,
            workers.simd().name()
        );
        let x = DistMatrix::load(self.context, &self.source, plan)?;
        tracing::debug!(
            "{} nonzeros, held {} as {}",
            x.nonzeros(),
            if x.is_sparse() { "sparse" } else { "dense" },
            x.shape()
        );
        Ok(LoadedJob { read: self.began.elapsed().as_secs_f64(), job: self, folder, x })
    }
}

impl<T: Real> LoadedJob<'_, T> {
    /// **Collective.** Writes the result folder.
    pub(crate) fn write<'r>(&'r self, fit: &'r Fit<T>, settings: Settings<'r>) -> Result<Report<'r>, Failure> {
        let (Job { context, source, began, destination }, x, solution) = (&self.job, &self.x, &fit.solution);
        let (read, init, solve) = (self.read, fit.costs.init.as_secs_f64(), fit.costs.solve.as_secs_f64());
        self.folder.write(solution, || Report {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            command: self.folder.kind,
            settings,
            input: Input {
                name: &source.name,
                rows: source.shape.rows,
                columns: source.shape.columns,
                nonzeros: x.nonzeros(),
                sparse: x.is_sparse(),
            },
            processes: context.world().size(),
            threads: context.workers().threads(),
            simd: context.workers().simd().name(),
            both_factors_divided: x.plan().divides_both_factors(),
            iterations: fit.outcome.history.len(),
            stop_reason: fit.outcome.stop_reason,
            objective: solution.objective(),
            relative_error: solution.relative_error(),
            dead_components: solution.dead_components(),
            sketch: fit.sketch.map(Into::into),
            seconds: Phases { read, init, solve, write: began.elapsed().as_secs_f64() - read - init - solve },
            collectives: fit.costs.traffic.into(),
            restarts: fit
                .attempts
                .iter()
                .enumerate()
                .map(|(place, attempt)| (attempt, place == fit.best).into())
                .collect(),
            history: &fit.outcome.history,
            folder: &destination.output,
            values: solution.values().unwrap_or_default().iter().map(|value| value.widen()).collect(),
        })
    }
}

//! What every command that makes factors does around its solve: open, claim the folder, read, and write.

use std::time::Instant;

use partwise_algos::Fit;
use partwise_dist_matrix::{Context, DistMatrix, MatrixError, Pair, Plan, Real, Scales, Side};
use partwise_formats::Input;

use crate::arguments::{Destination, Preparing, Reading, Step};
use crate::error::Failure;
use crate::progress::counted;
use crate::report::{FORMAT_VERSION, InputFacts, Phases, Report};
use crate::result_folder::{Kind, ResultFolder};
use crate::settings::{Origin, Settings};
use crate::trial;

/// The names that are shown for each component.
const TOP_NAMES: usize = 8;

/// **Collective.** Opens the input, `transposed` unless the flags say otherwise, and says how it was understood.
pub(crate) fn open_input(context: &Context<'_>, reading: &Reading, transposed: bool) -> Result<Input, Failure> {
    trial::run(context.world(), &reading.inputs)?;
    let input = Input::open(context, &reading.inputs, &reading.options(transposed))?;
    trial::finish(context, &input.source);
    tracing::info!("{}: {}", input.source.name, input.reading);
    Ok(input)
}

/// A job whose input has been opened.
pub(crate) struct Job<'a> {
    context: &'a Context<'a>,
    destination: &'a Destination,
    pub(crate) input: Input,
    origin: Origin,
    pub(crate) steps: Vec<Step>,
    began: Instant,
}

/// A job whose input has been read.
pub(crate) struct LoadedJob<'a, T: Real> {
    job: Job<'a>,
    folder: ResultFolder<'a>,
    pub(crate) x: DistMatrix<T>,
    scales: Vec<Scales>,
    read: f64,
}

impl<'a> Job<'a> {
    /// **Collective.** The input is `transposed` unless the flags say otherwise.
    pub(crate) fn open(
        context: &'a Context<'a>,
        (reading, transposed): (&Reading, bool),
        preparing: Preparing,
        destination: &'a Destination,
    ) -> Result<Self, Failure> {
        let began = Instant::now();
        let mut input = open_input(context, reading, transposed)?;
        input.check_not_empty()?;
        input.features = input.features.or(preparing.features());
        let origin = Origin { transpose: reading.options(transposed).transpose, preparing };
        Ok(Self { context, destination, input, origin, steps: preparing.steps(), began })
    }

    /// **Collective.** Checks that factors of `k` components can be written, and reads the input.
    pub(crate) fn load<T: Real>(mut self, kind: Kind, plan: Plan, k: usize) -> Result<LoadedJob<'a, T>, Failure> {
        let (world, workers, source) = (self.context.world(), self.context.workers(), &self.input.source);
        let (steps, scale_files): (Vec<_>, Vec<_>) = self.steps.drain(..).unzip();
        let (shape, beside) = (source.shape, (&self.input.names, scale_files.into_iter().flatten().collect()));
        let factor_bytes = ((shape.rows + shape.columns) * k * size_of::<T>()) as f64;
        let folder = ResultFolder::claim((world, self.destination), kind, beside, factor_bytes)?;

        let processes = counted(world.size(), "process", "processes");
        let threads = counted(workers.threads(), "thread", "threads");
        let grid = if plan.divides_both_factors() { format!(", as a {} grid", plan.grid()) } else { String::new() };
        tracing::info!("reading {} ({shape}) on {processes} × {threads}, {}{grid}", source.name, workers.simd().name());
        let (x, scales) =
            DistMatrix::load_prepared(self.context, source, plan, &steps).map_err(|cause| match cause {
                MatrixError::BadEntries { kind: "negative", .. } if !self.input.alternatives.is_empty() => {
                    Failure::NegativeDataset { cause: cause.into(), flags: self.input.alternatives.join(", or ") }
                }
                _ => cause.into(),
            })?;
        tracing::debug!(
            "{} nonzeros, held {} as {}",
            x.nonzeros(),
            if x.is_sparse() { "sparse" } else { "dense" },
            x.shape()
        );
        Ok(LoadedJob { read: self.began.elapsed().as_secs_f64(), job: self, folder, x, scales })
    }
}

impl<T: Real> LoadedJob<'_, T> {
    /// **Collective.** Writes the result folder.
    pub(crate) fn write<'r>(&'r self, fit: &'r Fit<T>, settings: Settings<'r>) -> Result<Report<'r>, Failure> {
        let (Job { context, input, began, destination, origin, .. }, x) = (&self.job, &self.x);
        let (solution, source) = (&fit.solution, &input.source);
        let top = Pair::from_fn(|side| self.top_names(fit, side));
        let (read, init, solve) = (self.read, fit.costs.init.as_secs_f64(), fit.costs.solve.as_secs_f64());
        self.folder.write((solution, &input.names, &self.scales), || Report {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            command: self.folder.kind,
            settings: Settings { origin: *origin, ..settings },
            files: &self.folder.files,
            input: InputFacts {
                format: input.format,
                dataset: input.dataset.as_deref(),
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
            top_rows: top.w,
            top_columns: top.h,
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

    /// **Collective.** Each component's leading names on `side`, on the first process, unless they are of samples.
    fn top_names(&self, fit: &Fit<T>, side: Side) -> Option<Vec<Vec<&str>>> {
        let (world, input) = (self.job.context.world(), &self.job.input);
        let samples = input.features == Some(side.other()) && input.names[side.other()].is_some();
        let names = input.names[side].as_ref().filter(|_| !samples)?;
        let leading = fit.solution.leading::<TOP_NAMES>(world, side);
        let name = |places: &Vec<usize>| places.iter().map(|&place| names.get(place)).collect();
        world.is_first().then(|| leading.iter().map(name).collect())
    }
}

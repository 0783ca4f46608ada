//! What every command that makes factors does around its solve: open, claim the folder, read, keep
//! checkpoints, and write.

use std::time::Instant;

use partwise_algos::{Fit, FitError, Loss, Observer};
use partwise_dist_matrix::{Context, DistMatrix, MatrixError, Pair, Plan, Real, Scales, Side, Weighting};
use partwise_formats::{Input, Names};

use crate::arguments::{Checkpointing, Destination, Preparing, Reading, Step, Unobserved, Weighing};
use crate::arrays::Arrays;
use crate::checkpoints::Keeping;
use crate::error::Failure;
use crate::identity::Identity;
use crate::lock::Lock;
use crate::progress::{self, Progress, counted};
use crate::result_folder::{Kind, ResultFolder};
use crate::run_file::{FORMAT_VERSION, Findings, Increment, InputFacts, Phases, RUN_FILE, RunFile};
use crate::settings::{Origin, Settings};
use crate::trial;
use crate::usage::{Balance, PeakMemory};
use crate::weighting::{self, Measuring};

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
    pub(crate) weighting: Weighting,
    measuring: Option<Measuring>,
    began: Instant,
}

/// A job whose input has been read.
pub(crate) struct LoadedJob<'a, T: Real> {
    job: Job<'a>,
    pub(crate) settings: Settings<'a>,
    folder: ResultFolder<'a>,
    keeping: Keeping,
    _lock: Option<Lock>,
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
        let steps = preparing.steps();
        if !steps.is_empty() {
            input.source = input.source.to_be_changed();
        }
        Ok(Self { context, destination, input, origin, steps, weighting: Weighting::default(), measuring: None, began })
    }

    /// **Collective.** Opens the weights for a fit under `loss`. Without `--missing`, that of a model is `inherited`.
    pub(crate) fn weigh(
        &mut self,
        flags: &Weighing,
        loss: &Loss,
        inherited: Option<Unobserved>,
    ) -> Result<(), Failure> {
        let input = (&self.input.source, self.origin.transpose);
        let (weighting, measuring) = weighting::open(self.context, (flags, loss, inherited), input)?;
        (self.weighting, self.measuring) = (weighting, Some(measuring));
        Ok(())
    }

    /// **Collective.** Takes the folder, checks that the result can be written there, and reads the input.
    pub(crate) fn load<T: Real>(
        mut self,
        (kind, plan): (Kind, Plan),
        settings: Settings<'a>,
        checkpointing: Checkpointing,
    ) -> Result<LoadedJob<'a, T>, Failure> {
        kind.check_image(self.input.source.shape, self.destination.image_shape)?;
        self.input.image = self.destination.image_shape.or(self.input.image);
        let (world, workers, source) = (self.context.world(), self.context.workers(), &self.input.source);
        let (steps, scale_files): (Vec<_>, Vec<_>) = self.steps.drain(..).unzip();
        let (shape, beside) = (source.shape, (&self.input.names, scale_files.into_iter().flatten().collect()));
        let (settings, destination) =
            (Settings { origin: self.origin, measuring: self.measuring.clone(), ..settings }, self.destination);
        let factors = kind.factor_shapes(shape, settings.components_by_side());
        let factor_bytes = factors.iter().map(|factor| (factor.rows * factor.columns * size_of::<T>()) as f64).sum();

        let _lock = Lock::take(world, &destination.output)?;
        let identity = Identity::new(kind, &settings, &source.name, shape);
        let keeping = Keeping::begin(world, (destination, checkpointing), identity, settings.has_aim())?;
        // A result beside a checkpoint is of the same run at an earlier limit, or one that the run was told to replace.
        let force = destination.force || keeping.account.resumed_from.is_some();
        let folder = match ResultFolder::claim((world, destination, force), kind, beside, factor_bytes) {
            Err(Failure::Exists { path, .. }) if checkpointing.resume && path.ends_with(RUN_FILE) => {
                Err(Failure::Finished { path: destination.output.clone() })
            }
            claimed => claimed,
        }?;

        let processes = counted(world.size(), "process", "processes");
        let threads = counted(workers.threads(), "thread", "threads");
        let grid = if plan.divides_both_factors() { format!(", as a {} grid", plan.grid()) } else { String::new() };
        tracing::info!("reading {} ({shape}) on {processes} × {threads}, {}{grid}", source.name, workers.simd().name());
        let (x, scales) =
            DistMatrix::load_prepared(self.context, (source, &self.weighting), plan, &steps).map_err(|cause| {
                match cause {
                    MatrixError::BadEntries { kind: "negative", .. } if !self.input.alternatives.is_empty() => {
                        Failure::NegativeDataset { cause: cause.into(), flags: self.input.alternatives.join(", or ") }
                    }
                    MatrixError::BadEntries { name: ref of, ref value, .. }
                        if *of == source.name && value == "NaN" && self.measuring.is_some() =>
                    {
                        let flag = if source.sparse_content().is_some() { "--missing=nan" } else { "--missing" };
                        Failure::Unobserved { cause: cause.into(), flag }
                    }
                    _ => cause.into(),
                }
            })?;
        tracing::debug!(
            "{} nonzeros, held {} as {}",
            x.nonzeros(),
            if x.is_sparse() { "sparse" } else { "dense" },
            x.shape()
        );
        Ok(LoadedJob {
            read: self.began.elapsed().as_secs_f64(),
            job: self,
            settings,
            folder,
            keeping,
            _lock,
            x,
            scales,
        })
    }
}

impl<T: Real> LoadedJob<'_, T> {
    pub(crate) fn names(&self) -> &Pair<Option<Names>> {
        &self.job.input.names
    }

    /// **Collective.** Has `solve` make up to `attempts` fits, with checkpoints, in a run that began at `started`.
    pub(crate) fn solve<R>(
        &mut self,
        (started, attempts): (Instant, usize),
        solve: impl FnOnce(&DistMatrix<T>, &mut dyn Observer) -> Result<R, FitError>,
    ) -> Result<R, Failure> {
        let mut keeper = self.keeping.keeper(self.job.context, &self.x)?;
        let solved = solve(&self.x, &mut Progress::new(started, attempts, &mut keeper));
        solved.map_err(|cause| match cause {
            FitError::Halted { .. } => self.keeping.halted(),
            FitError::OutOfTime => self.keeping.out_of_time(),
            _ => cause.into(),
        })
    }

    /// **Collective.** Writes the result folder, once `review` has warned of what falls short. Returns the summary.
    pub(crate) fn write(
        &self,
        fit: &Fit<impl Arrays>,
        findings: Findings<'_>,
        review: impl FnOnce(&RunFile<'_>),
    ) -> Result<String, Failure> {
        let (Job { context, input, began, destination, .. }, x) = (&self.job, &self.x);
        let (solution, source) = (&fit.solution, &input.source);
        let contents = solution.contents(context.world(), self.folder.kind, input);
        let are_samples = |side: Side| input.features == Some(side.other()) && input.names[side.other()].is_some();
        let top = Pair::from_fn(|side| contents.top_names(side, TOP_NAMES).filter(|_| !are_samples(side)));
        let mut costs = fit.earlier_costs;
        costs += fit.costs;
        let (read, init, solve) = (self.read, costs.init.as_secs_f64(), costs.solve.as_secs_f64());
        let before_writing = read + (fit.costs.init + fit.costs.solve).as_secs_f64();
        let account = |findings| RunFile {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            command: self.folder.kind,
            command_line: std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect(),
            settings: &self.settings,
            files: &self.folder.files,
            input: InputFacts {
                format: input.format,
                dataset: input.dataset.as_deref(),
                name: &source.name,
                rows: source.shape.rows,
                columns: source.shape.columns,
                nonzeros: x.nonzeros(),
                sparse: x.is_sparse(),
                features: input.features.map(Into::into),
                image_shape: input.image,
            },
            processes: context.world().size(),
            threads: context.workers().threads(),
            simd: context.workers().simd().name(),
            both_factors_divided: x.plan().divides_both_factors(),
            iterations: fit.outcome.history.len(),
            stop_reason: fit.outcome.stop_reason,
            objective: fit.attempts[fit.best].objective,
            relative_error: fit.attempts[fit.best].relative_error,
            dead_components: solution.dead_components(),
            warnings: Vec::new(),
            top_rows: top.w,
            top_columns: top.h,
            sketch: fit.sketch.map(Into::into),
            findings,
            errors_by_k: Increment::all_in(&fit.outcome.history),
            seconds: Phases { read, init, solve, write: began.elapsed().as_secs_f64() - before_writing },
            collectives: costs.traffic.into(),
            computation: Balance::of(context.world(), fit.costs),
            peak_memory: PeakMemory::of(context.world()),
            checkpoints: self.keeping.account,
            restarts: fit
                .attempts
                .iter()
                .enumerate()
                .map(|(place, attempt)| (attempt, place == fit.best).into())
                .collect(),
            history: &fit.outcome.history,
            folder: &destination.output,
            values: contents.values.clone(),
        };
        let finish = |findings| {
            let run = account(findings);
            review(&run);
            RunFile { warnings: progress::warnings(), ..run }
        };
        let run = self.folder.write((solution, &input.names, &self.scales), findings, (&contents, finish))?;
        self.keeping.finish(context.world())?;
        Ok(run.to_string())
    }
}

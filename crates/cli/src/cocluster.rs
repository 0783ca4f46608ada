//! `partwise cocluster`: three factors, and the clusters of the rows and of the columns.

use std::time::Instant;

use partwise_algos::{Assignment, MultiNmf};
use partwise_dist_matrix::{Context, Pair, Real, Solution, World};
use serde::Serialize;

use crate::arguments::{CoclusterArguments, Precision};
use crate::clustering::listed;
use crate::error::Failure;
use crate::job::Job;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::settings::{Particular, Settings};
use crate::shortfalls;

/// **Collective.** Factors the input, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &CoclusterArguments, started: Instant) -> Result<String, Failure> {
    match arguments.precision {
        Precision::F64 => run_in::<f64>(context, arguments, started),
        Precision::F32 => run_in::<f32>(context, arguments, started),
    }
}

fn run_in<T: Real>(context: &Context<'_>, arguments: &CoclusterArguments, started: Instant) -> Result<String, Failure> {
    let mut job = Job::open(context, (&arguments.reading, false), arguments.preparing, &arguments.destination)?;
    job.weigh(&arguments.weighing, &arguments.loss.loss, None)?;
    let nmf = MultiNmf::new(arguments.options(), (&job.input.source, &job.weighting), context.world().size())?;
    nmf.check_memory::<T>(context, &job.input.source)?;
    let particular = Particular::cocluster(nmf.options(), arguments.seed);
    let settings = Settings::new::<T>(arguments.components, None, nmf.plan(), particular);
    let mut job = job.load::<T>((Kind::Cocluster, nmf.plan()), settings, arguments.checkpointing)?;

    let attempts = arguments.restarts as usize;
    let fit = job.solve((started, attempts), |x, observer| nmf.fit(context, x, arguments.seed, observer))?;
    let coclusters = Some(Coclusters::new(context.world(), &fit.solution));
    let findings = Findings { coclusters, ..Findings::default() };
    job.write(&fit, findings, |run| shortfalls::warn_of_cocluster(nmf.options(), arguments.precision, run))
}

/// The clusters of both sides, as `run.json` has them.
#[derive(Serialize)]
pub(crate) struct Coclusters {
    #[serde(skip)]
    pub(crate) assignments: Pair<Assignment>,
    row_sizes: Vec<usize>,
    column_sizes: Vec<usize>,
}

impl Coclusters {
    /// **Collective.**
    fn new<T: Real>(world: &World, solution: &Solution<T>) -> Self {
        let assignments = Pair::from_fn(|side| MultiNmf::assignment(world, solution, side));
        Self { row_sizes: assignments.w.sizes.clone(), column_sizes: assignments.h.sizes.clone(), assignments }
    }

    /// Its lines of the summary, each with a title.
    pub(crate) fn lines(&self) -> [(&'static str, String); 2] {
        [("row clusters", listed(&self.row_sizes)), ("column clusters", listed(&self.column_sizes))]
    }
}

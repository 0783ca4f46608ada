//! `partwise nmf`: check everything that can be checked, then read, start, solve and write.

use std::path::PathBuf;
use std::time::Instant;

use partwise_algos::Nmf;
use partwise_dist_matrix::{Context, Real, Start};

use crate::arguments::{NmfArguments, Precision};
use crate::error::Failure;
use crate::job::Job;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::settings::{Particular, Settings};
use crate::shortfalls;

/// **Collective.** Factors the input, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &NmfArguments, started: Instant) -> Result<String, Failure> {
    match arguments.precision {
        Precision::F64 => run_in::<f64>(context, arguments, started),
        Precision::F32 => run_in::<f32>(context, arguments, started),
    }
}

fn run_in<T: Real>(context: &Context<'_>, arguments: &NmfArguments, started: Instant) -> Result<String, Failure> {
    let (world, k) = (context.world(), arguments.components);
    let mut job = Job::open(context, (&arguments.reading, false), arguments.preparing, &arguments.destination)?;
    job.weigh(&arguments.weighing, &arguments.loss.loss, None)?;
    let nmf = Nmf::weighted(arguments.options(), (&job.input.source, &job.weighting), world.size())?;
    let open = |path: &Option<PathBuf>| path.as_deref().map(|path| partwise_formats::open(context, path)).transpose();
    let mut start = Start::default();
    (start.seed, start.w, start.h) = (arguments.seed, open(&arguments.init_w)?, open(&arguments.init_h)?);
    nmf.check_start(&start)?;
    start.check(job.input.source.shape, k)?;
    nmf.check_memory::<T>(context, &job.input.source)?;
    let particular = Particular::nmf(arguments, nmf.options());
    let settings = Settings::new::<T>(k, Some(arguments.penalties), nmf.plan(), particular);
    let mut job = job.load::<T>((Kind::Nmf, nmf.plan()), settings, arguments.checkpointing)?;
    nmf.doubt(&job.x).inspect(|doubt| tracing::warn!("{doubt}"));

    let fit = job.solve((started, arguments.restarts as usize), |x, observer| nmf.fit(context, x, start, observer))?;
    job.write(&fit, Findings::default(), |run| shortfalls::warn_of_nmf(nmf.options(), arguments.precision, run))
}

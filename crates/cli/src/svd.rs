//! `partwise svd`.

use std::time::Instant;

use partwise_algos::Svd;
use partwise_dist_matrix::{Context, Real};

use crate::arguments::{Precision, SvdArguments};
use crate::error::Failure;
use crate::job::Job;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::settings::{Particular, Settings};
use crate::shortfalls;

/// **Collective.** Decomposes the input, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &SvdArguments, started: Instant) -> Result<String, Failure> {
    match arguments.precision {
        Precision::F64 => run_in::<f64>(context, arguments, started),
        Precision::F32 => run_in::<f32>(context, arguments, started),
    }
}

fn run_in<T: Real>(context: &Context<'_>, arguments: &SvdArguments, started: Instant) -> Result<String, Failure> {
    let job = Job::open(context, (&arguments.reading, false), arguments.preparing, &arguments.destination)?;
    let (svd, k) = (Svd::new(arguments.options(), &job.input.source, context.world().size())?, arguments.components);
    svd.check_memory::<T>(context, &job.input.source)?;
    let settings = Settings::new::<T>(k, None, svd.plan(), Particular::svd(svd.options()));
    let mut job = job.load::<T>((Kind::Svd, svd.plan()), settings, arguments.checkpointing)?;

    let fit = job.solve((started, 1), |x, observer| svd.decompose(context, x, observer))?;
    job.write(&fit, Findings::default(), |run| shortfalls::warn_of_svd(svd.options(), run))
}

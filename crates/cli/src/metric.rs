//! `partwise metric`: the nearest matrix that satisfies the triangle inequality.

use std::time::Instant;

use partwise_algos::Metric;
use partwise_dist_matrix::Context;

use crate::alignment::check_order;
use crate::arguments::{MetricArguments, Preparing};
use crate::error::Failure;
use crate::job::Job;
use crate::repair::RepairFacts;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::settings::{Particular, Settings};
use crate::shortfalls;

/// **Collective.** Repairs the input, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &MetricArguments, started: Instant) -> Result<String, Failure> {
    let (world, options) = (context.world(), arguments.options()?);
    let job = Job::open(context, (&arguments.reading, false), Preparing::default(), &arguments.destination)?;
    let source = &job.input.source;
    Metric::check_shape(source)?;
    check_order(world, &job.input)?;
    let metric = Metric::new(options, source, world.size())?;
    metric.check_memory(context, source)?;
    let settings = Settings::new::<f64>(0, None, metric.plan(), Particular::metric(metric.options()));
    let mut job = job.load::<f64>((Kind::Metric, metric.plan()), settings, arguments.checkpointing)?;

    let fit = job.solve((started, 1), |x, observer| metric.repair(context, x, observer))?;
    let repair = Some(RepairFacts::new(&fit.solution, job.names()));
    job.write(&fit, Findings { repair, ..Findings::default() }, |run| {
        shortfalls::warn_of_metric(metric.options(), &fit.solution, run);
    })
}

//! `partwise select`: try each k, and write the fit at the one that is recommended.

use std::time::Instant;

use partwise_algos::Select;
use partwise_dist_matrix::{Context, Real};

use crate::arguments::{Precision, SelectArguments};
use crate::error::Failure;
use crate::job::Job;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::selection::Recommendation;
use crate::settings::{Particular, Settings};
use crate::shortfalls;

/// **Collective.** Chooses k, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &SelectArguments, started: Instant) -> Result<String, Failure> {
    match arguments.precision {
        Precision::F64 => run_in::<f64>(context, arguments, started),
        Precision::F32 => run_in::<f32>(context, arguments, started),
    }
}

fn run_in<T: Real>(context: &Context<'_>, arguments: &SelectArguments, started: Instant) -> Result<String, Failure> {
    let mut job = Job::open(context, (&arguments.reading, false), arguments.preparing, &arguments.destination)?;
    job.weigh(&arguments.weighing, &arguments.loss.loss, None)?;
    let select = Select::new(arguments.options(), (&job.input.source, &job.weighting), context.world().size())?;
    select.check_memory::<T>(context, &job.input.source)?;
    let (largest, particular) = (select.options().components, Particular::select(&select, arguments.seed));
    let settings = Settings::new::<T>(largest, Some(arguments.penalties), select.plan(), particular);
    let mut job = job.load::<T>((Kind::Select, select.plan()), settings, arguments.checkpointing)?;

    let attempts = arguments.restarts as usize;
    let (selection, fit) =
        job.solve((started, attempts), |x, observer| select.run(context, x, arguments.seed, observer))?;
    job.settings.components = selection.recommended;
    let recommendation = Recommendation::new(&selection);
    let doubt = recommendation.doubt();
    job.write(&fit, Findings { recommendation: Some(recommendation), ..Findings::default() }, |run| {
        doubt.inspect(|doubt| tracing::warn!("{doubt}"));
        shortfalls::warn_of_nmf(select.options(), arguments.precision, run);
    })
}

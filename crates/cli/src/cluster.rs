//! `partwise cluster`: the rows, by their direction.

use std::time::Instant;

use partwise_algos::{Cluster, RowClusters};
use partwise_dist_matrix::{Context, Real, Side};
use partwise_formats::read_labels;

use crate::arguments::{ClusterArguments, Precision};
use crate::clustering::Clustering;
use crate::error::Failure;
use crate::job::Job;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::settings::{Particular, Settings};
use crate::shortfalls;

/// **Collective.** Clusters the input, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &ClusterArguments, started: Instant) -> Result<String, Failure> {
    match arguments.precision {
        Precision::F64 => run_in::<f64>(context, arguments, started),
        Precision::F32 => run_in::<f32>(context, arguments, started),
    }
}

fn run_in<T: Real>(context: &Context<'_>, arguments: &ClusterArguments, started: Instant) -> Result<String, Failure> {
    let mut job = Job::open(context, (&arguments.reading, false), arguments.preparing, &arguments.destination)?;
    if job.input.features == Some(Side::W) {
        tracing::warn!(
            "the rows of {} are its features, and they are clustered; for its samples, change --transpose",
            job.input.source.name
        );
    }
    job.input.source = job.input.source.to_be_changed();
    job.steps.push((Cluster::PREPARATION, None));
    let (world, source, encoding) = (context.world(), &job.input.source, arguments.reading.options(false).encoding);
    let cluster = Cluster::new(arguments.options(), source, world.size())?;
    let rows = (source.shape.rows, job.input.names.w.as_ref());
    let classes =
        arguments.labels.as_deref().map(|path| read_labels(world, (path, encoding), ("row", rows))).transpose()?;
    cluster.check_memory::<T>(context, source)?;
    let particular = Particular::cluster(cluster.options(), arguments.seed);
    let settings = Settings::new::<T>(arguments.components, None, cluster.plan(), particular);
    let mut job = job.load::<T>((Kind::Cluster, cluster.plan()), settings, arguments.checkpointing)?;

    let (fit, RowClusters { assignment, parameters, .. }) = job
        .solve((started, arguments.restarts as usize), |x, observer| {
            cluster.fit(context, x, arguments.seed, observer)
        })?;
    let agreement = classes.map(|classes| assignment.agreement(world, &classes));
    let clusters =
        Clustering::of_rows(&assignment, parameters.as_ref().map(|found| (found, fit.solution.objective())), agreement);
    let collapsed = parameters.as_ref().map_or(0, |parameters| parameters.collapsed);
    job.write(&fit, Findings { clusters: Some(clusters), ..Findings::default() }, |run| {
        shortfalls::warn_of_cluster((cluster.options(), arguments.precision), collapsed, run);
    })
}

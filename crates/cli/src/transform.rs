//! `partwise transform`: new columns or rows against a stored model.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Instant;

use partwise_algos::{Transform, TransformOptions};
use partwise_dist_matrix::{Context, Real, Side};

use crate::alignment::align;
use crate::arguments::{Checkpointing, Precision, TransformArguments};
use crate::error::Failure;
use crate::job::Job;
use crate::model::Model;
use crate::progress::Progress;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::settings::{Origin, Particular, Settings};

/// **Collective.** Solves for the new factor, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &TransformArguments, started: Instant) -> Result<String, Failure> {
    let model = Model::open(context.world(), &arguments.model)?;
    let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
    context.world().on_first(|| match identity(&arguments.model) == identity(&arguments.destination.output) {
        true => Err(Failure::ReplacesModel { path: arguments.model.clone() }),
        false => Ok(()),
    })?;
    match arguments.precision.unwrap_or(model.settings.precision) {
        Precision::F64 => run_in::<f64>(context, arguments, &model, started),
        Precision::F32 => run_in::<f32>(context, arguments, &model, started),
    }
}

fn run_in<T: Real>(
    context: &Context<'_>,
    arguments: &TransformArguments,
    model: &Model,
    started: Instant,
) -> Result<String, Failure> {
    let (world, penalties, k) = (context.world(), model.settings.penalties, model.settings.components);
    let Origin { transpose, preparing } = model.settings.origin;
    let mut job = Job::open(context, (&arguments.reading, transpose), preparing, &arguments.destination)?;
    let mut options = TransformOptions::default();
    (options.loss, options.penalties, options.grid) = (model.loss()?, penalties.into(), arguments.machine.grid);
    let measuring = &model.settings.measuring;
    let leaves_out = arguments.weighing.missing.is_some() || measuring.missing.is_some();
    let new;
    (job.input, new, options.lacking) = align(world, (model, arguments, leaves_out), job.input)?;
    job.input.image = job.input.image.or(model.input.image_shape);
    job.weigh(&arguments.weighing, &options.loss, measuring.missing)?;
    if measuring.has_weights() && !job.weighting.has_weights() {
        tracing::warn!(
            "the model was fitted with weights, and here there are none; give any with --weights, --row-weights or \
             --column-weights"
        );
    }
    let (kept, source) = (Side::from(new).other(), &job.input.source);
    model.lend_scales(world, kept, &mut job.steps)?;
    let transform =
        Transform::new((kept, model.factor(context, kept)?), options, (source, &job.weighting), world.size())?;
    transform.check_memory::<T>(context, source)?;
    let particular = Particular::Transform { model: arguments.model.to_string_lossy(), new };
    let settings = Settings::new::<T>(k, Some(penalties), transform.plan(), particular);
    let job = job.load::<T>((Kind::Transform, transform.plan()), settings, Checkpointing::default())?;

    let fit = transform.solve(context, &job.x, &Progress::silent(started))?;
    job.write(&fit, Findings::default(), |_| ())
}

//! `partwise nmf`: check everything that can be checked, then read, start, solve and write.

use std::path::PathBuf;
use std::time::Instant;

use partwise_algos::{Method, Nmf, Penalties, StopReason};
use partwise_dist_matrix::{Context, Real, Start};

use crate::arguments::{NmfArguments, Precision};
use crate::error::Failure;
use crate::job::Job;
use crate::progress::Progress;
use crate::report::Report;
use crate::settings::{Particular, Settings};

/// **Collective.** Factors the input, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &NmfArguments, started: Instant) -> Result<String, Failure> {
    match arguments.precision {
        Precision::F64 => run_in::<f64>(context, arguments, started),
        Precision::F32 => run_in::<f32>(context, arguments, started),
    }
}

fn run_in<T: Real>(context: &Context<'_>, arguments: &NmfArguments, started: Instant) -> Result<String, Failure> {
    let (world, k) = (context.world(), arguments.components);
    let job = Job::open(context, &arguments.input, &arguments.destination)?;
    let nmf = Nmf::new(arguments.options(), &job.source, world.size())?;
    let open = |path: &Option<PathBuf>| path.as_deref().map(|path| partwise_formats::open(world, path)).transpose();
    let mut start = Start::default();
    (start.seed, start.w, start.h) = (arguments.seed, open(&arguments.init_w)?, open(&arguments.init_h)?);
    start.check(job.source.shape, k)?;
    nmf.check_memory::<T>(context, &job.source)?;
    let job = job.load::<T>(nmf.plan(), k)?;
    nmf.doubt(&job.x).inspect(|doubt| tracing::warn!("{doubt}"));

    let fit = nmf.fit(context, &job.x, start, &mut Progress::new(started, arguments.restarts as usize))?;
    let particular = Particular::nmf(arguments, nmf.options());
    let report = job.write(&fit, Settings::new::<T>(k, arguments.penalties, nmf.plan(), particular))?;
    warn_of_shortfalls(arguments, &report);
    Ok(report.to_string())
}

fn warn_of_shortfalls(arguments: &NmfArguments, report: &Report<'_>) {
    let (limits, k) = (&arguments.limits, arguments.components);
    if report.input.nonzeros == 0 {
        return tracing::warn!("every entry of {} is zero, and so are the factors", report.input.name);
    }
    if report.dead_components > 0 {
        let dead = report.dead_components;
        let advice = match Penalties::from(arguments.penalties).any() {
            true => "lower the penalties (--l1-w, --l1-h, --l2-w, --l2-h), or try a smaller -k",
            false => "try a smaller -k, or another --seed",
        };
        tracing::warn!("the last {dead} of the {k} components came out zero; {advice}");
    }
    if report.restarts.len() < arguments.restarts as usize && report.stop_reason != StopReason::TargetError {
        tracing::warn!(
            "there was time for {} of the {} fits; raise --max-time",
            report.restarts.len(),
            arguments.restarts
        );
    }
    let missed_target = limits.target_error.is_some_and(|target| report.relative_error > target);
    let unfinished = limits.tol > 0.0 || missed_target;
    let followed = report
        .history
        .last()
        .filter(|record| !record.sampled)
        .map_or(report.relative_error, |record| record.relative_error);
    let lost_track = (followed - report.relative_error).abs() > 1e-3 * report.relative_error;
    let lowest = report.history.iter().map(|record| record.relative_error).fold(1.0, f64::min);
    let unsettled = matches!(arguments.algo, Method::Admm | Method::Dadmm)
        && report.stop_reason != StopReason::Converged
        && !lost_track
        && report.relative_error > 1.05 * lowest;
    let warning = match report.stop_reason {
        _ if unsettled => "the error is well above the lowest that the run passed through; raise --rho",
        _ if lost_track && matches!(arguments.precision, Precision::F32) => {
            "f32 cannot follow an error this small, so a better fit may exist; use --precision f64"
        }
        _ if lost_track && missed_target => {
            "--target-error is too small to follow; use --tol 0 with --max-iter instead"
        }
        StopReason::MaxIter if unfinished => "the run had not converged; raise --max-iter",
        StopReason::MaxTime if unfinished => "the run had not converged; raise --max-time",
        StopReason::Statistical if missed_target => {
            "the tests of bpp-ss ended the run above --target-error; add --tol 0"
        }
        _ if missed_target => "the run stopped above --target-error; lower --tol, or raise -k",
        _ => return,
    };
    tracing::warn!("{warning}");
}

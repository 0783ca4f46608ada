//! Warnings of a result that is less than was asked for, each with the flag that helps.

use partwise_algos::{
    ClusterMethod, ClusterOptions, Method, MetricOptions, MultiNmfOptions, NmfOptions, Norm, Repair, Sketch, Sketching,
    StopReason, Stopping, SvdOptions, SymMethod, SymNmfOptions,
};

use crate::arguments::Precision;
use crate::progress::{Share, counted};
use crate::run_file::{RunFile, SketchFacts};
use crate::weighting::Measuring;

/// A sketch should hold this much of ‖X‖².
const LEAST_SHARE: f64 = 2.0 / 3.0;
/// With a higher excess than this, a whole fit of X tends to be better by 1% or more.
const MOST_EXCESS: f64 = 0.003;
/// A symmetric fit is not near a stationary point while its relative gradient is above this.
const MOST_GRADIENT: f64 = 0.01;
const USUAL_REVIVAL: &str = "try a smaller -k, or another --seed";

pub(crate) fn warn_of_svd(options: &SvdOptions, run: &RunFile<'_>) {
    let above = "the error is above --target-error; raise -k";
    let warning = unfinished(&options.stopping, run).or(missed_target(&options.stopping, run).then_some(above));
    warning.inspect(|warning| tracing::warn!("{warning}"));
}

pub(crate) fn warn_of_nmf(options: &NmfOptions, precision: Precision, run: &RunFile<'_>) {
    let revival = match options.penalties.any() {
        true if options.method == Some(Method::Admm) => "raise --rho, use --algo did, or lower the penalties",
        true if run.dead_components == run.settings.components => {
            "lower the penalties (--l1-w, --l1-h, --l2-w, --l2-h)"
        }
        true => "lower the penalties (--l1-w, --l1-h, --l2-w, --l2-h), or try a smaller -k",
        false => USUAL_REVIVAL,
    };
    let unsettled = matches!(options.method, Some(Method::Admm | Method::Dadmm))
        && (run.stop_reason != StopReason::Converged || options.penalties.any());
    let doubt = run.sketch.as_ref().and_then(|sketch| doubt_in_sketch(options.sketching, sketch.excess?, sketch));
    warn_of_fits(run, (revival, options.further_starts), doubt, ending((&options.stopping, unsettled), precision, run));
}

pub(crate) fn warn_of_cocluster(options: &MultiNmfOptions, precision: Precision, run: &RunFile<'_>) {
    let ending = ending((&options.stopping, false), precision, run);
    warn_of_fits(run, (USUAL_REVIVAL, options.further_starts), None, ending);
}

pub(crate) fn warn_of_symnmf((options, precision): (&SymNmfOptions, Precision), gradient: f64, run: &RunFile<'_>) {
    let revival = if options.l1 > 0.0 { "lower --l1-h, or try a smaller -k" } else { USUAL_REVIVAL };
    let advice = match options.method {
        _ if run.history.last().is_some_and(|record| record.sketched) => "add --refine",
        Some(SymMethod::Hals | SymMethod::Bpp) if options.plain => "raise --alpha, or leave out --plain",
        _ if options.plain => "leave out --plain",
        _ => "lower --tol",
    };
    let doubt = (run.stop_reason == StopReason::Converged && gradient > MOST_GRADIENT)
        .then(|| format!("the gradient is still {} of ‖2 A H‖, so a better fit is near; {advice}", Share(gradient)));
    warn_of_fits(run, (revival, options.further_starts), doubt, ending((&options.stopping, false), precision, run));
}

pub(crate) fn warn_of_cluster((options, precision): (&ClusterOptions, Precision), collapsed: usize, run: &RunFile<'_>) {
    let doubt = (collapsed > 0).then(|| {
        format!(
            "in {collapsed} of the clusters the rows are all but equal, or one row stands alone, so κ is at its limit and \
             inflates the likelihood; try a smaller -k, or --algo {}",
            if options.method == ClusterMethod::Watson { "diametric" } else { "spkmeans" }
        )
    });
    let rose = matches!(run.history, [.., before, last] if last.objective > before.objective);
    let is_blurred = matches!(precision, Precision::F32)
        && (!is_resolved(run.relative_error, precision) || rose && options.method != ClusterMethod::Fskmeans);
    let (revival, doubt) = match is_blurred {
        true => (
            "use --precision f64",
            Some("f32 cannot follow angles this small, so a better fit may exist; use --precision f64".to_owned()),
        ),
        false => ("the rows have too few distinct directions for them, so try a smaller -k", doubt),
    };
    warn_of_fits(run, (revival, options.further_starts), doubt, unfinished(&options.stopping, run));
}

pub(crate) fn warn_of_metric(options: &MetricOptions, repair: &Repair, run: &RunFile<'_>) {
    if repair.zeros > 0 {
        let pairs = counted(repair.zeros, "pair of points is", "pairs of points are");
        tracing::warn!(
            "{pairs} at distance zero, which says that they coincide; if the distance is unknown, give a large one and \
             use --norm decrease-only, which puts the shortest path in its place"
        );
    }
    let gap = 1.0 - repair.lower_bound / repair.distance;
    if run.stop_reason == StopReason::Converged && gap > 2.0 * options.stopping.tol.max(1e-9) {
        tracing::warn!(
            "the changes are so slight that rounding hides the bound, and the distance is proven only to {gap:.1e} of itself"
        );
    }
    // Shortest paths are always finished.
    if let Some(advice) = unfinished(&options.stopping, run).filter(|_| options.norm != Norm::DecreaseOnly) {
        tracing::warn!("M is a metric, but {advice}");
    }
}

/// Warns of dead components with their `revival`, of starts that were not made, and then of any `doubt` and `ending`.
fn warn_of_fits(
    run: &RunFile<'_>,
    (revival, further_starts): (&str, usize),
    doubt: Option<String>,
    ending: Option<&str>,
) {
    if run.input.nonzeros == 0 {
        let counted = run.settings.measuring.as_ref().is_some_and(Measuring::leaves_out);
        let which = if counted { "zero, missing or of weight 0" } else { "zero" };
        return tracing::warn!("every entry of {} is {which}, so the factors are zero", run.input.name);
    }
    if run.dead_components > 0 {
        let (dead, k) = (run.dead_components, run.settings.components);
        let which = if dead == k { "all".to_owned() } else { format!("the last {dead} of the") };
        tracing::warn!("{which} {k} components came out zero; {revival}");
    }
    let (made, wanted) = (run.restarts.len(), 1 + further_starts);
    if made < wanted && run.stop_reason != StopReason::TargetError {
        let advice = if run.checkpoints.kept { ", or go on with --resume" } else { "" };
        tracing::warn!("there was time for {made} of the {wanted} fits; raise --max-time{advice}");
    }
    doubt.as_deref().into_iter().chain(ending).for_each(|warning| tracing::warn!("{warning}"));
}

/// Why factors that never met X itself may fit it less well than they could.
fn doubt_in_sketch(sketching: Sketching, excess: f64, sketch: &SketchFacts) -> Option<String> {
    let doubt = match (excess, sketch.share) {
        (MOST_EXCESS.., _) => {
            format!("the sketch has cost accuracy: one update on X itself would lower the error by {}", Share(excess))
        }
        (_, share @ ..LEAST_SHARE) => {
            format!("the sketch holds only {} of ‖X‖², so X itself may have a better fit", Share(share))
        }
        _ => return None,
    };
    let passes = if sketching.power_iterations.is_some() { " or --power-iterations" } else { "" };
    let lai = if sketching.sketch == Some(Sketch::Compressed) { "use --sketch lai, " } else { "" };
    Some(format!("{doubt}; {lai}add --refine, or raise --oversampling{passes}"))
}

/// What is amiss with the way that the iterations ended. Those of ADMM `may_be_unsettled`.
fn ending(
    (stopping, may_be_unsettled): (&Stopping, bool),
    precision: Precision,
    run: &RunFile<'_>,
) -> Option<&'static str> {
    let (error, missed_target) = (run.relative_error, missed_target(stopping, run));
    let last = run.history.last().filter(|record| !record.sampled);
    let followed = last.map_or(error, |record| record.relative_error);
    let on_sketch = last.is_some_and(|record| record.sketched);
    let lost_track = (followed - error).abs() > 1e-3 * error && !(on_sketch && is_resolved(error, precision));
    let last_stage = run.history.iter().filter(|record| record.sketched == on_sketch);
    let unsettled = may_be_unsettled
        && !lost_track
        && last.is_some_and(|last| last.merit > 1.05 * last_stage.map(|record| record.merit).fold(1.0, f64::min));
    Some(match (run.stop_reason, unfinished(stopping, run)) {
        _ if unsettled => {
            "the fit is well short of the best that the run passed through; raise --rho, or use --algo did"
        }
        _ if lost_track && matches!(precision, Precision::F32) => {
            "f32 cannot follow an error this small, so a better fit may exist; use --precision f64"
        }
        _ if lost_track && missed_target => {
            "--target-error is too small to follow; use --tol 0 with --max-iter instead"
        }
        (StopReason::MaxIter, Some(_)) if run.history.last().is_some_and(|record| record.sampled) => {
            "bpp-ss ended on a sample of X; raise --max-iter, or use --algo hpc-anls"
        }
        (_, Some(unfinished)) => unfinished,
        _ if !missed_target => return None,
        (StopReason::Statistical, _) => "the tests of bpp-ss ended the run above --target-error; add --tol 0",
        (StopReason::TargetError, _) if on_sketch => {
            "the run stopped above --target-error, which it can only estimate on a sketch; add --refine"
        }
        _ => "the run stopped above --target-error; lower --tol, or raise -k",
    })
}

/// Whether rounding moves the history's figure for this `error` by less than a thousandth.
fn is_resolved(error: f64, precision: Precision) -> bool {
    let rounding = if matches!(precision, Precision::F32) { f32::EPSILON.into() } else { f64::EPSILON };
    error * error > 1e4 * rounding
}

fn missed_target(stopping: &Stopping, run: &RunFile<'_>) -> bool {
    stopping.target_error.is_some_and(|target| run.relative_error > target)
}

/// The warning for a run that a budget ended while it still had an aim.
fn unfinished(stopping: &Stopping, run: &RunFile<'_>) -> Option<&'static str> {
    match run.stop_reason {
        _ if (stopping.tol == 0.0 || stopping.max_iter == 0) && !missed_target(stopping, run) => None,
        StopReason::MaxIter if run.checkpoints.kept => {
            Some("the run had not converged; raise --max-iter, with --resume")
        }
        StopReason::MaxTime if run.checkpoints.kept => {
            Some("the run had not converged; raise --max-time, or go on with --resume")
        }
        StopReason::MaxIter => Some("the run had not converged; raise --max-iter"),
        StopReason::MaxTime => Some("the run had not converged; raise --max-time"),
        _ => None,
    }
}

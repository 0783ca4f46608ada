//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use partwise_algos::{Init, Method, NmfOptions, Penalties, Stopping};
use partwise_dist_matrix::{Grid, Simd};
use serde::{Deserialize, Serialize};

/// Nonnegative matrix factorization, from a laptop to a cluster.
///
/// The same line runs alone, under `mpirun -np P` and under `srun --mpi=pmix`.
#[derive(Parser)]
#[command(name = "partwise", version, max_term_width = 110)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) verbosity: Verbosity,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Factor a matrix, X ≈ W H, into W.npy, H.npy and run.json
    #[command(allow_negative_numbers = true, args_override_self = true)]
    Nmf(NmfArguments),
    /// Solve for new columns against a stored W, or for new rows against a stored H
    #[command(args_override_self = true)]
    Transform(TransformArguments),
    /// Write a seeded synthetic matrix
    Generate(GenerateArguments),
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Messages")]
pub(crate) struct Verbosity {
    /// Show no progress; warnings, errors and the summary remain
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,
    /// Show details, and every iteration
    #[arg(short, long, global = true)]
    pub(crate) verbose: bool,
}

#[derive(Args)]
pub(crate) struct NmfArguments {
    /// X: a .npy, Matrix Market or IDX file, gzipped or not; or a synthetic matrix such as uniform:100x1e5
    pub(crate) input: PathBuf,
    /// The number of components: W is m × K and H is K × n
    #[arg(short = 'k', long, value_name = "K")]
    pub(crate) components: usize,
    #[command(flatten)]
    pub(crate) destination: Destination,

    /// The algorithm
    #[arg(long, value_name = "NAME", default_value = "did", help_heading = "Method",
          value_parser = named(Method::ALL, |method| PossibleValue::new(method.name()).help(method.summary())))]
    pub(crate) algo: Method,
    /// Run the published iteration: no acceleration, no transposition
    #[arg(long, help_heading = "Method")]
    pub(crate) plain: bool,
    /// The weight ρ of the constraints in admm and dadmm [default: following the data for admm, 1 for dadmm]
    #[arg(long, value_name = "RHO", help_heading = "Method")]
    pub(crate) rho: Option<f64>,
    /// The number type of the data and the factors
    #[arg(long, value_name = "TYPE", default_value = "f64", help_heading = "Method")]
    pub(crate) precision: Precision,

    /// How to start [default: random]
    #[arg(long, value_name = "NAME", conflicts_with_all = ["init_w", "init_h"], help_heading = "Start",
          value_parser = named(Init::ALL, |init| init.name().into()))]
    pub(crate) init: Option<Init>,
    /// Start from this W; without --init-h, H is solved for
    #[arg(long, value_name = "FILE", help_heading = "Start")]
    pub(crate) init_w: Option<PathBuf>,
    /// Start from this H; without --init-w, W is solved for
    #[arg(long, value_name = "FILE", help_heading = "Start")]
    pub(crate) init_h: Option<PathBuf>,
    /// The seed of the start, and of the samples of bpp-ss
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Start")]
    pub(crate) seed: u64,
    /// Fit N times in all, from consecutive seeds, and keep the best
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with_all = ["init_w", "init_h"], help_heading = "Start",
          value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) restarts: u32,

    #[command(flatten)]
    pub(crate) penalties: PenaltyWeights,
    #[command(flatten)]
    pub(crate) limits: Limits,
    #[command(flatten)]
    pub(crate) machine: Machine,
}

#[derive(Args)]
pub(crate) struct TransformArguments {
    /// The new data: columns with the model's rows, or rows with the model's columns
    pub(crate) input: PathBuf,
    /// A result folder of `partwise nmf`
    #[arg(long, value_name = "DIR")]
    pub(crate) model: PathBuf,
    /// What the input holds [default: as its shape allows; columns where both fit]
    #[arg(long, value_name = "WHAT")]
    pub(crate) new: Option<New>,
    #[command(flatten)]
    pub(crate) destination: Destination,
    /// The number type of the data and the factors [default: the model's]
    #[arg(long, value_name = "TYPE")]
    pub(crate) precision: Option<Precision>,
    #[command(flatten)]
    pub(crate) machine: Machine,
}

#[derive(Args)]
pub(crate) struct Destination {
    /// The result folder
    #[arg(short, long, value_name = "DIR", default_value = "partwise-result")]
    pub(crate) output: PathBuf,
    /// Replace a result that is already there
    #[arg(long)]
    pub(crate) force: bool,
}

#[derive(Args, Clone, Copy, Default, Deserialize, Serialize)]
#[command(next_help_heading = "Penalties (added to ½ ‖X − WH‖²; with one factor's alone, the other has unit norms)")]
#[serde(default)]
pub(crate) struct PenaltyWeights {
    /// A times the sum of W's entries, which makes W sparse
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l1_w: f64,
    /// A times the sum of H's entries, which makes H sparse
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l1_h: f64,
    /// A times ½ ‖W‖²
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l2_w: f64,
    /// A times ½ ‖H‖²
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l2_h: f64,
}

impl PenaltyWeights {
    pub(crate) fn all(self) -> [f64; 4] {
        [self.l1_w, self.l1_h, self.l2_w, self.l2_h]
    }
}

impl From<PenaltyWeights> for Penalties {
    fn from(weights: PenaltyWeights) -> Self {
        let mut penalties = Self::default();
        [penalties.l1_w, penalties.l1_h, penalties.l2_w, penalties.l2_h] = weights.all();
        penalties
    }
}

#[derive(Args)]
#[command(next_help_heading = "Stopping (whichever comes first)")]
pub(crate) struct Limits {
    /// Stop when an iteration lowers the error by less than this fraction, averaged over 20; 0 never stops on progress
    #[arg(long, value_name = "T", default_value_t = Stopping::default().tol)]
    pub(crate) tol: f64,
    /// Stop after this many iterations
    #[arg(long, value_name = "N", default_value_t = Stopping::default().max_iter)]
    pub(crate) max_iter: usize,
    /// Stop iterating this long after the program started: 90, 90s, 20m, 1h30m or 1:30:00
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    pub(crate) max_time: Option<Duration>,
    /// Stop when ‖X − WH‖ / ‖X‖ is no more than this
    #[arg(long, value_name = "E")]
    pub(crate) target_error: Option<f64>,
}

#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Machine")]
pub(crate) struct Machine {
    /// Cut X into R blocks of rows by C of columns, one for each process [default: from the shape]
    #[arg(long, value_name = "RxC")]
    pub(crate) grid: Option<Grid>,
    /// Threads in each process [default: one for each core that the process has to itself]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024).try_map(|count| NonZeroUsize::try_from(usize::from(count))))]
    pub(crate) threads: Option<NonZeroUsize>,
    /// The widest instruction set to use [default: the widest that every process has]
    #[arg(long, value_name = "SET", value_parser = named(Simd::ALL, |simd| simd.name().into()))]
    pub(crate) simd: Option<Simd>,
}

#[derive(Args)]
pub(crate) struct GenerateArguments {
    /// uniform:MxN, planted:MxN,rank=R,noise=E or sparse:MxN,density=D; each also takes seed=S
    pub(crate) matrix: String,
    /// The file to write: .npy for a dense matrix, .mtx for a sparse one
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: PathBuf,
    /// Replace a file that is already there
    #[arg(long)]
    pub(crate) force: bool,
}

#[derive(Clone, Copy, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum New {
    Columns,
    Rows,
}

#[derive(Clone, Copy, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Precision {
    F64,
    F32,
}

impl NmfArguments {
    pub(crate) fn options(&self) -> NmfOptions {
        let mut options = NmfOptions::default();
        (options.components, options.method, options.plain, options.rho) =
            (self.components, self.algo, self.plain, self.rho);
        (options.init, options.further_starts) = (self.init.unwrap_or_default(), self.restarts as usize - 1);
        (options.penalties, options.grid) = (self.penalties.into(), self.machine.grid);
        let (Limits { tol, max_iter, max_time, target_error }, stopping) = (&self.limits, &mut options.stopping);
        (stopping.tol, stopping.max_iter, stopping.max_time, stopping.target_error) =
            (*tol, *max_iter, *max_time, *target_error);
        options
    }
}

/// Reads one of `all` by the name that `describe` gives it.
fn named<V: Copy + Send + Sync>(
    all: &'static [V],
    describe: fn(V) -> PossibleValue,
) -> impl TypedValueParser<Value = V> {
    PossibleValuesParser::new(all.iter().copied().map(describe)).try_map(move |name| {
        all.iter().copied().find(|&value| describe(value).get_name() == name).ok_or("no such name")
    })
}

/// Seconds, a time with units, or SLURM's `[days-]hours:minutes:seconds`.
fn parse_duration(text: &str) -> Result<Duration, String> {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    let parsed = match (text.parse(), &clock.split(':').collect::<Vec<_>>()[..]) {
        (Ok(seconds), _) => Duration::try_from_secs_f64(seconds).ok(),
        (_, [hours, minutes, seconds]) => {
            humantime::parse_duration(&format!("{days}d {hours}h {minutes}m {seconds}s")).ok()
        }
        _ => humantime::parse_duration(text).ok(),
    };
    parsed.ok_or_else(|| "expected a time such as 90, 90s, 20m, 1h30m or 1:30:00".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_as_people_and_slurm_write_them() {
        let valid = [
            ("90", 90.0),
            ("0.5", 0.5),
            ("1.5s", 1.5),
            ("1h30m", 5400.0),
            ("1:30:00", 5400.0),
            ("1-00:00:01", 86401.0),
        ];
        for (text, seconds) in valid {
            assert_eq!(parse_duration(text).unwrap().as_secs_f64(), seconds, "{text}");
        }
        for text in ["-1", "nan", "1e30", "soon", "1:30", ""] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}

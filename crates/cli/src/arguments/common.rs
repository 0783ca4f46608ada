//! The flags that several commands have.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, Args, ValueEnum};
use partwise_algos::Stopping;
use partwise_dist_matrix::{Grid, Simd};
use partwise_formats::ImageShape;
use serde::Deserialize;

pub(super) const IMAGE_HELP: &str = "Show the components in report.html as images: 28x28, 32x32x3 in colour, or 19x19:F in \
                                     Fortran order [default: that of IDX input]";

#[derive(Args)]
pub(crate) struct Destination {
    /// The result folder
    #[arg(short, long, value_name = "DIR", default_value = "partwise-result")]
    pub(crate) output: PathBuf,
    /// Replace a result, or a checkpoint, that is already there
    #[arg(long)]
    pub(crate) force: bool,
    /// With csv, labelled tables are written beside the .npy files
    #[arg(long, value_name = "FORMAT", default_value = "npy")]
    pub(crate) output_format: OutputFormat,
    #[arg(long, value_name = "HxW", help = IMAGE_HELP)]
    pub(crate) image_shape: Option<ImageShape>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum OutputFormat {
    Npy,
    Csv,
}

const STOPPING: &str = "Stopping (whichever comes first)";

#[derive(Args)]
#[command(next_help_heading = STOPPING)]
pub(crate) struct Budget {
    /// Stop when an iteration lowers the error by less than this fraction, averaged over 20; 0 never stops on progress
    #[arg(long, value_name = "T", default_value_t = Stopping::default().tol)]
    tol: f64,
    /// Stop after this many iterations
    #[arg(long, value_name = "N", default_value_t = Stopping::default().max_iter)]
    max_iter: usize,
    /// Stop iterating this long after the program started: 90, 90s, 20m, 1h30m or 1:30:00
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    max_time: Option<Duration>,
}

#[derive(Args)]
pub(crate) struct Limits {
    #[command(flatten)]
    budget: Budget,
    /// Stop when the relative error is no more than this
    #[arg(long, value_name = "E", help_heading = STOPPING)]
    target_error: Option<f64>,
}

impl From<&Budget> for Stopping {
    fn from(&Budget { tol, max_iter, max_time }: &Budget) -> Self {
        let mut stopping = Self::default();
        (stopping.tol, stopping.max_iter, stopping.max_time) = (tol, max_iter, max_time);
        stopping
    }
}

impl From<&Limits> for Stopping {
    fn from(limits: &Limits) -> Self {
        let mut stopping = Self::from(&limits.budget);
        stopping.target_error = limits.target_error;
        stopping
    }
}

/// A shared flag with a command's own default.
pub(super) fn with_default(flag: Arg, value: impl ToString) -> Arg {
    flag.default_value(&*value.to_string().leak())
}

#[derive(Args, Clone, Copy, Default)]
#[command(
    next_help_heading = "Checkpoints (also at --max-time, and on SIGUSR1, SIGTERM or Ctrl-C, which exit with 75)"
)]
pub(crate) struct Checkpointing {
    /// Save the state this often, or `never` for no checkpoint of any kind [default: 5m, or rarely enough to cost under 1%]
    #[arg(long, value_name = "DURATION", value_parser = parse_interval)]
    pub(crate) checkpoint_every: Option<Interval>,
    /// Go on from the checkpoint in the result folder, on any number of processes; with none, start afresh
    #[arg(long)]
    pub(crate) resume: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Interval {
    Every(Duration),
    Never,
}

fn parse_interval(text: &str) -> Result<Interval, String> {
    match text {
        "never" => Ok(Interval::Never),
        _ => parse_duration(text).map(Interval::Every).map_err(|expected| expected + ", or never"),
    }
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

#[derive(Clone, Copy, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Precision {
    F64,
    F32,
}

/// One k, with a pointer for whoever gives several.
pub(super) fn parse_k(text: &str) -> Result<usize, &'static str> {
    text.parse().map_err(|_| "expected one whole number; `partwise select` tries several")
}

/// Reads one of `all` by the name that `describe` gives it.
pub(super) fn named<V: Copy + Send + Sync>(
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

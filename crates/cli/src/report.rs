//! The account of a run: `run.json`, and the summary on standard output. Fields are only ever added.

use std::fmt;
use std::path::Path;

use partwise_algos::{Attempt, Penalties, Record, StopReason};
use partwise_dist_matrix::{Shape, Traffic};
use serde::{Serialize, Serializer};

use crate::arguments::New;
use crate::progress::{RelativeError, Seconds};
use crate::settings::{Particular, Settings};

/// The version of the result folder's format.
pub(crate) const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
pub(crate) struct Report<'a> {
    pub(crate) format_version: u32,
    pub(crate) version: &'static str,
    pub(crate) command: &'static str,
    pub(crate) settings: Settings<'a>,
    pub(crate) input: Input<'a>,
    pub(crate) processes: usize,
    pub(crate) threads: usize,
    pub(crate) simd: &'static str,
    pub(crate) both_factors_divided: bool,
    pub(crate) iterations: usize,
    #[serde(serialize_with = "stop_reason_name")]
    pub(crate) stop_reason: StopReason,
    pub(crate) objective: f64,
    pub(crate) relative_error: f64,
    pub(crate) dead_components: usize,
    pub(crate) seconds: Phases,
    pub(crate) collectives: Collectives,
    #[serde(skip_serializing_if = "is_single")]
    pub(crate) restarts: Vec<Restart>,
    #[serde(serialize_with = "history_records")]
    pub(crate) history: &'a [Record],
    #[serde(skip)]
    pub(crate) folder: &'a Path,
}

#[derive(Serialize)]
pub(crate) struct Input<'a> {
    pub(crate) name: &'a str,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) nonzeros: u64,
    pub(crate) sparse: bool,
}

#[derive(Serialize)]
pub(crate) struct Phases {
    pub(crate) read: f64,
    pub(crate) init: f64,
    pub(crate) solve: f64,
    pub(crate) write: f64,
}

/// What the first process spent on collectives during the solve.
#[derive(Serialize)]
pub(crate) struct Collectives {
    calls: u64,
    bytes: u64,
    seconds: f64,
}

impl From<Traffic> for Collectives {
    fn from(Traffic { calls, bytes, seconds, .. }: Traffic) -> Self {
        Self { calls, bytes, seconds }
    }
}

/// The fit from one start.
#[derive(Serialize)]
pub(crate) struct Restart {
    seed: u64,
    kept: bool,
    iterations: usize,
    stop_reason: &'static str,
    objective: f64,
    relative_error: f64,
}

impl From<(&Attempt, bool)> for Restart {
    fn from(
        (&Attempt { seed, iterations, stop_reason, objective, relative_error, .. }, kept): (&Attempt, bool),
    ) -> Self {
        Self { seed, kept, iterations, stop_reason: stop_reason.name(), objective, relative_error }
    }
}

fn is_single(restarts: &[Restart]) -> bool {
    restarts.len() == 1
}

fn stop_reason_name<S: Serializer>(reason: &StopReason, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(reason.name())
}

fn history_records<S: Serializer>(history: &&[Record], serializer: S) -> Result<S::Ok, S::Error> {
    #[derive(Serialize)]
    struct Row {
        iteration: usize,
        seconds: f64,
        relative_error: f64,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        sampled: bool,
    }
    serializer.collect_seq(history.iter().map(|record| Row {
        iteration: record.iteration,
        seconds: record.seconds,
        relative_error: record.relative_error,
        sampled: record.sampled,
    }))
}

/// "1 thread" or "2 threads".
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let why = match self.stop_reason {
            StopReason::Converged => "converged: progress fell below --tol",
            StopReason::Exact => "the fit is exact, as far as this precision can follow it",
            StopReason::TargetError => "reached --target-error",
            StopReason::MaxIter => "reached --max-iter",
            StopReason::MaxTime => "reached --max-time",
            StopReason::Statistical => "its tests could no longer tell the updates from noise",
            other => other.name(),
        };
        let Phases { read, init, solve, write } = self.seconds;
        let [read, init, solve, write] = [read, init, solve, write].map(Seconds);
        let w = Shape { rows: self.input.rows, columns: self.settings.components };
        let h = Shape { rows: self.settings.components, columns: self.input.columns };
        writeln!(out, "relative error  {}", RelativeError(self.relative_error))?;
        if Penalties::from(self.settings.penalties).any() {
            writeln!(out, "objective       {:.6e}, with the penalties", self.objective)?;
        }
        match self.settings.particular {
            Particular::Transform { new: New::Columns, .. } => {
                writeln!(out, "solved          H for the new columns, against the model's W")?
            }
            Particular::Transform { new: New::Rows, .. } => {
                writeln!(out, "solved          W for the new rows, against the model's H")?
            }
            Particular::Nmf { .. } => {
                writeln!(out, "stopped         after {}; {why}", counted(self.iterations, "iteration", "iterations"))?
            }
        }
        if let Some(kept) = self.restarts.iter().find(|restart| restart.kept && !is_single(&self.restarts)) {
            let worst = RelativeError(self.restarts.iter().map(|restart| restart.relative_error).fold(0.0, f64::max));
            writeln!(
                out,
                "kept            seed {}, the best of {} fits; the highest error was {worst}",
                kept.seed,
                self.restarts.len()
            )?;
        }
        writeln!(out, "time            read {read}, init {init}, solve {solve}, write {write}")?;
        writeln!(out, "result          {}: W.npy ({w}), H.npy ({h}), run.json", self.folder.display())
    }
}

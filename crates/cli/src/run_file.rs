//! The account of a run, as `run.json` has it. Fields are only ever added.

use std::path::Path;
use std::{fs, io};

use partwise_algos::{Attempt, Record, Sketched, StopReason};
use partwise_dist_matrix::Traffic;
use partwise_formats::ImageShape;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer};

use crate::arguments::Lines;
use crate::checkpoints::Account;
use crate::clustering::Clustering;
use crate::cocluster::Coclusters;
use crate::repair::RepairFacts;
use crate::result_folder::Kind;
use crate::selection::Recommendation;
use crate::settings::Settings;
use crate::usage::{Balance, PeakMemory};

/// The version of the result folder's format.
pub(crate) const FORMAT_VERSION: u32 = 1;
pub(crate) const RUN_FILE: &str = "run.json";

/// Some fields of the file in `folder`, or what is wrong with it. The `advice` is for a folder that has none.
pub(crate) fn read<Fields: DeserializeOwned>(folder: &Path, advice: &str) -> Result<Fields, String> {
    #[derive(Deserialize)]
    struct Head {
        format_version: u32,
    }
    let text = fs::read(folder.join(RUN_FILE)).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound if !folder.exists() => "it does not exist".to_owned(),
        io::ErrorKind::NotADirectory => format!("it is a file; {advice}"),
        io::ErrorKind::NotFound => format!("it has no {RUN_FILE}; {advice}"),
        _ => format!("its {RUN_FILE} cannot be read: {cause}"),
    })?;
    let damaged = |cause: serde_json::Error| format!("its {RUN_FILE} is damaged: {cause}");
    match serde_json::from_slice(&text).map_err(damaged)? {
        Head { format_version: ..=FORMAT_VERSION } => serde_json::from_slice(&text).map_err(damaged),
        Head { format_version } => Err(format!(
            "its format is version {format_version}, and this program reads up to {FORMAT_VERSION}; upgrade it"
        )),
    }
}

#[derive(Serialize)]
pub(crate) struct RunFile<'a> {
    pub(crate) format_version: u32,
    pub(crate) version: &'static str,
    pub(crate) command: Kind,
    pub(crate) command_line: Vec<String>,
    pub(crate) settings: &'a Settings<'a>,
    pub(crate) files: &'a [&'static str],
    pub(crate) input: InputFacts<'a>,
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
    pub(crate) warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) top_rows: Option<Vec<Vec<TopName>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) top_columns: Option<Vec<Vec<TopName>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sketch: Option<SketchFacts>,
    #[serde(flatten)]
    pub(crate) findings: Findings<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) errors_by_k: Vec<Increment>,
    pub(crate) seconds: Phases,
    pub(crate) collectives: Collectives,
    pub(crate) computation: Balance,
    pub(crate) peak_memory: Option<PeakMemory>,
    pub(crate) checkpoints: Account,
    #[serde(skip_serializing_if = "is_single")]
    pub(crate) restarts: Vec<Restart>,
    #[serde(serialize_with = "history_records")]
    pub(crate) history: &'a [Record],
    #[serde(skip)]
    pub(crate) folder: &'a Path,
    /// S, of a decomposition.
    #[serde(skip)]
    pub(crate) values: Vec<f64>,
}

/// The name of one of a component's entries of largest magnitude.
#[derive(Serialize)]
#[serde(transparent)]
pub(crate) struct TopName {
    pub(crate) name: String,
    #[serde(skip)]
    pub(crate) is_negative: bool,
}

/// What only one command finds.
#[derive(Default, Serialize)]
pub(crate) struct Findings<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) clusters: Option<Clustering<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) coclusters: Option<Coclusters>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) repair: Option<RepairFacts>,
    #[serde(flatten)]
    pub(crate) recommendation: Option<Recommendation>,
}

/// Where a run that adds one component at a time stood with `k` of them.
#[derive(Serialize)]
pub(crate) struct Increment {
    pub(crate) k: usize,
    iteration: usize,
    pub(crate) relative_error: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) objective: Option<f64>,
}

impl Increment {
    pub(crate) fn all_in(history: &[Record]) -> Vec<Self> {
        let of_stage = |stage: &[Record]| {
            let &Record { components, iteration, relative_error, objective, .. } = stage.last()?;
            Some(Self { k: components?, iteration, relative_error, objective })
        };
        history.chunk_by(|a, b| a.components == b.components).filter_map(of_stage).collect()
    }
}

#[derive(Serialize)]
pub(crate) struct InputFacts<'a> {
    pub(crate) name: &'a str,
    pub(crate) format: &'static str,
    pub(crate) dataset: Option<&'a str>,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) nonzeros: u64,
    pub(crate) sparse: bool,
    pub(crate) features: Option<Lines>,
    pub(crate) image_shape: Option<ImageShape>,
}

#[derive(Serialize)]
pub(crate) struct SketchFacts {
    pub(crate) rank: usize,
    power_iterations: usize,
    pub(crate) share: f64,
    pub(crate) excess: Option<f64>,
}

impl From<Sketched> for SketchFacts {
    fn from(Sketched { rank, power_iterations, share, excess, .. }: Sketched) -> Self {
        Self { rank, power_iterations, share, excess }
    }
}

#[derive(Deserialize, Serialize)]
pub(crate) struct Phases {
    pub(crate) read: f64,
    pub(crate) init: f64,
    pub(crate) solve: f64,
    pub(crate) write: f64,
}

/// What the first process spent on collectives during the solve.
#[derive(Deserialize, Serialize)]
pub(crate) struct Collectives {
    pub(crate) calls: u64,
    pub(crate) bytes: u64,
    pub(crate) seconds: f64,
}

impl From<Traffic> for Collectives {
    fn from(Traffic { calls, bytes, seconds, .. }: Traffic) -> Self {
        Self { calls, bytes, seconds }
    }
}

/// The fit from one start.
#[derive(Serialize)]
pub(crate) struct Restart {
    pub(crate) seed: u64,
    pub(crate) kept: bool,
    iterations: usize,
    stop_reason: &'static str,
    pub(crate) objective: f64,
    pub(crate) relative_error: f64,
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
        #[serde(skip_serializing_if = "Option::is_none")]
        objective: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        progress: Option<f64>,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        sampled: bool,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        sketched: bool,
    }
    serializer.collect_seq(history.iter().map(|record| Row {
        iteration: record.iteration,
        seconds: record.seconds,
        relative_error: record.relative_error,
        objective: record.objective,
        progress: record.progress.filter(|progress| progress.is_finite()),
        sampled: record.sampled,
        sketched: record.sketched,
    }))
}

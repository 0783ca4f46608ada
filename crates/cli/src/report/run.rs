//! What a page reads of `run.json`. A figure beyond f64 is `null` there, and so optional here.

use partwise_dist_matrix::{Pair, Shape};
use partwise_formats::ImageShape;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::arguments::Lines;
use crate::repair::RepairFacts;
use crate::result_folder::Kind;
use crate::run_file::{Collectives, Phases};
use crate::usage::{Balance, PeakMemory};

#[derive(Deserialize)]
pub(super) struct Run {
    pub(super) version: String,
    pub(super) command: Kind,
    pub(super) command_line: Vec<String>,
    pub(super) settings: Settings,
    pub(super) files: Vec<String>,
    pub(super) input: Input,
    pub(super) processes: usize,
    pub(super) threads: usize,
    pub(super) simd: String,
    pub(super) iterations: usize,
    pub(super) stop_reason: String,
    pub(super) objective: Option<f64>,
    pub(super) relative_error: f64,
    pub(super) warnings: Vec<String>,
    pub(super) sketch: Option<Sketch>,
    pub(super) checkpoints: Checkpoints,
    pub(super) clusters: Option<Clusters>,
    pub(super) coclusters: Option<Coclusters>,
    pub(super) repair: Option<RepairFacts>,
    pub(super) selection: Option<Selection>,
    #[serde(default)]
    pub(super) errors_by_k: Vec<Increment>,
    pub(super) seconds: Phases,
    pub(super) collectives: Collectives,
    pub(super) computation: Balance,
    pub(super) peak_memory: Option<PeakMemory>,
    #[serde(default)]
    pub(super) restarts: Vec<Restart>,
    pub(super) history: Vec<Record>,
}

#[derive(Deserialize)]
pub(super) struct Settings {
    pub(super) components: usize,
    #[serde(flatten)]
    pub(super) others: Map<String, Value>,
}

#[derive(Deserialize)]
pub(super) struct Input {
    pub(super) name: String,
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) nonzeros: u64,
    pub(super) features: Option<Lines>,
    pub(super) image_shape: Option<ImageShape>,
}

#[derive(Deserialize)]
pub(super) struct Sketch {
    pub(super) rank: usize,
    pub(super) share: Option<f64>,
}

#[derive(Deserialize)]
pub(super) struct Checkpoints {
    pub(super) resumed_from: Option<usize>,
}

#[derive(Deserialize)]
pub(super) struct Clusters {
    pub(super) sizes: Vec<usize>,
    pub(super) unassigned: usize,
    pub(super) silhouette: Option<f64>,
    #[serde(default)]
    pub(super) silhouettes: Vec<Option<f64>>,
    #[serde(default)]
    pub(super) concentrations: Vec<f64>,
    pub(super) log_likelihood: Option<f64>,
    pub(super) ari: Option<f64>,
    pub(super) nmi: Option<f64>,
}

#[derive(Deserialize)]
pub(super) struct Coclusters {
    row_sizes: Vec<usize>,
    column_sizes: Vec<usize>,
}

#[derive(Deserialize)]
pub(super) struct Selection {
    pub(super) clear: bool,
    pub(super) reason: String,
    pub(super) table: Vec<Candidate>,
}

#[derive(Deserialize)]
pub(super) struct Candidate {
    pub(super) k: usize,
    pub(super) held_out_error: Option<f64>,
    pub(super) held_out_errors: Vec<Option<f64>>,
    pub(super) training_error: Option<f64>,
    pub(super) stability: Option<f64>,
}

#[derive(Deserialize)]
pub(super) struct Increment {
    pub(super) k: usize,
    pub(super) relative_error: Option<f64>,
}

#[derive(Deserialize)]
pub(super) struct Restart {
    pub(super) seed: u64,
    pub(super) kept: bool,
    pub(super) iterations: usize,
    pub(super) objective: Option<f64>,
    pub(super) relative_error: Option<f64>,
}

#[derive(Deserialize)]
pub(super) struct Record {
    pub(super) iteration: usize,
    pub(super) seconds: f64,
    pub(super) relative_error: Option<f64>,
    pub(super) objective: Option<f64>,
    pub(super) progress: Option<f64>,
    #[serde(default)]
    pub(super) sampled: bool,
    #[serde(default)]
    pub(super) sketched: bool,
}

impl Run {
    /// A setting that is a word.
    pub(super) fn word(&self, setting: &str) -> Option<&str> {
        self.settings.others.get(setting)?.as_str()
    }

    /// Whether a setting is true, or is given.
    pub(super) fn has(&self, setting: &str) -> bool {
        self.settings.others.get(setting).is_some_and(|value| !value.is_null() && *value != false)
    }

    /// The name of a loss other than the Frobenius norm.
    pub(super) fn other_loss(&self) -> Option<&str> {
        self.word("loss").filter(|&loss| loss != "frobenius")
    }

    /// Whether its error is what it lowers, or nearly.
    pub(super) fn is_factorization(&self) -> bool {
        !matches!(self.command, Kind::Cluster | Kind::Metric)
    }

    /// What its clusters are of.
    pub(super) fn item(&self) -> &'static str {
        if self.command == Kind::Symnmf { "node" } else { "row" }
    }

    /// Whether some entries may not count.
    pub(super) fn leaves_out(&self) -> bool {
        ["missing", "weights", "row_weights", "column_weights"].iter().any(|setting| self.has(setting))
    }

    /// Whether its history has an objective that says more than the error does.
    pub(super) fn follows_objective(&self) -> bool {
        (self.other_loss().is_some() || self.leaves_out() || !self.is_factorization())
            && self.history.iter().any(|record| record.objective.is_some())
    }

    pub(super) fn shape(&self) -> Shape {
        Shape { rows: self.input.rows, columns: self.input.columns }
    }
}

impl Coclusters {
    pub(super) fn sizes(&self) -> Pair<&[usize]> {
        Pair { w: &self.row_sizes, h: &self.column_sizes }
    }
}

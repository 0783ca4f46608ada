//! The command line.

mod cluster;
mod cocluster;
mod common;
mod examples;
mod metric;
mod nmf;
mod preparing;
mod reading;
mod select;
mod sketching;
mod svd;
mod symnmf;
mod weighing;

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use partwise_dist_matrix::Side;
use partwise_formats::ImageShape;
use serde::{Deserialize, Serialize};

pub(crate) use cluster::ClusterArguments;
pub(crate) use cocluster::CoclusterArguments;
pub(crate) use common::{Checkpointing, Destination, Interval, Machine, OutputFormat, Precision};
pub(crate) use metric::MetricArguments;
pub(crate) use nmf::{NmfArguments, PenaltyWeights};
pub(crate) use preparing::{Preparing, SCALE_FILES, Step};
pub(crate) use reading::Reading;
pub(crate) use select::SelectArguments;
pub(crate) use svd::SvdArguments;
pub(crate) use symnmf::SymNmfArguments;
pub(crate) use weighing::{LossFlag, Unobserved, Weighing};

/// Nonnegative matrix factorization, from a laptop to a cluster.
///
/// The same line runs alone, under `mpirun -np P` and under `srun --mpi=pmix`.
#[derive(Parser)]
#[command(name = "partwise", version, max_term_width = 110, after_help = examples::PROGRAM)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) verbosity: Verbosity,
}

impl Arguments {
    /// Those that the program was started with.
    pub(crate) fn given() -> Result<Self, clap::Error> {
        let mut arguments = Self::try_parse_from(weighing::with_missing_joined(std::env::args_os()))?;
        if let Command::Convert(ConvertArguments { reading, output, .. }) = &mut arguments.command {
            let lone =
                || clap::Error::raw(ErrorKind::MissingRequiredArgument, "convert needs an INPUT and an OUTPUT\n");
            *output = reading.inputs.pop().filter(|_| !reading.inputs.is_empty()).ok_or_else(lone)?;
        }
        Ok(arguments)
    }
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Factor a matrix, X ≈ W H, into W.npy, H.npy and run.json
    #[command(allow_negative_numbers = true, args_override_self = true, after_help = examples::NMF)]
    Nmf(NmfArguments),
    /// Solve for new columns against a stored W, or for new rows against a stored H
    #[command(args_override_self = true, after_help = examples::TRANSFORM)]
    Transform(TransformArguments),
    /// Try several k on held-out entries, recommend one, and fit it, into selection.csv, W.npy, H.npy and run.json
    #[command(allow_negative_numbers = true, args_override_self = true, after_help = examples::SELECT)]
    Select(SelectArguments),
    /// Cluster rows and columns together, X ≈ R B Cᵀ, into R.npy, B.npy, Ct.npy, their labels and run.json
    #[command(allow_negative_numbers = true, args_override_self = true, after_help = examples::COCLUSTER)]
    Cocluster(CoclusterArguments),
    /// Find the leading singular vectors of a matrix of any signs, X ≈ U S Vᵀ, into U.npy, S.npy, Vt.npy and run.json
    #[command(allow_negative_numbers = true, args_override_self = true, after_help = examples::SVD)]
    Svd(SvdArguments),
    /// Cluster a graph or a similarity matrix, A ≈ H Hᵀ, into H.npy, labels.txt and run.json
    #[command(allow_negative_numbers = true, args_override_self = true, after_help = examples::SYMNMF)]
    Symnmf(SymNmfArguments),
    /// Cluster the rows of a matrix by their direction, into labels.txt, directions.npy, memberships.npy and run.json
    #[command(allow_negative_numbers = true, args_override_self = true, after_help = examples::CLUSTER)]
    Cluster(ClusterArguments),
    /// Find the nearest matrix of distances that satisfies the triangle inequality, into M.npy and run.json
    #[command(allow_negative_numbers = true, args_override_self = true, after_help = examples::METRIC)]
    Metric(MetricArguments),
    /// Say how the input is understood, what it holds, and how much memory a run would need
    #[command(args_override_self = true, after_help = examples::INFO)]
    Info(InfoArguments),
    /// Write the input to a file whose name ends in .npy, .npz, .mtx, .csv or .tsv
    #[command(args_override_self = true, override_usage = "partwise convert [OPTIONS] <INPUT>... <OUTPUT>", after_help = examples::CONVERT)]
    Convert(ConvertArguments),
    /// Write a seeded synthetic matrix
    #[command(args_override_self = true, after_help = examples::GENERATE)]
    Generate(GenerateArguments),
    /// Make the page of a result or of a scaling study, or one that compares several results
    #[command(args_override_self = true, after_help = examples::REPORT)]
    Report(ReportArguments),
    /// Print a script with which a shell completes commands and flags
    #[command(args_override_self = true, after_help = examples::COMPLETIONS)]
    Completions(CompletionsArguments),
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
pub(crate) struct TransformArguments {
    /// A result folder of `partwise nmf` or `partwise select`
    #[arg(long, value_name = "DIR")]
    pub(crate) model: PathBuf,
    /// What the input holds [default: as its names or its shape show; columns where both fit]
    #[arg(long, value_name = "WHAT")]
    pub(crate) new: Option<Lines>,
    /// Match features by their order, even where both sides have names
    #[arg(long)]
    pub(crate) by_position: bool,
    #[command(flatten)]
    pub(crate) destination: Destination,
    /// The number type of the data and the factors [default: the model's]
    #[arg(long, value_name = "TYPE")]
    pub(crate) precision: Option<Precision>,
    #[command(flatten)]
    pub(crate) weighing: Weighing,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) machine: Machine,
}

#[derive(Args)]
pub(crate) struct InfoArguments {
    /// Print JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// The components of the run whose memory is estimated [default: 20, or as many as fit]
    #[arg(short = 'k', long, value_name = "K")]
    pub(crate) components: Option<usize>,
    /// The processes of that run [default: those of this one]
    #[arg(long, value_name = "P", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    pub(crate) processes: Option<u32>,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct ConvertArguments {
    #[command(flatten)]
    pub(crate) reading: Reading,
    /// The last of the names. The parser cannot tell it from an input where flags come between them.
    #[arg(skip)]
    pub(crate) output: PathBuf,
    /// Replace a file that is already there
    #[arg(long, help_heading = None)]
    pub(crate) force: bool,
    #[command(flatten)]
    pub(crate) preparing: Preparing,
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

#[derive(Args)]
pub(crate) struct ReportArguments {
    /// Result folders, or the folder of a scaling study
    #[arg(value_name = "DIR", required = true)]
    pub(crate) folders: Vec<PathBuf>,
    /// A file whose name ends in .html, or a folder for report.html
    #[arg(short, long, value_name = "PLACE", default_value = "report.html")]
    pub(crate) output: PathBuf,
    /// Replace a page that is already there
    #[arg(long)]
    pub(crate) force: bool,
    #[arg(long, value_name = "HxW", help = common::IMAGE_HELP)]
    pub(crate) image_shape: Option<ImageShape>,
}

#[derive(Args)]
pub(crate) struct CompletionsArguments {
    /// The shell
    shell: Shell,
}

impl CompletionsArguments {
    pub(crate) fn script(&self) -> String {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "partwise", &mut script);
        String::from_utf8_lossy(&script).into_owned()
    }
}

#[derive(Clone, Copy, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Lines {
    Columns,
    Rows,
}

impl From<Lines> for Side {
    fn from(lines: Lines) -> Self {
        if matches!(lines, Lines::Rows) { Self::W } else { Self::H }
    }
}

impl From<Side> for Lines {
    fn from(side: Side) -> Self {
        if side == Side::W { Self::Rows } else { Self::Columns }
    }
}

//! The command line.

mod common;
mod nmf;
mod svd;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use serde::Serialize;

pub(crate) use common::{Destination, Machine, Precision};
pub(crate) use nmf::{NmfArguments, PenaltyWeights};
pub(crate) use svd::SvdArguments;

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
    /// Find the leading singular vectors, X ≈ U S Vᵀ, into U.npy, S.npy, Vt.npy and run.json
    #[command(allow_negative_numbers = true, args_override_self = true)]
    Svd(SvdArguments),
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

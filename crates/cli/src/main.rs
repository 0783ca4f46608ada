//! The `partwise` program.

mod alignment;
mod arguments;
mod arrays;
mod checkpoints;
mod cluster;
mod clustering;
mod cocluster;
mod convert;
mod error;
mod generate;
mod identity;
mod info;
mod job;
mod lock;
mod metric;
mod model;
mod nmf;
mod progress;
mod repair;
mod report;
mod result_folder;
mod run_file;
mod select;
mod selection;
mod settings;
mod shortfalls;
mod signals;
mod staging;
mod summary;
mod svd;
mod symnmf;
mod transform;
mod trial;
mod usage;
mod version;
mod weighting;

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::error::ErrorKind;
use partwise_dist_matrix::{Context, JoinError, World, launched_first, launched_without_plugin};

use crate::arguments::{Arguments, Command};
use crate::error::Failure;

fn main() -> ExitCode {
    let started = Instant::now();
    signals::defer_user_signal();
    // The world comes first, so that even help and usage errors are printed once.
    let world = match join() {
        Ok(world) => world,
        Err(error) if launched_first() => return Failure::from(error).report(&World::alone()),
        Err(_) => {
            // A launcher kills the job at the first exit, and the first process must have had its say.
            std::thread::sleep(Duration::from_secs(2));
            return ExitCode::FAILURE;
        }
    };
    match Arguments::given() {
        Ok(arguments) => match run(&world, arguments, started) {
            Ok(summary) => {
                if world.is_first() {
                    // The result is safe on disk, so a closed pipe is no failure.
                    _ = io::stdout().write_all(summary.as_bytes());
                }
                ExitCode::SUCCESS
            }
            Err(failure) => failure.report(&world),
        },
        Err(usage) => {
            match usage.kind() {
                _ if !world.is_first() => {}
                // Made only on demand, because it starts the libraries.
                ErrorKind::DisplayVersion => _ = io::stdout().write_all(version::text().as_bytes()),
                _ => _ = usage.print(),
            }
            ExitCode::from(usage.exit_code() as u8)
        }
    }
}

/// **Collective.**
fn join() -> Result<World, JoinError> {
    if trial::begin() {
        return Ok(World::alone());
    }
    if launched_without_plugin() && launched_first() {
        _ = io::stderr().write_all(b"warning: srun has no MPI plugin; if MPI fails to start, use `srun --mpi=pmix`\n");
    }
    World::join()
}

/// **Collective.** Runs the command, and returns its summary.
fn run(world: &World, arguments: Arguments, started: Instant) -> Result<String, Failure> {
    progress::start_logging(world, arguments.verbosity);
    let machine = match &arguments.command {
        Command::Nmf(nmf) => nmf.machine,
        Command::Transform(transform) => transform.machine,
        Command::Select(select) => select.machine,
        Command::Cocluster(cocluster) => cocluster.machine,
        Command::Svd(svd) => svd.machine,
        Command::Symnmf(symnmf) => symnmf.machine,
        Command::Cluster(cluster) => cluster.machine,
        Command::Metric(metric) => metric.machine,
        _ => Default::default(),
    };
    let context = Context::new(world, machine.threads, machine.simd)?;
    match &arguments.command {
        Command::Nmf(nmf) => nmf::run(&context, nmf, started),
        Command::Transform(transform) => transform::run(&context, transform, started),
        Command::Select(select) => select::run(&context, select, started),
        Command::Cocluster(cocluster) => cocluster::run(&context, cocluster, started),
        Command::Svd(svd) => svd::run(&context, svd, started),
        Command::Symnmf(symnmf) => symnmf::run(&context, symnmf, started),
        Command::Cluster(cluster) => cluster::run(&context, cluster, started),
        Command::Metric(metric) => metric::run(&context, metric, started),
        Command::Info(info) => info::run(&context, info),
        Command::Convert(convert) => convert::run(&context, convert),
        Command::Generate(generate) => generate::run(&context, generate),
        Command::Report(report) => report::run(&context, report),
        Command::Completions(completions) => Ok(completions.script()),
    }
}

//! The flags of `partwise cluster`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValue;
use partwise_algos::{ClusterMethod, ClusterOptions};

use super::common::{Budget, Checkpointing, Destination, Machine, Precision, named, with_default};
use super::{Preparing, Reading};

#[derive(Args)]
#[command(
    mut_arg("tol", |tol| with_default(tol, ClusterOptions::default().stopping.tol).help(
        "Stop when an iteration gains less than this fraction of the objective, or in a mixture this much \
         log-likelihood for each row; 0 never stops on progress"
    )),
    mut_arg("max_iter", |max_iter| with_default(max_iter, ClusterOptions::default().stopping.max_iter)),
)]
pub(crate) struct ClusterArguments {
    /// The number of clusters
    #[arg(short = 'k', long, value_name = "K")]
    pub(crate) components: usize,
    #[command(flatten)]
    pub(crate) destination: Destination,
    /// Known classes to compare the clusters with: a line for each row, or lines of a row's name and its class
    #[arg(long, value_name = "FILE")]
    pub(crate) labels: Option<PathBuf>,

    /// The model
    #[arg(long, value_name = "NAME", default_value = ClusterMethod::default().name(), help_heading = "Method",
          value_parser = named(ClusterMethod::ALL, |method| PossibleValue::new(method.name()).help(method.summary())))]
    algo: ClusterMethod,
    /// In vmf and watson, give each row to its likeliest cluster alone, and not to all by their probabilities
    #[arg(long, help_heading = "Method")]
    hard: bool,
    /// The number type of the data and the result
    #[arg(long, value_name = "TYPE", default_value = "f64", help_heading = "Method")]
    pub(crate) precision: Precision,

    /// The seed of the start
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Start")]
    pub(crate) seed: u64,
    /// Fit N times in all, from consecutive seeds, and keep the best
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Start",
          value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) restarts: u32,

    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    pub(crate) checkpointing: Checkpointing,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) preparing: Preparing,
    #[command(flatten)]
    pub(crate) machine: Machine,
}

impl ClusterArguments {
    pub(crate) fn options(&self) -> ClusterOptions {
        let mut options = ClusterOptions::default();
        (options.components, options.method, options.hard) = (self.components, self.algo, self.hard);
        (options.further_starts, options.grid) = (self.restarts as usize - 1, self.machine.grid);
        options.stopping = (&self.budget).into();
        options
    }
}

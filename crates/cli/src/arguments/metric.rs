//! The flags of `partwise metric`.

use clap::Args;
use partwise_algos::{MetricOptions, Norm, OptionError};

use super::Reading;
use super::common::{Budget, Checkpointing, Destination, Machine, with_default};

#[derive(Args)]
#[command(
    mut_arg("tol", |tol| with_default(tol, MetricOptions::default().stopping.tol)
        .help("Stop when the distance is within this fraction of the least possible; 0 never stops on progress")),
    mut_arg("max_iter", |max_iter| with_default(max_iter, MetricOptions::default().stopping.max_iter)
        .help("Stop after this many iterations, each of which scans every triangle")),
    mut_arg("inputs", |inputs| inputs.help(
        "D: a square, symmetric, nonnegative matrix with a zero diagonal, of up to 10,000 points, in any input format"
    )),
    mut_arg("grid", |grid| grid.hide(true)),
    mut_arg("image_shape", |shape| shape.hide(true)),
)]
pub(crate) struct MetricArguments {
    /// What is lowered: l2; l1 for few changes; linf for small ones; any p from 1, such as l1.5; kl, which spares short
    /// distances; or decrease-only, which gives the shortest paths
    #[arg(long, value_name = "NORM", default_value = "l2")]
    norm: Norm,
    #[command(flatten)]
    pub(crate) destination: Destination,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    pub(crate) checkpointing: Checkpointing,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) machine: Machine,
}

impl MetricArguments {
    /// Fails with a shared flag that has no meaning here.
    pub(crate) fn options(&self) -> Result<MetricOptions, OptionError> {
        let idle = [
            (self.machine.grid.is_some(), "--grid", "its tiles move between the processes"),
            (self.destination.image_shape.is_some(), "--image-shape", "it has no components to show"),
        ];
        if let Some((_, flag, reason)) = idle.into_iter().find(|&(given, ..)| given) {
            return Err(OptionError::Clash { flags: [flag, "metric"], reason });
        }
        let mut options = MetricOptions::default();
        (options.norm, options.stopping) = (self.norm, (&self.budget).into());
        Ok(options)
    }
}

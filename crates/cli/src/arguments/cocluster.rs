//! The flags of `partwise cocluster`.

use clap::Args;
use partwise_algos::MultiNmfOptions;

use super::common::{Checkpointing, Destination, Limits, Machine, Precision};
use super::{LossFlag, Preparing, Reading, Weighing};

#[derive(Args)]
pub(crate) struct CoclusterArguments {
    /// The clusters of rows: R is m × K
    #[arg(short = 'k', long, value_name = "K")]
    pub(crate) components: usize,
    /// The clusters of columns: B is K × L, and Cᵀ is L × n [default: K]
    #[arg(short = 'l', long, value_name = "L")]
    column_components: Option<usize>,
    #[command(flatten)]
    pub(crate) destination: Destination,

    /// Run the published iteration: no acceleration, and R, B and C in turn whatever the shape
    #[arg(long, help_heading = "Method")]
    plain: bool,
    /// The seed of the start
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Method")]
    pub(crate) seed: u64,
    /// Fit N times in all, from consecutive seeds, and keep the best
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Method",
          value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) restarts: u32,
    /// The number type of the data and the factors
    #[arg(long, value_name = "TYPE", default_value = "f64", help_heading = "Method")]
    pub(crate) precision: Precision,

    #[command(flatten)]
    pub(crate) loss: LossFlag,
    #[command(flatten)]
    pub(crate) weighing: Weighing,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    pub(crate) checkpointing: Checkpointing,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) preparing: Preparing,
    #[command(flatten)]
    pub(crate) machine: Machine,
}

impl CoclusterArguments {
    pub(crate) fn options(&self) -> MultiNmfOptions {
        let mut options = MultiNmfOptions::default();
        options.components = vec![self.components, self.column_components.unwrap_or(self.components)];
        (options.loss, options.plain) = (self.loss.loss.clone(), self.plain);
        (options.further_starts, options.grid) = (self.restarts as usize - 1, self.machine.grid);
        options.stopping = (&self.limits).into();
        options
    }
}

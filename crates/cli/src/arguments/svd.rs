//! The flags of `partwise svd`.

use clap::Args;
use partwise_algos::SvdOptions;

use super::common::{Checkpointing, Destination, Limits, Machine, Precision, with_default};
use super::{Preparing, Reading};

#[derive(Args)]
#[command(
    mut_arg("tol", |tol| with_default(tol, SvdOptions::default().stopping.tol).help(
        "Stop when a power iteration lowers the squared error by less than this fraction of it, and of K σ_K²; \
         0 never stops on progress"
    )),
    mut_arg("max_iter", |max_iter| with_default(max_iter, SvdOptions::default().stopping.max_iter)
        .help("Stop after this many power iterations")),
)]
pub(crate) struct SvdArguments {
    /// The number of singular values: U is m × K and Vt is K × n
    #[arg(short = 'k', long, value_name = "K")]
    pub(crate) components: usize,
    #[command(flatten)]
    pub(crate) destination: Destination,

    /// X is symmetric: find its eigenvalues of largest magnitude, with their signs, and its eigenvectors
    #[arg(long, help_heading = "Method")]
    symmetric: bool,
    /// Vectors beyond K in the search [default: from K]
    #[arg(long, value_name = "N", help_heading = "Method")]
    oversampling: Option<usize>,
    /// Make exactly this many power iterations: short for --tol 0 --max-iter Q
    #[arg(long, value_name = "Q", conflicts_with_all = ["tol", "max_iter"], help_heading = "Method")]
    power_iterations: Option<usize>,
    /// The seed of the Gaussian test matrix
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Method")]
    seed: u64,
    /// The number type of the data and the vectors
    #[arg(long, value_name = "TYPE", default_value = "f64", help_heading = "Method")]
    pub(crate) precision: Precision,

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

impl SvdArguments {
    pub(crate) fn options(&self) -> SvdOptions {
        let mut options = SvdOptions::default();
        (options.components, options.symmetric, options.oversampling) =
            (self.components, self.symmetric, self.oversampling);
        (options.seed, options.grid, options.stopping) = (self.seed, self.machine.grid, (&self.limits).into());
        if let Some(count) = self.power_iterations {
            (options.stopping.tol, options.stopping.max_iter) = (0.0, count);
        }
        options
    }
}

//! The flags of `partwise symnmf`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValue;
use partwise_algos::{Order, SymInit, SymMethod, SymNmfOptions};

use super::common::{Checkpointing, Destination, Limits, Machine, Precision, named};
use super::sketching::SketchFlags;
use super::{Preparing, Reading};

#[derive(Args)]
pub(crate) struct SymNmfArguments {
    /// The number of components, and of clusters: H is n × K
    #[arg(short = 'k', long, value_name = "K")]
    pub(crate) components: usize,
    #[command(flatten)]
    pub(crate) destination: Destination,
    /// Known classes to compare the clusters with: a line for each node, or lines of a node's name and its class
    #[arg(long, value_name = "FILE")]
    pub(crate) labels: Option<PathBuf>,

    /// A is XᵀX, so the nodes are the columns of the input X
    #[arg(long, help_heading = "The matrix A")]
    pub(crate) gram: bool,
    /// A is (X + Xᵀ) / 2, for a square input X
    #[arg(long, conflicts_with = "gram", help_heading = "The matrix A")]
    pub(crate) symmetrize: bool,
    /// Divide each entry of A by √(d_i d_j), where d is a node's degree plus the mean degree
    #[arg(long, help_heading = "The matrix A")]
    pub(crate) normalize: bool,

    /// The algorithm [default: hals for a sparse input, bpp for a dense one]
    #[arg(long, value_name = "NAME", help_heading = "Method",
          value_parser = named(SymMethod::ALL, |method| PossibleValue::new(method.name()).help(method.summary())))]
    algo: Option<SymMethod>,
    /// Run the published iteration
    #[arg(long, help_heading = "Method")]
    plain: bool,
    /// The weight α that holds the two factors of hals and bpp together [default: the largest entry of A]
    #[arg(long, value_name = "ALPHA", help_heading = "Method")]
    alpha: Option<f64>,
    /// The order of the components in cd [default: shuffled, or cyclic with --plain]
    #[arg(long, value_name = "NAME", help_heading = "Method", value_parser = named(Order::ALL, |order| order.name().into()))]
    order: Option<Order>,
    /// Add this times the sum of H's entries to ½ ‖A − H Hᵀ‖², which makes H sparse
    #[arg(long, value_name = "WEIGHT", default_value_t = 0.0, help_heading = "Method")]
    l1_h: f64,
    /// The number type of the data and the factor
    #[arg(long, value_name = "TYPE", default_value = "f64", help_heading = "Method")]
    pub(crate) precision: Precision,

    /// How to start [default: random, or nndsvd for tsvd with --plain]
    #[arg(long, value_name = "NAME", conflicts_with = "init_h", help_heading = "Start",
          value_parser = named(SymInit::ALL, |init| init.name().into()))]
    init: Option<SymInit>,
    /// Start from this H, n × K
    #[arg(long, value_name = "FILE", help_heading = "Start")]
    pub(crate) init_h: Option<PathBuf>,
    /// The seed of the start, of a sketch, and of the order of cd
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Start")]
    pub(crate) seed: u64,
    /// Fit N times in all, from consecutive seeds, and keep the best
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with = "init_h", help_heading = "Start",
          value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) restarts: u32,

    #[command(flatten)]
    sketching: SketchFlags,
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

impl SymNmfArguments {
    pub(crate) fn options(&self) -> SymNmfOptions {
        let mut options = SymNmfOptions::default();
        (options.components, options.gram, options.method) = (self.components, self.gram, self.algo);
        (options.plain, options.alpha, options.order, options.l1) = (self.plain, self.alpha, self.order, self.l1_h);
        (options.init, options.further_starts, options.grid) =
            (self.init, self.restarts as usize - 1, self.machine.grid);
        (options.sketching, options.stopping) = (self.sketching.into(), (&self.limits).into());
        options
    }
}

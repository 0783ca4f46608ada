//! The flags of `partwise nmf`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::PossibleValue;
use partwise_algos::{Init, Method, NmfOptions, Penalties};
use serde::{Deserialize, Serialize};

use super::common::{Checkpointing, Destination, Limits, Machine, Precision, named, parse_k};
use super::sketching::SketchFlags;
use super::{LossFlag, Preparing, Reading, Weighing};

#[derive(Args)]
pub(crate) struct NmfArguments {
    /// The number of components: W is m × K and H is K × n
    #[arg(short = 'k', long, value_name = "K", value_parser = parse_k)]
    pub(crate) components: usize,
    #[command(flatten)]
    pub(crate) destination: Destination,

    /// The algorithm [default: did; mu for another --loss, for weights, and where absent entries or zeros are missing]
    #[arg(long, value_name = "NAME", help_heading = "Method",
          value_parser = named(Method::ALL, |method| PossibleValue::new(method.name()).help(method.summary())))]
    pub(crate) algo: Option<Method>,
    /// Run the published iteration: no acceleration, and H before W whatever the shape
    #[arg(long, help_heading = "Method")]
    pub(crate) plain: bool,
    /// The weight ρ of the constraints in admm and dadmm [default: following the data for admm, 1 for dadmm]
    #[arg(long, value_name = "RHO", help_heading = "Method")]
    pub(crate) rho: Option<f64>,
    /// The number type of the data and the factors
    #[arg(long, value_name = "TYPE", default_value = "f64", help_heading = "Method")]
    pub(crate) precision: Precision,

    /// How to start [default: random]
    #[arg(long, value_name = "NAME", conflicts_with_all = ["init_w", "init_h"], help_heading = "Start",
          value_parser = named(Init::ALL, |init| init.name().into()))]
    pub(crate) init: Option<Init>,
    /// Start from this W; without --init-h, H is solved for
    #[arg(long, value_name = "FILE", help_heading = "Start")]
    pub(crate) init_w: Option<PathBuf>,
    /// Start from this H; without --init-w, W is solved for
    #[arg(long, value_name = "FILE", help_heading = "Start")]
    pub(crate) init_h: Option<PathBuf>,
    /// The seed of the start, of a sketch, and of the samples of bpp-ss
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Start")]
    pub(crate) seed: u64,
    /// Fit N times in all, from consecutive seeds, and keep the best
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with_all = ["init_w", "init_h"], help_heading = "Start",
          value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) restarts: u32,

    #[command(flatten)]
    pub(crate) loss: LossFlag,
    #[command(flatten)]
    pub(crate) weighing: Weighing,
    #[command(flatten)]
    sketching: SketchFlags,
    #[command(flatten)]
    pub(crate) penalties: PenaltyWeights,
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

impl NmfArguments {
    pub(crate) fn options(&self) -> NmfOptions {
        let mut options = NmfOptions::default();
        (options.components, options.method, options.plain, options.rho) =
            (self.components, self.algo, self.plain, self.rho);
        (options.init, options.further_starts) = (self.init.unwrap_or_default(), self.restarts as usize - 1);
        (options.penalties, options.grid) = (self.penalties.into(), self.machine.grid);
        (options.sketching, options.stopping) = (self.sketching.into(), (&self.limits).into());
        options.loss = self.loss.loss.clone();
        options
    }
}

#[derive(Args, Clone, Copy, Default, Deserialize, Serialize)]
#[command(next_help_heading = "Penalties (added to the loss; with one factor's alone, the other has unit norms)")]
#[serde(default)]
pub(crate) struct PenaltyWeights {
    /// A times the sum of W's entries, which makes W sparse
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l1_w: f64,
    /// A times the sum of H's entries, which makes H sparse
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l1_h: f64,
    /// A times ½ ‖W‖²
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l2_w: f64,
    /// A times ½ ‖H‖²
    #[arg(long, value_name = "A", default_value_t = 0.0)]
    l2_h: f64,
}

impl PenaltyWeights {
    pub(crate) fn all(self) -> [f64; 4] {
        [self.l1_w, self.l1_h, self.l2_w, self.l2_h]
    }
}

impl From<PenaltyWeights> for Penalties {
    fn from(weights: PenaltyWeights) -> Self {
        let mut penalties = Self::default();
        [penalties.l1_w, penalties.l1_h, penalties.l2_w, penalties.l2_h] = weights.all();
        penalties
    }
}

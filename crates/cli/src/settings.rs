//! The settings in force, as `run.json` has them.

use std::borrow::Cow;
use std::path::Path;

use partwise_algos::{
    ClusterOptions, Method, MetricOptions, MultiNmfOptions, NmfOptions, Order, Penalties, Select, Sketch, Sketching,
    Stopping, SvdOptions, SymInit, SymMethod, SymNmfOptions,
};
use partwise_dist_matrix::{Pair, Plan, Real};
use serde::{Deserialize, Serialize};

use crate::arguments::{Lines, NmfArguments, PenaltyWeights, Preparing, SymNmfArguments};
use crate::weighting::Measuring;

#[derive(Serialize)]
pub(crate) struct Settings<'a> {
    /// 0 for `metric`, which has none.
    pub(crate) components: usize,
    pub(crate) precision: &'static str,
    #[serde(flatten)]
    pub(crate) penalties: Option<PenaltyWeights>,
    #[serde(flatten)]
    pub(crate) measuring: Option<Measuring>,
    pub(crate) grid: String,
    #[serde(flatten)]
    pub(crate) origin: Origin,
    #[serde(flatten)]
    pub(crate) particular: Particular<'a>,
}

/// How X comes from what the input holds.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(crate) struct Origin {
    #[serde(default)]
    pub(crate) transpose: bool,
    #[serde(flatten)]
    pub(crate) preparing: Preparing,
}

/// The settings that only one command has.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Particular<'a> {
    Nmf {
        algo: Option<&'static str>,
        plain: bool,
        rho: Option<f64>,
        init: &'static str,
        init_w: Option<Cow<'a, str>>,
        init_h: Option<Cow<'a, str>>,
        seed: u64,
        restarts: usize,
        #[serde(flatten)]
        sketching: SketchSettings,
        #[serde(flatten)]
        limits: Limits,
    },
    Transform {
        model: Cow<'a, str>,
        new: Lines,
    },
    Select {
        candidates: Vec<usize>,
        algo: Option<&'static str>,
        seed: u64,
        restarts: usize,
        #[serde(flatten)]
        limits: Limits,
    },
    Cocluster {
        column_components: usize,
        plain: bool,
        seed: u64,
        restarts: usize,
        #[serde(flatten)]
        limits: Limits,
    },
    Svd {
        symmetric: bool,
        oversampling: Option<usize>,
        seed: u64,
        #[serde(flatten)]
        limits: Limits,
    },
    Cluster {
        algo: &'static str,
        hard: bool,
        seed: u64,
        restarts: usize,
        #[serde(flatten)]
        limits: Limits,
    },
    Metric {
        norm: String,
        #[serde(flatten)]
        limits: Limits,
    },
    Symnmf {
        gram: bool,
        symmetrize: bool,
        normalize: bool,
        algo: Option<&'static str>,
        plain: bool,
        alpha: Option<f64>,
        order: Option<&'static str>,
        l1_h: f64,
        init: Option<&'static str>,
        init_h: Option<Cow<'a, str>>,
        seed: u64,
        restarts: usize,
        #[serde(flatten)]
        sketching: SketchSettings,
        #[serde(flatten)]
        limits: Limits,
    },
}

#[derive(Serialize)]
pub(crate) struct SketchSettings {
    sketch: Option<&'static str>,
    refine: bool,
    oversampling: Option<usize>,
    power_iterations: Option<usize>,
    sample_share: Option<f64>,
    sample_threshold: Option<f64>,
}

impl From<Sketching> for SketchSettings {
    fn from(
        Sketching { sketch, refine, oversampling, power_iterations, sample_share, sample_threshold, .. }: Sketching,
    ) -> Self {
        Self {
            sketch: sketch.map(Sketch::name),
            refine,
            oversampling,
            power_iterations,
            sample_share,
            sample_threshold,
        }
    }
}

#[derive(Serialize)]
pub(crate) struct Limits {
    pub(crate) tol: f64,
    max_iter: usize,
    max_time: Option<f64>,
    target_error: Option<f64>,
}

impl From<&Stopping> for Limits {
    fn from(&Stopping { tol, max_iter, max_time, target_error, .. }: &Stopping) -> Self {
        Self { tol, max_iter, max_time: max_time.map(|limit| limit.as_secs_f64()), target_error }
    }
}

impl<'a> Settings<'a> {
    pub(crate) fn new<T: Real>(
        components: usize,
        penalties: Option<PenaltyWeights>,
        plan: Plan,
        particular: Particular<'a>,
    ) -> Self {
        Self {
            components,
            precision: T::NAME,
            penalties,
            measuring: None,
            grid: plan.grid().to_string(),
            origin: Origin::default(),
            particular,
        }
    }

    /// The components of the left factor, and of the right.
    pub(crate) fn components_by_side(&self) -> Pair<usize> {
        match self.particular {
            Particular::Cocluster { column_components, .. } => Pair { w: self.components, h: column_components },
            _ => Pair::from_fn(|_| self.components),
        }
    }

    pub(crate) fn has_penalty(&self) -> bool {
        matches!(self.particular, Particular::Symnmf { l1_h, .. } if l1_h > 0.0)
            || self.penalties.is_some_and(|weights| Penalties::from(weights).any())
    }

    /// Whether anything but a budget can end the iterations.
    pub(crate) fn has_aim(&self) -> bool {
        match &self.particular {
            Particular::Nmf { limits, .. }
            | Particular::Select { limits, .. }
            | Particular::Cocluster { limits, .. }
            | Particular::Svd { limits, .. }
            | Particular::Cluster { limits, .. }
            | Particular::Metric { limits, .. }
            | Particular::Symnmf { limits, .. } => limits.tol > 0.0 || limits.target_error.is_some(),
            Particular::Transform { .. } => false,
        }
    }
}

impl<'a> Particular<'a> {
    pub(crate) fn nmf(arguments: &'a NmfArguments, options: &NmfOptions) -> Self {
        let [init_w, init_h] =
            [&arguments.init_w, &arguments.init_h].map(|path| path.as_deref().map(Path::to_string_lossy));
        Self::Nmf {
            algo: options.method.map(Method::name),
            plain: options.plain,
            rho: options.rho,
            init: if init_w.is_some() || init_h.is_some() { "files" } else { options.init.name() },
            init_w,
            init_h,
            seed: arguments.seed,
            restarts: 1 + options.further_starts,
            sketching: options.sketching.into(),
            limits: (&options.stopping).into(),
        }
    }

    pub(crate) fn select(select: &Select, seed: u64) -> Self {
        let NmfOptions { method, further_starts, stopping, .. } = select.options();
        let (candidates, algo) = (select.candidates().to_vec(), method.map(Method::name));
        Self::Select { candidates, algo, seed, restarts: 1 + further_starts, limits: stopping.into() }
    }

    pub(crate) fn cocluster(options: &MultiNmfOptions, seed: u64) -> Self {
        let &MultiNmfOptions { ref components, plain, further_starts, ref stopping, .. } = options;
        Self::Cocluster {
            column_components: components[1],
            plain,
            seed,
            restarts: 1 + further_starts,
            limits: stopping.into(),
        }
    }

    pub(crate) fn symnmf(arguments: &'a SymNmfArguments, options: &SymNmfOptions) -> Self {
        Self::Symnmf {
            gram: options.gram,
            symmetrize: arguments.symmetrize,
            normalize: arguments.normalize,
            algo: options.method.map(SymMethod::name),
            plain: options.plain,
            alpha: options.alpha,
            order: options.order.map(Order::name),
            l1_h: options.l1,
            init: if arguments.init_h.is_some() { Some("files") } else { options.init.map(SymInit::name) },
            init_h: arguments.init_h.as_deref().map(Path::to_string_lossy),
            seed: arguments.seed,
            restarts: 1 + options.further_starts,
            sketching: options.sketching.into(),
            limits: (&options.stopping).into(),
        }
    }

    pub(crate) fn cluster(
        &ClusterOptions { method, hard, further_starts, ref stopping, .. }: &ClusterOptions,
        seed: u64,
    ) -> Self {
        Self::Cluster { algo: method.name(), hard, seed, restarts: 1 + further_starts, limits: stopping.into() }
    }

    pub(crate) fn metric(MetricOptions { norm, stopping, .. }: &MetricOptions) -> Self {
        Self::Metric { norm: norm.to_string(), limits: stopping.into() }
    }

    pub(crate) fn svd(&SvdOptions { symmetric, oversampling, seed, ref stopping, .. }: &SvdOptions) -> Self {
        Self::Svd { symmetric, oversampling, seed, limits: stopping.into() }
    }
}

//! The algorithms by name: what each needs, and how it is started.

use partwise_dist_matrix::{Division, Factors, Needs, Pair, Real};

use crate::admm::Admm;
use crate::algorithm::Algorithm;
use crate::alternation::published;
use crate::bpp_ss::BppSs;
use crate::dadmm::{DEFAULT_RHO, Dadmm};
use crate::dbcd::Dbcd;
use crate::extrapolation::{COPIES, Extrapolated};
use crate::hals::Hals;
use crate::problem::Problem;
use crate::{NmfOptions, did, hpc_anls, mu};

/// An algorithm for X ≈ WH.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Distributed incremental block coordinate descent.
    #[default]
    Did,
    /// Distributed block coordinate descent.
    Dbcd,
    /// Distributed ADMM.
    Dadmm,
    /// Alternating nonnegative least squares on a process grid.
    HpcAnls,
    /// Hierarchical alternating least squares, in paired order.
    Hals,
    /// ADMM with a free twin of each factor.
    Admm,
    /// Multiplicative updates.
    Mu,
    /// Block principal pivoting on a growing sample.
    BppSs,
    /// One component at a time.
    Incremental,
}

impl Method {
    /// Every algorithm.
    pub const ALL: &'static [Self] = &[
        Self::Did,
        Self::Dbcd,
        Self::Dadmm,
        Self::HpcAnls,
        Self::Hals,
        Self::Admm,
        Self::Mu,
        Self::BppSs,
        Self::Incremental,
    ];

    /// The name that users give.
    pub fn name(self) -> &'static str {
        self.name_and_summary().0
    }

    /// What it is, in a line.
    pub fn summary(self) -> &'static str {
        self.name_and_summary().1
    }

    fn name_and_summary(self) -> (&'static str, &'static str) {
        match self {
            Self::Did => ("did", "coordinate descent, with one pass and one message an iteration; usually fastest"),
            Self::Dbcd => ("dbcd", "the iterates of `did --plain`, with a message for each component"),
            Self::Dadmm => ("dadmm", "ADMM around exact updates; holds a dense matrix of the size of X"),
            Self::HpcAnls => ("hpc-anls", "exact updates of each factor, on a grid of processes"),
            Self::Hals => ("hals", "coordinate descent in paired order, with a pass for each component"),
            Self::Admm => ("admm", "ADMM with a free twin of each factor"),
            Self::Mu => ("mu", "multiplicative updates, for every loss"),
            Self::Incremental => ("incremental", "one component at a time, with the error at every k; frobenius or kl"),
            Self::BppSs => ("bpp-ss", "exact updates on a growing sample, with a statistical stopping rule"),
        }
    }

    /// When W is divided, for one that can run on a grid of several rows.
    pub(crate) fn division(self) -> Option<Division> {
        match self {
            Self::Did | Self::Mu | Self::Admm | Self::Incremental => Some(Division::IfLong),
            Self::HpcAnls => Some(Division::Always),
            Self::Dbcd | Self::Dadmm | Self::Hals | Self::BppSs => None,
        }
    }
}

impl NmfOptions {
    /// The algorithm, once it has been chosen.
    pub(crate) fn method(&self) -> Method {
        self.method.unwrap_or_default()
    }

    pub(crate) fn needs(&self) -> Needs {
        let k = self.components;
        let needs = |copies: usize| Needs { components: k, factor_rows: copies * k, ..Needs::default() };
        match self.method() {
            Method::Incremental => needs(COPIES + 1),
            Method::Did | Method::HpcAnls if !self.plain => needs(COPIES),
            Method::Did | Method::HpcAnls | Method::Dbcd | Method::Mu => needs(1),
            Method::Hals => Needs { factor_rows: k + 2, ..needs(1) },
            Method::Admm => Needs { components: 2 * k, ..needs(4) },
            Method::Dadmm => Needs {
                dense_twin: Some((
                    "the dense multipliers of --algo dadmm",
                    "use more nodes, or --algo did, which has none",
                )),
                ..needs(2)
            },
            Method::BppSs => Needs { block_copies: 1, ..needs(3) },
        }
    }

    /// **Collective.** The algorithm, from `start`, which came from `seed` and which `units` take to the user's scale.
    pub(crate) fn algorithm<'a, T: Real>(
        &self,
        problem: Problem<'a, T>,
        start: Factors<T>,
        (seed, units): (u64, &Pair<Vec<f64>>),
    ) -> Box<dyn Algorithm<T> + 'a> {
        match self.method() {
            Method::Did if self.plain => published(did::plain(problem, start)),
            Method::Did | Method::Incremental => Box::new(did::accelerated(problem, start)),
            Method::Dbcd => Box::new(Dbcd::new(problem, start)),
            Method::Dadmm => Box::new(Dadmm::new(problem, start, self.rho.unwrap_or(DEFAULT_RHO))),
            Method::HpcAnls if self.plain => published(hpc_anls::new(problem, start)),
            Method::HpcAnls => Box::new(Extrapolated::new(hpc_anls::new(problem, start))),
            Method::Hals => Box::new(Hals::new(problem, start)),
            Method::Admm => Box::new(Admm::new(problem, start, self.rho, units)),
            Method::Mu if self.plain => published(mu::new(problem, start)),
            Method::Mu => Box::new(mu::new(problem, start)),
            Method::BppSs => Box::new(BppSs::new(problem, start, seed)),
        }
    }
}

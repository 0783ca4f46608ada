//! The algorithms by name, and how each is started.

use partwise_dist_matrix::{Panels, Real};

use super::SymNmfOptions;
use super::alternation::{Alternation, Exact, OnSamples};
use super::cd::CoordinateDescent;
use super::descent::{Descent, Proposer};
use super::linearised::Linearised;
use super::pgncg::GaussNewton;
use super::problem::Problem;
use crate::Sketch;
use crate::algorithm::Algorithm;
use crate::leverage::{Checked, Sampler};
use crate::update::{CoordinateSweeps, Pivoting, Update};

/// Sweeps in each accelerated update of [`SymMethod::Hals`].
const SWEEPS: usize = 3;

/// An algorithm for A ≈ H Hᵀ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymMethod {
    /// Hierarchical alternating least squares on the penalised problem.
    Hals,
    /// Block principal pivoting on the penalised problem.
    Bpp,
    /// Exact coordinate descent.
    Cd,
    /// Projected Gauss-Newton with conjugate gradients.
    Pgncg,
    /// Rotation of the leading eigenvectors.
    Tsvd,
}

impl SymMethod {
    /// Every algorithm.
    pub const ALL: &'static [Self] = &[Self::Hals, Self::Bpp, Self::Cd, Self::Pgncg, Self::Tsvd];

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
            Self::Hals => ("hals", "sweeps over the components of a least-squares problem"),
            Self::Bpp => ("bpp", "exact solutions of that problem"),
            Self::Cd => ("cd", "exact steps on one entry at a time"),
            Self::Pgncg => ("pgncg", "projected Gauss-Newton steps, by conjugate gradients"),
            Self::Tsvd => ("tsvd", "rotates the leading eigenvectors; for a matrix that is near to rank K"),
        }
    }

    /// The arrays of the size of H that it holds.
    pub(super) fn copies(self) -> usize {
        match self {
            Self::Hals | Self::Bpp | Self::Tsvd => 4,
            Self::Cd => 6,
            Self::Pgncg => 8,
        }
    }
}

/// The order of the components in each sweep of [`SymMethod::Cd`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// First to last.
    Cyclic,
    /// A new random order each time.
    Shuffled,
}

impl Order {
    /// Every order.
    pub const ALL: &'static [Self] = &[Self::Cyclic, Self::Shuffled];

    /// The name that users give.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cyclic => "cyclic",
            Self::Shuffled => "shuffled",
        }
    }
}

impl SymNmfOptions {
    /// **Collective.** The algorithm for a matrix, or for that kind of `sketch` of one, from a `start` that came from
    /// `seed`. After its rotations, [`SymMethod::Tsvd`] goes on as [`SymMethod::Hals`].
    pub(super) fn algorithm<'a, T: Real>(
        &self,
        (problem, sketch): (Problem<'a, T>, Option<Sketch>),
        start: Panels<T>,
        seed: u64,
    ) -> Box<dyn Algorithm<T, Panels<T>> + 'a> {
        let (method, plain, workers, k) = (self.method(), self.plain, problem.workers(), problem.k);
        let update = |sweeps: usize| match method {
            SymMethod::Bpp => Update::new(workers, Pivoting::new(workers, k)),
            _ => Update::new(workers, CoordinateSweeps::new(workers, k, sweeps)),
        };
        let alternation = |start: Panels<T>| Alternation::new(problem, update(1), start, plain);
        let proposer: Box<dyn Proposer<T> + 'a> = match (method, sketch) {
            (SymMethod::Cd, _) => Box::new(CoordinateDescent::new(problem, self, seed)),
            (SymMethod::Pgncg, _) => Box::new(GaussNewton::new(problem, plain)),
            (_, Some(Sketch::Leverage)) => {
                let sampled = OnSamples::new(alternation(start), Sampler::new(&self.sketching));
                return Box::new(Checked::new(problem.context, sampled, seed));
            }
            (_, Some(Sketch::Compressed)) => return Box::new(Exact::new(alternation(start), true)),
            _ if plain => return Box::new(Exact::new(alternation(start), false)),
            _ => Box::new(Linearised::new(problem, update(SWEEPS))),
        };
        Box::new(Descent::new(problem, proposer, start, !plain))
    }
}

//! NMF of a low-rank stand-in for X: Hayashi, Aksoy, Ballard and Park, section 3 and appendix B.
//!
//! The stand-in is an operator, so no algorithm knows of it. An iteration costs 4k flops for each of its (m + n) l
//! entries, and its messages are l × k.

use partwise_dist_matrix::{Context, DistMatrix, Factors, Real, Shape, Side};
use serde::{Deserialize, Serialize};

use crate::algorithm::error_floor;
use crate::decomposition::Decomposition;
use crate::driver::Driver;
use crate::observer::Quiet;
use crate::problem::Problem;
use crate::range_finder::{RangeFinder, Search};
use crate::svd::usual_oversampling;
use crate::update::{Pivoting, Update};
use crate::{FitError, Init, Method, NmfOptions, Observer, OptionError, Stopping, SvdOptions};

/// A rough range serves a sketch or a start as well as an exact one does.
const TOLERANCE: f64 = 1.0;
/// A smaller fall in the squared error than this many times its rounding is none.
const LEAST_ROUNDINGS: f64 = 4.0;

/// What stands in for X.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sketch {
    /// A low-rank approximation U Σ Vᵀ.
    Lai,
    /// The same, with each factor projected on U or V in the other's update (Tepper and Sapiro 2016).
    Compressed,
}

impl Sketch {
    /// Every sketch.
    pub const ALL: &'static [Self] = &[Self::Lai, Self::Compressed];

    /// The name that users give.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lai => "lai",
            Self::Compressed => "compressed",
        }
    }

    /// What it is, in a line.
    pub fn summary(self) -> &'static str {
        match self {
            Self::Lai => "a low-rank approximation stands in for X",
            Self::Compressed => "each update is projected on the approximation's basis",
        }
    }

    /// Checks that the other `options` can work with it.
    pub(crate) fn validate(self, options: &NmfOptions) -> Result<(), OptionError> {
        let (flags, reason) = match (self, options.method) {
            (_, Method::Dadmm | Method::BppSs) => ("--sketch", "it reads the entries of X, and a sketch has none"),
            (Self::Compressed, Method::Dbcd | Method::Hals | Method::Mu) => {
                ("--sketch compressed", "its steps need the factors' own Gram matrices; use --sketch lai")
            }
            (Self::Compressed, _) if options.penalties.any() => return Err(OptionError::PenalisedCompression),
            _ => return Ok(()),
        };
        Err(OptionError::NotForMethod { flags, method: options.method.name(), reason })
    }
}

impl NmfOptions {
    /// The range that the sketch is made from, or else the start, if either needs one.
    pub(crate) fn search(&self, shape: Shape) -> Option<Search> {
        let k = self.components;
        let usual = match (self.sketch, self.init) {
            // Nonnegative factors reach beyond the leading k singular vectors.
            (Some(_), _) => k.max(16),
            (None, Init::Nndsvd) => usual_oversampling(k),
            (None, _) => return None,
        };
        Some(Search::new(shape, k, self.oversampling, usual))
    }
}

/// How a sketch came out.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Sketched {
    /// Its rank.
    pub rank: usize,
    /// The power iterations that it took.
    pub power_iterations: usize,
    /// The share of ‖X‖² that it holds.
    pub share: f64,
    /// The fraction by which the error falls if one factor is solved for on X, and not on the sketch. It is known once
    /// a fit has ended on the sketch.
    pub excess: Option<f64>,
}

/// **Collective.** [`Sketched::excess`] for `factors`, from half a pass over X. What a sketch leaves out is orthogonal to
/// U, so it is W that loses by it.
pub(crate) fn excess<T: Real>(problem: Problem<'_, T>, sketch: &DistMatrix<T>, factors: &mut Factors<T>) -> f64 {
    let (Problem { x, k, .. }, fitted) = (problem, factors.w.clone());
    Problem { x: sketch, ..problem }.solve_for(Side::W, factors, &[]);
    let (mut products, mut w) = (problem.products(), std::mem::replace(&mut factors.w, fitted));
    let mut update = Update::new(problem.workers(), Pivoting::new(problem.workers(), k));
    products.sum_h(x, &mut factors.h);
    products.update_w([&mut w], |_, _| ());
    let before = products.squared_error(0..k);
    update.prepare(products.gram(Side::H), &[]);
    products.update_w([&mut w], |s, [w]| update.apply(s, w));
    let (after, rounding) = (products.squared_error(0..k), error_floor::<T>().powi(2));
    if before - after > LEAST_ROUNDINGS * rounding { 1.0 - (after.max(0.0) / before).sqrt() } else { 0.0 }
}

/// **Collective.** The leading `count` singular vectors in a rough range of `x`, and how much of `x` they hold.
pub(crate) fn rough_svd<T: Real>(
    (context, x): (&Context<'_>, &DistMatrix<T>),
    (search, count): (Search, usize),
    (options, seed): (&NmfOptions, u64),
    observer: &dyn Observer,
) -> Result<(Decomposition<T>, Sketched), FitError> {
    let usual = Stopping { tol: TOLERANCE, max_time: options.stopping.max_time, ..SvdOptions::default().stopping };
    let stopping = options.power_iterations.map_or(usual.clone(), |max_iter| Stopping { tol: 0.0, max_iter, ..usual });
    let (finder, mut clock) = (RangeFinder::new(context, x, search, seed), Quiet(observer));
    let (qb, outcome) = finder.run(&stopping, &mut Driver::new(context.world(), &mut clock)?)?;
    let found = Decomposition::singular(context, x, qb, count);
    let share = (found.values.iter().map(|value| value * value).sum::<f64>() / x.squared_norm()).min(1.0);
    Ok((found, Sketched { rank: count, power_iterations: outcome.history.len(), share, excess: None }))
}

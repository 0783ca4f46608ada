//! HPC-ANLS: Kannan, Ballard and Park, "A High-Performance Parallel Algorithm for Nonnegative Matrix Factorization",
//! PPoPP 2016.
//!
//! ```text
//! H ← argmin ‖X − WH‖ over H ≥ 0
//! W ← argmin ‖X − WH‖ over W ≥ 0
//! ```
//!
//! Each column of H and row of W costs a few Cholesky factorizations of up to k × k, so both factors are always
//! divided. An iteration sends six collectives on a grid of several rows and columns, and four on one row or column.

use partwise_dist_matrix::{Factors, Pair, Real};

use crate::alternation::Alternation;
use crate::problem::Problem;
use crate::update::{Pivoting, Update};

/// **Collective.**
pub(crate) fn new<T: Real>(problem: Problem<'_, T>, start: Factors<T>) -> Alternation<'_, T> {
    Alternation::new(problem, start, exact_updates(problem))
}

pub(crate) fn exact_updates<T: Real>(problem: Problem<'_, T>) -> Pair<Update<T>> {
    Pair::from_fn(|_| Update::new(problem.workers(), Pivoting::new(problem.workers(), problem.k)))
}

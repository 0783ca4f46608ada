//! One component at a time: Sra, "Matrix Nearness Problems in Data Mining", 2007, chapter 3.
//!
//! There is a stage for each k, which starts from the fit before it and one new component. As published, only that
//! component is fitted: by 3.9 with its negative entries cleared, or by 3.11 under KL. But a sum of nonnegative terms
//! can never take back what an earlier one overshot, so by default each stage fits them all.

use partwise_dist_matrix::{Factors, MatrixError, Real, Side, Start};

use crate::problem::Problem;

/// A penalty can rise from zero too steeply for a component to leave it. So it starts at this fraction of a random one.
const PENALISED_SHARE: f64 = 0.1;

/// **Collective.** A random start for `problem`, in which `factors` replace all but the last component, if they are
/// that many. For an update that can move an entry `from_zero`, that component adds little or nothing yet.
pub(crate) fn grown<T: Real>(
    Problem { context, x, k, penalty }: Problem<'_, T>,
    factors: Factors<T>,
    seed: u64,
    from_zero: bool,
) -> Result<Factors<T>, MatrixError> {
    let mut grown = Start::seeded(seed).load(context, x, k)?.factors;
    if factors.h.rows() + 1 == k {
        if from_zero {
            let share = T::narrow(if penalty.is_active() { PENALISED_SHARE } else { 0.0 });
            grown.h.values_mut().iter_mut().for_each(|entry| *entry *= share);
        }
        for (side, i) in [Side::W, Side::H].into_iter().flat_map(|side| (0..k - 1).map(move |i| (side, i))) {
            grown[side].copy_row(i, &factors[side], i);
        }
    }
    Ok(grown)
}

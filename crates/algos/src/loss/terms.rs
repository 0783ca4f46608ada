//! A divergence, in either order, as the terms of a pass over the entries. With y the entry of WH:
//!
//! | loss | a | b | gradient |
//! |---|---|---|---|
//! | D(x; y) | φ″(y) x | φ″(y) y | b − a |
//! | D(y; x) | φ′(x) − φ′(y) | φ″(y) y | −a |

use partwise_dist_matrix::{AtZero, Batch, Measure, Real, Terms, raised};

use super::Divergence;

/// A divergence, with WH as its first argument if `REVERSED`.
pub(super) struct Ordered<D, const REVERSED: bool> {
    pub(super) divergence: D,
    pub(super) at_zero: Option<AtZero>,
    /// In the measure, an entry of WH is taken as it is even where X is not zero.
    pub(super) strict: bool,
}

pub(super) type Forward<D> = Ordered<D, false>;
pub(super) type Reversed<D> = Ordered<D, true>;

impl<T: Real, D: Divergence, const REVERSED: bool> Terms<T> for Ordered<D, REVERSED> {
    fn terms(&self, batch: Batch<'_, T>, terms: [&mut [T]; 2]) {
        let divergence = &self.divergence;
        batch.write(
            terms,
            #[inline(always)]
            |x, y| {
                let y = raised(T::narrow(y)).widen();
                let curvature = divergence.curvature(y);
                [if REVERSED { divergence.slope(x) - divergence.slope(y) } else { curvature * x }, curvature * y]
            },
        );
    }

    fn measure(&self, batch: Batch<'_, T>) -> Measure {
        let Self { ref divergence, strict, .. } = *self;
        batch.measure(
            #[inline(always)]
            move |x, y| {
                let taken = if x > 0.0 && !strict { raised(T::narrow(y)).widen() } else { y };
                let loss = if REVERSED { divergence.between(taken, x) } else { divergence.between(x, taken) };
                [if taken == x { 0.0 } else { loss }, (x - y) * (x - y)]
            },
        )
    }

    fn at_zero(&self) -> Option<AtZero> {
        self.at_zero
    }
}

//! The given matrix, checked to be one of dissimilarities.

use partwise_dist_matrix::{Cue, DistMatrix, Fix, Pairs, Tiling, World};

use super::norm::p_norm;
use crate::FitError;

/// Mirrored entries may differ, and the diagonal may differ from zero, by this fraction of the largest entry, as those of
/// a matrix made in f32 do.
const TOLERANCE: f64 = 1e-6;

/// D, as held.
pub(super) struct Dissimilarities {
    pub(super) d: Pairs,
    pub(super) unit: f64,
    pub(super) largest: f64,
    pub(super) euclidean: f64,
    /// The most that a side of a triangle exceeds the other two by, and whether that is more than rounding.
    pub(super) violation: f64,
    pub(super) is_metric: bool,
    /// The pairs of different points at distance zero.
    pub(super) zeros: usize,
}

impl Dissimilarities {
    /// **Collective.** Fails with the first entry that is amiss.
    pub(super) fn new(tiling: &Tiling<'_>, x: &DistMatrix<f64>) -> Result<Self, FitError> {
        let (world, unit, [mut d, lower]) = (tiling.context().world(), x.unit(), tiling.halves(x));
        let norm = |p: f64, pairs: &Pairs| {
            p_norm(p, tiling.measure([pairs], |[tile]| [p_norm(p, tile.iter().copied())]).into_iter().flatten())
        };
        let (largest, mut fault, mut zeros) = (norm(f64::INFINITY, &d), [f64::INFINITY; 4], 0.0);
        tiling.for_each_pair([&d, &lower], |[i, j], [above, below]| {
            let entry = [i as f64, j as f64, above * unit, below * unit];
            fault = if (above - below).abs() > TOLERANCE * largest && entry < fault { entry } else { fault };
            zeros += f64::from(i < j && above.min(below) == 0.0);
        });
        report(world, fault)?;
        // The diagonal has no mirror, and so becomes zero.
        tiling.change(([&mut d], [&lower]), |[d], [lower]| {
            d.iter_mut().zip(lower).for_each(|(d, lower)| *d = if *lower > 0.0 { 0.5 * (*d + lower) } else { 0.0 });
        });
        let (visited, _) = tiling.sweep((&mut d, &mut tiling.no_duals()), (Fix::Measure, 0.0), Cue::GoOn);
        let (euclidean, zeros) = (norm(2.0, &d), world.sum(&[zeros])[0] as usize);
        Ok(Self { d, unit, largest, euclidean, violation: visited.violation, is_metric: !visited.any, zeros })
    }
}

/// **Collective.** Fails with the first of all processes' faults: a row, a column, the entry and its mirror.
fn report(world: &World, own: [f64; 4]) -> Result<(), FitError> {
    let first = world.gather(own).into_iter().fold(own, |first, other| if other < first { other } else { first });
    let [row, column, entry, mirror] = first;
    if row.is_infinite() {
        return Ok(());
    }
    let [row, column] = [row, column].map(|place| place as usize + 1);
    Err(match row == column {
        true => FitError::Diagonal { row, entry },
        false => {
            let advice = "give a matrix of distances, such as the mean of this one and its transpose";
            FitError::Unsymmetric { row, column, difference: (entry - mirror).abs(), advice }
        }
    })
}

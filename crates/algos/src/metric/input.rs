//! The given matrix, checked to be one of dissimilarities.

use partwise_dist_matrix::{Cue, DistMatrix, Fix, Pairs, Tiling, World};

use super::norm::p_norm;
use crate::FitError;

/// An entry may be off by this fraction of itself or of a typical one, as those of a matrix made in f32 are.
const TOLERANCE: f64 = 1e-6;

/// D, as held.
pub(super) struct Dissimilarities {
    pub(super) d: Pairs,
    pub(super) unit: f64,
    pub(super) largest: f64,
    /// The geometric mean of the entries that are not zero, which outliers hardly move.
    pub(super) typical: f64,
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
        let logarithms = tiling.measure([&d], |[d]| {
            d.iter().filter(|&&d| d > 0.0).fold([0.0; 2], |[sum, count], d| [sum + d.ln(), count + 1.0])
        });
        let [sum, count] = [0, 1].map(|which| logarithms.iter().map(|part| part[which]).sum::<f64>());
        let (typical, mut fault, mut zeros) =
            (if count > 0.0 { (sum / count).exp() } else { 0.0 }, [f64::INFINITY; 4], 0.0);
        tiling.for_each_pair([&d, &lower], |[i, j], [above, below]| {
            // The diagonal has no mirror, so it is compared with zero.
            let is_amiss = (above - below).abs().max(-above).max(-below) > TOLERANCE * typical.max(above).max(below);
            let entry = [i as f64, j as f64, above * unit, below * unit];
            fault = if is_amiss && entry < fault { entry } else { fault };
            zeros += f64::from(i < j && above + below <= 0.0);
        });
        report(world, fault)?;
        tiling.change(([&mut d], [&lower]), |[d], [lower]| {
            d.iter_mut().zip(lower).for_each(|(d, lower)| *d = (0.5 * (*d + lower)).max(0.0))
        });
        tiling.clear_diagonal(&mut d);
        let largest = norm(f64::INFINITY, &d);
        let (visited, _) = tiling.sweep((&mut d, &mut tiling.no_duals()), (Fix::Measure, 0.0), Cue::GoOn);
        let (euclidean, zeros) = (norm(2.0, &d), world.sum(&[zeros])[0] as usize);
        Ok(Self { d, unit, largest, typical, euclidean, violation: visited.violation, is_metric: !visited.any, zeros })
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
    let advice = match entry == 0.0 || mirror == 0.0 {
        true => "if it has only one triangle, add its transpose to it",
        false => "give a matrix of distances, such as the mean of this one and its transpose",
    };
    Err(match (row == column, entry < 0.0, mirror < 0.0) {
        (true, ..) => FitError::Diagonal { row, entry },
        (_, true, _) => FitError::NegativeDistance { row, column, entry },
        (_, _, true) => FitError::NegativeDistance { row: column, column: row, entry: mirror },
        _ => FitError::Unsymmetric { row, column, difference: (entry - mirror).abs(), advice },
    })
}

//! Telling whether two runs hold the same matrix.
//!
//! A hash of the bits would not do: the sums that scale a row, or join repeated entries, round differently on another
//! number of processes. So the mark is uᵀXv, for fixed random u and v whose entries have magnitudes from 1 to 2.

use partwise_kernels::Block;
use serde::{Deserialize, Serialize};

use crate::{Context, DistMatrix, Random, Real, Side, Stream};

/// Matrices that are closer than this many roundings of ‖X‖, plus this fraction of it for the long sums, are the same.
const TOLERANCE: (f64, f64) = (32.0, 1e-11);
/// Weights are not prepared, so only the order of the sums moves their mark.
const WEIGHTS_TOLERANCE: f64 = 1e-4;

/// A few numbers that follow every entry of a matrix and its place, but not the way that it is spread or stored.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Fingerprint {
    unit: f64,
    norm: f64,
    mark: f64,
    /// The mark of the weights, which are at most 1, and the root of their unit.
    weights: (f64, f64),
}

impl<T: Real> DistMatrix<T> {
    /// **Collective.** It takes one pass over the matrix.
    pub fn fingerprint(&self, context: &Context<'_>) -> Fingerprint {
        let weights = |stream: Stream, first: usize| {
            let mut random = Random::new(0, stream).ahead(first as u128);
            std::iter::repeat_with(move || 2.0 * random.draw() - 1.0).map(|centred| centred + centred.signum())
        };
        let (rows, columns, workers) = (self.layout.block(Side::W), self.layout.block(Side::H), context.workers());
        let u = Vec::from_iter(weights(Stream::RowMarks, rows.start).take(rows.len()));
        let mark_of = |block: &Block<T>| {
            let parts = workers.run(workers.shares(columns.len()), |share| {
                let mut mark = 0.0;
                for (v, column) in weights(Stream::ColumnMarks, columns.start + share.start).zip(share) {
                    let mut sum = 0.0;
                    block.for_each_in_column(column, |row, value| sum += u[row] * value.widen());
                    mark += v * sum;
                }
                mark
            });
            parts.iter().sum::<f64>()
        };
        let of_weights = self.weights.as_ref().map_or(0.0, |all| {
            let of_lines = |side: Side, stream: Stream, first: usize| {
                let lines = all.lines[side].iter().flatten().filter(|_| self.layout.leads(side));
                lines.zip(weights(stream, first)).map(|(weight, mark)| weight.widen() * mark).sum::<f64>()
            };
            let of_lines =
                of_lines(Side::W, Stream::RowMarks, rows.start) + of_lines(Side::H, Stream::ColumnMarks, columns.start);
            of_lines + all.entries.as_ref().map_or(0.0, mark_of)
        });
        let marks = context.world().sum(&[mark_of(&self.block), of_weights]);
        let weights = (marks[1], self.root_unit_of_weights());
        Fingerprint { unit: self.unit, norm: self.squared_norm().sqrt(), mark: marks[0], weights }
    }
}

impl Fingerprint {
    /// Whether `other` is of the same matrix, to the rounding of `T`.
    pub fn matches<T: Real>(&self, other: &Self) -> bool {
        let margin = (TOLERANCE.0 * T::epsilon().widen() + TOLERANCE.1) * self.norm;
        let same_weights =
            self.weights.1 == other.weights.1 && (self.weights.0 - other.weights.0).abs() <= WEIGHTS_TOLERANCE;
        same_weights
            && self.unit == other.unit
            && (self.norm - other.norm).abs() <= margin
            && (self.mark - other.mark).abs() <= margin
    }
}

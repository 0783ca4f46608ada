//! Telling whether two runs hold the same matrix.
//!
//! A hash of the bits would not do: the sums that scale a row, or join repeated entries, round differently on another
//! number of processes. So the mark is uᵀXv, for fixed random u and v whose entries have magnitudes from 1 to 2.

use serde::{Deserialize, Serialize};

use crate::{Context, DistMatrix, Random, Real, Side, Stream};

/// Matrices that are closer than this many roundings of ‖X‖, plus this fraction of it for the long sums, are the same.
const TOLERANCE: (f64, f64) = (32.0, 1e-11);

/// A few numbers that follow every entry of a matrix and its place, but not the way that it is spread or stored.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Fingerprint {
    unit: f64,
    norm: f64,
    mark: f64,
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
        let parts = workers.run(workers.shares(columns.len()), |share| {
            let mut mark = 0.0;
            for (v, column) in weights(Stream::ColumnMarks, columns.start + share.start).zip(share) {
                let mut sum = 0.0;
                self.block.for_each_in_column(column, |row, value| sum += u[row] * value.widen());
                mark += v * sum;
            }
            mark
        });
        let mark = context.world().sum(&[parts.iter().sum()])[0];
        Fingerprint { unit: self.unit, norm: self.squared_norm().sqrt(), mark }
    }
}

impl Fingerprint {
    /// Whether `other` is of the same matrix, to the rounding of `T`.
    pub fn matches<T: Real>(&self, other: &Self) -> bool {
        let margin = (TOLERANCE.0 * T::epsilon().widen() + TOLERANCE.1) * self.norm;
        self.unit == other.unit && (self.norm - other.norm).abs() <= margin && (self.mark - other.mark).abs() <= margin
    }
}

//! Telling whether two runs hold the same matrix.
//!
//! A hash of the bits would not do: the sums that scale a row, or join repeated entries, round differently on another
//! number of processes. So the mark is uᵀXv, for fixed random u and v whose entries have magnitudes from 1 to 2.
//! Weights are not prepared, and the least matters as much as the largest, so their leading bits are hashed.

use std::num::Wrapping;

use serde::{Deserialize, Serialize};

use crate::weights::Weights;
use crate::{Context, DistMatrix, Random, Real, Side, Stream};

/// Matrices that are closer than this many roundings of ‖X‖, plus this fraction of it for the long sums, are the same.
const TOLERANCE: (f64, f64) = (32.0, 1e-11);
/// The bits of a weight that are not hashed, since its file may list it in parts.
const ROUNDED_BITS: u32 = 29;

/// A few numbers that follow every entry of a matrix and its place, but not the way that it is spread or stored.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Fingerprint {
    unit: f64,
    norm: f64,
    mark: f64,
    /// A hash of the weights and of which entries count, and the root of the weights' unit.
    weights: (u64, f64),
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
        let v = |columns_before: usize| weights(Stream::ColumnMarks, columns.start + columns_before);
        let parts = workers.run(workers.shares(columns.len()), |share| {
            let mut mark = 0.0;
            for (v, column) in v(share.start).zip(share) {
                let mut sum = 0.0;
                self.block.for_each_in_column(column, |row, value| sum += u[row] * value.widen());
                mark += v * sum;
            }
            mark
        });
        let mark = context.world().sum(&[parts.iter().sum()])[0];

        let mut hash = Wrapping(0);
        let mut add = |[u, v]: [f64; 2], weight: T| {
            let odd = |bits: u64| Wrapping(2 * (bits >> 1) + 1);
            hash += odd(u.to_bits()) * odd(v.to_bits()) * Wrapping((weight.widen().to_bits() >> ROUNDED_BITS) + 1);
        };
        if let Some(Weights { entries, only_stored, lines, .. }) = &self.weights {
            let of_rows = lines.w.iter().flatten().zip(&u).filter(|_| self.layout.leads(Side::W));
            of_rows.for_each(|(&weight, &u)| add([u, 0.0], weight));
            lines.h.iter().flatten().zip(v(0)).for_each(|(&weight, v)| add([0.0, v], weight));
            for (column, v) in (0..columns.len()).zip(v(0)) {
                match entries {
                    Some(all) => all.for_each_in_column(column, |row, weight| add([u[row], v], weight)),
                    None if *only_stored => self.block.for_each_in_column(column, |row, _| add([u[row], v], T::one())),
                    None => break,
                }
            }
        }
        let hash = context.world().gather(hash.0).into_iter().fold(0, u64::wrapping_add);
        let weights = (hash, self.root_unit_of_weights());
        Fingerprint { unit: self.unit, norm: self.squared_norm().sqrt(), mark, weights }
    }
}

impl Fingerprint {
    /// Whether `other` is of the same matrix, to the rounding of `T`.
    pub fn matches<T: Real>(&self, other: &Self) -> bool {
        let margin = (TOLERANCE.0 * T::epsilon().widen() + TOLERANCE.1) * self.norm;
        self.weights == other.weights
            && self.unit == other.unit
            && (self.norm - other.norm).abs() <= margin
            && (self.mark - other.mark).abs() <= margin
    }
}

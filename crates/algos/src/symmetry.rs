//! Whether a square matrix is symmetric, from two products with it and with its transpose.
//!
//! (X − Xᵀ) g, for a random g, is largest in a row that differs from its column. With that row's unit vector for g, it
//! is the difference itself.

use partwise_dist_matrix::{Context, DistMatrix, Panels, Products, Random, Real, Riders, Side, Stream};

use crate::FitError;

/// Mirrored entries may differ by this fraction of the largest in their row, as those of a matrix made in f32 do.
const TOLERANCE: f64 = 1e-6;

/// **Collective.** Fails with a pair of entries that differ, if there is one.
pub(crate) fn check<T: Real>(context: &Context<'_>, x: &DistMatrix<T>) -> Result<(), FitError> {
    let (rows, columns, own) = (x.space(context, Side::W), x.space(context, Side::H), x.own(Side::W));
    let mut products = Products::new(context, x, 1, Riders::default());
    // The peaks of (X − Xᵀ) g and of Xᵀ g.
    let mut probe = |g: Panels<T>| {
        let mut h = rows.mirrored(&g);
        products.sum_h(x, &mut h);
        let product = products.cross();
        let product = rows.mirrored(&Panels::<T>::from_fn(1, own.len(), |_, row| product[row]));
        products.project((x, &g), &mut h);
        let entry = |row: usize, at: usize| if row == 0 { product.get(0, at) - h.get(0, at) } else { h.get(0, at) };
        columns.peaks(&Panels::<T>::from_fn(2, h.columns(), |row, at| entry(row, at).widen()))
    };
    let suspect = probe(rows.gaussian(1, &Random::new(0, Stream::TestMatrix)))[0].index;
    let found = probe(Panels::from_fn(1, own.len(), |_, row| f64::from(own.start + row == suspect)));
    if found[0].value.abs() <= TOLERANCE * found[1].value.abs() {
        return Ok(());
    }
    let (row, column) = (1 + suspect.min(found[0].index), 1 + suspect.max(found[0].index));
    Err(FitError::Unsymmetric { row, column, difference: found[0].value.abs() * x.unit() })
}

//! Whether a square matrix is symmetric, from two products with it and with its transpose.
//!
//! For a random G, (X − Xᵀ) G is largest, against Xᵀ G, in a row that differs from its column. With that row's unit
//! vector in G, it is the difference itself.

use partwise_dist_matrix::{Context, DistMatrix, Panels, Products, Random, Real, Riders, Side, Stream};

use crate::FitError;

/// Mirrored entries may differ by this fraction of the largest in their row, as those of a matrix made in f32 do.
const TOLERANCE: f64 = 1e-6;
/// Enough random vectors to estimate the norm of every row within a small factor.
const PROBES: usize = 8;

/// **Collective.** Fails with a pair of entries that differ, if there is one, and with the `advice`.
pub(crate) fn check<T: Real>(context: &Context<'_>, x: &DistMatrix<T>, advice: &'static str) -> Result<(), FitError> {
    let (rows, columns, own) = (x.space(context, Side::W), x.space(context, Side::H), x.own(Side::W));
    let mut products = Products::new(context, x, PROBES, Riders::default());
    // (X − Xᵀ) G and Xᵀ G, with a row for each column of G.
    let mut probe = |g: Panels<T>| {
        let (mut h, mut product) = (rows.mirrored(&g), g.clone());
        products.sum_h(x, &mut h);
        products.take_cross(&mut product);
        let mut difference = rows.mirrored(&product);
        products.project((x, &g), &mut h);
        difference.values_mut().iter_mut().zip(h.values()).for_each(|(entry, &mirror)| *entry = *entry - mirror);
        [difference, h]
    };
    let [difference, whole] = probe(rows.gaussian(PROBES, &Random::new(0, Stream::TestMatrix)));
    let size = |of: &Panels<T>, at: usize| (0..PROBES).map(|i| of.get(i, at).widen().abs()).sum::<f64>();
    let ratio = |at: usize| size(&difference, at) / (size(&difference, at) + size(&whole, at)).max(f64::MIN_POSITIVE);
    let suspect = columns.peaks(&Panels::<T>::from_fn(1, whole.columns(), |_, at| ratio(at)))[0].index;
    let found = probe(Panels::from_fn(PROBES, own.len(), |_, row| f64::from(own.start + row == suspect)));
    let found = found.map(|vectors| columns.peaks(&vectors)[0]);
    if found[0].value.abs() <= TOLERANCE * found[1].value.abs() {
        return Ok(());
    }
    let (row, column) = (1 + suspect.min(found[0].index), 1 + suspect.max(found[0].index));
    Err(FitError::Unsymmetric { row, column, difference: found[0].value.abs() * x.unit(), advice })
}

//! A sketch U Σ Vᵀ of rank l that stands in for X. Uᵀ is held as Wᵀ is, and Vᵀ as H is, on any grid.
//!
//! ```text
//! P = WᵀX  = (Σ C)ᵀ Vᵀ    for C = Uᵀ W
//! Sᵀ = H Xᵀ = (Σ M)ᵀ Uᵀ    for M = Vᵀ Hᵀ
//! ```
//!
//! So each factor's update is a pass over a dense matrix of l rows, which also sums the l × k *coordinates* of the
//! new factor. Those are all that is sent.

use std::sync::Arc;

use partwise_kernels::{Block, LeftFactor, LongPass, LongSums, Stages, TileUpdate};

use crate::{DistMatrix, Factors, Pair, Panels, Real, Side, Workers};

/// What a sketch has beside its block, which is Vᵀ.
pub(crate) struct LowRank<T: Real> {
    /// Uᵀ, dense.
    left: Block<T>,
    values: Vec<f64>,
    compressed: bool,
}

impl<T: Real> DistMatrix<T> {
    /// The matrix U Σ Vᵀ, for orthonormal `vectors` that fit this one. It answers to [`crate::Products`] only, and
    /// keeps this one's totals, so that its errors include what it leaves out.
    ///
    /// If `compressed`, the Gram matrices for the updates are CᵀC and MᵀM: those of the factors' projections.
    pub fn sketch(&self, vectors: Factors<T>, values: Vec<f64>, compressed: bool) -> Self {
        let low_rank = Some(Arc::new(LowRank { left: Block::Dense(vectors.w), values, compressed }));
        Self { block: Block::Dense(vectors.h), weights: None, layout: self.layout.clone(), low_rank, ..*self }
    }

    /// Uᵀ and Vᵀ, and Σ, of a sketch.
    pub fn sketch_parts(&self) -> Option<(Pair<&Panels<T>>, &[f64])> {
        let LowRank { left, values, .. } = self.low_rank.as_deref()?;
        Some((Pair { w: left.as_dense()?, h: self.block.as_dense()? }, values))
    }
}

/// The pass over Uᵀ, and what passes between it and the one over Vᵀ.
pub(crate) struct LowRankPass<'a, T: Real> {
    workers: &'a Workers,
    sketch: Arc<LowRank<T>>,
    pass: LongPass<'a, T>,
    /// (Σ C)ᵀ and (Σ M)ᵀ.
    pub(crate) weights: Pair<Panels<T>>,
    /// CᵀC and MᵀM, for a compressed sketch.
    grams: Pair<Option<Vec<f64>>>,
}

impl<'a, T: Real> LowRankPass<'a, T> {
    pub(crate) fn new(workers: &'a Workers, sketch: Arc<LowRank<T>>, k: usize) -> Self {
        let (pass, weights) =
            (LongPass::new(workers, &sketch.left, k, 0), Pair::from_fn(|_| Panels::zeroed(k, sketch.values.len())));
        Self { workers, sketch, pass, weights, grams: Pair::default() }
    }

    /// Takes in C or M, row by row.
    pub(crate) fn set_coordinates(&mut self, side: Side, coordinates: &[f64]) {
        let (k, values) = (self.weights[side].rows(), &self.sketch.values);
        for (column, (row, value)) in coordinates.chunks_exact(k).zip(values).enumerate() {
            self.weights[side].strip().set_column(0, column, &Vec::from_iter(row.iter().map(|entry| entry * value)));
        }
        if self.sketch.compressed {
            let mut gram = vec![0.0; k * k];
            for row in coordinates.chunks_exact(k) {
                for (sums, left) in gram.chunks_exact_mut(k).zip(row) {
                    sums.iter_mut().zip(row).for_each(|(sum, right)| *sum += left * right);
                }
            }
            self.grams[side] = Some(gram);
        }
    }

    /// Takes in the C of a replicated `w` that no pass has seen.
    pub(crate) fn set_w(&mut self, w: &Panels<T>) {
        let (left, k) = (self.left(), w.rows());
        let columns = Vec::from_iter((0..k).map(|i| left.row_products(self.workers, w, i)));
        self.set_coordinates(Side::W, &Vec::from_iter((0..left.rows() * k).map(|at| columns[at % k][at / k])));
    }

    /// The Gram matrix that replaces a factor's own in the other's update, if any.
    pub(crate) fn gram(&self, side: Side) -> Option<&[f64]> {
        self.grams[side].as_deref()
    }

    /// Updates W, from S if `with_cross`. Returns this process's terms of [ G | ⟨w_i, s_i⟩ for each component | C ].
    pub(crate) fn run<const N: usize>(
        &mut self,
        with_cross: bool,
        w: [&mut Panels<T>; N],
        update: TileUpdate<'_, T, N>,
    ) -> Vec<f64> {
        let (weights, k) = (&self.weights.h, w[0].rows());
        let stages = if with_cross { Stages::All(LeftFactor::Held(weights)) } else { Stages::CrossAndGram };
        self.pass.run(&self.sketch.left, stages, w, update);
        self.pass.reduce(&[], &|local, total| total.copy_from_slice(local));
        let LongSums { cross: coordinates, gram, .. } = self.pass.sums();
        let alignment = |i: usize| {
            coordinates[i..].iter().step_by(k).enumerate().map(|(row, c)| c * weights.get(i, row).widen()).sum::<f64>()
        };
        [gram, &Vec::from_iter((0..k).map(alignment)), coordinates].concat()
    }

    /// S, row by row.
    pub(crate) fn cross(&self) -> Vec<f64> {
        let cross = self.left().premultiplied(self.workers, &self.weights.h);
        let k = cross.rows();
        (0..cross.columns() * k).map(|at| cross.get(at % k, at / k).widen()).collect()
    }

    fn left(&self) -> &Panels<T> {
        self.sketch.left.as_dense().expect("U is dense")
    }
}

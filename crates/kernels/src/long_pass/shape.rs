//! How a block is cut into tiles.

use crate::real::PANEL_BYTES;
use crate::{Block, Real};

/// X has very few rows when the (m + k) × k vectors of partial sums number no more than this, and so stay in L1.
const FEW_ROWS_SUMS: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) m: usize,
    pub(super) k: usize,
    /// k rounded up to whole vectors.
    pub(super) width: usize,
    /// Between the rows of a transposed tile of H.
    pub(super) stride: usize,
    pub(super) tile_panels: usize,
    pub(super) few_rows: bool,
}

impl Shape {
    pub(super) fn new<T: Real>(x: &Block<T>, k: usize, width: usize) -> Self {
        let (m, few_rows) = (x.rows(), !matches!(x, Block::Sparse(_)) && (x.rows() + k) * k <= FEW_ROWS_SUMS);
        let tile_panels = match x {
            Block::Sparse(x) => sparse_panels::<T>(m, x.values.len() / x.columns().max(1), width),
            _ => dense_panels::<T>(m, k),
        };
        // The dense kernel reads down the rows, which must not all fall into a few sets of the cache.
        let crowded = !matches!(x, Block::Sparse(_)) && width.is_multiple_of(T::PANEL);
        let stride = if crowded { width + T::PANEL / 4 } else { width };
        Self { m, k, width, stride, tile_panels, few_rows }
    }
}

/// One serves best, except at the extremes.
fn dense_panels<T: Real>(m: usize, k: usize) -> usize {
    // Short panels come in groups that pay for the calls. In longer groups, prefetches would come in bursts.
    let fitting = |bytes: usize| bytes / ((m + 2 * k) * PANEL_BYTES);
    let few_rows = fitting(9 << 10).max(fitting(24 << 10).min(4));
    // Where W, S and V outgrow the caches, they must not stream past every panel.
    let most = match (m + k) * k * size_of::<T>() / 1024 {
        ..128 => 1,
        128..2048 => 2,
        _ => 4,
    };
    few_rows.max((2 * k / T::PANEL).min(most)).max(1)
}

/// Enough to touch each row many times, if their part of P and H stays in the second-level cache.
fn sparse_panels<T: Real>(m: usize, entries_in_column: usize, width: usize) -> usize {
    let (wanted, most) = (16 * m / entries_in_column.max(1), (256 << 10) / (width * size_of::<T>()));
    // Tiles that could not touch them even twice gain nothing by their length.
    let columns = if wanted > 8 * most { most / 8 } else { wanted.min(most) };
    // A sum in f32 cannot be drained within a tile, and so must not grow long there.
    (columns / T::PANEL).clamp(1, if size_of::<T>() < size_of::<f64>() { 2 } else { 32 })
}

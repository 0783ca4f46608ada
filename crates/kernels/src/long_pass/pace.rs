//! Fetching the next tile of dense X and of H, evenly over the work on this one.

use std::ops::Range;

use super::{Shape, Stages};
use crate::real::PANEL_BYTES;
use crate::tile::{Prefetch, TileKernels};
use crate::{Block, Real};

/// A larger tile would not be in cache when its turn came. The kernels then look ahead within it.
const LARGEST_TILE: usize = 128 << 10;

#[derive(Clone, Copy)]
pub(super) struct Pace {
    walks: Walks,
    /// A tile of few rows is done before memory could answer, so the walks skip one.
    skipped_panels: usize,
    k: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Walks {
    /// Over X, and over H.
    pub(super) over: [Prefetch; 2],
    /// The steps over H that are taken before the update, which takes none itself and would leave memory idle.
    pub(super) early_steps: usize,
}

impl Pace {
    /// None for a block whose kernels do their own fetching.
    pub(super) fn new<T: Real>(
        kernels: &dyn TileKernels<T>,
        x: &Block<T>,
        shape: Shape,
        stages: Stages<'_, T>,
    ) -> Option<Self> {
        let Shape { m, k, tile_panels, few_rows, .. } = shape;
        if matches!(x, Block::Sparse(_)) || tile_panels * m * PANEL_BYTES > LARGEST_TILE {
            return None;
        }
        let line_bytes = if matches!(x, Block::Bytes(_)) { T::PANEL } else { PANEL_BYTES };
        let [projecting, accumulating] = kernels.dense_steps_per_panel(m, k);
        let [accumulating, h_steps] = if few_rows { kernels.lane_steps_per_panel(m, k) } else { [accumulating, 1] };
        let x_steps = match stages {
            Stages::All(_) => projecting + accumulating,
            Stages::Project(_) => projecting,
            Stages::Cross | Stages::CrossAndGram => accumulating,
        };
        let early = if few_rows { h_steps / 4 } else { 0 };
        let over = [(m * line_bytes, x_steps), (k * PANEL_BYTES, h_steps + early)];
        let over = over.map(|(bytes, steps)| Prefetch::idle::<T>(&[]).covering(bytes, steps));
        let walks = Walks { over, early_steps: tile_panels * early };
        Some(Self { walks, skipped_panels: if few_rows { tile_panels } else { 0 }, k })
    }

    /// Walks over a tile among the `later` panels of `x`, and over the same one in `later_h`.
    #[inline]
    pub(super) fn walks<T: Real>(self, x: &Block<T>, later: Range<usize>, later_h: &[T]) -> Walks {
        let first = later.end.min(later.start + self.skipped_panels);
        let [over_x, over_h] = self.walks.over;
        let over_x = match x {
            Block::Dense(x) => over_x.from(x.tile(first..first).as_ptr()),
            Block::Bytes(x) => over_x.from(x.tile(first..first).as_ptr()),
            Block::Sparse(_) => unreachable!("a sparse block has no pace"),
        };
        let over_h = over_h.from(later_h[(first - later.start) * self.k * T::PANEL..].as_ptr());
        Walks { over: [over_x, over_h], ..self.walks }
    }
}

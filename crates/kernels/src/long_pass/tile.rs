//! The work on one tile, before and after its update.

use std::ops::Range;

use super::Shape;
use super::pace::Walks;
use crate::sums::Sums;
use crate::tile::{Accumulation, LaneProducts, Prefetch, TileKernels, panels_to_rows, rows_to_panel};
use crate::{Block, Panels, Real, SparseColumns};

/// The most panels in one run of the sums for V, which reads them many times.
const GRAM_PANELS: usize = 4;

/// A tile of X.
pub(super) enum Entries<'a, T> {
    Dense(&'a [T]),
    Sparse(&'a SparseColumns<T>, Range<usize>),
}

impl<'a, T: Real> Entries<'a, T> {
    /// Those of some `panels` of `x`. Bytes are widened into `room`.
    #[inline]
    pub(super) fn of(kernels: &dyn TileKernels<T>, x: &'a Block<T>, panels: Range<usize>, room: &'a mut [T]) -> Self {
        match x {
            Block::Dense(x) => Self::Dense(x.tile(panels)),
            Block::Bytes(x) => {
                let bytes = x.tile(panels);
                kernels.widen(bytes, room);
                Self::Dense(&room[..bytes.len()])
            }
            Block::Sparse(x) => Self::Sparse(x, panels.start * T::PANEL..x.columns().min(panels.end * T::PANEL)),
        }
    }
}

/// In its methods, `turned` is room for a tile of P or H, transposed.
pub(super) struct Tile<'a, T> {
    pub(super) kernels: &'a dyn TileKernels<T>,
    pub(super) shape: &'a Shape,
    pub(super) panels: usize,
    pub(super) entries: Entries<'a, T>,
    pub(super) ahead: Option<Walks>,
}

impl<T: Real> Tile<'_, T> {
    /// P = Wᵀ X_t, from W in panels if X is dense, or else by rows.
    #[inline]
    pub(super) fn project(&mut self, (w, w_rows): (Option<&Panels<T>>, &[T]), p: &mut [T], turned: &mut [T]) {
        let Shape { k, width, .. } = *self.shape;
        match &self.entries {
            Entries::Dense(x) => {
                let w = w.expect("a dense block has W in panels");
                self.kernels.project(w, x, p, self.ahead.as_mut().map(|walks| &mut walks.over[0]));
                if let Some(Walks { over: [_, over_h], early_steps }) = &mut self.ahead {
                    (0..*early_steps).for_each(|_| over_h.step());
                }
            }
            Entries::Sparse(x, columns) => {
                let products = &mut turned[..columns.len() * width];
                self.kernels.gather((x, columns.clone()), w_rows, width, products);
                for (rows, panel) in products.chunks(width * T::PANEL).zip(p.chunks_exact_mut(k * T::PANEL)) {
                    rows_to_panel(rows, width, panel);
                }
            }
        }
    }

    /// S += X_t H_tᵀ and, with `gram`, V += H_t H_tᵀ
    #[inline]
    pub(super) fn add_products(&mut self, (h, gram): (&[T], bool), turned: &mut [T], [s, v]: [&mut Sums<T>; 2]) {
        let (Shape { m, k, width, stride, few_rows, .. }, panels) = (*self.shape, self.panels);
        if let (&Entries::Dense(x), Some(walks), true) = (&self.entries, &mut self.ahead, few_rows) {
            let mut add = |left: &[T], left_rows: usize, sums: &mut Sums<T>| {
                let job = &mut LaneProducts { panels, left, left_rows, right: h, right_rows: k, sums: sums.running() };
                self.kernels.lane_products(job, &mut walks.over);
                sums.added_to_all();
            };
            add(x, m, s);
            return add(h, if gram { k } else { 0 }, v);
        }
        panels_to_rows(h, k, turned, stride);
        match &self.entries {
            Entries::Dense(left) => {
                let job =
                    Accumulation { left, rows: m, right: (turned, stride), width, sums: s.running(), lower: false };
                self.kernels.accumulate(job, self.ahead.as_mut().map(|walks| &mut walks.over[0]));
                s.added_to_all();
            }
            Entries::Sparse(x, columns) => {
                self.kernels.scatter((x, columns.clone()), turned, width, s.running());
                s.added_to_rows(x.row_numbers(columns.clone()));
            }
        }
        if gram {
            // What follows this tile of H is the next.
            let mut over_h = self.ahead.map_or(Prefetch::over(h, 1).from(h.as_ptr_range().end), |walks| walks.over[1]);
            for (left, right) in
                h.chunks(GRAM_PANELS * T::PANEL * k).zip(turned.chunks(GRAM_PANELS * T::PANEL * stride))
            {
                let job = Accumulation { left, rows: k, right: (right, stride), width, sums: v.running(), lower: true };
                self.kernels.accumulate(job, Some(&mut over_h));
                v.added_to_all();
            }
        }
    }
}

//! The one pass over X. For each tile t of columns, while it is in cache:
//!
//! ```text
//! P = Wᵀ X_t;    H_t ← update(P, H_t);    S += X_t H_tᵀ;    V += H_t H_tᵀ
//! ```

use std::ops::Range;

use crate::panels::{next_tiles, split_each};
use crate::real::PANEL_BYTES;
use crate::sums::{Sums, mirror_triangle, triangle_len};
use crate::tile::{Accumulation, LaneProducts, Prefetch, TileKernels, panels_to_rows, rows_to_panel};
use crate::workers::split_shares;
use crate::{Block, Buffer, Panels, Real, SparseColumns, Tiles, Workers};

/// X has very few rows when the (m + k) × k vectors of partial sums number no more than this, and so stay in L1.
const FEW_ROWS_SUMS: usize = 256;

/// The panels in a tile of dense X. One serves best, except at the extremes.
fn dense_tile_panels<T: Real>(m: usize, k: usize) -> usize {
    // Short panels come in groups that pay for the calls. In longer groups, prefetches would come in bursts.
    let few_rows = (9 << 10) / ((m + 2 * k) * PANEL_BYTES);
    // With hundreds of components, W, S and V outgrow the caches, and must not stream past every panel.
    let many_components = (k / (2 * T::PANEL)).min(4);
    few_rows.max(many_components).max(1)
}

/// The scratch memory and the division of work for passes over one block of X, or over any of its shape and pattern.
pub struct LongPass<'a, T: Real> {
    workers: &'a Workers,
    tiles: Tiles<T>,
    shape: Shape,
    shares: Vec<Range<usize>>,
    threads: Vec<Scratch<T>>,
    /// This process's message, [ S | lower triangle of V | riders ]. During a pass over sparse X it holds W, row by
    /// row. Likewise the sum of all messages lands on the first thread's S: each is as large as W.
    message: Buffer<f64>,
    message_len: usize,
    h_gram: Vec<f64>,
}

/// The products that a pass makes. On a grid of several rows, P must be summed before H can change, so the pass is
/// made in two halves.
#[derive(Clone, Copy)]
pub enum Stages<'a, T: Real> {
    /// P from this Wᵀ, then S and V.
    All(&'a Panels<T>),
    /// P from this Wᵀ.
    Project(&'a Panels<T>),
    /// S. The tiles of P are unspecified, and V comes out zero.
    Cross,
    /// S and V. The tiles of P are unspecified.
    CrossAndGram,
}

/// What a [`LongPass`] sums, over all processes.
#[derive(Debug)]
#[non_exhaustive]
pub struct LongSums<'a> {
    /// S = X Hᵀ, row by row.
    pub cross: &'a [f64],
    /// V = H Hᵀ, k × k.
    pub gram: &'a [f64],
    /// The scalars that rode along.
    pub riders: &'a [f64],
}

#[derive(Clone, Copy)]
struct Shape {
    m: usize,
    k: usize,
    /// k rounded up to whole vectors.
    width: usize,
    tile_panels: usize,
    few_rows: bool,
}

/// The prefetch steps in the work on one dense tile.
#[derive(Clone, Copy)]
struct Pace {
    x: usize,
    h: usize,
    /// Those of H that are taken before the update, which takes none itself and would leave memory idle.
    h_early: usize,
}

impl Pace {
    fn new<T: Real>(kernels: &dyn TileKernels<T>, shape: Shape, stages: Stages<'_, T>) -> Self {
        let Shape { m, k, tile_panels, few_rows, .. } = shape;
        let [projecting, accumulating] = kernels.dense_steps_per_panel(m, k).map(|steps| tile_panels * steps);
        let rounds = tile_panels * kernels.lane_rounds_per_panel(m, k);
        let accumulating = if few_rows { 2 * rounds } else { accumulating };
        let x = match stages {
            Stages::All(_) => projecting + accumulating,
            Stages::Project(_) => projecting,
            Stages::Cross | Stages::CrossAndGram => accumulating,
        };
        if few_rows { Self { x, h: rounds + rounds / 2, h_early: rounds / 2 } } else { Self { x, h: 1, h_early: 0 } }
    }
}

/// What one thread writes to.
struct Scratch<T: Real> {
    p: Buffer<T>,
    /// A tile of P or H, transposed.
    rows: Buffer<T>,
    s: Sums<T>,
    v: Sums<T>,
}

impl<'a, T: Real> LongPass<'a, T> {
    /// About the most bytes that [`Self::new`] and its passes take, for X of `m` rows.
    pub fn bytes(workers: &Workers, m: usize, k: usize, sparse: bool) -> f64 {
        let (double, running) = (size_of::<f64>() as f64, size_of::<T>() as f64);
        let totals = if sparse && running == double { 0.0 } else { double };
        let (rows, width) = (m as f64 + k as f64, Tiles::<T>::new(workers).width(k) as f64);
        let message = rows * (k as f64 * double).max(if sparse { width * running } else { 0.0 });
        message + workers.threads() as f64 * rows * width * (running + totals)
    }

    /// Allocates for factors of `k` components, and a message with `riders` further scalars.
    pub fn new(workers: &'a Workers, x: &Block<T>, k: usize, riders: usize) -> Self {
        let tiles = Tiles::<T>::new(workers);
        let (m, width, dense) = (x.rows(), tiles.width(k), matches!(x, Block::Dense(_)));
        let few_rows = dense && (m + k) * k <= FEW_ROWS_SUMS;
        let tile_panels = if dense { dense_tile_panels::<T>(m, k) } else { 1 };
        let sums = |rows: usize| match few_rows {
            true => Sums::in_lanes(rows, k, tiles.kernels.lanes()),
            false => Sums::in_rows(rows, k, width),
        };
        let tile = |rows: usize| Buffer::zeroed(tile_panels * T::PANEL * rows);
        let shares = x.shares(workers);
        let mut threads: Vec<_> =
            shares.iter().map(|_| Scratch { p: tile(k), rows: tile(width), s: sums(m), v: sums(k) }).collect();
        let message_len = m * k + triangle_len(k) + riders;
        threads[0].s.make_room(message_len);
        let message = Buffer::zeroed(message_len.max(m.next_multiple_of(T::PANEL) * width));
        let shape = Shape { m, k, width, tile_panels, few_rows };
        Self { workers, tiles, shape, shares, threads, message, message_len, h_gram: vec![0.0; k * k] }
    }

    /// The sums of the latest pass, once it has been through [`Self::reduce`].
    pub fn sums(&self) -> LongSums<'_> {
        let Shape { m, k, .. } = self.shape;
        let (cross, rest) = self.threads[0].s.memory.view(self.message_len).split_at(m * k);
        LongSums { cross, gram: &self.h_gram, riders: &rest[triangle_len(k)..] }
    }

    /// Makes the pass. `update` gets each tile of P with the same tile of every one of `factors`, and leaves H_t in
    /// the first. The others may have any number of rows.
    pub fn run<const N: usize>(
        &mut self,
        x: &Block<T>,
        stages: Stages<'_, T>,
        factors: [&mut Panels<T>; N],
        update: impl Fn(&[T], [&mut [T]; N]) + Sync,
    ) {
        let (shape, kernels) = (self.shape, &*self.tiles.kernels);
        let (Shape { m, k, width, tile_panels, .. }, pace) = (shape, Pace::new(kernels, shape, stages));
        let (w, cross, gram) = match stages {
            Stages::All(w) => (Some(w), true, true),
            Stages::Project(w) => (Some(w), false, false),
            Stages::Cross => (None, true, false),
            Stages::CrossAndGram => (None, true, true),
        };
        let rows = factors.each_ref().map(|factor| factor.rows());
        assert!(x.rows() == m && rows[0] == k && w.is_none_or(|w| (w.rows(), w.columns()) == (k, m)));
        assert!(factors.iter().all(|factor| factor.columns() == x.columns()));

        let w_rows = self.message.view_mut(m.next_multiple_of(T::PANEL) * width);
        if let (Block::Sparse(_), Some(w)) = (x, w) {
            let shares = self.workers.shares_of_work(w.panel_count(), m * k);
            let jobs = shares.iter().zip(split_shares(w_rows, width * T::PANEL, &shares));
            self.workers.run(jobs, |(panels, rows)| panels_to_rows(w.tile(panels.clone()), k, rows, width));
        }

        let jobs = self.shares.iter().zip(&mut self.threads).zip(split_each(factors, &self.shares));
        self.workers.run(jobs, |((share, scratch), mut factors)| {
            if cross {
                scratch.s.clear();
                scratch.v.clear();
            }
            for first in share.clone().step_by(tile_panels) {
                let panels = first..share.end.min(first + tile_panels);
                let mut tiles = next_tiles(&mut factors, rows, panels.len());
                let tile = Tile { kernels, shape, panels: panels.clone() };
                let mut ahead = match x {
                    Block::Dense(x) => tile.walks_ahead(x, share.end, factors[0], pace),
                    Block::Sparse(_) => [Prefetch::idle(&scratch.p); 2],
                };
                match (x, w) {
                    (Block::Dense(x), Some(w)) => {
                        kernels.project(w, x.tile(panels.clone()), &mut scratch.p, &mut ahead[0]);
                        (0..pace.h_early).for_each(|_| ahead[1].step());
                    }
                    (Block::Sparse(x), Some(_)) => tile.project_sparse(x, w_rows, scratch),
                    (_, None) => {}
                }
                update(&scratch.p[..tiles[0].len()], tiles.each_mut().map(|tile| &mut **tile));
                if cross {
                    tile.add_products(x, (tiles[0], gram), scratch, &mut ahead);
                    match x {
                        Block::Dense(_) => scratch.s.added_to_all(),
                        Block::Sparse(x) => scratch.s.added_to_rows(x.row_numbers(tile.sparse_columns(x))),
                    }
                    scratch.v.added_to_all();
                }
            }
        });
    }

    /// Adds the threads' sums into one message with `riders`, and has `sum(local, total)` add all processes' messages.
    pub fn reduce(&mut self, riders: &[f64], sum: impl FnOnce(&[f64], &mut [f64])) {
        let Shape { m, k, .. } = self.shape;
        let message = &mut self.message[..self.message_len];
        let (cross, rest) = message.split_at_mut(m * k);
        let shares = self.workers.shares_of_work(m, m * k);
        self.workers.run(shares.iter().zip(split_shares(cross, k, &shares)), |(rows, cross)| {
            for (row, totals) in rows.clone().zip(cross.chunks_exact_mut(k)) {
                Sums::total_row(self.threads.iter().map(|scratch| &scratch.s), row, totals);
            }
        });
        Sums::total_triangle(self.threads.iter().map(|scratch| &scratch.v), k, rest);
        rest[triangle_len(k)..].copy_from_slice(riders);

        let total = self.threads[0].s.memory.view_mut(self.message_len);
        sum(message, total);
        mirror_triangle(&total[m * k..], k, &mut self.h_gram);
    }
}

/// The work on one tile, before and after its update.
struct Tile<'a, T> {
    kernels: &'a dyn TileKernels<T>,
    shape: Shape,
    panels: Range<usize>,
}

impl<T: Real> Tile<'_, T> {
    fn sparse_columns(&self, x: &SparseColumns<T>) -> Range<usize> {
        self.panels.start * T::PANEL..x.columns().min(self.panels.end * T::PANEL)
    }

    /// Walks over a coming tile of X and of H, paced to end with the work on this one.
    #[inline]
    fn walks_ahead(&self, x: &Panels<T>, last_panel: usize, later_h: &[T], pace: Pace) -> [Prefetch; 2] {
        let Shape { k, tile_panels, few_rows, .. } = self.shape;
        // A tile of few rows is done before memory could answer, so the walk skips one.
        let first = last_panel.min(self.panels.end + if few_rows { tile_panels } else { 0 });
        let next = first..last_panel.min(first + tile_panels);
        let next_h = &later_h[(first - self.panels.end) * k * T::PANEL..][..next.len() * k * T::PANEL];
        [Prefetch::over(x.tile(next), pace.x), Prefetch::over(next_h, pace.h)]
    }

    /// P = Wᵀ X_t
    fn project_sparse(&self, x: &SparseColumns<T>, w_rows: &[T], scratch: &mut Scratch<T>) {
        let (columns, width) = (self.sparse_columns(x), self.shape.width);
        let products = &mut scratch.rows[..columns.len() * width];
        self.kernels.gather((x, columns), w_rows, width, products);
        rows_to_panel(products, width, &mut scratch.p);
    }

    /// S += X_t H_tᵀ and, with `gram`, V += H_t H_tᵀ
    #[inline]
    fn add_products(&self, x: &Block<T>, (h, gram): (&[T], bool), scratch: &mut Scratch<T>, ahead: &mut [Prefetch; 2]) {
        let Shape { m, k, width, few_rows, .. } = self.shape;
        let (s, v) = (scratch.s.running(), scratch.v.running());
        if let (Block::Dense(x), true) = (x, few_rows) {
            for (left, left_rows, sums) in [(x.tile(self.panels.clone()), m, s), (h, if gram { k } else { 0 }, v)] {
                self.kernels.lane_products(LaneProducts { left, left_rows, right: h, right_rows: k, sums }, ahead);
            }
            return;
        }
        panels_to_rows(h, k, &mut scratch.rows, width);
        let right = &*scratch.rows;
        match x {
            Block::Dense(x) => {
                let job =
                    Accumulation { left: x.tile(self.panels.clone()), rows: m, right, width, sums: s, lower: false };
                self.kernels.accumulate(job, &mut ahead[0]);
            }
            Block::Sparse(x) => self.kernels.scatter((x, self.sparse_columns(x)), right, width, s),
        }
        if gram {
            let job = Accumulation { left: h, rows: k, right, width, sums: v, lower: true };
            self.kernels.accumulate(job, &mut ahead[1]);
        }
    }
}

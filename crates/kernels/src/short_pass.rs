//! A pass over a factor whose cross product is already summed: W, and on a grid of several rows H too. For each panel t:
//!
//! ```text
//! W_t ← update(S_t, W_t);    G += W_tᵀ W_t;    a_i += ⟨w_i, s_i⟩ for each component i
//! ```

use std::ops::Range;

use crate::panels::{next_tiles, split_each};
use crate::rows::inner_product;
use crate::sums::{Sums, mirror_triangle, triangle_len};
use crate::tile::{Accumulation, Prefetch, panels_to_rows, rows_to_panel};
use crate::{Buffer, Panels, Real, TileUpdate, Tiles, Workers};

/// The cross product that a [`ShortPass`] hands to its update.
#[derive(Clone, Copy)]
pub enum Cross<'a> {
    /// S, row by row.
    Rows(&'a [f64]),
    /// Laid out as the factor is.
    Panels(&'a [f64]),
    /// None is needed: its tiles are unspecified.
    Unused,
}

/// What a [`ShortPass`] sums.
#[derive(Debug)]
#[non_exhaustive]
pub struct ShortSums {
    /// WᵀW, k × k.
    pub gram: Vec<f64>,
    /// ⟨w_i, s_i⟩ for each component, or zeros unless the pass had [`Cross::Rows`].
    pub alignments: Vec<f64>,
}

/// The scratch memory and the division of work for passes over W.
pub struct ShortPass<'a, T: Real> {
    workers: &'a Workers,
    tiles: Tiles<T>,
    shares: Vec<Range<usize>>,
    threads: Vec<Scratch<T>>,
    triangle: Vec<f64>,
    sums: ShortSums,
}

struct Scratch<T: Real> {
    cross: Buffer<T>,
    rows: Buffer<T>,
    gram: Sums<T>,
    alignments: Vec<f64>,
}

impl<'a, T: Real> ShortPass<'a, T> {
    /// Allocates for a W of `m` rows and `k` components.
    pub fn new(workers: &'a Workers, m: usize, k: usize) -> Self {
        let tiles = Tiles::<T>::new(workers);
        let width = tiles.width(k);
        let shares = workers.shares_of_work(m.div_ceil(T::PANEL), m * k);
        let scratch = |_| Scratch {
            cross: Buffer::zeroed(k * T::PANEL),
            rows: Buffer::zeroed(width * T::PANEL),
            gram: Sums::in_rows(k, k, width),
            alignments: vec![0.0; k],
        };
        let threads = shares.iter().map(scratch).collect();
        let sums = ShortSums { gram: vec![0.0; k * k], alignments: vec![0.0; k] };
        Self { workers, tiles, shares, threads, triangle: vec![0.0; triangle_len(k)], sums }
    }

    /// The sums of the latest pass.
    pub fn sums(&self) -> &ShortSums {
        &self.sums
    }

    /// Makes the pass. `update` gets each panel of `cross` with the same panel of every one of `factors`, and leaves
    /// W_t in the first. The others may have any number of rows.
    pub fn run<const N: usize>(
        &mut self,
        cross: Cross<'_>,
        factors: [&mut Panels<T>; N],
        update: TileUpdate<'_, T, N>,
    ) -> &ShortSums {
        let (rows, kernels) = (factors.each_ref().map(|factor| factor.rows()), &*self.tiles.kernels);
        let (k, width, len) = (rows[0], self.tiles.width(rows[0]), rows[0] * T::PANEL);
        let jobs = self.shares.iter().zip(&mut self.threads).zip(split_each(factors, &self.shares));
        self.workers.run(jobs, |((share, scratch), mut factors)| {
            scratch.gram.clear();
            scratch.alignments.fill(0.0);
            for panel in share.clone() {
                let mut tiles = next_tiles(&mut factors, rows, 1);
                match cross {
                    Cross::Rows(cross) => rows_to_panel(&cross[panel * len..], k, &mut scratch.cross),
                    Cross::Panels(cross) => {
                        scratch
                            .cross
                            .iter_mut()
                            .zip(&cross[panel * len..])
                            .for_each(|(to, &from)| *to = T::narrow(from));
                    }
                    Cross::Unused => {}
                }
                update(&scratch.cross, tiles.each_mut().map(|tile| &mut **tile));
                let w = &*tiles[0];
                if matches!(cross, Cross::Rows(_)) {
                    let pairs = w.chunks_exact(T::PANEL).zip(scratch.cross.chunks_exact(T::PANEL));
                    scratch.alignments.iter_mut().zip(pairs).for_each(|(sum, (w, s))| *sum += inner_product(w, s));
                }
                panels_to_rows(w, k, &mut scratch.rows, width);
                let sums = scratch.gram.running();
                let job = Accumulation { left: w, rows: k, right: (&scratch.rows, width), width, sums, lower: true };
                kernels.accumulate(job, Some(&mut Prefetch::idle(w)));
                scratch.gram.added_to_all();
            }
        });
        Sums::total_triangle(self.threads.iter().map(|scratch| &scratch.gram), k, &mut self.triangle);
        mirror_triangle(&self.triangle, k, &mut self.sums.gram);
        for (component, total) in self.sums.alignments.iter_mut().enumerate() {
            *total = self.threads.iter().map(|scratch| scratch.alignments[component]).sum();
        }
        &self.sums
    }
}

//! The halves of a pass that visits every entry of a panel, a band of rows at a time, through dense products.

use std::ops::Range;

use super::{Batch, Goal, Half, Measure, Room};
use crate::tile::{Accumulation, Prefetch};
use crate::{Panels, Real};

/// Rows in a band. Its four lists stay in cache, and it starts a panel of Wᵀ.
pub(super) const BAND: usize = 64;

/// Some rows of W, laid out for each of the two products.
pub(super) struct Band<T: Real> {
    w: Panels<T>,
    transposed: Panels<T>,
}

impl<T: Real> Band<T> {
    /// Room for those of W, m × k.
    pub(super) fn all(m: usize, k: usize) -> Vec<Self> {
        let band = |rows: usize| Self { w: Panels::zeroed(rows, k), transposed: Panels::zeroed(k, rows) };
        (0..m).step_by(BAND).map(|top| band(BAND.min(m - top))).collect()
    }

    /// Takes the rows from `top` on of `w`, which is Wᵀ, and of the same `by_row`, `width` values to a row.
    pub(super) fn fill(&mut self, top: usize, w: &Panels<T>, (by_row, width): (&[T], usize)) {
        let (rows, k, values) = (self.w.rows(), w.rows(), self.transposed.values_mut());
        values.copy_from_slice(&w.values()[top * k..][..values.len()]);
        for (line, to) in self.w.values_mut().chunks_exact_mut(T::PANEL).enumerate() {
            let (row, first) = (top + line % rows, line / rows * T::PANEL);
            let from = &by_row[row * width..][first..k.min(first + T::PANEL)];
            to[..from.len()].copy_from_slice(from);
        }
    }
}

impl<T: Real> Half<'_, T> {
    /// For the panel that has `columns`, with its entries `x`, any weights of their own, and its part of H, which is
    /// also in `room.h_rows`.
    pub(super) fn full(
        &self,
        (columns, x, own_weights): (Range<usize>, &[T], Option<&[T]>),
        (bands, h): (&[Band<T>], &[T]),
        (mut goal, mut measure): (Goal<'_, T>, Option<&mut Measure>),
        room: &mut Room<T>,
    ) {
        let (width, lists) = (self.width, 1 + usize::from(self.sums_b));
        let Room { h_rows, panel: product, entries: [y, weights, a, b], .. } = room;
        // The weight that the columns give to a row of each group. The padding has none.
        let mut by_group = vec![T::zero(); self.counted.groups * T::PANEL];
        for (group, weights) in by_group.chunks_exact_mut(T::PANEL).enumerate() {
            let joint = |column: usize| self.counted.joint((T::one(), group), self.counted.columns.get(column));
            weights.iter_mut().zip(columns.clone().map(joint)).for_each(|(weight, joint)| *weight = joint);
        }
        for (top, band) in (0..).step_by(BAND).zip(bands) {
            let (rows, places) = (band.w.rows(), top * T::PANEL..(top + band.w.rows()) * T::PANEL);
            let [y, weights, a, b] = [&mut *y, weights, a, b].map(|list| &mut list[..places.len()]);
            self.tiles.multiply(&band.w, h, y);
            if top == 0 || own_weights.is_some() || !self.counted.has_even_lines() {
                for (row, weights) in (top..).zip(weights.chunks_exact_mut(T::PANEL)) {
                    let (own, group) = self.counted.rows.get(row);
                    let lanes = weights.iter_mut().zip(&by_group[group * T::PANEL..][..T::PANEL]);
                    match own_weights.map(|all| &all[row * T::PANEL..][..T::PANEL]) {
                        Some(entries) => lanes.zip(entries).for_each(|((to, &lane), &entry)| *to = own * lane * entry),
                        None => lanes.for_each(|(to, &lane)| *to = own * lane),
                    }
                }
            }

            let batch = Batch { x: &x[places], y, weights, simd: self.simd };
            measure.iter_mut().for_each(|measure| **measure += self.terms.measure(batch));
            if matches!(goal, Goal::Nothing) {
                continue;
            }
            self.terms.terms(batch, [a, b]);
            for (list, left) in [&*a, &*b].into_iter().enumerate().take(lists) {
                match &mut goal {
                    Goal::Update(sums) if top == 0 => self.tiles.multiply(&band.transposed, left, sums[list]),
                    Goal::Update(sums) => {
                        self.tiles.multiply(&band.transposed, left, product);
                        sums[list].iter_mut().zip(product.iter()).for_each(|(sum, &more)| *sum += more);
                    }
                    Goal::Sums(sums) => {
                        let sums = &mut sums[list].running()[top * width..];
                        let job = Accumulation { left, rows, right: (h_rows, width), width, sums, lower: false };
                        self.tiles.kernels.accumulate(job, Some(&mut Prefetch::idle(left)));
                    }
                    Goal::Nothing => {}
                }
            }
        }
        if let Goal::Sums(sums) = goal {
            sums.iter_mut().take(lists).for_each(|sums| sums.added_to_all());
        }
    }
}

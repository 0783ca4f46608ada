//! The halves of a pass that visits only the stored entries of a sparse block.

use std::ops::Range;

use super::{AtZero, Batch, Goal, Half, Measure, Room};
use crate::tile::{Columns, Target, rows_to_panel};
use crate::{Block, Real, SparseColumns};

/// Short columns are taken together, up to this many entries. Their rows stay in cache from one step to the next.
pub(super) const RUN: usize = 512;

impl<T: Real> Half<'_, T> {
    /// For the `columns` of `x`, whose part of H is in `room.h_rows`. `w` has W by rows.
    pub(super) fn listed(
        &self,
        (x, columns): (&SparseColumns<T>, Range<usize>),
        w: &[T],
        (mut goal, mut measure): (Goal<'_, T>, Option<&mut Measure>),
        room: &mut Room<T>,
    ) {
        let (kernels, width, lists) = (&*self.tiles.kernels, self.width, 1 + usize::from(self.sums_b));
        let is_fused = self.even == Some(AtZero::Linear) && !self.sums_b && width <= kernels.widest_for_quotients();
        let Room { h_rows, by_column, entries: [y, weights, a, b], .. } = room;
        if matches!(goal, Goal::Update(_)) {
            by_column.iter_mut().take(lists).for_each(|sums| sums.fill(T::zero()));
        }
        for range in x.runs(columns.clone(), RUN) {
            let (values, own) = (x.values_in(range.clone()), (range.start - columns.start) * width);
            let (run, factors) = (&Columns { x, range, width }, [w, &h_rows[own..]]);
            let [y, weights, a, b] = [&mut *y, weights, a, b].map(|list| &mut list[..values.len()]);
            let mut targets = match &mut goal {
                Goal::Update(_) => by_column.each_mut().map(|sums| Some(Target::Columns(&mut sums[own..]))),
                Goal::Sums(sums) => sums.each_mut().map(|sums| Some(Target::Rows(sums.running()))),
                Goal::Nothing => [None, None],
            };
            self.weigh_by_lines(run, weights);
            if let Some(target) = targets[0].take_if(|_| is_fused) {
                let numerators = if self.counted.has_even_lines() { values } else { weighted(values, weights, a) };
                kernels.quotients(run, factors, (numerators, y), target);
            } else {
                kernels.fit(run, factors, if let Some(Target::Rows(sums)) = &targets[0] { sums } else { w }, y);
            }

            if let Some((at_zero, measure)) = self.even.zip(measure.as_deref_mut()) {
                // The moments will count these entries as zeros.
                let batch = Batch { x: values, y, weights, simd: self.simd };
                *measure += match at_zero {
                    AtZero::Linear => batch.measure(|_, y| [-y, -y * y]),
                    AtZero::Square => batch.measure(|_, y| [-0.5 * y * y, -y * y]),
                };
            }
            let own_weights = self.counted.weights.map(|weights| match weights {
                Block::Sparse(weights) => weights.values_in(run.range.clone()),
                _ => unreachable!("dense weights are visited in full"),
            });
            weights.iter_mut().zip(own_weights.unwrap_or_default()).for_each(|(weight, &own)| *weight *= own);
            let batch = Batch { x: values, y, weights, simd: self.simd };
            measure.iter_mut().for_each(|measure| **measure += self.terms.measure(batch));
            if targets[0].is_none() {
                continue;
            }

            self.terms.terms(batch, [a, b]);
            if let Some(at_zero) = self.even.filter(|_| self.sums_b) {
                // The moments have already counted each entry as if its own weight were 1.
                self.weigh_by_lines(run, b);
                for ((b, &y), &weight) in b.iter_mut().zip(&*y).zip(&*weights) {
                    *b = if at_zero == AtZero::Square { (weight - *b) * y } else { weight - *b };
                }
            }
            for (terms, target) in [&*a, &*b].into_iter().zip(targets.into_iter().flatten()).take(lists) {
                kernels.add_terms(run, factors, terms, target);
            }
        }
        match goal {
            Goal::Update(sums) => {
                for (rows, panel) in by_column.iter().zip(sums).take(lists) {
                    rows_to_panel(rows, width, panel);
                }
            }
            Goal::Sums(sums) => {
                sums.iter_mut().take(lists).for_each(|sums| sums.added_to_rows(x.row_numbers(columns.clone())))
            }
            Goal::Nothing => {}
        }
    }

    /// `weights` ← those that the rows and columns give to the entries of `run`. They are all 1 unless something
    /// has changed them.
    fn weigh_by_lines(&self, run: &Columns<'_, T>, weights: &mut [T]) {
        if !self.counted.has_even_lines() {
            for (column, _, places) in run.each() {
                let line = self.counted.columns.get(column);
                for (weight, &row) in weights[places].iter_mut().zip(run.x.column(column).0) {
                    *weight = self.counted.joint(self.counted.rows.get(row as usize), line);
                }
            }
        } else if self.counted.weights.is_some() {
            weights.fill(T::one());
        }
    }
}

/// The `values` times their `weights`, in `room`.
fn weighted<'a, T: Real>(values: &[T], weights: &[T], room: &'a mut [T]) -> &'a [T] {
    for (to, (&value, &weight)) in room.iter_mut().zip(values.iter().zip(weights)) {
        *to = if weight > T::zero() { weight * value } else { T::zero() };
    }
    room
}

//! The halves of a pass that visits only the stored entries of a sparse block.

use std::ops::Range;

use super::{AtZero, Batch, Goal, Half, Measure, Room};
use crate::tile::rows_to_panel;
use crate::{Block, Real, SparseColumns};

/// A row of W is asked for this many entries before its turn.
const AHEAD: usize = 12;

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
        let Room { h_rows, by_column, entries: [y, weights, a, b], .. } = room;
        if matches!(goal, Goal::Update(_)) {
            by_column.iter_mut().take(lists).for_each(|sums| sums.fill(T::zero()));
        }
        for (place, column) in columns.clone().enumerate() {
            let (own, (rows, values)) = (place * width..(place + 1) * width, x.column(column));
            let [y, weights, a, b] = [&mut *y, weights, a, b].map(|list| &mut list[..rows.len()]);
            let wanted = match &mut goal {
                Goal::Sums([sums, _]) => (&*sums.running(), 0),
                _ => (w, AHEAD),
            };
            kernels.fit((x, column), [w, &h_rows[own.clone()]], wanted, y);

            // The weights are all 1 until something changes them.
            let line = self.counted.columns.get(column);
            if !self.counted.has_even_lines() {
                let joint = |&row: &u32| self.counted.joint(self.counted.rows.get(row as usize), line);
                weights.iter_mut().zip(rows.iter().map(joint)).for_each(|(weight, joint)| *weight = joint);
            } else if self.counted.weights.is_some() {
                weights.fill(T::one());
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
                Block::Sparse(weights) => weights.column(column).1,
                _ => unreachable!("dense weights are visited in full"),
            });
            weights.iter_mut().zip(own_weights.unwrap_or_default()).for_each(|(weight, &own)| *weight *= own);

            let batch = Batch { x: values, y, weights, simd: self.simd };
            measure.iter_mut().for_each(|measure| **measure += self.terms.measure(batch));
            if matches!(goal, Goal::Nothing) {
                continue;
            }
            self.terms.terms(batch, [a, b]);
            if let Some(at_zero) = self.even.filter(|_| self.sums_b) {
                // The moments have already counted each entry as if its own weight were 1.
                for (((b, &row), &y), &weight) in b.iter_mut().zip(rows).zip(&*y).zip(&*weights) {
                    let excess = weight - self.counted.joint(self.counted.rows.get(row as usize), line);
                    *b = if at_zero == AtZero::Square { excess * y } else { excess };
                }
            }
            for (list, terms) in [&*a, &*b].into_iter().enumerate().take(lists) {
                match &mut goal {
                    Goal::Sums(sums) => kernels.spread((x, column), terms, &h_rows[own.clone()], sums[list].running()),
                    _ => kernels.collect((x, column), terms, w, &mut by_column[list][own.clone()]),
                }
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
}

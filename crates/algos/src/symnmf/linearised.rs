//! `hals` and `bpp` with one factor, and one product an iteration.
//!
//! At W = H, an update of the penalised problem has half the curvature of the objective, since it leaves one side of
//! H Hᵀ fixed. So it goes twice too far, and the next comes back. With half its gradient, it needs no next:
//!
//! ```text
//! N ← rule(G + α I,  H (G + α I) − ∇ / 4),     ∇ = 2 (H G − A H) + λ
//! ```
//!
//! Its fixed points are the stationary points of the objective, whatever α is.

use partwise_dist_matrix::{Real, Tiles, for_each_panel};

use super::descent::{Course, Proposer};
use super::problem::{Point, Problem, square};
use crate::penalty::Shift;
use crate::update::Update;

pub(super) struct Linearised<'a, T: Real> {
    problem: Problem<'a, T>,
    update: Update<T>,
    tiles: Tiles<T>,
}

impl<'a, T: Real> Linearised<'a, T> {
    pub(super) fn new(problem: Problem<'a, T>, update: Update<T>) -> Self {
        Self { problem, update, tiles: Tiles::new(problem.workers()) }
    }
}

impl<T: Real> Proposer<T> for Linearised<'_, T> {
    fn propose(&mut self, Point { h, image, terms }: &mut Point<T>, _: &Course) {
        let (Problem { k, alpha, l1, .. }, workers) = (self.problem, self.problem.workers());
        self.update.prepare(&terms.gram, &vec![Shift { l1: 0.0, l2: alpha }; k]);
        let (half_gram, scratch) = (square(k, &terms.gram, 0.5), workers.per_thread(|| vec![T::zero(); k * T::PANEL]));
        let [half, alpha, pull] = [0.5, alpha, l1 / 4.0].map(T::narrow);
        let (update, tiles) = (&self.update, &self.tiles);
        for_each_panel(workers, [&*image], [h], |[image], [h]| {
            let mut cross = scratch.own();
            tiles.multiply(&half_gram, h, &mut cross);
            for ((cross, h), &image) in cross.iter_mut().zip(h.iter_mut()).zip(image) {
                *cross += alpha * *h + half * image - pull;
                *h = if *h > T::zero() { *h } else { T::zero() };
            }
            update.apply(&cross, h);
        });
    }
}

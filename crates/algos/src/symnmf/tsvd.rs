//! Rotation of the leading eigenvectors: Huang, Sidiropoulos and Swami, IEEE Trans. Signal Processing 62(1), 2014.
//!
//! With A ≈ B Bᵀ of rank k, every B Q for an orthogonal Q fits as well. This looks for one that is nonnegative.
//!
//! ```text
//! Q ← U Vᵀ,  where BᵀH = U Σ Vᵀ
//! H ← max(0, B Q)
//! ```
//!
//! An iteration never reads A. It costs O(n k²), two small Allreduces and a broadcast.

use partwise_dist_matrix::{Cue, Panels, Real, Spectrum, State, Tiles, for_each_panel};

use super::problem::{Problem, Terms, square};
use crate::algorithm::{Algorithm, Basis, Step};

pub(super) struct Rotation<'a, T: Real> {
    problem: Problem<'a, T>,
    /// B.
    root: &'a Panels<T>,
    h: Panels<T>,
    /// BᵀH.
    mixed: Vec<f64>,
    tiles: Tiles<T>,
}

impl<'a, T: Real> Rotation<'a, T> {
    /// **Collective.**
    pub(super) fn new(problem: Problem<'a, T>, root: &'a Panels<T>, h: Panels<T>) -> Self {
        Self { problem, root, mixed: problem.space().inner_products(root, &h), h, tiles: Tiles::new(problem.workers()) }
    }

    /// **Collective.** Brings BᵀH up to date.
    fn mix(&mut self, cue: Cue) -> Cue {
        let own = self.root.products_with(self.problem.workers(), &self.h);
        self.mixed = self.problem.space().total([own, vec![cue.vote()]].concat());
        Cue::from_votes(self.mixed.pop().unwrap_or_default())
    }

    /// Qᵀ.
    fn nearest_rotation(&self) -> Vec<f64> {
        let k = self.problem.k;
        let Spectrum { left, right, .. } = Spectrum::singular(k, |i, j| self.mixed[i * k + j]);
        (0..k * k).map(|at| (0..k).map(|l| right[l * k + at / k] * left[l * k + at % k]).sum()).collect()
    }
}

impl<T: Real> Algorithm<T, Panels<T>> for Rotation<'_, T> {
    fn step(&mut self, cue: Cue) -> Step {
        let (problem, world, tiles) = (self.problem, self.problem.context.world(), &self.tiles);
        let rotation = world.broadcast(0, &if world.is_first() { self.nearest_rotation() } else { Vec::new() });
        let rotation = square(problem.k, &rotation, 1.0);
        for_each_panel(problem.workers(), [self.root], [&mut self.h], |[root], [h]| {
            tiles.multiply(&rotation, root, h);
            h.iter_mut().for_each(|h| *h = if *h <= T::zero() { T::zero() } else { *h });
        });
        let gram = problem.space().gram_after(&mut self.h, |_| ());
        let cue = self.mix(cue);
        let alignment = self.mixed.iter().map(|entry| entry * entry).sum();
        Step { basis: Basis::Sketch, ..problem.step(&Terms { gram, alignment, penalty: 0.0 }, cue) }
    }

    fn state(&mut self) -> State<'_> {
        State::default().array("h", self.problem.a.spread(), &mut self.h)
    }

    /// B is made again, and where eigenvalues repeat, rounding chooses its basis.
    fn restored(&mut self) {
        self.mix(Cue::GoOn);
    }

    fn into_factors(self: Box<Self>) -> Panels<T> {
        self.h
    }
}

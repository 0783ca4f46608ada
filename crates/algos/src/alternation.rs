//! The iteration of every algorithm that differs only in its update rule:
//!
//! ```text
//! H ← rule(G = WᵀW, P = WᵀX)
//! S, V ← Σ over processes of X Hᵀ, H Hᵀ
//! W ← rule(V, S)
//! ```

use partwise_dist_matrix::{Cue, Factors, Pair, Products, Real, Side, Size, State};

use crate::algorithm::{Algorithm, Step};
use crate::problem::Problem;
use crate::update::Update;

pub(crate) struct Alternation<'a, T: Real> {
    pub(crate) problem: Problem<'a, T>,
    pub(crate) products: Products<'a, T>,
    pub(crate) factors: Factors<T>,
    pub(crate) updates: Pair<Update<T>>,
    pub(crate) sizes: Pair<Vec<Size>>,
}

impl<'a, T: Real> Alternation<'a, T> {
    /// **Collective.**
    pub(crate) fn new(problem: Problem<'a, T>, factors: Factors<T>, updates: Pair<Update<T>>) -> Self {
        Self::with_products(problem, problem.products(), factors, updates)
    }

    /// **Collective.**
    pub(crate) fn with_products(
        problem: Problem<'a, T>,
        mut products: Products<'a, T>,
        mut factors: Factors<T>,
        updates: Pair<Update<T>>,
    ) -> Self {
        products.adjust_w([&mut factors.w], |_| ());
        Self { problem, products, sizes: problem.starting_sizes(&factors), factors, updates }
    }

    /// Prepares the update of `side` from the latest pass over the other factor.
    pub(crate) fn prepare(&mut self, side: Side) {
        self.sizes[side.other()] = self.products.sizes(side.other()).collect();
        self.updates[side].prepare(self.products.gram(side.other()), &self.problem.penalty.shifts(side, &self.sizes));
    }

    /// **Collective** where W is divided. Updates W from the latest S and V.
    pub(crate) fn update_w(&mut self) {
        self.prepare(Side::W);
        self.products.update_w([&mut self.factors.w], |s, [w]| self.updates.w.apply(s, w));
        self.sizes.w = self.products.sizes(Side::W).collect();
    }

    /// The outcome of the iteration that [`Self::update_w`] just ended.
    pub(crate) fn outcome(&self, cue: Cue) -> Step {
        self.problem.step(self.products.squared_error(0..self.problem.k), &self.sizes, cue)
    }
}

impl<T: Real> Algorithm<T> for Alternation<'_, T> {
    fn step(&mut self, cue: Cue) -> Step {
        self.prepare(Side::H);
        let Factors { w, h } = &mut self.factors;
        let cue = self.products.update_h((self.problem.x, w), [h], cue, |p, [h]| self.updates.h.apply(p, h));
        self.update_w();
        self.outcome(cue)
    }

    fn state(&mut self) -> State<'_> {
        State::default().factors("factors", self.problem.x, &mut self.factors).value("sizes", &mut self.sizes)
    }

    fn restored(&mut self) {
        self.products.adjust_w([&mut self.factors.w], |_| ());
    }

    fn into_factors(self: Box<Self>) -> Factors<T> {
        self.factors
    }
}

//! X ≈ W L₁ ⋯ H, with any number of small matrices between the two large ones: section 2.9.6 of the thesis.

use partwise_dist_matrix::{Context, DistMatrix, Factors, Panels, Real, Spread, State, Workers};

/// Factors, with the links between them.
#[derive(Clone)]
pub(crate) struct Chain<T: Real> {
    pub(crate) ends: Factors<T>,
    /// Each transposed, as W is, and replicated.
    pub(crate) links: Vec<Panels<T>>,
}

impl<T: Real> From<Factors<T>> for Chain<T> {
    fn from(ends: Factors<T>) -> Self {
        Self { ends, links: Vec::new() }
    }
}

impl<T: Real> From<Chain<T>> for Factors<T> {
    fn from(chain: Chain<T>) -> Self {
        chain.ends
    }
}

impl<T: Real> Chain<T> {
    /// W, and then each link.
    pub(super) fn replicated(&mut self, place: usize) -> &mut Panels<T> {
        place.checked_sub(1).map_or(&mut self.ends.w, |link| &mut self.links[link])
    }

    /// (W L₁ ⋯)ᵀ, up to so many `links`.
    pub(crate) fn product(&self, workers: &Workers, links: usize) -> Panels<T> {
        self.links[..links].iter().fold(self.ends.w.clone(), |product, link| product.premultiplied(workers, link))
    }

    /// From a derivative by the whole [`Self::product`], the one by the factor at `place` in [`Self::replicated`].
    pub(super) fn pull_back(&self, workers: &Workers, whole: &Panels<T>, place: usize) -> Panels<T> {
        let turned = |link: &Panels<T>| Panels::from_fn(link.columns(), link.rows(), |i, j| link.get(j, i).widen());
        let inner =
            self.links[place..].iter().rev().fold(whole.clone(), |by, link| by.premultiplied(workers, &turned(link)));
        let Some(before) = place.checked_sub(1) else { return inner };
        let left = self.product(workers, before);
        let products = inner.products_with(workers, &left);
        Panels::from_fn(inner.rows(), left.rows(), |i, j| products[i * left.rows() + j])
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        let pairs = [(&mut self.ends.w, &other.ends.w), (&mut self.ends.h, &other.ends.h)];
        for (to, from) in pairs.into_iter().chain(self.links.iter_mut().zip(&other.links)) {
            to.values_mut().copy_from_slice(from.values());
        }
    }

    pub(super) fn state(&mut self, name: &str, (context, x): (&Context<'_>, &DistMatrix<T>)) -> State<'_> {
        let (world, state) = (context.world(), State::default().factors(name, x, &mut self.ends));
        self.links.iter_mut().enumerate().fold(state, |state, (number, link)| {
            let spread = Spread::replicated(link.columns(), world.size(), world.index());
            state.array(&format!("{name}.link_{number}"), spread, link)
        })
    }
}

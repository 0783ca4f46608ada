//! How far a matrix has moved, and how far any metric must.
//!
//! With u = Aᵀz for any z ≥ 0, every metric x has ⟨u, x⟩ ≤ 0. So ⟨u, d⟩ ≤ ⟨u, d − x⟩ ≤ ‖u‖_q ‖x − d‖_p, which bounds
//! the optimum from below. Under `kl` the dual function is Σ d − x.

use partwise_dist_matrix::{Pairs, Tiling};

use super::norm::{Norm, conjugate, p_norm};

/// The sizes of the changes x − d.
pub(super) struct Changes {
    /// In the chosen norm.
    pub(super) distance: f64,
    pub(super) euclidean: f64,
}

impl Changes {
    /// **Collective.**
    pub(super) fn of(tiling: &Tiling<'_>, norm: Norm, x: &Pairs, d: &Pairs) -> Self {
        let p = if let Norm::P(p) = norm { p } else { 1.0 };
        let parts = tiling.measure([x, d], |[x, d]| {
            let changes = x.iter().zip(d).map(|(x, d)| x - d);
            let euclidean = p_norm(2.0, changes.clone());
            let distance = match norm {
                Norm::Kl => x.iter().zip(d).filter(|(x, d)| x != d).map(|(&x, &d)| divergence(x, d)).sum(),
                _ if p == 2.0 => euclidean,
                _ => p_norm(p, changes),
            };
            [distance, euclidean]
        });
        let whole = |which: usize, p: f64| p_norm(p, parts.iter().map(|part| part[which]));
        Self { distance: whole(0, p), euclidean: whole(1, 2.0) }
    }
}

fn divergence(x: f64, d: f64) -> f64 {
    if x == 0.0 { d } else { x * if x > 0.5 * d { ((x - d) / d).ln_1p() } else { (x / d).ln() } - (x - d) }
}

/// A lower bound on the distance, and what one rounding of each x could change it by.
pub(super) struct Bound {
    pub(super) value: f64,
    pub(super) rounding: f64,
}

impl Bound {
    /// **Collective.** Under `kl`.
    pub(super) fn of_divergence(tiling: &Tiling<'_>, x: &Pairs, d: &Pairs) -> Self {
        let parts = tiling.measure([x, d], |[x, d]| {
            let moved = x.iter().zip(d).filter(|(x, d)| x != d);
            moved.fold([0.0; 2], |[sum, squares], (x, d)| [sum + (d - x), squares + d * d])
        });
        let [value, squares] = [0, 1].map(|which| parts.iter().map(|part| part[which]).sum::<f64>());
        Self { value, rounding: f64::EPSILON * squares.sqrt() }
    }

    /// **Collective.** In ℓp, where u = c − x − y, and an absent y is zero. The `weight` is 1 / ε, and no entry of d
    /// exceeds `largest`.
    pub(super) fn of_norm(
        tiling: &Tiling<'_>,
        p: f64,
        ([c, x, d], y): ([&Pairs; 3], Option<&Pairs>),
        (weight, largest): (f64, f64),
    ) -> Self {
        let is_boxed = p == 1.0 && weight > 0.0;
        let parts = match y {
            Some(y) => tiling.measure([c, x, y, d], |[c, x, y, d]| {
                norm_terms(c.iter().zip(x).zip(y).map(|((c, x), y)| c - x - y), [x, d], p, (weight, largest))
            }),
            None => tiling.measure([c, x, d], |[c, x, d]| {
                norm_terms(c.iter().zip(x).map(|(c, x)| c - x), [x, d], p, (weight, largest))
            }),
        };
        let [product, squares, overshoot] = [0, 1, 2].map(|which| parts.iter().map(|part| part[which]).sum::<f64>());
        let size = p_norm(conjugate(p), parts.iter().map(|part| part[3])).max(f64::MIN_POSITIVE);
        // In ℓ1 one large entry of u spoils the bound. Some optimum lies between 0 and the largest d, which limits its harm.
        let boxed = if is_boxed { (product - overshoot) / weight } else { 0.0 };
        Self { value: (product / size).max(boxed), rounding: f64::EPSILON * squares.sqrt() / size }
    }
}

/// One tile's share of [`Bound::of_norm`]: ⟨u, d⟩, the squares behind its rounding, the cost of entries of u beyond
/// `weight`, and the dual norm of u.
fn norm_terms(
    u: impl Iterator<Item = f64> + Clone,
    [x, d]: [&[f64]; 2],
    p: f64,
    (weight, largest): (f64, f64),
) -> [f64; 4] {
    let (mut product, mut squares, mut overshoot) = (0.0, 0.0, 0.0);
    for ((u, d), x) in u.clone().zip(d).zip(x) {
        product += u * d;
        squares += if u != 0.0 { (d * (x.abs() + u.abs())).powi(2) } else { 0.0 };
        overshoot += (u.abs() - weight).max(0.0) * if u > 0.0 { *d } else { largest - d };
    }
    [product, squares, overshoot, p_norm(conjugate(p), u)]
}

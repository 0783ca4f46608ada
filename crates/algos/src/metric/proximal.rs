//! Any ℓp norm from the triangle fixing of ℓ2, by the proximal point method.
//!
//! As in the thesis, a quadratic term makes the problem strictly convex: ‖x − d‖ + (ε / 2) ‖x − c‖². Its dual is raised
//! in turn on the triangles' variables z, and on those of the norm, y, with x = c − Aᵀz − y throughout. Unlike there, the
//! centre c follows x, so the limit is the true optimum for every ε. That leaves ε free to be chosen for speed: it keeps
//! the movements of c and of y alike.

use partwise_dist_matrix::{Duals, Pairs, Tiling};
use serde::{Deserialize, Serialize};

use super::norm::{conjugate, p_norm};

/// Sweeps in ℓ2, whose changes give the first ε.
const WARM_UP: usize = 5;
/// The fewest sweeps for each centre. With too few, x swings about the optimum.
const LEAST_STAY: usize = 3;
/// A violation below this fraction of the first is no swing.
const LEAST_SWING: f64 = 1e-4;
/// The most that ε changes by at a time.
const MOST_CHANGE: f64 = 3.0;

pub(super) struct Proximal {
    p: f64,
    /// c and y, and each as it was when ε was last chosen.
    pub(super) arrays: [Pairs; 4],
    pub(super) scalars: Scalars,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Scalars {
    /// 1 / ε, or 0 during the warm-up.
    pub(super) weight: f64,
    /// The norm of the changes, as the step on y last had it.
    level: f64,
    /// The sweep after which ε is chosen anew.
    due: usize,
    /// The sweeps for each centre, and the one after which it moves next.
    stay: usize,
    moves_at: usize,
    /// The largest violation since ε was last chosen, and in the spell before that.
    violations: [f64; 2],
}

impl Proximal {
    pub(super) fn new(tiling: &Tiling<'_>, p: f64, d: &Pairs) -> Self {
        Self { p, arrays: [d.clone(), tiling.zeroed(), d.clone(), tiling.zeroed()], scalars: Scalars::default() }
    }

    /// **Collective.** All that comes between two sweeps, when so many are `done`, and the last has left a `distance`
    /// and met a `violation`, against that of D.
    pub(super) fn advance(
        &mut self,
        tiling: &Tiling<'_>,
        (x, duals, d): (&mut Pairs, &mut Duals, &Pairs),
        (done, distance, violation): (usize, f64, f64),
    ) {
        if done < WARM_UP {
            return;
        } else if self.scalars.weight == 0.0 {
            self.begin(tiling, (x, duals, d), distance);
        }
        let recentres = done >= self.scalars.moves_at;
        self.scalars.violations[0] = self.scalars.violations[0].max(violation);
        self.shrink(tiling, (x, d), (recentres, distance));
        if recentres && done >= self.scalars.due {
            self.balance(tiling, (x, duals));
            let Scalars { due, stay, violations: [latest, earlier], .. } = &mut self.scalars;
            // A violation that does not fall is a swing. Each centre's problem must then be solved further.
            *stay = match *latest / *earlier {
                _ if *latest < LEAST_SWING => (*stay / 2).max(LEAST_STAY),
                0.8.. => (2 * *stay).min(LEAST_STAY + done / 10),
                ..0.4 => (*stay / 2).max(LEAST_STAY),
                _ => *stay,
            };
            (*due, *earlier, *latest) = (done + done / 3 + 10, *latest, 0.0);
        }
        self.scalars.moves_at = if recentres { done + self.scalars.stay } else { self.scalars.moves_at };
    }

    /// **Collective.** Goes on from the sweeps in ℓ2, for which y is the change itself.
    fn begin(&mut self, tiling: &Tiling<'_>, (x, duals, d): (&mut Pairs, &mut Duals, &Pairs), distance: f64) {
        let (q, [c, y, ..]) = (conjugate(self.p), &mut self.arrays);
        tiling.change(([c, y], [x, d]), |[c, y], [x, d]| {
            (0..x.len()).for_each(|at| (c[at], y[at]) = (x[at], x[at] - d[at]))
        });
        let weight = p_norm(q, tiling.measure([y], |[y]| [p_norm(q, y.iter().copied())]).into_iter().flatten());
        let (due, stay, moves_at) = (2 * WARM_UP, LEAST_STAY, WARM_UP + 1);
        self.scalars = Scalars { weight, level: distance, due, stay, moves_at, violations: [0.0, f64::MAX] };
        self.rescale(tiling, (x, duals), if self.p < 2.0 { 0.1 } else { 0.3 });
    }

    /// **Collective.** The step on y, which leaves x − d at the norm's proximal point of x + y − d.
    fn shrink(&mut self, tiling: &Tiling<'_>, (x, d): (&mut Pairs, &Pairs), (recentres, distance): (bool, f64)) {
        if self.p == f64::INFINITY {
            self.scalars.level = self.ceiling(tiling, x, d);
        } else if recentres && distance > 0.0 {
            self.scalars.level = distance;
        }
        let (p, Scalars { weight, level, .. }, [c, y, ..]) = (self.p, self.scalars, &mut self.arrays);
        // What is left of a change e is that for which e + weight (e / level)^(p − 1) is its size.
        let kept = |size: f64| match p {
            1.0 => (size - weight).max(0.0),
            f64::INFINITY => size.min(level),
            2.0.. => solve(size, (weight, level), p - 1.0),
            _ => level * (solve(size, (level, weight), (p - 1.0).recip()) / weight).powf((p - 1.0).recip()),
        };
        tiling.change(([x, c, y], [d]), |[x, c, y], [d]| {
            for (((x, c), y), d) in x.iter_mut().zip(c).zip(y).zip(d) {
                let whole = *x - d + *y;
                let rest = whole - kept(whole.abs()).copysign(whole);
                // Not from d, whose rounding would spoil x + y where it is an outlier.
                (*x, *y) = (*x + (*y - rest), rest);
                if recentres {
                    (*c, *x) = (*x, *x + (*x - *c));
                }
            }
        });
    }

    /// **Collective.** For ℓ∞: the level above which the changes add up to the weight, by Newton's method.
    fn ceiling(&self, tiling: &Tiling<'_>, x: &Pairs, d: &Pairs) -> f64 {
        let (Scalars { weight, mut level, .. }, mut is_below) = (self.scalars, false);
        loop {
            let parts = tiling.measure([x, &self.arrays[1], d], |[x, y, d]| {
                let above = x.iter().zip(y).zip(d).map(|((x, y), d)| (x - d + y).abs()).filter(|&size| size > level);
                above.fold([0.0; 2], |[sum, count], size| [sum + size, count + 1.0])
            });
            let [sum, count] = [0, 1].map(|which| parts.iter().map(|part| part[which]).sum::<f64>());
            let next = ((sum - weight) / count).max(0.0);
            if is_below && next <= level {
                return level;
            }
            (level, is_below) = (next, true);
        }
    }

    /// **Collective.** Moves ε halfway to where c and y would have moved equally far since the last time.
    fn balance(&mut self, tiling: &Tiling<'_>, state: (&mut Pairs, &mut Duals)) {
        let parts = tiling.measure(self.arrays.each_ref(), |[c, y, old_c, old_y]| {
            [(c, old_c), (y, old_y)].map(|(now, old)| p_norm(2.0, now.iter().zip(old).map(|(now, old)| now - old)))
        });
        let [primal, dual] = [0, 1].map(|which| p_norm(2.0, parts.iter().map(|part| part[which])));
        if primal > 0.0 && dual > 0.0 {
            self.rescale(tiling, state, (primal / dual).sqrt().clamp(MOST_CHANGE.recip(), MOST_CHANGE));
        }
        let [c, y, old_c, old_y] = &mut self.arrays;
        old_c.clone_from(c);
        old_y.clone_from(y);
    }

    /// Divides ε by `factor`, which multiplies every dual variable by it.
    fn rescale(&mut self, tiling: &Tiling<'_>, (x, duals): (&mut Pairs, &mut Duals), factor: f64) {
        let [c, y, ..] = &mut self.arrays;
        tiling.change(([x, y], [c]), |[x, y], [c]| {
            (0..c.len()).for_each(|at| (x[at], y[at]) = (c[at] + factor * (x[at] - c[at]), factor * y[at]));
        });
        duals.scale(factor);
        self.scalars.weight *= factor;
    }
}

/// The v ≥ 0 with v + `factor` (v / `unit`)^`power` = `total`, for a power of 1 or more. Newton's method falls to it.
fn solve(total: f64, (factor, unit): (f64, f64), power: f64) -> f64 {
    let mut v = total.min(unit * (total / factor).powf(power.recip()));
    while v > 0.0 {
        let term = factor * (v / unit).powf(power);
        let step = (v + term - total) / (1.0 + power * term / v);
        if step.is_nan() || step <= 0.0 {
            break;
        }
        v -= step;
        if step * power <= 1e-7 * v || step <= f64::EPSILON * v {
            break;
        }
    }
    v.max(0.0)
}

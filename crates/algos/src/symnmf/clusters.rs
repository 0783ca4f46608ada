//! The clusters that H gives, and the measures of them: Hayashi, Aksoy, Ballard and Park, section 5.2 and appendix C.3.
//!
//! A node goes to the component of its largest entry. Its silhouette is (a − b) / max(a, b), where a is its mean
//! similarity to the rest of its cluster, and b the largest mean similarity to another.

use partwise_dist_matrix::{Cue, Panels, Real, SymmetricProducts};

use super::problem::{Problem, square};
use crate::Assignment;

/// A node's degree may differ from its diagonal entry by this many roundings, and it still has no neighbour.
const ROUNDINGS: f64 = 8.0;

/// What a symmetric factorization says of the nodes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clusters {
    /// A node that is isolated, or whose row of H is zero, is in no cluster.
    pub assignment: Assignment,
    /// The mean silhouette of each cluster that has nodes.
    pub silhouettes: Vec<Option<f64>>,
    /// That of all their nodes.
    pub silhouette: Option<f64>,
    /// The norm of the objective's gradient, without the entries that point out of H ≥ 0.
    pub projected_gradient: f64,
    /// That norm over ‖2 A H‖.
    pub relative_gradient: f64,
}

impl Clusters {
    /// **Collective.**
    pub(super) fn new<T: Real>(problem @ Problem { context, a, k, .. }: Problem<'_, T>, h: Panels<T>) -> Self {
        let strongest =
            |node: usize| (0..k).rev().max_by(|&i, &j| h.get(i, node).widen().total_cmp(&h.get(j, node).widen()));
        let mut labels =
            Vec::from_iter((0..h.columns()).map(|node| strongest(node).filter(|&i| h.get(i, node) > T::zero())));
        let (projected_gradient, relative_gradient) = projected_gradient(problem, h);

        // Each node's similarity to each cluster, and then to every node.
        let mut members = Panels::from_fn(k + 1, labels.len(), |i, node| f64::from(i == k || labels[node] == Some(i)));
        let mut sums = a.zeroed(k + 1);
        SymmetricProducts::new(context, a, k + 1).multiply(&mut members, &mut sums);
        let similarity = |node: usize, i: usize| sums.get(i, node).widen();
        for (node, label) in labels.iter_mut().enumerate() {
            *label =
                label.filter(|_| similarity(node, k) > a.diagonal()[node] * (1.0 + ROUNDINGS * T::epsilon().widen()));
        }
        let assignment = Assignment::new(context.world(), (problem.space().own(), labels), k);
        let (counts, mut scores) = (Vec::from_iter(assignment.sizes.iter().map(|&size| size as f64)), vec![0.0; k]);
        for (node, own) in assignment.labels.iter().enumerate().filter_map(|(node, label)| Some((node, (*label)?))) {
            let within = (similarity(node, own) - a.diagonal()[node]).max(0.0) / (counts[own] - 1.0);
            let others = (0..k).filter(|&i| i != own && counts[i] > 0.0).map(|i| similarity(node, i) / counts[i]);
            let nearest = others.fold(0.0, f64::max);
            if counts[own] > 1.0 && within.max(nearest) > 0.0 {
                scores[own] += (within - nearest) / within.max(nearest);
            }
        }
        let (scores, assigned) = (problem.space().total(scores), counts.iter().sum::<f64>());
        let mean = |sum: f64, count: f64| (count > 0.0).then(|| sum / count);
        Self {
            assignment,
            silhouettes: scores.iter().zip(&counts).map(|(&sum, &count)| mean(sum, count)).collect(),
            silhouette: mean(scores.iter().sum(), assigned),
            projected_gradient,
            relative_gradient,
        }
    }
}

/// **Collective.** [`Clusters::projected_gradient`] and [`Clusters::relative_gradient`].
fn projected_gradient<T: Real>(problem: Problem<'_, T>, h: Panels<T>) -> (f64, f64) {
    let (mut point, k) = (problem.point(h), problem.k);
    problem.evaluate(&mut problem.products(), &mut point, Cue::GoOn);
    let fitted = point.h.premultiplied(problem.workers(), &square(k, &point.terms.gram, 1.0));
    let mut squares = vec![0.0; 2];
    for ((h, image), fitted) in point.h.values().iter().zip(point.image.values()).zip(fitted.values()) {
        let gradient = 2.0 * (fitted.widen() - image.widen()) + problem.l1;
        squares[0] += if *h > T::zero() || gradient < 0.0 { gradient * gradient } else { 0.0 };
        squares[1] += (2.0 * image.widen()).powi(2);
    }
    let (squares, unit) = (problem.space().total(squares), problem.a.unit());
    (squares[0].sqrt() * unit * unit * unit, (squares[0] / squares[1].max(f64::MIN_POSITIVE)).sqrt())
}

//! What `partwise metric` found, as `run.json` and the summary have it.

use partwise_algos::{Change, Repair};
use partwise_dist_matrix::Pair;
use partwise_formats::Names;
use serde::{Deserialize, Serialize};

/// The changes that the summary shows.
const SHOWN: usize = 5;

/// A figure beyond f64 is `null` in the file.
#[derive(Deserialize, Serialize)]
pub(crate) struct RepairFacts {
    pub(crate) distance: Option<f64>,
    pub(crate) lower_bound: Option<f64>,
    pub(crate) violation_before: f64,
    pub(crate) violation: f64,
    dual_variables: usize,
    pub(crate) largest_changes: Vec<MovedPair>,
}

#[derive(Deserialize, Serialize)]
pub(crate) struct MovedPair {
    /// From 0.
    points: [usize; 2],
    names: Option<[String; 2]>,
    pub(crate) from: f64,
    pub(crate) to: f64,
}

impl RepairFacts {
    pub(crate) fn new(repair: &Repair, names: &Pair<Option<Names>>) -> Self {
        let (names, [violation_before, violation]) = (names.w.as_ref().or(names.h.as_ref()), repair.violations);
        let moved = |&Change { points, entries: [from, to], .. }: &Change| MovedPair {
            points,
            names: names.map(|names| points.map(|point| names.get(point).to_owned())),
            from,
            to,
        };
        Self {
            distance: Some(repair.distance),
            lower_bound: Some(repair.lower_bound),
            violation_before,
            violation,
            dual_variables: repair.duals,
            largest_changes: repair.largest_changes.iter().map(moved).collect(),
        }
    }

    /// Its lines of the summary, each with a title, for a distance in this `norm`.
    pub(crate) fn lines(&self, norm: &str) -> Vec<(&'static str, String)> {
        let [distance, bound] = [self.distance, self.lower_bound].map(|figure| figure.unwrap_or(f64::INFINITY));
        let norm = if norm == "decrease-only" { "l1" } else { norm };
        let mut lines = vec![
            ("distance moved", format!("{distance:.6e} in {norm}; the least possible is {bound:.6e} or more")),
            ("violation", format!("the largest was {:.3e}, and is now {:.3e}", self.violation_before, self.violation)),
        ];
        for (place, pair @ MovedPair { from, to, .. }) in self.largest_changes.iter().take(SHOWN).enumerate() {
            let title = if place == 0 { "largest changes" } else { "" };
            lines.push((title, format!("{}: {from:.4e} to {to:.4e}", pair.name())));
        }
        lines
    }
}

impl MovedPair {
    /// Its points' names, or their numbers from 1.
    pub(crate) fn name(&self) -> String {
        self.names.clone().unwrap_or_else(|| self.points.map(|point| point.saturating_add(1).to_string())).join(" and ")
    }
}

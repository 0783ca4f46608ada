//! Items in clusters.

use std::ops::Range;

use partwise_dist_matrix::World;

use crate::Agreement;

/// The cluster of each row, column or node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assignment {
    /// The items that this process answers for. Over all processes, each comes once.
    pub items: Range<usize>,
    /// The cluster of each, if it has one.
    pub labels: Vec<Option<usize>>,
    /// The items in each cluster, over all processes.
    pub sizes: Vec<usize>,
    /// The items in none.
    pub unassigned: usize,
}

impl Assignment {
    /// **Collective.** Of `k` clusters.
    pub(crate) fn new(world: &World, (items, labels): (Range<usize>, Vec<Option<usize>>), k: usize) -> Self {
        let mut counts = vec![0.0; k + 1];
        labels.iter().for_each(|label| counts[label.unwrap_or(k)] += 1.0);
        let mut sizes = Vec::from_iter(world.sum(&counts).into_iter().map(|count| count as usize));
        Self { items, labels, unassigned: sizes.remove(k), sizes }
    }

    /// **Collective.** On the first process, the agreement with the `classes` that it has for the items. An item without
    /// a class is left out, and the unassigned ones count as one more cluster.
    pub fn agreement(&self, world: &World, classes: &[Option<usize>]) -> Agreement {
        let own = self.items.clone().zip(&self.labels).map(|(item, label)| [item, label.unwrap_or(self.sizes.len())]);
        let mut pairs = Vec::new();
        world.send_to_first(&Vec::from_iter(own), |part| {
            pairs.extend(part.iter().filter_map(|&[item, cluster]| Some((cluster, (*classes.get(item)?)?))));
        });
        Agreement::of(pairs.into_iter())
    }
}

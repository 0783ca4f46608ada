//! How well clusters agree with known classes.

use std::collections::BTreeMap;

/// Two measures that are 1 for the same partition.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Agreement {
    /// The adjusted Rand index (Hubert and Arabie 1985), which is about 0 by chance.
    pub ari: f64,
    /// The mutual information, over the mean of the two entropies.
    pub nmi: f64,
    /// The items that were compared.
    pub items: usize,
}

impl Agreement {
    /// From the cluster and the class of each item.
    pub(crate) fn of(items: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut tallies: [BTreeMap<(usize, usize), f64>; 3] = Default::default();
        for (cluster, class) in items {
            for (tally, key) in tallies.iter_mut().zip([(cluster, class), (cluster, 0), (0, class)]) {
                *tally.entry(key).or_default() += 1.0;
            }
        }
        let total: f64 = tallies[0].values().sum();
        let summed = |term: &dyn Fn(f64) -> f64| {
            tallies.each_ref().map(|tally| tally.values().map(|&count| term(count)).sum::<f64>())
        };
        let pairs = |count: f64| count * (count - 1.0) / 2.0;
        let ratio = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 1.0 };

        let [both, clusters, classes] = summed(&pairs);
        let by_chance = clusters * classes / pairs(total).max(1.0);
        let ari = ratio(both - by_chance, (clusters + classes) / 2.0 - by_chance);
        let [joint, clusters, classes] = summed(&|count| count / total * (total / count).ln());
        Self {
            ari,
            nmi: ratio((clusters + classes - joint).max(0.0), (clusters + classes) / 2.0),
            items: total as usize,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measures(clusters: &[usize], classes: &[usize]) -> [f64; 2] {
        let found = Agreement::of(clusters.iter().copied().zip(classes.iter().copied()));
        [found.ari, found.nmi].map(|measure| (measure * 1e6).round() / 1e6)
    }

    #[test]
    fn the_measures_are_those_of_scikit_learn() {
        assert_eq!(measures(&[0, 0, 1, 1, 2, 2], &[0, 0, 0, 1, 1, 1]), [0.242424, 0.515804]);
        assert_eq!(measures(&[0, 0, 1, 1], &[0, 1, 0, 1]), [-0.5, 0.0]);
        assert_eq!(measures(&[0, 0, 0, 0], &[0, 1, 2, 3]), [0.0, 0.0]);
        for same in [&[4, 4, 7][..], &[0, 0, 0], &[0, 1, 2], &[5]] {
            assert_eq!(measures(same, &Vec::from_iter(same.iter().map(|label| 9 - label))), [1.0, 1.0]);
        }
    }
}

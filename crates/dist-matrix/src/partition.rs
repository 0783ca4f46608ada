//! How the columns of a matrix, or its rows, are cut into ranges.

use std::ops::Range;

use crate::even_range;

/// Consecutive ranges of columns, one for each process. A range may be empty.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    bounds: Vec<usize>,
}

impl Partition {
    pub(crate) fn even(columns: usize, processes: usize) -> Self {
        let ends = (0..processes).map(|process| even_range(columns, processes, process).end);
        Self { bounds: std::iter::once(0).chain(ends).collect() }
    }

    pub(crate) fn of_lengths(lengths: &[usize]) -> Self {
        let mut bounds = vec![0];
        lengths.iter().for_each(|length| bounds.push(bounds[bounds.len() - 1] + length));
        Self { bounds }
    }

    /// Ranges of about equal work, where `work[g]` is that of the g-th group of `group` columns. No group is cut.
    pub(crate) fn by_work(columns: usize, processes: usize, group: usize, work: &[f64]) -> Self {
        let share = work.iter().sum::<f64>() / processes as f64;
        let (mut bounds, mut before) = (vec![0], 0.0);
        for (index, work) in work.iter().enumerate() {
            // A group goes to the process in whose share its middle lies.
            while bounds.len() < processes && before + work / 2.0 > share * bounds.len() as f64 {
                bounds.push(index * group);
            }
            before += work;
        }
        bounds.resize(processes + 1, columns);
        Self { bounds }
    }

    pub(crate) fn range(&self, process: usize) -> Range<usize> {
        self.bounds[process]..self.bounds[process + 1]
    }

    #[inline]
    pub(crate) fn owner(&self, column: usize) -> usize {
        self.bounds.partition_point(|&bound| bound <= column) - 1
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn shares_of_work_cover_the_columns_and_exceed_the_mean_by_one_group_at_most(
            work in prop::collection::vec((1..40u32).prop_map(|root| f64::from(root.pow(3))), 1..60),
            processes in 1..9usize,
            group in 1..4usize,
        ) {
            let columns = work.len() * group - (group - 1);
            let partition = Partition::by_work(columns, processes, group, &work);
            let limit = work.iter().sum::<f64>() / processes as f64 + work.iter().copied().fold(0.0, f64::max);
            let mut covered = Vec::new();
            for process in 0..processes {
                let range = partition.range(process);
                prop_assert!(range.clone().all(|column| partition.owner(column) == process));
                prop_assert!(range.clone().step_by(group).map(|column| work[column / group]).sum::<f64>() <= limit);
                covered.extend(range);
            }
            prop_assert_eq!(covered, (0..columns).collect::<Vec<_>>());
        }
    }

    #[test]
    fn even_ranges_reach_beyond_32_bits() {
        let partition = Partition::even(3 << 61, 3);
        assert_eq!(partition.range(2), 2 << 61..3 << 61);
        assert_eq!(partition.owner((1 << 61) - 1), 0);
    }
}

//! The two halves of an iteration for a loss that is a sum over the entries. W is replicated, and a pass over X ends
//! with one Allreduce.

use partwise_kernels::{Block, Counted, EntryPass, Lines, Measure, Terms, Visit};

use crate::{Context, Cue, DistMatrix, Pair, Panels, Random, Real, Shuffle, Side, Size, Stream, World};

/// Entries that a fit leaves out. A hash deals the rows into equal groups, and likewise the columns, and an entry is
/// left out if its row and its column have the same group. So every row and column loses about the same share.
#[derive(Clone, Copy, Debug)]
pub struct HeldOut {
    /// The key of the hash.
    pub seed: u64,
    /// One entry in so many is left out: from 2 to 255.
    pub groups: u8,
}

/// Entries that a fit leaves out, beyond those of weight 0.
#[derive(Clone, Debug, Default)]
pub struct Omitted {
    /// Those that are to test it.
    pub held_out: Option<HeldOut>,
    /// Whole rows or columns: a mark for each that this process has. A side has marks on all processes or on none.
    pub lines: Pair<Option<Vec<bool>>>,
}

/// Passes over X, and the memory that they need.
pub struct Entrywise<'a, T: Real> {
    world: &'a World,
    pass: EntryPass<'a, T>,
}

impl<T: Real> DistMatrix<T> {
    /// Whether its entries have weights, or may be missing.
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// The root of what the weights as held must be multiplied by to give the user's.
    pub fn root_unit_of_weights(&self) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights.root_unit)
    }

    fn counted(&self, Omitted { held_out, lines }: &Omitted) -> Counted<'_, T> {
        assert!(self.layout.is_replicated(Side::W), "a loss over the entries needs whole columns");
        let weights = self.weights.as_ref();
        let streams = self.plan().orientation().turn_pair(Pair { w: Stream::RowGroups, h: Stream::ColumnGroups });
        let lines = |side: Side| {
            let groups = held_out.map(|HeldOut { seed, groups }| {
                let order = Shuffle::new(Random::new(seed, streams[side]), self.shape().along(side));
                Vec::from_iter(self.own(side).map(|line| (order.place(line) % usize::from(groups)) as u8))
            });
            let mut weights = weights.and_then(|weights| weights.lines[side].clone());
            if let Some(marks) = &lines[side] {
                let weights = weights.get_or_insert_with(|| vec![T::one(); marks.len()]);
                weights.iter_mut().zip(marks).filter(|(_, mark)| **mark).for_each(|(weight, _)| *weight = T::zero());
            }
            Lines { weights: weights.unwrap_or_default(), groups: groups.unwrap_or_default() }
        };
        Counted {
            x: &self.block,
            weights: weights.and_then(|weights| weights.entries.as_ref()),
            only_stored: weights.is_some_and(|weights| weights.only_stored),
            rows: lines(Side::W),
            columns: lines(Side::H),
            groups: held_out.map_or(1, |held_out| held_out.groups.into()),
        }
    }

    /// **Collective.** The sums of `term(weight, value)` over the nonzero entries that count and are not `omitted`.
    pub fn sum_over_nonzeros<const N: usize>(
        &self,
        context: &Context<'_>,
        omitted: &Omitted,
        term: impl Fn(f64, f64) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let (counted, workers) = (self.counted(omitted), context.workers());
        let parts = workers.run(workers.shares(self.block.columns()), |columns| {
            let mut sums = [0.0; N];
            for column in columns {
                let mut own = [0.0; N];
                self.block.for_each_in_column(column, |row, value| {
                    let weight = if value == T::zero() { 0.0 } else { counted.weight(row, column).widen() };
                    if weight > 0.0 {
                        own.iter_mut().zip(term(weight, value.widen())).for_each(|(sum, term)| *sum += term);
                    }
                });
                sums.iter_mut().zip(own).for_each(|(sum, more)| *sum += more);
            }
            sums
        });
        let totals = context.world().sum(&Vec::from_iter((0..N).map(|list| parts.iter().map(|sums| sums[list]).sum())));
        std::array::from_fn(|list| totals[list])
    }

    /// **Collective.** The row and column in the source, from 0, of a zero that counts, if there is one.
    pub fn find_zero(&self, context: &Context<'_>, omitted: &Omitted) -> Option<(usize, usize)> {
        let counted = self.counted(omitted);
        let is_wanted = |row: usize, column: usize| {
            self.block.get(row, column) == T::zero() && counted.weight(row, column) > T::zero()
        };
        let in_column = |column: usize| {
            let mut found = None;
            if counted.only_stored || !matches!(self.block, Block::Sparse(_)) {
                self.block.for_each_in_column(column, |row, _| found = found.or(is_wanted(row, column).then_some(row)));
            } else {
                found = (0..self.block.rows()).find(|&row| is_wanted(row, column));
            }
            Some([self.own(Side::H).start + column, found?])
        };
        let own = (0..self.block.columns()).find_map(in_column).unwrap_or([usize::MAX; 2]);
        let [column, row] = context.world().gather(own).into_iter().min().filter(|first| first[0] != usize::MAX)?;
        Some(self.plan().orientation().turn(row, column))
    }
}

impl<'a, T: Real> Entrywise<'a, T> {
    /// Allocates for factors of `k` components, under the loss that has these `terms`.
    pub fn new(
        context: &'a Context<'_>,
        (x, omitted): (&'a DistMatrix<T>, &Omitted),
        terms: Box<dyn Terms<T> + 'a>,
        k: usize,
    ) -> Self {
        let has_weights = |side: Side| {
            omitted.lines[side].is_some() || x.weights.as_ref().is_some_and(|all| all.lines[side].is_some())
        };
        let counted = (x.counted(omitted), has_weights(Side::W) || has_weights(Side::H));
        let pass = EntryPass::new(context.workers(), counted, terms, k);
        Self { world: context.world(), pass }
    }

    /// As [`EntryPass::unweigh_updates`].
    pub fn unweigh_updates(&mut self) {
        self.pass.unweigh_updates();
    }

    /// Takes in Wᵀ, for the passes that follow.
    pub fn set_w(&mut self, w: &Panels<T>) {
        self.pass.set_w(w);
    }

    /// **Collective.** A pass over X, as [`EntryPass::run`] describes it.
    pub fn pass<const N: usize>(
        &mut self,
        visit: Visit,
        h: [&mut Panels<T>; N],
        cue: Cue,
        update: impl Fn([&[T]; 2], [&mut [T]; N]) + Sync,
    ) -> (Cue, Measure) {
        let sum = |local: &[f64], total: &mut [f64]| self.world.sum_into(local, total);
        let (votes, measure) = self.pass.run(visit, h, update, (cue.vote(), sum));
        (Cue::from_votes(votes), measure)
    }

    /// Updates W from the sums of the latest pass that made them, as [`EntryPass::update_w`] describes.
    pub fn update_w<const N: usize>(
        &mut self,
        w: [&mut Panels<T>; N],
        update: impl Fn([&[T]; 2], [&mut [T]; N]) + Sync,
    ) {
        self.pass.update_w(w, update);
    }

    /// Whether the second of those sums follows from the factors alone.
    pub fn has_even_sums(&self) -> bool {
        self.pass.has_even_sums()
    }

    /// The sizes of the components: of the latest W, and of H as the latest pass left it.
    pub fn sizes(&self) -> Pair<Vec<Size>> {
        let [w, h] = self.pass.moments().map(|(sums, gram)| {
            let squares = gram.iter().step_by(sums.len() + 1);
            sums.iter().zip(squares).map(|(&sum, &squares)| Size { sum, squares }).collect()
        });
        Pair { w, h }
    }

    /// The Gram matrices of the same two, with the weights of the rows and of the columns.
    pub fn weighted_grams(&self) -> Pair<Vec<f64>> {
        let [w, h] = self.pass.weighted_grams();
        Pair { w, h }
    }
}

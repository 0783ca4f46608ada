//! Loading into a sparse block, in two scans: one counts, so that work can be balanced and memory allocated exactly,
//! and one sends each entry to its place. On a grid of several rows, a scan between them counts each block.

use std::hint::black_box;
use std::ops::Range;

use partwise_kernels::{SparseColumns, split_lengths, zeroed_for_scattering};

use super::{Largest, Placement, deliver, scan};
use crate::layout::Layout;
use crate::partition::Partition;
use crate::{Context, Entry, EntrySource, MatrixError, Pair, Plan, Real, Region, Repeats, Side, Source, Workers};

/// Columns are counted in at most this many groups, so the counts are small however long the matrix is. So are rows.
const MOST_GROUPS: usize = 1 << 20;
/// Entries whose cache misses are made to overlap.
const TOGETHER: usize = 64;

/// **Collective.** A layout of about equal work, and this process's block of `source`.
pub(crate) fn load_sparse<T: Real>(
    context: &Context<'_>,
    (source, entries): (&Source, &dyn EntrySource),
    plan: Plan,
) -> Result<(Layout, SparseColumns<T>, Largest), MatrixError> {
    let (world, turned) = (context.world(), (entries, plan.orientation));
    let lengths = plan.orientation.turn_pair(Pair { w: source.shape.rows, h: source.shape.columns });
    let shifts = Pair::from_fn(|side| lengths[side].div_ceil(MOST_GROUPS).next_power_of_two().ilog2());
    if u32::try_from(lengths.w).is_err() || shifts.h > u16::BITS {
        return Err(MatrixError::TooLong { name: source.name.clone(), shape: source.shape });
    }

    let cuts_rows = plan.grid.rows > 1;
    let mut counts = Pair::from_fn(|side| vec![0u64; lengths[side].div_ceil(1 << shifts[side])]);
    let count = |counts: &mut Pair<Vec<u64>>, batch: &[Entry]| {
        batch.iter().for_each(|entry| counts.h[entry.column >> shifts.h] += 1);
        batch.iter().take_while(|_| cuts_rows).for_each(|entry| counts.w[entry.row >> shifts.w] += 1);
    };
    scan(context, turned, (&mut counts, false), count, |_| ())?;
    let mut counts = Pair::from_fn(|side| {
        let own = Vec::from_iter(std::mem::take(&mut counts[side]).into_iter().map(|count| count as f64));
        world.sum(&own).into_iter().map(|count| count as u64).collect::<Vec<u64>>()
    });
    let blocks = Pair::from_fn(|side| {
        let (group, parts) = (1 << shifts[side], Pair { w: plan.grid.rows, h: plan.grid.columns }[side]);
        let work = counts[side].iter().map(|&count| count as f64 + (group * SparseColumns::<T>::COLUMN_WORK) as f64);
        Partition::by_work(lengths[side], parts, group, &work.collect::<Vec<f64>>())
    });
    let layout = Layout::new::<T>(world, plan, blocks);
    if cuts_rows {
        counts.h.fill(0);
        deliver(context, turned, Placement::Blocks(&layout), |batch| count(&mut counts, batch))?;
    }
    let (own, group) = (layout.block(Side::H), 1 << shifts.h);
    let mut groups =
        Groups::<T>::new(layout.region(), shifts.h, &counts.h[own.start.div_ceil(group)..own.end.div_ceil(group)]);
    drop(counts);

    let largest = groups.fill(context, (source, entries), &layout)?;
    Ok((layout, groups.into_columns(entries.repeats(), plan.keeps_zeros), largest))
}

/// **Collective.** This process's block of `entries`, in the `layout` of another matrix of their size.
pub(crate) fn load_in_layout<T: Real>(
    context: &Context<'_>,
    (source, entries): (&Source, &dyn EntrySource),
    layout: &Layout,
) -> Result<(SparseColumns<T>, Largest), MatrixError> {
    let (turned, region) = ((entries, layout.plan.orientation), layout.region());
    let mut counts = vec![0; region.columns.len()];
    deliver(context, turned, Placement::Blocks(layout), |batch| {
        batch.iter().for_each(|entry| counts[entry.column - region.columns.start] += 1);
    })?;
    let mut groups = Groups::<T>::new(region, 0, &counts);
    let largest = groups.fill(context, (source, entries), layout)?;
    Ok((groups.into_columns(entries.repeats(), false), largest))
}

/// Entries in their final arrays, together by group of columns but in no order within a group.
struct Groups<T> {
    region: Region,
    /// A group is 2^shift columns.
    shift: u32,
    bounds: Vec<usize>,
    /// The first free place of each group.
    next: Vec<usize>,
    /// Each entry's column within its group.
    offsets: Vec<u16>,
    rows: Vec<u32>,
    values: Vec<T>,
}

impl<T: Real> Groups<T> {
    fn new(region: Region, shift: u32, counts: &[u64]) -> Self {
        let mut bounds = vec![0];
        counts.iter().for_each(|&count| bounds.push(bounds[bounds.len() - 1] + count as usize));
        let (next, len) = (bounds[..counts.len()].to_vec(), bounds[counts.len()]);
        Self {
            region,
            shift,
            bounds,
            next,
            offsets: vec![0; len],
            rows: zeroed_for_scattering(len),
            values: zeroed_for_scattering(len),
        }
    }

    /// **Collective.** Stores and sorts the `entries` that were counted.
    fn fill(
        &mut self,
        context: &Context<'_>,
        (source, entries): (&Source, &dyn EntrySource),
        layout: &Layout,
    ) -> Result<Largest, MatrixError> {
        let (mut largest, mut overflowed) = (Largest::default(), false);
        deliver(context, (entries, layout.plan.orientation), Placement::Blocks(layout), |batch| {
            batch.iter().for_each(|entry| largest.see(entry.value));
            overflowed |= !batch.chunks(TOGETHER).all(|entries| self.insert(entries));
        })?;
        let complete = !overflowed && self.next[..] == self.bounds[1..];
        context.world().agree(if complete {
            Ok(())
        } else {
            Err(MatrixError::Changed { name: source.name.clone() })
        })?;
        self.sort(context.workers());
        Ok(largest)
    }

    /// Stores up to [`TOGETHER`] `entries`, unless a group is full.
    #[inline]
    fn insert(&mut self, entries: &[Entry]) -> bool {
        let (Region { rows, columns }, mut places) = (&self.region, [0; TOGETHER]);
        for (place, entry) in places.iter_mut().zip(entries) {
            let group = (entry.column - columns.start) >> self.shift;
            *place = self.next[group];
            if *place == self.bounds[group + 1] {
                return false;
            }
            self.next[group] += 1;
        }
        // Loads that miss the cache overlap, and stores do not. So the places are read first.
        let places = &places[..entries.len()];
        black_box(
            places.iter().fold(0, |any, &place| any | self.rows[place] | u32::from(self.values[place] != T::zero())),
        );
        for (&place, entry) in places.iter().zip(entries) {
            (self.rows[place], self.values[place]) = ((entry.row - rows.start) as u32, T::narrow(entry.value));
            // With one column to a group, the offsets are never written and take no memory.
            if self.shift > 0 {
                self.offsets[place] = ((entry.column - columns.start) & ((1 << self.shift) - 1)) as u16;
            }
        }
        true
    }

    /// Orders each group by column and row; then by value, so that repeats add up alike however they arrived.
    fn sort(&mut self, workers: &Workers) {
        let (bounds, grouped) = (&self.bounds, self.shift > 0);
        let group_at = |entry: usize| bounds.partition_point(|&bound| bound < entry);
        let shares = workers.shares(self.values.len()).into_iter().map(|part| group_at(part.start)..group_at(part.end));
        let shares: Vec<Range<usize>> = shares.collect();
        let lengths = || shares.iter().map(|groups| bounds[groups.end] - bounds[groups.start]);
        let parts =
            split_lengths(&mut self.offsets, lengths()).into_iter().zip(split_lengths(&mut self.rows, lengths()));
        let jobs = shares.iter().zip(parts).zip(split_lengths(&mut self.values, lengths()));
        workers.run(jobs, |((groups, (offsets, rows)), values)| {
            let mut sorted: Vec<(u64, T)> = Vec::new();
            for group in groups.clone() {
                let places = bounds[group] - bounds[groups.start]..bounds[group + 1] - bounds[groups.start];
                let offset = |place: usize| if grouped { u64::from(offsets[place]) } else { 0 };
                let key = |place: usize| offset(place) << u32::BITS | u64::from(rows[place]);
                if places.clone().map(key).is_sorted_by(|a, b| a < b) {
                    continue;
                }
                sorted.clear();
                sorted.extend(places.clone().map(|place| (key(place), values[place])));
                // Each process sends runs that are in order, and this sort merges runs.
                sorted.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.widen().total_cmp(&b.1.widen())));
                for (place, &(key, value)) in places.zip(&sorted) {
                    (rows[place], values[place]) = (key as u32, value);
                    if grouped {
                        offsets[place] = (key >> u32::BITS) as u16;
                    }
                }
            }
        });
    }

    /// Joins repeats, and drops zeros unless it `keeps_zeros`, in place.
    fn into_columns(self, repeats: Repeats, keeps_zeros: bool) -> SparseColumns<T> {
        let Self { region: Region { rows: held_rows, columns }, shift, bounds, offsets, mut rows, mut values, .. } =
            self;
        let mut starts = Vec::with_capacity(columns.len() + 1);
        let mut kept = 0;
        for (group, ends) in bounds.windows(2).enumerate() {
            let mut place = ends[0];
            let (own_rows, own_values) = (&rows[ends[0]..ends[1]], &values[ends[0]..ends[1]]);
            if shift == 0 && own_rows.is_sorted_by(|a, b| a < b) && !own_values.contains(&T::zero()) {
                starts.resize(group + 1, kept);
                if kept < place {
                    rows.copy_within(place..ends[1], kept);
                    values.copy_within(place..ends[1], kept);
                }
                kept += ends[1] - place;
                continue;
            }
            while place < ends[1] {
                let (offset, row, mut sum) = (offsets[place], rows[place], T::zero());
                while place < ends[1] && (offsets[place], rows[place]) == (offset, row) {
                    sum = T::narrow(repeats.join(sum.widen(), values[place].widen()));
                    place += 1;
                }
                starts.resize((group << shift) + usize::from(offset) + 1, kept);
                if sum != T::zero() || keeps_zeros {
                    (rows[kept], values[kept]) = (row, sum);
                    kept += 1;
                }
            }
        }
        starts.resize(columns.len() + 1, kept);
        rows.truncate(kept);
        values.truncate(kept);
        SparseColumns::new(held_rows.len(), starts, rows, values)
    }
}

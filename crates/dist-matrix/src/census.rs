//! Totals over the entries of a source of any size, without holding it.

use crate::load::{Placement, deliver, scan};
use crate::{Content, Context, Entry, EntrySource, MatrixError, Orientation, Source};

/// Sparse entries must meet their repeats. A process holds about this many at a time, and scans again for the rest.
const MOST_HELD: f64 = (1 << 25) as f64;

/// What a matrix holds. All but `missing` leave out the NaN.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Census {
    /// Entries that are not zero.
    pub nonzeros: u64,
    /// Entries below zero.
    pub negatives: u64,
    /// Entries that are NaN.
    pub missing: u64,
    /// Their sum.
    pub sum: f64,
    /// The least, or +∞ if there is none.
    pub min: f64,
    /// The greatest, or −∞.
    pub max: f64,
}

impl Census {
    const EMPTY: Self =
        Self { nonzeros: 0, negatives: 0, missing: 0, sum: 0.0, min: f64::INFINITY, max: -f64::INFINITY };

    /// **Collective.** Reads all of `source`.
    pub fn of(context: &Context<'_>, source: &Source) -> Result<Self, MatrixError> {
        let (world, mut own) = (context.world(), Self::EMPTY);
        match (&source.content, source.sparse_content()) {
            (_, Some((entries, count))) => own = Self::of_sparse(context, entries, count)?,
            (Content::Entries(entries), None) => {
                let add = |own: &mut Self, batch: &[Entry]| own.add(Self::over(batch.iter().map(|entry| entry.value)));
                scan(context, (&**entries, Orientation::AsGiven), (&mut own, true), add, |_| ())?;
            }
            (Content::Dense(dense), None) => {
                let share = source.shape.share(world);
                let read =
                    share.map(|share| dense.read(&share, &mut |run| own.add(Self::over(run.values.iter().copied()))));
                world.agree(read.unwrap_or(Ok(())).map_err(MatrixError::from))?;
            }
        }
        let mut total = Self::EMPTY;
        world.gather(own).into_iter().for_each(|part| total.add(part));
        if u128::from(total.nonzeros + total.missing) < source.shape.rows as u128 * source.shape.columns as u128 {
            total.add(Self::over([0.0].into_iter()));
        }
        Ok(total)
    }

    /// **Collective.** Of this process's share of about `count` entries. A hash of its position gives each to a process
    /// and a round, so the size of the matrix does not matter.
    fn of_sparse(context: &Context<'_>, entries: &dyn EntrySource, count: f64) -> Result<Self, MatrixError> {
        let processes = context.world().size() as u64;
        let rounds = (count / processes as f64 / MOST_HELD).ceil().max(1.0) as u64;
        let hash = |row: usize, column: usize| {
            ((row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ column as u64).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 24
        };
        let (mut own, mut held) = (Self::EMPTY, Vec::<Entry>::new());
        for round in 0..rounds {
            let owner = |row: usize, column: usize| (hash(row, column) % processes) as usize;
            held.clear();
            deliver(context, (entries, Orientation::AsGiven), Placement::Split(&owner), |batch| {
                held.extend(batch.iter().filter(|entry| hash(entry.row, entry.column) / processes % rounds == round));
            })?;
            held.sort_unstable_by_key(|entry| (entry.row, entry.column, entry.value.to_bits()));
            let places = held.chunk_by(|a, b| (a.row, a.column) == (b.row, b.column));
            own.add(Self::over(places.map(|repeats| repeats.iter().map(|entry| entry.value).sum())));
        }
        Ok(own)
    }

    fn over(values: impl Iterator<Item = f64>) -> Self {
        let mut census = Self::EMPTY;
        for value in values {
            let (nonzeros, negatives) = (u64::from(value != 0.0), u64::from(value < 0.0));
            census.add(match value.is_nan() {
                true => Self { missing: 1, ..Self::EMPTY },
                false => Self { nonzeros, negatives, missing: 0, sum: value, min: value + 0.0, max: value + 0.0 },
            });
        }
        census
    }

    #[inline]
    fn add(&mut self, other: Self) {
        self.nonzeros += other.nonzeros;
        self.negatives += other.negatives;
        self.missing += other.missing;
        (self.sum, self.min, self.max) = (self.sum + other.sum, self.min.min(other.min), self.max.max(other.max));
    }
}

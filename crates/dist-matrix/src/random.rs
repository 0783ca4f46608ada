//! Random numbers that depend only on the seed and a global position, so any process can make any of them.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::{Pcg64Dxsm, Pcg64Mcg};

use crate::{DenseSource, Direction, Region, Run, Shape, SourceError};

/// What random numbers are for. Each use has a sequence of its own, so a start never repeats generated data.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Stream {
    /// The start for W.
    StartW = 0,
    /// The start for H.
    StartH = 1,
    /// The entries of a generated matrix.
    Entries = 2,
    /// The left factor of a planted matrix.
    PlantedW = 3,
    /// The right factor of a planted matrix.
    PlantedH = 4,
    /// The first centres of k-means.
    Centres = 5,
    /// The order in which rows join a sample.
    RowOrder = 6,
    /// The order in which columns join a sample.
    ColumnOrder = 7,
    /// The test matrix of a range finder.
    TestMatrix = 8,
    /// Vectors that complete a basis.
    Spares = 9,
    /// The weights of the rows in a fingerprint.
    RowMarks = 10,
    /// The weights of the columns in a fingerprint.
    ColumnMarks = 11,
    /// The order of the components in each sweep.
    ComponentOrder = 12,
    /// The rows and columns that leverage scores choose.
    Leverage = 13,
    /// The groups of the rows, which decide the entries that are held out.
    RowGroups = 14,
    /// Those of the columns.
    ColumnGroups = 15,
    /// The start for the inner factors of a chain.
    StartLinks = 16,
}

/// A place in an endless sequence of numbers, uniform on [0, 1).
#[derive(Clone, Debug)]
pub struct Random(Pcg64Dxsm);

impl Random {
    /// The sequence of `seed` and `stream`, from its start.
    pub fn new(seed: u64, stream: Stream) -> Self {
        let mut parent = Pcg64Dxsm::seed_from_u64(seed);
        parent.advance(4 * stream as u128);
        Self(Pcg64Dxsm::from_rng(&mut parent))
    }

    /// The same sequence, `distance` numbers further on.
    pub fn ahead(&self, distance: u128) -> Self {
        let mut later = self.clone();
        later.0.advance(distance);
        later
    }

    /// The next number.
    #[inline]
    pub fn draw(&mut self) -> f64 {
        self.0.random()
    }

    /// Fills `values` with standard normal numbers, and moves one place on however many they are.
    pub(crate) fn draw_normals(&mut self, values: &mut [f64]) {
        let mut own = Pcg64Mcg::seed_from_u64(self.0.random());
        values.fill_with(|| own.sample(StandardNormal));
    }
}

/// A random order of `0..len` that takes no memory: a Feistel network, applied until it lands in the range.
#[derive(Clone, Debug)]
pub struct Shuffle {
    len: usize,
    half_bits: u32,
    keys: [u64; 6],
}

impl Shuffle {
    /// The order that `random` draws.
    pub fn new(mut random: Random, len: usize) -> Self {
        let half_bits = len.next_power_of_two().ilog2().div_ceil(2);
        Self { len, half_bits, keys: std::array::from_fn(|_| random.0.random()) }
    }

    /// The place of `index` in the order.
    pub fn place(&self, index: usize) -> usize {
        let (mask, mut place) = ((1 << self.half_bits) - 1, index as u64);
        loop {
            for key in self.keys {
                let mixed = ((place & mask) ^ key).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let mixed = (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
                place = (place & mask) << self.half_bits | (place >> self.half_bits ^ mixed) & mask;
            }
            if place < self.len as u64 {
                return place as usize;
            }
        }
    }
}

/// A matrix whose entries are one random sequence, laid out in a direction.
#[derive(Clone, Debug)]
pub struct Uniform {
    random: Random,
    shape: Shape,
    direction: Direction,
}

impl Uniform {
    /// Lays `random` out in `direction`.
    pub fn new(random: Random, shape: Shape, direction: Direction) -> Self {
        Self { random, shape, direction }
    }
}

impl DenseSource for Uniform {
    fn read(&self, region: &Region, sink: &mut dyn FnMut(Run<'_>)) -> Result<(), SourceError> {
        const RUN: usize = 4096;
        let direction = self.direction;
        let (lines, places) = direction.order(region.rows.clone(), region.columns.clone());
        let (_, line_len) = direction.order(self.shape.rows, self.shape.columns);
        let mut random = self.random.ahead(lines.start as u128 * line_len as u128 + places.start as u128);
        let mut buffer = vec![0.0; RUN.min(places.len())];
        for line in lines {
            for place in places.clone().step_by(RUN) {
                let values = &mut buffer[..RUN.min(places.end - place)];
                values.fill_with(|| random.draw());
                let (row, column) = direction.order(line, place);
                sink(Run { row, column, direction, values });
            }
            random = random.ahead((line_len - places.len()) as u128);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_is_a_permutation_whose_first_places_are_spread_evenly() {
        let places = |len: usize| {
            let shuffle = Shuffle::new(Random::new(len as u64, Stream::RowOrder), len);
            (0..len).map(|index| shuffle.place(index)).collect::<Vec<_>>()
        };
        for len in (1..70).chain([1000, 1025]) {
            let mut sorted = places(len);
            sorted.sort_unstable();
            assert_eq!(sorted, Vec::from_iter(0..len));
        }
        // Each tenth of the indices expects 200 of the first 2000 places, with a deviation of 13.
        for tenth in places(70_000).chunks(7000) {
            assert!((150..250).contains(&tenth.iter().filter(|&&place| place < 2000).count()));
        }
    }
}

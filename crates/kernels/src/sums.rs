//! Long sums of products, kept accurate in either precision.
//!
//! The error of a fit is a small difference of such sums, and a chain of n like terms can be off by n/4 roundings. So
//! the kernels add to running sums, which are drained into f64 totals before their chains grow long.

use std::ops::Range;

use crate::{Buffer, Real};

/// Additions to a running sum before it is drained.
const LONGEST_CHAIN: u8 = 32;

/// A `rows` × k matrix of sums, in the layout that a kernel adds to.
pub(crate) struct Sums<T: Real> {
    k: usize,
    /// Between rows, in values.
    stride: usize,
    /// Consecutive values that add up to one entry.
    lanes: usize,
    /// The running sums are its first `len` values.
    pub(crate) memory: Buffer<T>,
    len: usize,
    /// The totals of what has been drained; empty until the first drain of a pass.
    drained: Vec<f64>,
    /// Additions since the last drain: to every row, and to each row where they differ.
    chain: u8,
    row_chains: Vec<u8>,
}

impl<T: Real> Sums<T> {
    /// One value for each entry, in rows of `width`.
    pub(crate) fn in_rows(rows: usize, k: usize, width: usize) -> Self {
        Self::new(rows, k, width, 1)
    }

    /// A vector of `lanes` partial sums for each entry.
    pub(crate) fn in_lanes(rows: usize, k: usize, lanes: usize) -> Self {
        Self::new(rows, k, k * lanes, lanes)
    }

    fn new(rows: usize, k: usize, stride: usize, lanes: usize) -> Self {
        let len = rows * stride;
        Self {
            k,
            stride,
            lanes,
            memory: Buffer::zeroed(len),
            len,
            drained: Vec::new(),
            chain: 0,
            row_chains: Vec::new(),
        }
    }

    /// Makes the memory hold `doubles` f64 values, so that it can serve another use while the sums are not needed.
    pub(crate) fn make_room(&mut self, doubles: usize) {
        self.memory = Buffer::zeroed(self.len.max(doubles * size_of::<f64>() / size_of::<T>()));
    }

    #[inline]
    pub(crate) fn running(&mut self) -> &mut [T] {
        &mut self.memory[..self.len]
    }

    pub(crate) fn clear(&mut self) {
        self.running().fill(T::zero());
        self.drained.clear();
        self.row_chains.clear();
        self.chain = 0;
    }

    /// Notes that a kernel added once to every sum.
    #[inline]
    pub(crate) fn added_to_all(&mut self) {
        self.chain = (self.chain + 1) % LONGEST_CHAIN;
        if self.chain == 0 {
            self.drain(0..self.len);
        }
    }

    /// Notes that a kernel added to each of `rows`, which may repeat. Sums in f64 can bear the chains of a sparse
    /// row, and are spared the memory of the totals.
    pub(crate) fn added_to_rows(&mut self, rows: &[u32]) {
        if size_of::<T>() == size_of::<f64>() {
            return;
        }
        self.row_chains.resize(self.len / self.stride, 0);
        for row in rows.iter().map(|&row| row as usize) {
            self.row_chains[row] = (self.row_chains[row] + 1) % (4 * LONGEST_CHAIN);
            if self.row_chains[row] == 0 {
                self.drain(row * self.stride..(row + 1) * self.stride);
            }
        }
    }

    fn drain(&mut self, places: Range<usize>) {
        self.drained.resize(self.len, 0.0);
        for (total, running) in self.drained[places.clone()].iter_mut().zip(&mut self.memory[places]) {
            *total += std::mem::replace(running, T::zero()).widen();
        }
    }

    /// `totals` ← the whole rows from `first` on, summed over `parts`.
    pub(crate) fn total_rows<'a>(parts: impl Iterator<Item = &'a Self> + Clone, first: usize, totals: &mut [f64]) {
        let Some(&Self { k, stride, lanes, .. }) = parts.clone().next() else { return };
        // A run stays in the first-level cache while every part is added to it.
        let run = (1024 / k).max(1);
        for (top, totals) in (first..).step_by(run).zip(totals.chunks_mut(run * k)) {
            totals.fill(0.0);
            for part in parts.clone() {
                add_rows(&part.memory[top * stride..], [k, stride, lanes], totals);
                add_rows(part.drained.get(top * stride..).unwrap_or_default(), [k, stride, lanes], totals);
            }
        }
    }

    /// `triangle` ← the lower triangle, row by row, summed over `parts`.
    pub(crate) fn total_triangle<'a>(parts: impl Iterator<Item = &'a Self> + Clone, k: usize, triangle: &mut [f64]) {
        let mut square = vec![0.0; k * k];
        Self::total_rows(parts, 0, &mut square);
        for (row, totals) in square.chunks_exact(k).enumerate() {
            triangle[triangle_len(row)..triangle_len(row + 1)].copy_from_slice(&totals[..=row]);
        }
    }
}

/// Adds as many rows of `sums` as there are to those of `totals`.
fn add_rows(sums: &[impl Real], [k, stride, lanes]: [usize; 3], totals: &mut [f64]) {
    // Rows without padding are one long row.
    let (k, stride) = if stride == k { (totals.len(), totals.len()) } else { (k, stride) };
    for (totals, sums) in totals.chunks_exact_mut(k).zip(sums.chunks_exact(stride)) {
        if lanes == 1 {
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum.widen());
        } else {
            for (total, lanes) in totals.iter_mut().zip(sums.chunks_exact(lanes)) {
                *total += lanes.iter().map(|sum| sum.widen()).sum::<f64>();
            }
        }
    }
}

/// Entries in one triangle of a k × k matrix, with its diagonal.
pub(crate) fn triangle_len(k: usize) -> usize {
    k * (k + 1) / 2
}

/// `square` ← the symmetric k × k matrix whose lower `triangle` is given row by row.
pub(crate) fn mirror_triangle(triangle: &[f64], k: usize, square: &mut [f64]) {
    for row in 0..k {
        for column in 0..=row {
            square[row * k + column] = triangle[triangle_len(row) + column];
            square[column * k + row] = triangle[triangle_len(row) + column];
        }
    }
}

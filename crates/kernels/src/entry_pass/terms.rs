//! What a pass is given: a loss, and the entries that it is summed over.

use std::ops::AddAssign;

use crate::{Block, Real, Simd};

/// Some entries: their values in X and in WH, and their weights. One of weight 0 may have any values.
#[derive(Clone, Copy)]
pub struct Batch<'a, T> {
    pub(super) x: &'a [T],
    pub(super) y: &'a [T],
    pub(super) weights: &'a [T],
    pub(super) simd: Simd,
}

impl<T: Real> Batch<'_, T> {
    /// Writes the two `terms(x, y)` of each entry, times its weight.
    #[inline(always)]
    pub fn write(self, [a, b]: [&mut [T]; 2], terms: impl Fn(f64, f64) -> [f64; 2]) {
        self.simd.enable(
            #[inline(always)]
            || {
                for ((a, b), ((x, y), weight)) in a.iter_mut().zip(b).zip(self.x.iter().zip(self.y).zip(self.weights)) {
                    let ([first, second], weight) = (terms(x.widen(), y.widen()), weight.widen());
                    *a = T::narrow(if weight > 0.0 { weight * first } else { 0.0 });
                    *b = T::narrow(if weight > 0.0 { weight * second } else { 0.0 });
                }
            },
        );
    }

    /// The sums of the two `terms(x, y)`, as a [`Measure`] weighs them.
    #[inline(always)]
    pub fn measure(self, terms: impl Fn(f64, f64) -> [f64; 2]) -> Measure {
        /// The terms are written in runs, and then summed in lanes. The compiler vectorises each loop, but not both as one.
        const RUN: usize = 64;
        const LANES: usize = 8;
        self.simd.enable(
            #[inline(always)]
            || {
                let (mut runs, mut sums) = ([[0.0; RUN]; 2], [[0.0; LANES]; 2]);
                for ((x, y), weights) in self.x.chunks(RUN).zip(self.y.chunks(RUN)).zip(self.weights.chunks(RUN)) {
                    let ([losses, squares], used) = (&mut runs, x.len().next_multiple_of(LANES));
                    losses[used - LANES..used].fill(0.0);
                    squares[used - LANES..used].fill(0.0);
                    for ((loss, square), ((x, y), weight)) in
                        losses.iter_mut().zip(squares).zip(x.iter().zip(y).zip(weights))
                    {
                        let ([first, second], weight) = (terms(x.widen(), y.widen()), weight.widen());
                        *loss = if weight > 0.0 { weight * first } else { 0.0 };
                        *square = if weight > 0.0 { second } else { 0.0 };
                    }
                    for (sums, run) in sums.iter_mut().zip(&runs) {
                        for terms in run[..used].as_chunks::<LANES>().0 {
                            (0..LANES).for_each(|lane| sums[lane] += terms[lane]);
                        }
                    }
                }
                let total = |sums: [f64; LANES]| (0..4).map(|lane| sums[lane] + sums[lane + 4]).sum();
                Measure { loss: total(sums[0]), squares: total(sums[1]) }
            },
        )
    }
}

/// An entry of WH as it is taken in the terms, which then stay within the range of `T`.
#[inline(always)]
pub fn raised<T: Real>(y: T) -> T {
    let least = T::narrow(if size_of::<T>() == size_of::<f64>() { 1e-50 } else { 1e-30 });
    if y < least { least } else { y }
}

/// A loss Σ ω d(x, y). Each entry has two terms, whose sums with the other factor are all that an update needs.
pub trait Terms<T>: Sync {
    /// Writes each entry's terms a and b, with its weight in them.
    fn terms(&self, batch: Batch<'_, T>, terms: [&mut [T]; 2]);

    /// The entries' part of the measure.
    fn measure(&self, batch: Batch<'_, T>) -> Measure;

    /// d(0, y), where a is then 0, and b is its derivative whatever x is. Such a loss need not visit zeros.
    fn at_zero(&self) -> Option<AtZero>;
}

/// The loss at a zero of X.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AtZero {
    /// y. The loss is then KL, and a is x / y.
    Linear,
    /// ½ y².
    Square,
}

/// Sums over the entries that count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    /// Σ ω d(x, y).
    pub loss: f64,
    /// Σ (x − y)², without the weights.
    pub squares: f64,
}

impl AddAssign for Measure {
    #[inline]
    fn add_assign(&mut self, more: Self) {
        (self.loss, self.squares) = (self.loss + more.loss, self.squares + more.squares);
    }
}

/// The rows or the columns of a block.
#[derive(Clone, Debug)]
pub struct Lines<T> {
    /// The weight of each. Without any, all are 1.
    pub weights: Vec<T>,
    /// The group of each. Without any, all are in group 0.
    pub groups: Vec<u8>,
}

impl<T: Real> Lines<T> {
    /// The weight and the group of one.
    #[inline]
    pub(super) fn get(&self, line: usize) -> (T, usize) {
        (self.weights.get(line).copied().unwrap_or(T::one()), self.groups.get(line).copied().unwrap_or(0).into())
    }

    /// Divides two `panels` of them, from the `first` on, by their weights.
    pub(super) fn unweigh(&self, first: usize, panels: [&mut [T]; 2]) {
        let Some(weights) = self.weights.get(first..).filter(|weights| !weights.is_empty()) else { return };
        for row in panels.into_iter().flat_map(|panel| panel.chunks_exact_mut(T::PANEL)) {
            let weighted = row.iter_mut().zip(weights).filter(|(_, weight)| **weight > T::zero());
            weighted.for_each(|(sum, &weight)| *sum = *sum / weight);
        }
    }

    /// The weights of a panel of them from the `first` on, with 0 outside the `group`.
    #[inline]
    pub(super) fn of_panel(&self, first: usize, group: usize) -> [T; 64] {
        let mut weights = [T::zero(); 64];
        for (weight, (own, own_group)) in weights[..T::PANEL].iter_mut().zip((first..).map(|line| self.get(line))) {
            *weight = if own_group == group { own } else { T::zero() };
        }
        weights
    }
}

/// A block of X, and the weight of each entry: the product of its own, its row's and its column's.
pub struct Counted<'a, T: Real> {
    /// The block.
    pub x: &'a Block<T>,
    /// The entries' own weights. A sparse block has the pattern of X, and leaves the other entries at 1.
    pub weights: Option<&'a Block<T>>,
    /// The entries that a sparse X does not store have weight 0.
    pub only_stored: bool,
    /// The rows.
    pub rows: Lines<T>,
    /// The columns.
    pub columns: Lines<T>,
    /// With more than one group, an entry whose row and column are in the same one has weight 0.
    pub groups: usize,
}

impl<T: Real> Counted<'_, T> {
    /// Whether the rows and columns leave every weight as it is.
    pub(super) fn has_even_lines(&self) -> bool {
        self.groups == 1 && !self.has_line_weights()
    }

    pub(super) fn has_line_weights(&self) -> bool {
        !(self.rows.weights.is_empty() && self.columns.weights.is_empty())
    }

    /// The weight that a row and a column give the entry where they meet.
    #[inline]
    pub(super) fn joint(&self, (row_weight, row_group): (T, usize), (column_weight, column_group): (T, usize)) -> T {
        if self.groups > 1 && row_group == column_group { T::zero() } else { row_weight * column_weight }
    }

    /// The weight of an entry.
    pub fn weight(&self, row: usize, column: usize) -> T {
        let own = match (self.weights, self.x) {
            (Some(Block::Sparse(weights)), _) => weights.find(row, column),
            (Some(weights), _) => Some(weights.get(row, column)),
            (None, Block::Sparse(x)) if self.only_stored => x.find(row, column).map(|_| T::one()),
            (None, _) => None,
        };
        let unlisted = if self.only_stored { T::zero() } else { T::one() };
        own.unwrap_or(unlisted) * self.joint(self.rows.get(row), self.columns.get(column))
    }
}

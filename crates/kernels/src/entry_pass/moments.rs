//! The sums and Gram matrices of a factor, by group of rows or columns. They stand in for the entries of X that a loss
//! with a simple value at zero need not visit.

use super::{AtZero, Counted, Lines};
use crate::rows::inner_product;
use crate::sums::{mirror_triangle, triangle_len};
use crate::tile::{Accumulation, Prefetch, Tiles};
use crate::{Buffer, Panels, Real};

/// How the lines are weighted.
#[derive(Clone, Copy)]
pub(super) enum Layer {
    /// By 1, unless their weight is 0.
    Counted,
    Weighted,
}

const LAYERS: [Layer; 2] = [Layer::Counted, Layer::Weighted];

/// For each layer and group, [ the sum of each component | the lower triangle of the Gram matrix ].
#[derive(Clone)]
pub(super) struct Moments {
    k: usize,
    groups: usize,
    /// One, where the two are the same.
    layers: usize,
    pub(super) values: Vec<f64>,
}

impl Moments {
    /// `weighted` must be the same on every process.
    pub(super) fn zeroed<T: Real>(counted: &Counted<'_, T>, k: usize, weighted: bool) -> Self {
        let (groups, layers) = (counted.groups, 1 + usize::from(weighted));
        Self { k, groups, layers, values: vec![0.0; layers * groups * (k + triangle_len(k))] }
    }

    fn place(&self, layer: Layer, group: usize) -> std::ops::Range<usize> {
        let (len, number) = (self.k + triangle_len(self.k), layer as usize % self.layers * self.groups + group);
        number * len..(number + 1) * len
    }

    /// The sums and the Gram matrix over the groups that are `chosen`.
    pub(super) fn over(&self, layer: Layer, chosen: impl Fn(usize) -> bool) -> (Vec<f64>, Vec<f64>) {
        let (k, mut total) = (self.k, vec![0.0; self.k + triangle_len(self.k)]);
        for group in (0..self.groups).filter(|&group| chosen(group)) {
            total.iter_mut().zip(&self.values[self.place(layer, group)]).for_each(|(total, more)| *total += more);
        }
        let mut gram = vec![0.0; k * k];
        mirror_triangle(&total[k..], k, &mut gram);
        total.truncate(k);
        (total, gram)
    }

    /// The same over the lines that count for one of the other side's `group`.
    fn facing(&self, layer: Layer, group: usize) -> (Vec<f64>, Vec<f64>) {
        self.over(layer, |own| self.groups == 1 || own != group)
    }

    /// Σ y and Σ y², each with the weights of `layer`, over all the entries of the product with the `other` factor.
    pub(super) fn of_product(&self, other: &Self, layer: Layer) -> [f64; 2] {
        let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        (0..self.groups).fold([0.0; 2], |[sum, squares], group| {
            let (left, right) = (self.facing(layer, group), other.over(layer, |own| own == group));
            [sum + inner(&left.0, &right.0), squares + inner(&left.1, &right.1)]
        })
    }
}

/// One thread's part of some moments, and its room to add to them.
pub(super) struct Tally<T: Real> {
    pub(super) moments: Moments,
    tiles: Tiles<T>,
    weighted: Buffer<T>,
    gram: Buffer<T>,
}

impl<T: Real> Tally<T> {
    pub(super) fn new(tiles: &Tiles<T>, moments: Moments) -> Self {
        let [weighted, gram] = [T::PANEL, tiles.width(moments.k)].map(|len| Buffer::zeroed(moments.k * len));
        Self { moments, tiles: tiles.clone(), weighted, gram }
    }

    pub(super) fn clear(&mut self) {
        self.moments.values.fill(0.0);
    }

    /// Adds a `panel` of the factor, which has the `lines` from the `first` on, and is also given by `rows`.
    pub(super) fn add(&mut self, (lines, first): (&Lines<T>, usize), panel: &[T], rows: &[T]) {
        let Self { moments, tiles, weighted, gram } = self;
        let (k, width, layers) = (moments.k, tiles.width(moments.k), moments.layers);
        for (layer, group) in
            (0..moments.groups).flat_map(|group| LAYERS[..layers].iter().map(move |&one| (one, group)))
        {
            let weights = lines.of_panel(first, group).map(|weight| match layer {
                Layer::Counted if weight > T::zero() => T::one(),
                _ => weight,
            });
            for (to, row) in weighted.chunks_exact_mut(T::PANEL).zip(panel.chunks_exact(T::PANEL)) {
                to.iter_mut().zip(row.iter().zip(&weights)).for_each(|(to, (&entry, &weight))| *to = weight * entry);
            }
            gram.fill(T::zero());
            let job = Accumulation { left: weighted, rows: k, right: (rows, width), width, sums: gram, lower: true };
            tiles.kernels.accumulate(job, Some(&mut Prefetch::idle(panel)));

            let place = moments.place(layer, group);
            let (sums, mut triangle) = moments.values[place].split_at_mut(k);
            for (i, (sum, row)) in sums.iter_mut().zip(panel.chunks_exact(T::PANEL)).enumerate() {
                *sum += inner_product(row, &weights[..T::PANEL]);
                let totals = triangle.split_off_mut(..=i).expect("row i has i + 1");
                totals.iter_mut().zip(&gram[i * width..]).for_each(|(total, more)| *total += more.widen());
            }
        }
    }
}

/// The sums of the terms b for one factor, from the moments of the other: for each group, what multiplies 1 or the
/// factor itself.
pub(super) struct EvenSums<T: Real> {
    at_zero: AtZero,
    by_group: Vec<Panels<T>>,
}

impl<T: Real> EvenSums<T> {
    pub(super) fn new(at_zero: AtZero, other: &Moments) -> Self {
        let (k, of_group) = (other.k, |group: usize| other.facing(Layer::Weighted, group));
        let matrix = |(sums, gram): (Vec<f64>, Vec<f64>)| match at_zero {
            AtZero::Linear => Panels::from_fn(k, T::PANEL, |i, _| sums[i]),
            AtZero::Square => Panels::from_fn(k, k, |i, j| gram[i * k + j]),
        };
        Self { at_zero, by_group: (0..other.groups).map(of_group).map(matrix).collect() }
    }

    /// Adds them to `sums`, for a `panel` of the factor that has the `lines` from the `first` on. `room` is a panel.
    pub(super) fn add(
        &self,
        tiles: &Tiles<T>,
        (lines, first, panel): (&Lines<T>, usize, &[T]),
        [sums, room]: [&mut [T]; 2],
    ) {
        for (group, matrix) in self.by_group.iter().enumerate() {
            let weights = lines.of_panel(first, group);
            let values = match self.at_zero {
                AtZero::Linear => matrix.values(),
                AtZero::Square => {
                    tiles.multiply(matrix, panel, room);
                    &*room
                }
            };
            for (sums, values) in sums.chunks_exact_mut(T::PANEL).zip(values.chunks_exact(T::PANEL)) {
                sums.iter_mut().zip(values).zip(&weights).for_each(|((sum, &value), &weight)| *sum += weight * value);
            }
        }
    }
}

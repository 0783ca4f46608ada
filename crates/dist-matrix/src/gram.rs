//! XᵀX, formed or only measured, for an X whose W is replicated.

use partwise_kernels::{Block, SparseColumns};

use crate::matrix::power_of_two_below;
use crate::{
    Context, DistMatrix, Entry, Panels, Products, Real, Riders, Side, Symmetric, SymmetricProducts, even_range,
};

/// Rows of a product that are made in one pass.
const STRIP: usize = 64;

/// Unit vectors for the places from `first` on, on the places `held`.
fn unit_vectors<T: Real>(first: usize, held: std::ops::Range<usize>) -> Panels<T> {
    let mut vectors = Panels::zeroed(STRIP, held.len());
    for place in (first..first + STRIP).filter(|place| held.contains(place)) {
        vectors.set(place - first, place - held.start, T::one());
    }
    vectors
}

impl<T: Real> Symmetric<'_, T> {
    /// **Collective.** Its entries, over the square of the power of two that comes with them.
    pub(crate) fn formed(&self, context: &Context<'_>) -> (DistMatrix<T>, f64) {
        let (mut products, mut strip) = (SymmetricProducts::new(context, self, STRIP), self.zeroed(STRIP));
        let mut entries = self.zeroed(self.size());
        for first in (0..self.size()).step_by(STRIP) {
            products.multiply(&mut unit_vectors(first, self.spread().held), &mut strip);
            (first..self.size()).zip(0..STRIP).for_each(|(row, from)| entries.copy_row(row, &strip, from));
        }
        let unit = if self.largest() > 0.0 { power_of_two_below(self.largest().sqrt()) } else { 1.0 };
        let mut block = Block::Dense(entries);
        block.scale(context.workers(), unit.powi(-2));
        (self.nodes.of_own_columns(context, block), unit)
    }
}

impl<T: Real> DistMatrix<T> {
    /// **Collective.** ‖XᵀX‖², which is also ‖X Xᵀ‖². Neither product is kept.
    pub(crate) fn squared_norm_of_gram(&self, context: &Context<'_>) -> f64 {
        let Block::Sparse(columns) = &self.block else { return self.squared_norm_by_strips(context) };
        let (world, rows) = (context.world(), columns.transposed());
        let lengths = |lines: &SparseColumns<T>| {
            Vec::from_iter(lines.arrays().0.windows(2).map(|ends| (ends[1] - ends[0]) as f64))
        };
        let pairs = |lengths: Vec<f64>| lengths.iter().map(|length| length * length).sum::<f64>();
        // XᵀX has a term for each pair of entries in a row, and X Xᵀ for each in a column.
        let (in_rows, in_columns) = (pairs(world.sum(&lengths(&rows))), world.sum(&[pairs(lengths(columns))])[0]);
        if in_rows <= in_columns || u32::try_from(self.shape().columns).is_err() {
            return squared_norm_in_rounds(context, columns, &rows);
        }
        let rows = self.whole_rows(context, rows);
        squared_norm_in_rounds(context, &rows, &rows.transposed())
    }

    /// **Collective.** From X Xᵀ, a strip at a time.
    fn squared_norm_by_strips(&self, context: &Context<'_>) -> f64 {
        let (mut products, m) = (Products::new(context, self, STRIP, Riders::default()), self.shape().rows);
        let mut rows = Panels::zeroed(STRIP, self.own(Side::H).len());
        let of_strip = |first: usize| {
            let operands = (self, &unit_vectors(first, 0..m));
            products.update_h(operands, [&mut rows], Default::default(), |p, [rows]| rows.copy_from_slice(p));
            products.cross().iter().map(|entry| entry * entry).sum::<f64>()
        };
        (0..m).step_by(STRIP).map(of_strip).sum()
    }

    /// **Collective.** This process's share of the rows of X, as columns, from every process's `parts` of all rows.
    fn whole_rows(&self, context: &Context<'_>, parts: SparseColumns<T>) -> SparseColumns<T> {
        let (world, first, (starts, columns, values)) = (context.world(), self.own(Side::H).start, parts.arrays());
        let share = |process: usize| even_range(self.shape().rows, world.size(), process);
        let of_row = |row: usize| {
            (starts[row]..starts[row + 1]).map(move |at| Entry {
                row,
                column: first + columns[at] as usize,
                value: values[at].widen(),
            })
        };
        let parcels = Vec::from_iter((0..world.size()).map(|process| share(process).flat_map(of_row).collect()));
        let mut entries = Vec::<Entry>::new();
        world.exchange(&parcels, |parcel| entries.extend(parcel));
        drop(parcels);
        entries.sort_by_key(|entry| (entry.row, entry.column));
        let own = share(world.index());
        let starts = (own.start..=own.end).map(|row| entries.partition_point(|entry| entry.row < row)).collect();
        let (columns, values) = entries.iter().map(|entry| (entry.column as u32, T::narrow(entry.value))).unzip();
        SparseColumns::new(self.shape().columns, starts, columns, values)
    }
}

/// **Collective.** ‖YᵀY‖², where this process has some `columns` of Y, and their `transpose`.
fn squared_norm_in_rounds<T: Real>(
    context: &Context<'_>,
    columns: &SparseColumns<T>,
    transpose: &SparseColumns<T>,
) -> f64 {
    let (world, (starts, rows, values), len) = (context.world(), columns.arrays(), transpose.arrays().0.len() - 1);
    let with = |from: usize| {
        let theirs = SparseColumns::new(
            len,
            world.broadcast(from, starts),
            world.broadcast(from, rows),
            world.broadcast(from, values),
        );
        transpose.squared_norm_of_product(context.workers(), &theirs)
    };
    world.sum(&[(0..world.size()).map(with).sum()])[0]
}

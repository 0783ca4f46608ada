//! Work on several dense matrices of the same columns, a panel at a time.

use crate::panels::{next_tiles, split_each};
use crate::rows::inner_product;
use crate::sums::Sums;
use crate::tile::{Accumulation, Prefetch, panels_to_rows};
use crate::{Buffer, Panels, Real, Tiles, Workers};

/// Calls `work` on each panel of `given` with the same panel of `changed`, from several threads. It must leave the
/// padding zero.
pub fn for_each_panel<T: Real, const M: usize, const N: usize>(
    workers: &Workers,
    given: [&Panels<T>; M],
    changed: [&mut Panels<T>; N],
    work: impl Fn([&[T]; M], [&mut [T]; N]) + Sync,
) {
    let (rows, columns) = (changed.each_ref().map(|matrix| matrix.rows()), changed[0].columns());
    assert!(given.iter().all(|one| one.columns() == columns) && changed.iter().all(|one| one.columns() == columns));
    let shares = workers.shares_of_work(changed[0].panel_count(), columns * rows[0]);
    workers.run(shares.iter().zip(split_each(changed, &shares)), |(panels, mut changed)| {
        for panel in panels.clone() {
            work(given.map(|matrix| matrix.tile(panel..panel + 1)), next_tiles(&mut changed, rows, 1));
        }
    });
}

impl<T: Real> Panels<T> {
    /// The sum of the products of its entries with those of `other`, in f64.
    pub fn inner_product(&self, workers: &Workers, other: &Self) -> f64 {
        let parts = workers.run(workers.shares_of_work(self.panel_count(), self.values().len()), |panels| {
            panels.map(|panel| inner_product(self.tile(panel..panel + 1), other.tile(panel..panel + 1))).sum::<f64>()
        });
        parts.iter().sum()
    }

    /// The inner product of each of its rows with each of `other`, row by row.
    pub fn products_with(&self, workers: &Workers, other: &Self) -> Vec<f64> {
        let (tiles, rows, k) = (Tiles::<T>::new(workers), self.rows(), other.rows());
        let width = tiles.width(k);
        let parts = workers.run(workers.shares_of_work(self.panel_count(), self.values().len()), |panels| {
            let (mut total, mut turned) = (Sums::<T>::in_rows(rows, k, width), Buffer::zeroed(width * T::PANEL));
            for panel in panels {
                panels_to_rows(other.tile(panel..panel + 1), k, &mut turned, width);
                let (left, sums) = (self.tile(panel..panel + 1), total.running());
                let job = Accumulation { left, rows, right: (&turned, width), width, sums, lower: false };
                tiles.kernels.accumulate(job, Some(&mut Prefetch::over(left, 1).from(left.as_ptr_range().end)));
                total.added_to_all();
            }
            total
        });
        let mut products = vec![0.0; rows * k];
        Sums::total_rows(parts.iter(), 0, &mut products);
        products
    }
}

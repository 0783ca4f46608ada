//! Sparse columns, entry by entry, for a loss that is no function of the two products alone. Vectors run across the
//! components. W has a row of `width` values for each row of X, and H one for each of the columns. A list has a value
//! for each of their entries.

use std::ops::Range;

use super::lanes::Lanes;
use super::prefetch::fetch_soon;
use super::sparse::{ACROSS, take};
use super::{blocks, with_const};
use crate::{Real, SparseColumns, raised};

/// A row is asked for this many entries before its turn.
const AHEAD: usize = 16;

/// Some columns of a sparse matrix.
pub struct Columns<'a, T> {
    pub(crate) x: &'a SparseColumns<T>,
    pub(crate) range: Range<usize>,
    pub(crate) width: usize,
}

/// Where the terms of the entries go.
pub enum Target<'a, T> {
    /// To their column's row here, each times its row of W.
    Columns(&'a mut [T]),
    /// To their row here, each times its column's row of H.
    Rows(&'a mut [T]),
}

impl<T: Real> Columns<'_, T> {
    /// For each column: its number, where its row of H begins, and its places in a list.
    #[inline(always)]
    pub(crate) fn each(&self) -> impl Iterator<Item = (usize, usize, Range<usize>)> {
        let (starts, first) = (&self.x.starts, self.range.start);
        let places = move |column: usize| starts[column] - starts[first]..starts[column + 1] - starts[first];
        self.range.clone().map(move |column| (column, (column - first) * self.width, places(column)))
    }

    /// Panics unless a matrix has all its rows.
    #[inline(always)]
    fn check(&self, [w, h]: [&[T]; 2], target: Option<&Target<'_, T>>) {
        let [of_rows, of_columns] = [self.x.rows(), self.range.len()].map(|lines| lines * self.width);
        assert!(w.len() >= of_rows && h.len() >= of_columns);
        assert!(target.is_none_or(|target| match target {
            Target::Columns(sums) => sums.len() >= of_columns,
            Target::Rows(sums) => sums.len() >= of_rows,
        }));
    }
}

/// The most values in a row that [`quotients`] takes.
pub(super) fn widest_for_quotients<T: Real, L: Lanes<T>>() -> usize {
    ACROSS * L::COUNT
}

#[inline(always)]
fn dot<T: Real, L: Lanes<T>, const V: usize>(lanes: L, a: &[L::Vector; V], b: &[L::Vector; V]) -> T {
    let mut sum = lanes.mul(a[0], b[0]);
    for index in 1..V {
        sum = lanes.mul_add(a[index], b[index], sum);
    }
    lanes.total(sum)
}

/// `fitted` ← the entries of WH. Meanwhile it asks for their rows of `wanted`.
#[inline(always)]
pub(super) fn fit<T: Real, L: Lanes<T>>(
    lanes: L,
    columns: &Columns<'_, T>,
    [w, h]: [&[T]; 2],
    wanted: &[T],
    fitted: &mut [T],
) {
    columns.check([w, h], None);
    let Columns { x, width, .. } = *columns;
    for (vector, vectors) in blocks(width / L::COUNT, ACROSS) {
        // SAFETY: the lengths are checked, row numbers are below `x.rows()`, and the vectors lie within `width`.
        with_const!(V = vectors in [1, 2, 3, 4, 5, 6, 7, 8], unsafe {
            let first = vector * L::COUNT;
            for (column, own, places) in columns.each() {
                let held = lanes.load::<V>(h.as_ptr().add(own + first));
                for ((row, _, later), fitted) in x.column_looking_ahead(column, AHEAD).zip(&mut fitted[places]) {
                    fetch_soon(wanted.as_ptr().wrapping_add(later * width + first), V * size_of::<L::Vector>());
                    let part = dot(lanes, &held, &lanes.load::<V>(w.as_ptr().add(row * width + first)));
                    *fitted = if vector == 0 { part } else { *fitted + part };
                }
            }
        });
    }
}

/// Adds the `terms` to the `target`.
#[inline(always)]
pub(super) fn add_terms<T: Real, L: Lanes<T>>(
    lanes: L,
    columns: &Columns<'_, T>,
    [w, h]: [&[T]; 2],
    terms: &[T],
    target: Target<'_, T>,
) {
    columns.check([w, h], Some(&target));
    let (to_rows, by_row, by_column) = match target {
        Target::Columns(sums) => (false, w.as_ptr().cast_mut(), sums.as_mut_ptr()),
        Target::Rows(sums) => (true, sums.as_mut_ptr(), h.as_ptr().cast_mut()),
    };
    for (vector, vectors) in blocks(columns.width / L::COUNT, ACROSS) {
        // SAFETY: as in `fit`, and only the target is written.
        with_const!(V = vectors in [1, 2, 3, 4, 5, 6, 7, 8], unsafe {
            let first = vector * L::COUNT;
            for (column, own, places) in columns.each() {
                let rows = columns.x.column(column).0.iter();
                let entries = rows.map(|&row| by_row.wrapping_add(row as usize * columns.width + first));
                let (own, entries) = (by_column.add(own + first), entries.zip(terms[places].iter().copied()));
                if to_rows { take::<T, L, V, true>(lanes, own, entries) } else { take::<T, L, V, false>(lanes, own, entries) }
            }
        });
    }
}

/// [`fit`] and then [`add_terms`], for the terms `numerators` / `fitted`. Each row of W is read once, and the
/// arithmetic hides the wait for the next.
#[inline(always)]
pub(super) fn quotients<T: Real, L: Lanes<T>>(
    lanes: L,
    columns: &Columns<'_, T>,
    [w, h]: [&[T]; 2],
    (numerators, fitted): (&[T], &mut [T]),
    mut target: Target<'_, T>,
) {
    columns.check([w, h], Some(&target));
    let (&Columns { x, width, .. }, vectors) = (columns, columns.width / L::COUNT);
    // SAFETY: the lengths are checked, row numbers are below `x.rows()`, and a row has `V` vectors.
    with_const!(V = vectors in [1, 2, 3, 4, 5, 6, 7, 8], unsafe {
        let ask_for = |matrix: *const T, row: usize| fetch_soon(matrix.wrapping_add(row * width), V * size_of::<L::Vector>());
        for (column, own, places) in columns.each() {
            let held = lanes.load::<V>(h.as_ptr().add(own));
            let lists = numerators[places.clone()].iter().zip(&mut fitted[places]);
            let entries = x.column_looking_ahead(column, AHEAD).zip(lists);
            match &mut target {
                Target::Columns(sums) => {
                    let mut total = [lanes.splat(T::zero()); V];
                    for ((row, _, later), (&numerator, fitted)) in entries {
                        ask_for(w.as_ptr(), later);
                        let other = lanes.load::<V>(w.as_ptr().add(row * width));
                        *fitted = dot(lanes, &held, &other);
                        lanes.add_scaled(&mut total, numerator / raised(*fitted), &other);
                    }
                    lanes.store_sum(sums.as_mut_ptr().add(own), total);
                }
                Target::Rows(sums) => {
                    let sums = sums.as_mut_ptr();
                    for ((row, _, later), (&numerator, fitted)) in entries {
                        ask_for(sums, later);
                        *fitted = dot(lanes, &held, &lanes.load::<V>(w.as_ptr().add(row * width)));
                        let mut total = lanes.load::<V>(sums.add(row * width));
                        lanes.add_scaled(&mut total, numerator / raised(*fitted), &held);
                        lanes.store(sums.add(row * width), total);
                    }
                }
            }
        }
    });
}

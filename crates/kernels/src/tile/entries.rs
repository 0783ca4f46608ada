//! One sparse column, entry by entry, for a loss that is no function of the two products alone. Vectors run across
//! the components, in rows that are `width` values wide.

use super::lanes::Lanes;
use super::prefetch::fetch_soon;
use super::sparse::{ACROSS, take};
use super::{blocks, with_const};
use crate::{Real, SparseColumns};

/// A column of a sparse matrix.
pub type Column<'a, T> = (&'a SparseColumns<T>, usize);

/// `fitted` ← the inner product of `own` with the row of `by_row` that each entry names. Meanwhile it asks for the
/// row of `wanted` that belongs to the entry so many places `ahead`.
#[inline(always)]
pub(super) fn fit<T: Real, L: Lanes<T>>(
    lanes: L,
    (x, column): Column<'_, T>,
    [by_row, own]: [&[T]; 2],
    (wanted, ahead): (&[T], usize),
    fitted: &mut [T],
) {
    let width = own.len();
    assert!(by_row.len() >= x.rows() * width);
    for (vector, vectors) in blocks(width / L::COUNT, ACROSS) {
        // SAFETY: row numbers are below `x.rows()`, and the vectors lie within `width`.
        with_const!(V = vectors in [1, 2, 3, 4, 5, 6, 7, 8], unsafe {
            let first = vector * L::COUNT;
            let held = lanes.load::<V>(own.as_ptr().add(first));
            for ((row, _, later), fitted) in x.column_looking_ahead(column, ahead).zip(&mut *fitted) {
                fetch_soon(wanted.as_ptr().wrapping_add(later * width + first), V * size_of::<L::Vector>());
                let other = lanes.load::<V>(by_row.as_ptr().add(row * width + first));
                let mut sum = lanes.splat(T::zero());
                for index in 0..V {
                    sum = lanes.mul_add(held[index], other[index], sum);
                }
                *fitted = if vector == 0 { lanes.total(sum) } else { *fitted + lanes.total(sum) };
            }
        });
    }
}

/// [`take`] for a column whose values are replaced with `terms`.
///
/// # Safety
/// `by_row` must hold `width` values for each row of `x`, and `own` as many.
#[inline(always)]
unsafe fn take_terms<T: Real, L: Lanes<T>, const SCATTER: bool>(
    lanes: L,
    ((x, column), terms): (Column<'_, T>, &[T]),
    [by_row, own]: [*mut T; 2],
    width: usize,
) {
    for (vector, vectors) in blocks(width / L::COUNT, ACROSS) {
        let (first, entries) = (vector * L::COUNT, x.column(column).0.iter().zip(terms));
        let entries = entries.map(|(&row, &term)| (by_row.wrapping_add(row as usize * width + first), term));
        // SAFETY: row numbers are below `x.rows()`, and the vectors lie within `width`.
        with_const!(V = vectors in [1, 2, 3, 4, 5, 6, 7, 8], unsafe {
            take::<T, L, V, SCATTER>(lanes, own.add(first), entries)
        });
    }
}

/// `own` += each entry's term times its row of `by_row`.
#[inline(always)]
pub(super) fn collect<T: Real, L: Lanes<T>>(lanes: L, column: Column<'_, T>, terms: &[T], by_row: &[T], own: &mut [T]) {
    assert!(by_row.len() >= column.0.rows() * own.len());
    let places = [by_row.as_ptr().cast_mut(), own.as_mut_ptr()];
    // SAFETY: the length is checked above, and `by_row` is only read.
    unsafe { take_terms::<T, L, false>(lanes, (column, terms), places, own.len()) }
}

/// Each entry's row of `by_row` += its term times `own`.
#[inline(always)]
pub(super) fn spread<T: Real, L: Lanes<T>>(lanes: L, column: Column<'_, T>, terms: &[T], own: &[T], by_row: &mut [T]) {
    assert!(by_row.len() >= column.0.rows() * own.len());
    let places = [by_row.as_mut_ptr(), own.as_ptr().cast_mut()];
    // SAFETY: the length is checked above, and `own` is only read.
    unsafe { take_terms::<T, L, true>(lanes, (column, terms), places, own.len()) }
}

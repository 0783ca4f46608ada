//! Products with sparse columns. Vectors run across the components, so each nonzero touches one contiguous row of a
//! matrix that is `width` values wide.
//!
//! That matrix is often too large for the second-level cache. Where a tile touches its rows several times over, the
//! longer columns are taken a band of rows at a time, so that each band is fetched once.

use std::ops::Range;

use super::lanes::Lanes;
use super::prefetch::fetch_soon;
use super::{Prefetch, blocks, with_const};
use crate::{Real, SparseColumns};

/// Vectors held in registers for one column.
pub(super) const ACROSS: usize = 8;
/// Rows are asked for this many bytes of them before their turn, since no hardware can foresee them.
const BYTES_AHEAD: usize = 8 << 10;
/// A band, the next one, and the tile's own rows share the cache.
const BAND_BYTES: usize = 160 << 10;
/// A column is taken by bands if it has this many entries for each.
const ENTRIES_IN_BAND: usize = 8;

/// The work on some entries of one column, on `V` vectors of components: with `SCATTER`, their rows += value · own;
/// without, own += value · their rows.
///
/// # Safety
/// `own`, and each row that `entries` gives, must point to `V` vectors, of which those that change are writable.
#[inline(always)]
pub(super) unsafe fn take<T: Real, L: Lanes<T>, const V: usize, const SCATTER: bool>(
    lanes: L,
    own: *mut T,
    entries: impl Iterator<Item = (*mut T, T)>,
) {
    // SAFETY: the caller vouches for every place.
    unsafe {
        let mut held = if SCATTER { lanes.load::<V>(own) } else { [lanes.splat(T::zero()); V] };
        for (row, value) in entries {
            let mut other = lanes.load(row);
            if SCATTER {
                lanes.add_scaled(&mut other, value, &held);
                lanes.store(row, other);
            } else {
                lanes.add_scaled(&mut held, value, &other);
            }
        }
        if !SCATTER {
            lanes.store_sum(own, held);
        }
    }
}

/// [`take`] for every entry in `columns`, on all the components.
///
/// # Safety
/// `by_row` must hold `width` values for each row of `x`, and `by_column` for each of `columns`.
#[inline(always)]
unsafe fn traverse<T: Real, L: Lanes<T>, const SCATTER: bool>(
    lanes: L,
    (x, columns): (&SparseColumns<T>, Range<usize>),
    [by_row, by_column]: [*mut T; 2],
    width: usize,
) {
    let entries = x.row_numbers(columns.clone()).len();
    let mut long_columns = Vec::new();
    for (vector, vectors) in blocks(width / L::COUNT, ACROSS) {
        // SAFETY: row numbers are below `x.rows()`, and the vectors lie within `width`.
        with_const!(V = vectors in [1, 2, 3, 4, 5, 6, 7, 8], unsafe {
            let (bytes, first) = (V * size_of::<L::Vector>(), vector * L::COUNT);
            let row_at = |row: usize| by_row.wrapping_add(row * width + first);
            let (band, bands) = (BAND_BYTES / bytes, x.rows().div_ceil(BAND_BYTES / bytes));
            let long = if bands > 2 && entries >= 2 * x.rows() { ENTRIES_IN_BAND * bands } else { usize::MAX };
            long_columns.clear();
            for (j, column) in columns.clone().enumerate() {
                let (own, (rows, values)) = (by_column.add(j * width + first), x.column(column));
                if rows.len() >= long {
                    long_columns.push((own, rows, values));
                } else if bands <= 2 {
                    let entries = rows.iter().zip(values).map(|(&row, &value)| (row_at(row as usize), value));
                    take::<T, L, V, SCATTER>(lanes, own, entries);
                } else {
                    let entries = x.column_looking_ahead(column, BYTES_AHEAD / bytes.max(128)).map(|(row, value, later)| {
                        fetch_soon(row_at(later), bytes);
                        (row_at(row), value)
                    });
                    take::<T, L, V, SCATTER>(lanes, own, entries);
                }
            }
            let banded: usize = long_columns.iter().map(|(_, rows, _)| rows.len()).sum();
            let pace = Prefetch::idle::<T>(&[]).covering(band * width * size_of::<T>(), banded / bands.max(1));
            for end in (1..=bands).map(|number| number * band).take_while(|_| banded > 0) {
                let mut next_band = pace.from(row_at(end));
                for place in 0..long_columns.len() {
                    if let Some((_, rows, values)) = long_columns.get(place + 2) {
                        fetch_soon(rows.as_ptr(), 32 * size_of::<u32>());
                        fetch_soon(values.as_ptr(), 32 * size_of::<T>());
                    }
                    let ((own, rows, values), mut taken) = (long_columns[place], 0);
                    let entries = rows.iter().zip(values).map_while(|(&row, &value)| {
                        next_band.step();
                        taken += usize::from((row as usize) < end);
                        ((row as usize) < end).then(|| (row_at(row as usize), value))
                    });
                    take::<T, L, V, SCATTER>(lanes, own, entries);
                    long_columns[place] = (own, &rows[taken..], &values[taken..]);
                }
            }
        });
    }
}

/// Row j of `products` = (Wᵀ x)ᵀ for the j-th column x in `columns`, where `w` holds W row by row.
#[inline(always)]
pub(super) fn gather<T: Real, L: Lanes<T>>(
    lanes: L,
    (x, columns): (&SparseColumns<T>, Range<usize>),
    w: &[T],
    width: usize,
    products: &mut [T],
) {
    assert!(w.len() >= x.rows() * width);
    products[..columns.len() * width].fill(T::zero());
    // SAFETY: both lengths are checked above, and a gather only reads `w`.
    unsafe { traverse::<T, L, false>(lanes, (x, columns), [w.as_ptr().cast_mut(), products.as_mut_ptr()], width) }
}

/// `sums` += x hᵀ for the j-th column x in `columns` and row j of `h`.
#[inline(always)]
pub(super) fn scatter<T: Real, L: Lanes<T>>(
    lanes: L,
    (x, columns): (&SparseColumns<T>, Range<usize>),
    h: &[T],
    width: usize,
    sums: &mut [T],
) {
    assert!(sums.len() >= x.rows() * width && h.len() >= columns.len() * width);
    // SAFETY: both lengths are checked above, and a scatter only reads `h`.
    unsafe { traverse::<T, L, true>(lanes, (x, columns), [sums.as_mut_ptr(), h.as_ptr().cast_mut()], width) }
}

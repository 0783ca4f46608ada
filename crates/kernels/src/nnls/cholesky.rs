//! Small positive definite systems, side by side: every value is a vector, and each lane holds a system of its own.
//!
//! A triangle is stored row by row. The diagonal of a Cholesky factor is stored as its reciprocals.

use crate::sums::triangle_len;
use crate::tile::{Lanes, blocks, with_const};

/// Rows that are reduced together: they share each load of the pivot's row.
const DOWN: usize = 6;

/// Replaces the lower `triangle` of A, of `size` rows, with that of L, where A = L Lᵀ. Pivots are raised to `floor`.
#[inline(always)]
pub(super) fn factor<L: Lanes<f64>>(lanes: L, triangle: &mut [f64], size: usize, floor: f64) {
    assert!(triangle.len() >= triangle_len(size) * L::COUNT);
    let start = triangle.as_mut_ptr();
    let at = |row: usize, column: usize| start.wrapping_add((triangle_len(row) + column) * L::COUNT);
    for column in 0..size {
        let mut scale = lanes.splat(0.0);
        for (below, height) in blocks(size - column, DOWN) {
            let top = column + below;
            // SAFETY: every row is below `size` and no column is beyond its row, so all lie in the checked triangle.
            with_const!(R = height in [1, 2, 3, 4, 5, 6], unsafe {
                let mut sums = [lanes.splat(0.0); R];
                for earlier in 0..column {
                    let [pivot_row] = lanes.load(at(column, earlier));
                    for (row, sum) in sums.iter_mut().enumerate() {
                        let [entry] = lanes.load(at(top + row, earlier));
                        *sum = lanes.mul_add(entry, pivot_row, *sum);
                    }
                }
                for (row, sum) in sums.into_iter().enumerate() {
                    let [entry] = lanes.load(at(top + row, column));
                    let reduced = lanes.sub(entry, sum);
                    let on_diagonal = top + row == column;
                    if on_diagonal {
                        scale = lanes.reciprocal_root(lanes.max(reduced, lanes.splat(floor)));
                    }
                    lanes.store(at(top + row, column), [if on_diagonal { scale } else { lanes.mul(reduced, scale) }]);
                }
            });
        }
    }
}

/// `right` ← (L Lᵀ)⁻¹ `right`, for a `triangle` that [`factor`] left.
#[inline(always)]
pub(super) fn solve<L: Lanes<f64>>(lanes: L, triangle: &[f64], size: usize, right: &mut [f64]) {
    assert!(triangle.len() >= triangle_len(size) * L::COUNT && right.len() >= size * L::COUNT);
    let (start, right) = (triangle.as_ptr(), right.as_mut_ptr());
    let at = |row: usize, column: usize| start.wrapping_add((triangle_len(row) + column) * L::COUNT);
    for step in 0..2 * size {
        let forward = step < size;
        let known = if forward { step } else { 2 * size - 1 - step };
        // SAFETY: every index is below `size`, and the lengths are checked above.
        unsafe {
            let ([value], [scale]) = (lanes.load(right.add(known * L::COUNT)), lanes.load(at(known, known)));
            let value = lanes.mul(value, scale);
            lanes.store(right.add(known * L::COUNT), [value]);
            let negated = lanes.sub(lanes.splat(0.0), value);
            for other in if forward { known + 1..size } else { 0..known } {
                let [entry] = lanes.load(if forward { at(other, known) } else { at(known, other) });
                let [rest] = lanes.load(right.add(other * L::COUNT));
                lanes.store(right.add(other * L::COUNT), [lanes.mul_add(entry, negated, rest)]);
            }
        }
    }
}

/// `y` ← G x − `p`, where x is `weights[j × COUNT]` at `members[j]`. The rows of G are as long as `y`: whole vectors.
#[inline(always)]
pub(super) fn gradient<L: Lanes<f64>>(
    lanes: L,
    gram: &[f64],
    (members, weights): (&[u32], &[f64]),
    p: &[f64],
    y: &mut [f64],
) {
    let width = y.len();
    for (vector, vectors) in blocks(width / L::COUNT, 8) {
        let first = vector * L::COUNT;
        // SAFETY: each load and store goes through a slice of V vectors.
        with_const!(V = vectors in [1, 2, 3, 4, 5, 6, 7, 8], unsafe {
            let mut sums = lanes.load::<V>(p[first..][..V * L::COUNT].as_ptr());
            for sum in &mut sums {
                *sum = lanes.sub(lanes.splat(0.0), *sum);
            }
            for (place, &member) in members.iter().enumerate() {
                let row = &gram[member as usize * width + first..][..V * L::COUNT];
                lanes.add_scaled(&mut sums, weights[place * L::COUNT], &lanes.load(row.as_ptr()));
            }
            lanes.store(y[first..][..V * L::COUNT].as_mut_ptr(), sums);
        });
    }
}

/// Lane l of `triangle` ← the rows and columns of `matrix` that the first `size` of the l-th list in `lists` name.
#[inline(always)]
pub(super) fn gather<L: Lanes<f64>>(
    _: L,
    (matrix, width): (&[f64], usize),
    lists: &[u32],
    size: usize,
    triangle: &mut [f64],
) {
    assert!(triangle.len() >= triangle_len(size) * L::COUNT);
    for (lane, list) in lists.chunks_exact(lists.len() / L::COUNT).take(L::COUNT).enumerate() {
        let (list, mut place) = (&list[..size], lane);
        assert!(list.iter().fold(true, |fits, &member| fits & ((member as usize) < width)));
        for (count, &row) in list.iter().enumerate() {
            let row = &matrix[row as usize * width..][..width];
            for &column in &list[..=count] {
                // SAFETY: the members are below `width`, and the places run through one lane of the checked triangle.
                unsafe { *triangle.get_unchecked_mut(place) = *row.get_unchecked(column as usize) };
                place += L::COUNT;
            }
        }
    }
}

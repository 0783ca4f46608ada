//! Triangular solves on a tile, by substitution. Unlike a product with the inverse, that is backward stable however
//! ill-conditioned the triangle is. Vectors run across the columns.

use super::lanes::Lanes;
use super::{blocks, with_const};
use crate::Real;

/// Rows that are solved together: they share each load of the rows before them.
const DOWN: usize = 4;

/// A lower triangular matrix L, prepared so that row i of L⁻¹A is c_ii a_i + Σ_{j<i} c_ij (row j of L⁻¹A).
#[derive(Clone, Debug)]
pub struct Triangle<T> {
    size: usize,
    /// c_ij is at `j × size + i`.
    coefficients: Vec<T>,
}

impl<T: Real> Triangle<T> {
    /// The matrix whose entries on and below the diagonal `entry(row, column)` gives.
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut coefficients = vec![T::zero(); size * size];
        for i in 0..size {
            (0..i).for_each(|j| coefficients[j * size + i] = T::narrow(-entry(i, j) / entry(i, i)));
            coefficients[i * size + i] = T::narrow(entry(i, i).recip());
        }
        Self { size, coefficients }
    }
}

/// Solves the rows `first..first + R`, on `V` vectors of columns.
///
/// # Safety
/// `a` must point into a panel of the triangle's size, with `V` vectors left in each row; `first + R` must not exceed
/// that size.
#[inline(always)]
unsafe fn solve_rows<T: Real, L: Lanes<T>, const R: usize, const V: usize>(
    lanes: L,
    triangle: &Triangle<T>,
    first: usize,
    a: *mut T,
) {
    // SAFETY: every row is below the size, as the caller vouches, and the coefficients are a square of that size.
    unsafe {
        let (size, coefficients) = (triangle.size, triangle.coefficients.as_ptr().add(first));
        let mut sums = [[lanes.splat(T::zero()); V]; R];
        for (i, sums) in sums.iter_mut().enumerate() {
            lanes.add_scaled(
                sums,
                *coefficients.add((first + i) * size + i),
                &lanes.load(a.add((first + i) * T::PANEL)),
            );
        }
        for j in 0..first {
            let solved = lanes.load::<V>(a.add(j * T::PANEL));
            for (i, sums) in sums.iter_mut().enumerate() {
                lanes.add_scaled(sums, *coefficients.add(j * size + i), &solved);
            }
        }
        for j in 0..R {
            let solved = sums[j];
            lanes.store(a.add((first + j) * T::PANEL), solved);
            for (i, sums) in sums.iter_mut().enumerate() {
                if i > j {
                    lanes.add_scaled(sums, *coefficients.add((first + j) * size + i), &solved);
                }
            }
        }
    }
}

/// `tile` ← L⁻¹ `tile`
#[inline(always)]
pub(super) fn substitute<T: Real, L: Lanes<T>>(lanes: L, triangle: &Triangle<T>, tile: &mut [T]) {
    for panel in tile.chunks_exact_mut(triangle.size * T::PANEL) {
        for (first, rows) in blocks(triangle.size, DOWN) {
            for group in 0..T::PANEL / (L::ACROSS * L::COUNT) {
                // SAFETY: the corner is in the top row of a whole panel, and the block is within its rows.
                with_const!(R = rows in [1, 2, 3, 4], with_const!(V = L::ACROSS in [2, 4], unsafe {
                    solve_rows::<T, L, R, V>(lanes, triangle, first, panel.as_mut_ptr().add(group * L::ACROSS * L::COUNT));
                }));
            }
        }
    }
}

//! Dense products on a tile. One register block, C += A·B, serves them all: entries of A are broadcast from panels,
//! and rows of B and C are vectors. Nothing is packed, because X and the factors are stored as the block reads them.

use super::lanes::Lanes;
use super::{Accumulation, Prefetch, blocks, with_const};
use crate::{Panels, Real};

/// Rows in a register block.
const DOWN: usize = 6;
/// Rows of X that [`project`] keeps in the first-level cache while every component visits them.
const DEPTH: usize = 128;

/// The corners and strides of C += A·B.
#[derive(Clone, Copy)]
struct Operands<T> {
    /// A(row, d) is at `a + d / PANEL × a_panel + row × PANEL + d % PANEL`.
    a: *const T,
    a_panel: usize,
    b: *const T,
    c: *mut T,
    /// Between the rows of B, and of C.
    stride: usize,
    depth: usize,
    /// C starts from zero.
    overwrite: bool,
}

/// C += A·B on `R` rows by `V` vectors.
///
/// # Safety
/// A must hold `R` × `depth` values, B `depth` rows and C `R` rows of `V` vectors.
#[inline(always)]
unsafe fn multiply<T: Real, L: Lanes<T>, const R: usize, const V: usize>(
    lanes: L,
    Operands { mut a, a_panel, mut b, c, stride, mut depth, overwrite }: Operands<T>,
    ahead: &mut Prefetch,
) {
    let mut walk = *ahead;
    // SAFETY: every access lies within the shapes that the caller vouches for.
    unsafe {
        let mut sums = [[lanes.splat(T::zero()); V]; R];
        while depth > 0 {
            let run = depth.min(T::PANEL);
            for d in 0..run {
                walk.step();
                let b_row = lanes.load::<V>(b);
                for (row, sums) in sums.iter_mut().enumerate() {
                    lanes.add_scaled(sums, *a.add(row * T::PANEL + d), &b_row);
                }
                b = b.wrapping_add(stride);
            }
            a = a.wrapping_add(a_panel);
            depth -= run;
        }
        for (row, sums) in sums.into_iter().enumerate() {
            if overwrite { lanes.store(c.add(row * stride), sums) } else { lanes.store_sum(c.add(row * stride), sums) }
        }
    }
    *ahead = walk;
}

/// The prefetch steps that [`project`] and [`accumulate`] each take on one panel of X.
pub(super) fn steps_per_panel<T: Real, L: Lanes<T>>(m: usize, k: usize) -> [usize; 2] {
    let block_width = L::ACROSS * L::COUNT;
    [m * k.div_ceil(DOWN) * (T::PANEL / block_width), T::PANEL * m.div_ceil(DOWN) * k.div_ceil(block_width)]
}

/// P = Wᵀ X on a tile, with vectors across the columns of X.
#[inline(always)]
pub(super) fn project<T: Real, L: Lanes<T>>(lanes: L, w: &Panels<T>, x: &[T], p: &mut [T], ahead: &mut Prefetch) {
    let (k, m) = (w.rows(), w.columns());
    let Some(panels) = x.len().checked_div(m * T::PANEL) else { return p.fill(T::zero()) };
    assert!(p.len() >= panels * k * T::PANEL && DEPTH.is_multiple_of(T::PANEL));
    let (w, x, p) = (w.values().as_ptr(), x.as_ptr(), p.as_mut_ptr());
    let mut top = 0;
    while top < m {
        for (component, components) in blocks(k, DOWN) {
            with_const!(R = components in [1, 2, 3, 4, 5, 6], {
                for panel in 0..panels {
                    for group in 0..T::PANEL / (L::ACROSS * L::COUNT) {
                        let lane = group * L::ACROSS * L::COUNT;
                        let operands = Operands {
                            a: w.wrapping_add(top * k + component * T::PANEL),
                            a_panel: k * T::PANEL,
                            b: x.wrapping_add((panel * m + top) * T::PANEL + lane),
                            c: p.wrapping_add((panel * k + component) * T::PANEL + lane),
                            stride: T::PANEL,
                            depth: DEPTH.min(m - top),
                            overwrite: top == 0,
                        };
                        // SAFETY: the block lies within W (k × m), X (m rows) and P (k rows), whose length is checked.
                        with_const!(V = L::ACROSS in [2, 4], unsafe { multiply::<T, L, R, V>(lanes, operands, ahead) });
                    }
                }
            });
        }
        top += DEPTH;
    }
}

/// sums += left · right, with vectors across the components.
#[inline(always)]
pub(super) fn accumulate<T: Real, L: Lanes<T>>(lanes: L, job: Accumulation<'_, T>, ahead: &mut Prefetch) {
    let Accumulation { left, rows, right, width, sums, lower } = job;
    let Some(depth) = left.len().checked_div(rows) else { return };
    assert!(depth.is_multiple_of(T::PANEL) && width.is_multiple_of(L::COUNT));
    assert!(right.len() >= depth * width && sums.len() >= rows * width);
    for (row, height) in blocks(rows, DOWN) {
        let wanted = if lower { width.min(row + height) } else { width };
        for (vector, vectors) in blocks(wanted.div_ceil(L::COUNT), L::ACROSS) {
            let operands = Operands {
                a: left.as_ptr().wrapping_add(row * T::PANEL),
                a_panel: rows * T::PANEL,
                b: right.as_ptr().wrapping_add(vector * L::COUNT),
                c: sums.as_mut_ptr().wrapping_add(row * width + vector * L::COUNT),
                stride: width,
                depth,
                overwrite: false,
            };
            with_const!(R = height in [1, 2, 3, 4, 5, 6], with_const!(V = vectors in [1, 2, 3, 4], {
                // SAFETY: the block lies within `rows` rows and `width` columns, and the lengths are checked above.
                unsafe { multiply::<T, L, R, V>(lanes, operands, ahead) }
            }));
        }
    }
}

//! Dense products on a tile. One register block, C += A·B, serves them all: entries of A are broadcast from panels,
//! and rows of B and C are vectors. Nothing is packed, because X and the factors are stored as the block reads them.

use super::lanes::Lanes;
use super::prefetch::fetch_soon;
use super::{Accumulation, Prefetch, blocks, with_const};
use crate::real::PANEL_BYTES;
use crate::{Panels, Real};

/// Rows in a register block.
const DOWN: usize = 6;
/// Rows of X that [`project`] keeps in the first-level cache while every component visits them.
const DEPTH: usize = 64;
const _: () = assert!(DEPTH.is_multiple_of(f32::PANEL), "a run of rows starts a panel of W");

/// The corners and strides of C += A·B.
#[derive(Clone, Copy)]
struct Operands<T> {
    /// A(row, d) is at `a + d / PANEL × a_panel + row × PANEL + d % PANEL`.
    a: *const T,
    a_panel: usize,
    b: *const T,
    c: *mut T,
    /// Between the rows of B, and of C.
    strides: [usize; 2],
    depth: usize,
    /// C starts from zero.
    overwrite: bool,
    /// The walk starts afresh in each panel of A, two blocks further down.
    follow_a: bool,
}

/// C += A·B on `R` rows by `V` vectors.
///
/// # Safety
/// A must hold `R` × `depth` values, B `depth` rows and C `R` rows of `V` vectors.
#[inline(always)]
unsafe fn multiply<T: Real, L: Lanes<T>, const R: usize, const V: usize>(
    lanes: L,
    Operands { mut a, a_panel, mut b, c, strides: [b_stride, stride], mut depth, overwrite, follow_a }: Operands<T>,
    ahead: &mut Prefetch,
) {
    let mut walk = *ahead;
    // SAFETY: every access lies within the shapes that the caller vouches for.
    unsafe {
        let mut sums = [[lanes.splat(T::zero()); V]; R];
        if !overwrite {
            (0..R).for_each(|row| fetch_soon(c.add(row * stride), V * size_of::<L::Vector>()));
        }
        while depth > 0 {
            let run = depth.min(T::PANEL);
            if follow_a {
                walk = walk.from(a.wrapping_add(2 * DOWN * T::PANEL));
            }
            for d in 0..run {
                walk.step();
                // The registers that the sums leave hold the fewer of the two kinds of operand.
                if V <= R {
                    let b_row = lanes.load::<V>(b);
                    for (row, sums) in sums.iter_mut().enumerate() {
                        lanes.add_scaled(sums, *a.add(row * T::PANEL + d), &b_row);
                    }
                } else {
                    let mut a_column = [lanes.splat(T::zero()); R];
                    for (row, entry) in a_column.iter_mut().enumerate() {
                        *entry = lanes.splat(*a.add(row * T::PANEL + d));
                    }
                    for vector in 0..V {
                        let [b] = lanes.load(b.add(vector * L::COUNT));
                        for (sums, &a) in sums.iter_mut().zip(&a_column) {
                            sums[vector] = lanes.mul_add(a, b, sums[vector]);
                        }
                    }
                }
                b = b.wrapping_add(b_stride);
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

/// Vectors across a register block of so many `rows`. A thin one has registers to spare.
#[inline(always)]
const fn across_for<T: Real, L: Lanes<T>>(rows: usize) -> usize {
    if rows <= DOWN / 2 { 4 } else { L::ACROSS }
}

/// The prefetch steps that [`project`] and [`accumulate`] each take on one panel of X.
pub(super) fn steps_per_panel<T: Real, L: Lanes<T>>(m: usize, k: usize) -> [usize; 2] {
    let block_width = L::ACROSS * L::COUNT;
    let groups: usize = blocks(k, DOWN).map(|(_, rows)| T::PANEL / (across_for::<T, L>(rows) * L::COUNT)).sum();
    [m * groups, T::PANEL * m.div_ceil(DOWN) * k.div_ceil(block_width)]
}

/// P = Wᵀ X on a tile, with vectors across the columns of X. Without a walk `ahead`, it walks ahead within the tile.
#[inline(always)]
pub(super) fn project<T: Real, L: Lanes<T>>(
    lanes: L,
    w: &Panels<T>,
    x: &[T],
    p: &mut [T],
    ahead: Option<&mut Prefetch>,
) {
    let (k, m) = (w.rows(), w.columns());
    if m == 0 {
        return p.fill(T::zero());
    }
    let within = ahead.is_none();
    let mut own = Prefetch::idle(x);
    if within {
        own = own.covering(PANEL_BYTES, steps_per_panel::<T, L>(1, k)[0]);
    }
    let ahead = ahead.unwrap_or(&mut own);
    let mut top = 0;
    while top < m {
        let (w, depth, mut panel) = (w.values()[top * k..].as_ptr(), DEPTH.min(m - top), 0);
        while (panel + 1) * m * T::PANEL <= x.len() {
            let x = x[(panel * m + top) * T::PANEL..].as_ptr();
            let p = p[panel * k * T::PANEL..][..k * T::PANEL].as_mut_ptr();
            if within {
                *ahead = ahead.from(x.wrapping_add(DEPTH * T::PANEL));
            }
            for (component, components) in blocks(k, DOWN) {
                with_const!(R = components in [1, 2, 3, 4, 5, 6], {
                    let across = across_for::<T, L>(R);
                    for lane in (0..T::PANEL / (across * L::COUNT)).map(|group| group * across * L::COUNT) {
                        let operands = Operands {
                            a: w.wrapping_add(component * T::PANEL),
                            a_panel: k * T::PANEL,
                            b: x.wrapping_add(lane),
                            c: p.wrapping_add(component * T::PANEL + lane),
                            strides: [T::PANEL; 2],
                            depth,
                            overwrite: top == 0,
                            follow_a: false,
                        };
                        // SAFETY: the block lies within W (k × m), and within a panel of X and of P that is checked above.
                        with_const!(V = across in [2, 4], unsafe { multiply::<T, L, R, V>(lanes, operands, ahead) });
                    }
                });
            }
            panel += 1;
        }
        top += DEPTH;
    }
}

/// sums += left · right, with vectors across the components. Without a walk `ahead`, it walks ahead within `left`.
#[inline(always)]
pub(super) fn accumulate<T: Real, L: Lanes<T>>(lanes: L, job: Accumulation<'_, T>, ahead: Option<&mut Prefetch>) {
    let (follow_a, mut own) = (ahead.is_none(), Prefetch::idle(job.left).covering(DOWN * PANEL_BYTES, T::PANEL));
    let ahead = ahead.unwrap_or(&mut own);
    let Accumulation { left, rows, right: (right, stride), width, sums, lower } = job;
    let Some(depth) = left.len().checked_div(rows) else { return };
    assert!(depth.is_multiple_of(T::PANEL) && width.is_multiple_of(L::COUNT));
    assert!(stride >= width && right.len() >= depth * stride && sums.len() >= rows * width);
    for (row, height) in blocks(rows, DOWN) {
        let wanted = if lower { width.min(row + height) } else { width };
        for (vector, vectors) in blocks(wanted.div_ceil(L::COUNT), L::ACROSS) {
            let operands = Operands {
                a: left.as_ptr().wrapping_add(row * T::PANEL),
                a_panel: rows * T::PANEL,
                b: right.as_ptr().wrapping_add(vector * L::COUNT),
                c: sums.as_mut_ptr().wrapping_add(row * width + vector * L::COUNT),
                strides: [stride, width],
                depth,
                overwrite: false,
                follow_a,
            };
            with_const!(R = height in [1, 2, 3, 4, 5, 6], with_const!(V = vectors in [1, 2, 3, 4], {
                // SAFETY: the block lies within `rows` rows and `width` columns, and the lengths are checked above.
                unsafe { multiply::<T, L, R, V>(lanes, operands, ahead) }
            }));
        }
    }
}

/// `values` ← `bytes`, in a loop that the compiler vectorises.
#[inline(always)]
pub(crate) fn widen_bytes<T: Real>(bytes: &[u8], values: &mut [T]) {
    for (value, &byte) in values.iter_mut().zip(bytes) {
        *value = T::narrow(f64::from(byte));
    }
}

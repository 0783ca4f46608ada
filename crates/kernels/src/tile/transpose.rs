//! Between a factor's panels, where a component is contiguous, and rows, where a column's k values are.

use crate::Real;

/// The side of the squares that are turned in registers.
const SIDE: usize = 4;

/// `to[j × to_stride + i]` ← `from[i × from_stride + j]`, for i below `lines` and j below `len`.
#[inline(always)]
fn turn<S: Real, T: Real>(
    (from, from_stride): (&[S], usize),
    (to, to_stride): (&mut [T], usize),
    lines: usize,
    len: usize,
) {
    if lines == 0 || len == 0 {
        return;
    }
    assert!(from.len() >= (lines - 1) * from_stride + len && to.len() >= (len - 1) * to_stride + lines);
    let (from, to) = (from.as_ptr(), to.as_mut_ptr());
    // SAFETY: every i is below `lines` and every j below `len`, and the lengths are checked for those.
    unsafe {
        if lines < SIDE || len < SIDE {
            for (i, j) in (0..lines).flat_map(|i| (0..len).map(move |j| (i, j))) {
                *to.add(j * to_stride + i) = T::narrow((*from.add(i * from_stride + j)).widen());
            }
            return;
        }
        // The last square of a side overlaps the one before it.
        let corners = |end: usize| (0..end.div_ceil(SIDE)).map(move |square| (square * SIDE).min(end - SIDE));
        for i in corners(lines) {
            for j in corners(len) {
                let [a, b, c, d] =
                    [0, 1, 2, 3].map(|line| from.add((i + line) * from_stride + j).cast::<[S; SIDE]>().read());
                for place in 0..SIDE {
                    let line = [a[place], b[place], c[place], d[place]].map(|value| T::narrow(value.widen()));
                    to.add((j + place) * to_stride + i).cast::<[T; SIDE]>().write(line);
                }
            }
        }
    }
}

/// Row c of `rows`, which is `width` values wide, ← column c of the tile.
pub(crate) fn panels_to_rows<T: Real>(tile: &[T], k: usize, rows: &mut [T], width: usize) {
    for (panel, rows) in tile.chunks_exact(k * T::PANEL).zip(rows.chunks_exact_mut(width * T::PANEL)) {
        turn((panel, T::PANEL), (rows, width), k, T::PANEL);
    }
}

/// Column c of the one `panel` ← row c of `rows`, or zero where the rows have run out.
pub(crate) fn rows_to_panel<S: Real, T: Real>(rows: &[S], width: usize, panel: &mut [T]) {
    let (lanes, k) = (T::PANEL.min(rows.len() / width), panel.len() / T::PANEL);
    if lanes < T::PANEL {
        panel.fill(T::zero());
    }
    turn((rows, width), (panel, T::PANEL), lanes, k);
}

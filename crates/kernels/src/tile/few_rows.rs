//! X Hᵀ and H Hᵀ when both have very few rows. Vectors across k would be mostly padding, so they run across the
//! columns: each inner product keeps a whole vector of partial sums, whose lanes are added when the pass ends.

use super::lanes::Lanes;
use super::{LaneProducts, Prefetch, blocks, with_const};
use crate::Real;

/// The register block is this many rows of the left operand by [`RIGHT`] of the right one.
const LEFT: usize = 4;
const RIGHT: usize = 3;

/// `sums[i][j][lane] += left[i][c] · right[j][c]` over the columns c of the tile that fall in each lane.
#[inline(always)]
pub(super) fn lane_products<T: Real, L: Lanes<T>>(lanes: L, job: &mut LaneProducts<'_, T>, ahead: &mut [Prefetch; 2]) {
    let LaneProducts { panels, left, left_rows, right, right_rows, ref mut sums } = *job;
    assert!(
        left.len() >= panels * left_rows * T::PANEL
            && right.len() >= panels * right_rows * T::PANEL
            && sums.len() >= left_rows * right_rows * L::COUNT
    );
    let mut walks = *ahead;
    for (i, height) in blocks(left_rows, LEFT) {
        for (j, width) in blocks(right_rows, RIGHT) {
            // SAFETY: rows i..i + R and j..j + C lie within the operands, whose lengths are checked above.
            with_const!(R = height in [1, 2, 3, 4], with_const!(C = width in [1, 2, 3], unsafe {
                let corner = sums.as_mut_ptr().add((i * right_rows + j) * L::COUNT);
                let mut block = [[lanes.splat(T::zero()); C]; R];
                for panel in 0..panels {
                    let left = left.as_ptr().add((panel * left_rows + i) * T::PANEL);
                    let right = right.as_ptr().add((panel * right_rows + j) * T::PANEL);
                    for vector in 0..T::PANEL / L::COUNT {
                        (0..steps_per_round::<T, L>()).for_each(|_| walks[0].step());
                        walks[1].step();
                        for (row, block) in block.iter_mut().enumerate() {
                            let [a] = lanes.load(left.add(row * T::PANEL + vector * L::COUNT));
                            for (column, sum) in block.iter_mut().enumerate() {
                                let [b] = lanes.load(right.add(column * T::PANEL + vector * L::COUNT));
                                *sum = lanes.mul_add(a, b, *sum);
                            }
                        }
                    }
                }
                for (row, block) in block.into_iter().enumerate() {
                    lanes.store_sum(corner.add(row * right_rows * L::COUNT), block);
                }
            }));
        }
    }
    *ahead = walks;
}

/// Steps of the first walk for each one of the second. Wider vectors leave fewer rounds for as many cache lines.
const fn steps_per_round<T: Real, L: Lanes<T>>() -> usize {
    size_of::<L::Vector>().div_ceil(32)
}

/// The steps of each walk that [`lane_products`] takes on one panel of X Hᵀ and of H Hᵀ together.
pub(super) fn steps_per_panel<T: Real, L: Lanes<T>>(m: usize, k: usize) -> [usize; 2] {
    let rounds = (m.div_ceil(LEFT) + k.div_ceil(LEFT)) * k.div_ceil(RIGHT) * (T::PANEL / L::COUNT);
    [rounds * steps_per_round::<T, L>(), rounds]
}

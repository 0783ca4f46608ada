//! The order in which triples of blocks are visited, and by which process.
//!
//! The points are cut into B blocks. Wave c has the triples I ≤ J ≤ K with I + J + K ≡ c (mod B). Two blocks fix the
//! third, so a wave uses each tile exactly once, and its triples share no pair of points.

use std::ops::Range;

use partwise_kernels::triangles::{LANES, MOST_POINTS};

pub(super) struct Schedule {
    pub(super) points: usize,
    /// The points in a block. It depends on their number alone, and so does the result of a sweep.
    pub(super) side: usize,
    /// The two blocks of each tile.
    pub(super) tiles: Vec<[usize; 2]>,
    /// For each wave, the process that works on each tile.
    pub(super) owners: Vec<Vec<u32>>,
    /// For each wave, this process's triples, in order.
    pub(super) own: Vec<Vec<[usize; 3]>>,
}

/// The number of the tile of two blocks, the earlier first.
pub(super) fn tile(first: usize, second: usize) -> usize {
    second * (second + 1) / 2 + first
}

impl Schedule {
    pub(super) fn new(points: usize, processes: usize, index: usize) -> Self {
        let side = (points / 8).next_multiple_of(LANES).clamp(LANES, MOST_POINTS);
        let blocks = points.div_ceil(side);
        let tiles = Vec::from_iter((0..blocks).flat_map(|second| (0..=second).map(move |first| [first, second])));
        let mut schedule = Self { points, side, tiles, owners: Vec::new(), own: Vec::new() };
        for wave in 0..blocks {
            let completed = schedule.tiles.iter().map(|&[i, j]| [i, j, (wave + 2 * blocks - i - j) % blocks]);
            let triples = Vec::from_iter(completed.filter(|&[_, j, k]| j <= k));
            let work = |&[i, j, _]: &[usize; 3]| {
                schedule.block(i).len() * schedule.block(j).len() * if i == j { 1 } else { 2 }
            };
            let (total, mut before) = (triples.iter().map(work).sum::<usize>(), 0);
            let (mut owners, mut own) = (vec![0; schedule.tiles.len()], Vec::new());
            for triple @ &[i, j, k] in &triples {
                let owner = (before + work(triple) / 2) * processes / total;
                [tile(i, j), tile(i, k), tile(j, k)].into_iter().for_each(|tile| owners[tile] = owner as u32);
                own.extend((owner == index).then_some(*triple));
                before += work(triple);
            }
            schedule.owners.push(owners);
            schedule.own.push(own);
        }
        schedule
    }

    pub(super) fn block(&self, number: usize) -> Range<usize> {
        number * self.side..self.points.min((number + 1) * self.side)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_triple_comes_once_and_a_wave_uses_each_tile_once() {
        for (points, processes) in [(1, 2), (9, 1), (23, 3), (48, 5), (100, 4), (700, 7)] {
            let all = Vec::from_iter((0..processes).map(|index| Schedule::new(points, processes, index)));
            let (blocks, mut triples) = (all[0].own.len(), Vec::new());
            for wave in 0..blocks {
                let mut used = Vec::new();
                for (index, schedule) in all.iter().enumerate() {
                    for &[i, j, k] in &schedule.own[wave] {
                        let mut tiles = vec![tile(i, j), tile(i, k), tile(j, k)];
                        tiles.dedup();
                        assert!(
                            i <= j && j <= k && tiles.iter().all(|&tile| all[0].owners[wave][tile] == index as u32)
                        );
                        used.extend(tiles);
                        triples.push([i, j, k]);
                    }
                }
                used.sort_unstable();
                assert_eq!(used, Vec::from_iter(0..all[0].tiles.len()));
            }
            let count = triples.len();
            triples.sort_unstable();
            triples.dedup();
            assert_eq!([count, triples.len()], [blocks * (blocks + 1) * (blocks + 2) / 6; 2]);
        }
    }
}

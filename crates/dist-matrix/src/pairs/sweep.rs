//! A visit to every triangle. Between waves, each tile goes straight to the process that needs it next.

use std::cell::Cell;

use partwise_kernels::triangles::{Dual, Fix, Triple, Visited};

use super::schedule::tile;
use super::{Pairs, Tiling};
use crate::{Cue, World};

/// The dual variables that are not zero, for each of this process's triples in each wave. They never move.
pub struct Duals(pub(super) Vec<Vec<Vec<Dual>>>);

impl Duals {
    /// Multiplies each by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.0.iter_mut().flatten().flatten().for_each(|dual| dual.value *= factor);
    }

    /// **Collective.** How many there are in all.
    pub fn count(&self, world: &World) -> usize {
        world.gather(self.0.iter().flatten().map(Vec::len).sum::<usize>()).into_iter().sum()
    }
}

impl Tiling<'_> {
    /// Dual variables that are all zero.
    pub fn no_duals(&self) -> Duals {
        Duals(self.schedule.own.iter().map(|triples| vec![Vec::new(); triples.len()]).collect())
    }

    /// **Collective.** Applies a fix to each triangle that has one of `duals`, or whose excess is above a threshold.
    /// The most urgent `cue` of any process comes back.
    pub fn sweep(&self, (x, duals): (&mut Pairs, &mut Duals), fixing: (Fix, f64), cue: Cue) -> (Visited, Cue) {
        let (schedule, workers, mut own) = (&self.schedule, self.context.workers(), [0.0, 0.0, cue.vote()]);
        for (wave, (triples, duals)) in schedule.own.iter().zip(&mut duals.0).enumerate() {
            let jobs = triples.iter().zip(duals).map(|(&blocks @ [i, j, k], duals)| {
                // Of a tile that comes twice, the second is left empty.
                let tiles =
                    [tile(i, j), tile(i, k), tile(j, k)].map(|number| (number, std::mem::take(&mut x.0[number])));
                (blocks, tiles, duals)
            });
            let done = workers.run_beside(
                || (),
                jobs,
                |(blocks @ [i, j, k], mut tiles, duals)| {
                    let [ij, ik, jk] =
                        tiles.each_mut().map(|(_, tile)| Cell::from_mut(&mut tile[..]).as_slice_of_cells());
                    let ik = if j == k { ij } else { ik };
                    let (lengths, repeats) = (blocks.map(|block| schedule.block(block).len()), [i == j, j == k]);
                    let triple =
                        Triple { tiles: [ij, ik, if i == j { ik } else { jk }], side: schedule.side, lengths, repeats };
                    (triple.visit(workers.simd(), fixing, duals), tiles)
                },
            );
            for (Visited { violation, any }, tiles) in done {
                (own[0], own[1]) = (violation.max(own[0]), f64::from(any).max(own[1]));
                tiles.into_iter().filter(|(_, tile)| !tile.is_empty()).for_each(|(number, tile)| x.0[number] = tile);
            }
            self.hand_on(x, (wave + 1) % schedule.own.len());
        }
        let all = self.context.world().max(&own);
        (Visited { violation: all[0], any: all[1] > 0.0 }, Cue::from_votes(all[2]))
    }

    /// **Collective.** Sends each tile, after its number, to its process in `wave`.
    fn hand_on(&self, x: &mut Pairs, wave: usize) {
        let (world, len) = (self.context.world(), self.schedule.side.pow(2));
        let mut parcels = vec![Vec::new(); world.size()];
        let mut spare = Vec::new();
        for (number, (tile, &owner)) in x.0.iter_mut().zip(&self.schedule.owners[wave]).enumerate() {
            if !tile.is_empty() && owner as usize != world.index() {
                parcels[owner as usize].push(number as f64);
                parcels[owner as usize].extend_from_slice(tile);
                spare.push(std::mem::take(tile));
            }
        }
        world.exchange(&parcels, |parcel| {
            for record in parcel.chunks_exact(1 + len) {
                let tile = &mut x.0[record[0] as usize];
                *tile = spare.pop().unwrap_or_default();
                record[1..].clone_into(tile);
            }
        });
    }
}

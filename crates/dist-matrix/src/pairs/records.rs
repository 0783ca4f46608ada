//! Tiles and dual variables as a checkpoint has them: records that begin with a key, in no fixed order.

use partwise_kernels::triangles::Dual;

use super::schedule::tile;
use super::{Duals, Pairs, Tiling};
use crate::{Array, Spread, State, even_range};

/// This process's records, of one length.
pub struct Records {
    len: usize,
    values: Vec<f64>,
    spread: Spread,
}

impl Records {
    /// How many all processes have.
    pub fn count(&self) -> usize {
        self.spread.len
    }

    /// As part of a state.
    pub fn state(&mut self, name: &str) -> State<'_> {
        State { arrays: vec![(name.to_owned(), self.spread.clone(), self)], ..State::default() }
    }
}

impl Array for Records {
    fn column_size(&self) -> (usize, usize) {
        (self.len, size_of::<f64>())
    }

    fn copy_out(&self, first: usize, bytes: &mut [u8]) {
        bytes.copy_from_slice(&bytemuck::cast_slice(&self.values[first * self.len..])[..bytes.len()]);
    }

    fn copy_in(&mut self, first: usize, bytes: &[u8]) {
        bytemuck::cast_slice_mut(&mut self.values[first * self.len..])[..bytes.len()].copy_from_slice(bytes);
    }
}

impl Tiling<'_> {
    /// **Collective.** A record for each tile of all the `arrays`, and one for each of the `duals`.
    pub fn pack(&self, arrays: &[&mut Pairs], duals: &Duals) -> [Records; 2] {
        let (world, mut tiles, mut variables) = (self.context.world(), Vec::new(), Vec::new());
        for number in (0..self.schedule.tiles.len()).filter(|&number| !arrays[0].0[number].is_empty()) {
            tiles.push(number as f64);
            arrays.iter().for_each(|pairs| tiles.extend(&pairs.0[number]));
        }
        for (wave, (triples, duals)) in self.schedule.own.iter().zip(&duals.0).enumerate() {
            for (&[i, j, _], duals) in triples.iter().zip(duals) {
                let first = (wave * self.schedule.tiles.len() + tile(i, j)) * Dual::KEYS;
                variables.extend(duals.iter().flat_map(|dual| [(first + dual.key as usize) as f64, dual.value]));
            }
        }
        [(self.record_len(arrays.len()), tiles), (2, variables)].map(|(len, values)| {
            let counts = world.gather(values.len() / len);
            let first = counts[..world.index()].iter().sum();
            let held = first..first + counts[world.index()];
            Records { len, values, spread: Spread { len: counts.iter().sum(), share: held.clone(), held } }
        })
    }

    /// Room for what [`Self::pack`] made of so many `arrays` and `duals`.
    pub fn room(&self, arrays: usize, duals: usize) -> [Records; 2] {
        [(self.record_len(arrays), self.schedule.tiles.len()), (2, duals)].map(|(len, count)| {
            let held = even_range(count, self.context.world().size(), self.context.world().index());
            Records {
                len,
                values: vec![0.0; len * held.len()],
                spread: Spread { len: count, share: held.clone(), held },
            }
        })
    }

    /// **Collective.** Undoes [`Self::pack`], into `arrays` of this tiling.
    pub fn unpack(&self, [tiles, variables]: [Records; 2], arrays: &mut [&mut Pairs]) -> Duals {
        let (schedule, mut duals) = (&self.schedule, self.no_duals());
        self.deliver(
            tiles,
            |number| schedule.owners[0][number],
            |number, values| {
                let parts = arrays.iter_mut().zip(values.chunks_exact(schedule.side.pow(2)));
                parts.for_each(|(pairs, values)| pairs.0[number].copy_from_slice(values));
            },
        );
        let wave_and_tile =
            |key: usize| (key / Dual::KEYS / schedule.tiles.len(), key / Dual::KEYS % schedule.tiles.len());
        let owner = |key: usize| schedule.owners[wave_and_tile(key).0][wave_and_tile(key).1];
        self.deliver(variables, owner, |key, values| {
            let (wave, first_tile) = wave_and_tile(key);
            let triple = schedule.own[wave].partition_point(|&[i, j, _]| tile(i, j) < first_tile);
            duals.0[wave][triple].push(Dual { key: (key % Dual::KEYS) as u32, value: values[0] });
        });
        duals.0.iter_mut().flatten().for_each(|duals| duals.sort_unstable_by_key(|dual| dual.key));
        duals
    }

    /// **Collective.** Hands each record's key, and the rest of it, to `take` on the `owner` of that key.
    fn deliver(&self, records: Records, owner: impl Fn(usize) -> u32, mut take: impl FnMut(usize, &[f64])) {
        let (len, mut parcels) = (records.len, vec![Vec::new(); self.context.world().size()]);
        records.values.chunks_exact(len).for_each(|record| parcels[owner(record[0] as usize) as usize].extend(record));
        drop(records);
        let receive =
            |parcel: &[f64]| parcel.chunks_exact(len).for_each(|record| take(record[0] as usize, &record[1..]));
        self.context.world().exchange(&parcels, receive);
    }

    fn record_len(&self, arrays: usize) -> usize {
        1 + arrays * self.schedule.side.pow(2)
    }
}

//! Sets of vectors that are spread as one of the factors is: the rows of a matrix, with a column for each row of X or
//! for each of its columns.

use std::ops::Range;

use partwise_kernels::{Cross, ShortPass};

use crate::layout::Layout;
use crate::{Context, DistMatrix, Panels, Random, Real, Side};

/// Entries whose magnitudes differ by less than this fraction tie, so that rounding does not choose among them.
const TIE: f64 = 1e-9;
/// About the most entries that a process sends in one round of a mirroring.
const MIRRORED_AT_ONCE: usize = 1 << 18;

/// The vectors on one side of a matrix.
#[derive(Clone, Copy)]
pub struct Space<'a> {
    context: &'a Context<'a>,
    layout: &'a Layout,
    side: Side,
}

/// The entry of a vector that is largest in magnitude: the first, of several that tie.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// Its place in the whole vector.
    pub index: usize,
    /// Its value.
    pub value: f64,
}

impl<T: Real> DistMatrix<T> {
    /// The vectors that are spread as `side` is.
    pub fn space<'a>(&'a self, context: &'a Context<'a>, side: Side) -> Space<'a> {
        Space { context, layout: &self.layout, side }
    }
}

impl<'a> Space<'a> {
    /// The processes and threads.
    pub fn context(&self) -> &'a Context<'a> {
        self.context
    }

    /// **Collective.** Sums over whole vectors, from those over this process's part.
    pub fn total(&self, own: Vec<f64>) -> Vec<f64> {
        self.layout.total(self.context.world(), self.side, own)
    }

    /// `count` vectors of independent standard normal entries, the same on any number of processes.
    pub fn gaussian<T: Real>(&self, count: usize, random: &Random) -> Panels<T> {
        self.drawn(count, (random, 1), Random::draw_normals)
    }

    /// Likewise with entries that are uniform on [0, 1).
    pub fn uniform<T: Real>(&self, count: usize, random: &Random) -> Panels<T> {
        self.drawn(count, (random, count), |random, entries| entries.fill_with(|| random.draw()))
    }

    /// `draw` makes the entries for one place, and moves on by `stride` numbers.
    fn drawn<T: Real>(
        &self,
        count: usize,
        (random, stride): (&Random, usize),
        draw: fn(&mut Random, &mut [f64]),
    ) -> Panels<T> {
        let (own, workers) = (self.layout.own(self.side), self.context.workers());
        let mut vectors = Panels::zeroed(count, own.len());
        workers.run(vectors.strips(workers.threads()), |mut strip| {
            let mut random = random.ahead((own.start + strip.columns().start) as u128 * stride as u128);
            let mut entries = vec![0.0; count];
            for column in strip.columns() {
                draw(&mut random, &mut entries);
                strip.set_column(0, column, &entries);
            }
        });
        vectors
    }

    /// Replaces one of `vectors` with entries that are uniform around 0, the same on any number of processes.
    pub fn redraw<T: Real>(&self, vectors: &mut Panels<T>, row: usize, random: &Random) {
        let own = self.layout.own(self.side);
        let mut random = random.ahead(own.start as u128);
        vectors.strip().set_row(row, 0, &Vec::from_iter(own.map(|_| random.draw() - 0.5)));
    }

    /// **Collective.** Applies `change` to each tile of `vectors`, and returns their Gram matrix after it.
    pub fn gram_after<T: Real>(&self, vectors: &mut Panels<T>, change: impl Fn(&mut [T]) + Sync) -> Vec<f64> {
        let mut pass = ShortPass::new(self.context.workers(), vectors.columns(), vectors.rows());
        self.total(pass.run(Cross::Unused, [vectors], &|_, [tile]| change(tile)).gram.clone())
    }

    /// **Collective.** The inner product of each of `left` with each of `right`, row by row.
    pub fn inner_products<T: Real>(&self, left: &Panels<T>, right: &Panels<T>) -> Vec<f64> {
        self.total(left.products_with(self.context.workers(), right))
    }

    /// **Collective.** The sum of the products of the entries of `left` and `right`.
    pub fn inner_product<T: Real>(&self, left: &Panels<T>, right: &Panels<T>) -> f64 {
        self.total(vec![left.inner_product(self.context.workers(), right)])[0]
    }

    /// The places of this process's entries.
    pub fn own(&self) -> Range<usize> {
        self.layout.own(self.side)
    }

    /// **Collective.** Every process's rising `places`, in order, with the entries that its `vectors` have for them.
    pub fn joined<T: Real>(&self, places: &[usize], vectors: &Panels<T>) -> (Vec<usize>, Panels<T>) {
        let (world, count) = (self.context.world(), vectors.rows());
        let mut own = Vec::new();
        for (column, &place) in places.iter().enumerate() {
            own.push(place as f64);
            own.extend((0..count).map(|row| vectors.get(row, column).widen()));
        }
        let mut parcels = Vec::new();
        world.exchange(&vec![own; world.size()], |parcel| parcels.push(parcel.to_vec()));
        parcels.sort_by_key(|parcel| parcel.first().map(|&place| place as usize));
        let all = parcels.concat();
        let mut joined = Panels::zeroed(count, all.len() / (1 + count));
        for (column, entries) in all.chunks_exact(1 + count).enumerate() {
            joined.strip().set_column(0, column, &entries[1..]);
        }
        (all.iter().step_by(1 + count).map(|&place| place as usize).collect(), joined)
    }

    /// **Collective.** The peak of each of `vectors`.
    pub fn peaks<T: Real>(&self, vectors: &Panels<T>) -> Vec<Peak> {
        let (world, first) = (self.context.world(), self.layout.own(self.side).start);
        let largest = world.max(&vectors.row_magnitudes(self.context.workers()));
        let tie = TIE.max(64.0 * T::epsilon().widen());
        let places = vectors.first_reaching(&Vec::from_iter(largest.iter().map(|largest| largest * (1.0 - tie))));
        // The place and the sign travel as one number, which is largest for the first place.
        let code = |(row, place): (usize, &Option<usize>)| {
            place.map_or(f64::MIN, |at| -((2 * (first + at) + usize::from(vectors.get(row, at) < T::zero())) as f64))
        };
        let codes = world.max(&Vec::from_iter(places.iter().enumerate().map(code)));
        let peak = |(code, largest): (&f64, f64)| {
            let code = -code as usize;
            Peak { index: code / 2, value: if code % 2 == 1 { -largest } else { largest } }
        };
        codes.iter().zip(largest).map(peak).collect()
    }

    /// **Collective.** `vectors` as the other side of a square matrix holds them.
    pub fn mirrored<T: Real>(&self, vectors: &Panels<T>) -> Panels<T> {
        let mut mirrored = Panels::zeroed(vectors.rows(), self.layout.own(self.side.other()).len());
        self.mirror(vectors, &mut mirrored);
        mirrored
    }

    /// **Collective.** The same, into `mirrored`.
    pub(crate) fn mirror<T: Real>(&self, vectors: &Panels<T>, mirrored: &mut Panels<T>) {
        let (world, count, own, wanted) =
            (self.context.world(), vectors.rows(), self.own(), self.layout.own(self.side.other()));
        if world.size() == 1 {
            return mirrored.values_mut().copy_from_slice(vectors.values());
        }
        let (all_wanted, replicated) = (world.gather([wanted.start, wanted.end]), self.layout.is_replicated(self.side));
        let longest = world.max(&[own.len() as f64])[0] as usize;
        // In rounds, since what a process sends to all the others can be as large as the whole.
        let step = (MIRRORED_AT_ONCE / (count * if self.layout.plan.divided { 1 } else { world.size() })).max(T::PANEL);
        for first in (own.start..own.start + longest).step_by(step) {
            // A parcel has its first place, and then each vector's entries from there on.
            let parcel = |(process, &[start, end]): (usize, &[usize; 2])| {
                let places = start.max(first)..end.min(own.end).min(first + step);
                if places.is_empty() || replicated && process != world.index() {
                    return Vec::new();
                }
                let mut parcel = Vec::with_capacity(1 + count * places.len());
                parcel.push(places.start as f64);
                for run in
                    (0..count).flat_map(|row| vectors.runs(row, places.start - own.start..places.end - own.start))
                {
                    parcel.extend(run.iter().map(|entry| entry.widen()));
                }
                parcel
            };
            world.exchange(&Vec::from_iter(all_wanted.iter().enumerate().map(parcel)), |parcel| {
                let Some((&start, entries)) = parcel.split_first() else { return };
                for (row, entries) in entries.chunks_exact(entries.len() / count).enumerate() {
                    mirrored.strip().set_row(row, start as usize - wanted.start, entries);
                }
            });
        }
    }
}

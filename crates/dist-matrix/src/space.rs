//! Sets of vectors that are spread as one of the factors is: the rows of a matrix, with a column for each row of X or
//! for each of its columns.

use partwise_kernels::{Block, Cross, LongPass, ShortPass, Stages};

use crate::layout::Layout;
use crate::{Context, DistMatrix, Panels, Random, Real, Side};

/// Entries whose magnitudes differ by less than this fraction tie, so that rounding does not choose among them.
const TIE: f64 = 1e-9;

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
        let (own, workers) = (self.layout.own(self.side), self.context.workers());
        let mut vectors = Panels::zeroed(count, own.len());
        workers.run(vectors.strips(workers.threads()), |mut strip| {
            let mut random = random.ahead((own.start + strip.columns().start) as u128);
            let mut entries = vec![0.0; count];
            for column in strip.columns() {
                random.draw_normals(&mut entries);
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
        self.total(pass.run(Cross::Unused, [vectors], |_, [tile]| change(tile)).gram.clone())
    }

    /// **Collective.** The inner product of each of `left` with each of `right`, row by row.
    pub fn inner_products<T: Real>(&self, left: Panels<T>, right: &mut Panels<T>) -> Vec<f64> {
        let left = Block::Dense(left);
        let mut pass = LongPass::new(self.context.workers(), &left, right.rows(), 0);
        pass.run(&left, Stages::Cross, [right], |_, _| ());
        pass.reduce(&[], |local, total| total.copy_from_slice(local));
        self.total(pass.sums().cross.to_vec())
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

    /// **Collective.** `vectors` as the other side of a square matrix holds them. This side must be W's.
    pub fn mirrored<T: Real>(&self, vectors: &Panels<T>) -> Panels<T> {
        assert!(self.side == Side::W);
        let (Self { context, layout, .. }, count) = (self, vectors.rows());
        let wanted = layout.own(Side::H);
        if layout.is_replicated(Side::W) {
            return vectors.select(context.workers(), &Vec::from_iter(0..count), &Vec::from_iter(wanted));
        }
        // Each column travels behind its number.
        let mut parcels = vec![Vec::new(); context.world().size()];
        for (column, index) in layout.own(Side::W).enumerate() {
            let parcel = &mut parcels[layout.owner(Side::H, index)];
            parcel.push(index as f64);
            parcel.extend((0..count).map(|row| vectors.get(row, column).widen()));
        }
        let mut mirrored = Panels::zeroed(count, wanted.len());
        context.world().exchange(&parcels, |parcel| {
            for column in parcel.chunks_exact(1 + count) {
                mirrored.strip().set_column(0, column[0] as usize - wanted.start, &column[1..]);
            }
        });
        mirrored
    }
}

//! A value for each pair of n points, in square tiles that are spread over the processes.
//!
//! A tile rests on the process that works on it in the first wave of a [sweep](Tiling::sweep). Sums are made tile by tile,
//! in one order, so nothing depends on the number of processes or of threads.

mod records;
mod schedule;
mod sweep;

pub use records::Records;
pub use sweep::Duals;

use self::schedule::{Schedule, tile};
use crate::{
    Content, Context, DistMatrix, Entry, EntrySource, MatrixError, RowBlock, Shape, Side, Source, SourceError, Workers,
    memory,
};

/// The way that pairs are spread.
pub struct Tiling<'a> {
    context: &'a Context<'a>,
    schedule: Schedule,
}

/// The values of the pairs i ≤ j. A tile that another process has is empty, and a place without a pair is zero.
#[derive(Clone)]
pub struct Pairs(Vec<Vec<f64>>);

impl<'a> Tiling<'a> {
    /// For so many `points`.
    pub fn new(context: &'a Context<'a>, points: usize) -> Self {
        Self { context, schedule: Schedule::new(points, context.world().size(), context.world().index()) }
    }

    /// **Collective.** Checks that there is memory for so many `copies` of the square `source`.
    pub fn check_memory(context: &Context<'_>, source: &Source, copies: f64) -> Result<(), MatrixError> {
        let bytes = 8.0 * copies * (source.shape.rows as f64).powi(2) / context.world().size() as f64;
        memory::check(context, source, bytes, "its working copies", "use more nodes")
    }

    /// n.
    pub fn points(&self) -> usize {
        self.schedule.points
    }

    /// The processes and threads.
    pub fn context(&self) -> &'a Context<'a> {
        self.context
    }

    /// Zero for every pair.
    pub fn zeroed(&self) -> Pairs {
        let (len, index) = (self.schedule.side.pow(2), self.context.world().index() as u32);
        Pairs(self.schedule.owners[0].iter().map(|&owner| vec![0.0; if owner == index { len } else { 0 }]).collect())
    }

    /// **Collective.** The entries of the square `x`, as held, on and above its diagonal; and those below it, mirrored.
    pub fn halves(&self, x: &DistMatrix<f64>) -> [Pairs; 2] {
        let (&Schedule { side, ref owners, .. }, world) = (&self.schedule, self.context.world());
        let (top, left) = (x.layout.block(Side::W).start, x.layout.block(Side::H).start);
        let mut parcels = vec![Vec::new(); world.size()];
        x.block.for_each_entry(|row, column, value| {
            let (row, column) = x.plan().orientation.turn(top + row, left + column);
            let (i, j) = (row.min(column), row.max(column));
            let number = tile(i / side, j / side);
            let place = 2 * ((number * side + i % side) * side + j % side) + usize::from(row > column);
            parcels[owners[0][number] as usize].push([place as f64, value]);
        });
        let mut halves = [self.zeroed(), self.zeroed()];
        world.exchange(&parcels, |entries| {
            for (place, value) in entries.iter().map(|&[place, value]| (place as usize, value)) {
                halves[place % 2].0[place / 2 / side.pow(2)][place / 2 % side.pow(2)] = value;
            }
        });
        halves
    }

    /// Makes each point's value with itself zero.
    pub fn clear_diagonal(&self, pairs: &mut Pairs) {
        let diagonal = pairs.0.iter_mut().zip(&self.schedule.tiles).filter(|(_, [first, second])| first == second);
        diagonal.for_each(|(tile, _)| tile.iter_mut().step_by(self.schedule.side + 1).for_each(|value| *value = 0.0));
    }

    /// Calls `work` on each of this process's tiles of all the arrays, side by side. Returns each tile's number, and
    /// what came of it.
    fn each_tile<const M: usize, const N: usize, R: Send>(
        &self,
        (changed, read): ([&mut Pairs; M], [&Pairs; N]),
        work: impl Fn([&mut [f64]; M], [&[f64]; N]) -> R + Sync,
    ) -> Vec<(usize, R)> {
        let (index, mut changed) = (self.context.world().index() as u32, changed.map(|pairs| pairs.0.iter_mut()));
        let jobs = self.schedule.owners[0].iter().enumerate().filter_map(|(number, &owner)| {
            let tiles = changed.each_mut().map(|tiles| &mut tiles.next().expect("all have every tile")[..]);
            (owner == index).then_some((number, tiles))
        });
        self.context
            .workers()
            .run(jobs, |(number, tiles)| (number, work(tiles, read.map(|pairs| &pairs.0[number][..]))))
    }

    /// Has `change` work on each tile. It must keep zeros where all are zero.
    pub fn change<const M: usize, const N: usize>(
        &self,
        arrays: ([&mut Pairs; M], [&Pairs; N]),
        change: impl Fn([&mut [f64]; M], [&[f64]; N]) + Sync,
    ) {
        self.each_tile(arrays, change);
    }

    /// **Collective.** What `measure` finds in each tile of the whole, in order.
    pub fn measure<const N: usize, const R: usize>(
        &self,
        read: [&Pairs; N],
        measure: impl Fn([&[f64]; N]) -> [f64; R] + Sync,
    ) -> Vec<[f64; R]> {
        let mut all = vec![[0.0; R]; self.schedule.tiles.len()];
        self.each_tile(([], read), |[], tiles| measure(tiles)).into_iter().for_each(|(number, own)| all[number] = own);
        self.context.world().sum(all.as_flattened()).as_chunks().0.to_vec()
    }

    /// Calls `visit` with the two points of each of this process's pairs i ≤ j, and its values.
    pub fn for_each_pair<const N: usize>(&self, read: [&Pairs; N], mut visit: impl FnMut([usize; 2], [f64; N])) {
        let side = self.schedule.side;
        for (number, &[first, second]) in
            self.schedule.tiles.iter().enumerate().filter(|&(at, _)| !read[0].0[at].is_empty())
        {
            for i in self.schedule.block(first) {
                for j in self.schedule.block(second).filter(|&j| i <= j) {
                    visit([i, j], read.map(|pairs| pairs.0[number][i % side * side + j % side]));
                }
            }
        }
    }

    /// **Collective.** The symmetric matrix of `pairs`, times `unit`.
    pub fn matrix(&self, pairs: &Pairs, unit: f64) -> Result<RowBlock, MatrixError> {
        let (points, content) =
            (self.schedule.points, Content::Entries(Box::new(Mirrored { tiling: self, pairs, unit })));
        let source = Source { name: "the result".to_owned(), shape: Shape { rows: points, columns: points }, content };
        RowBlock::load(self.context, &source, &[])
    }
}

struct Mirrored<'a> {
    tiling: &'a Tiling<'a>,
    pairs: &'a Pairs,
    unit: f64,
}

impl EntrySource for Mirrored<'_> {
    fn sparse_entries(&self) -> Option<f64> {
        None
    }

    fn scan(&self, _workers: &Workers, sink: &mut dyn FnMut(&mut [Entry])) -> Result<usize, SourceError> {
        let mut batch = Vec::new();
        self.tiling.for_each_pair([self.pairs], |[i, j], [value]| {
            let entries = [(i, j), (j, i)].map(|(row, column)| Entry { row, column, value: value * self.unit });
            batch.extend(&entries[..if i == j { 1 } else { 2 }]);
            if batch.len() >= 1 << 16 {
                sink(&mut batch);
                batch.clear();
            }
        });
        sink(&mut batch);
        Ok(0)
    }
}

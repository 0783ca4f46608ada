//! A caller's block, as a source that the loaders read.

use ndarray::{Axis, CowArray, Ix2, s};
use partwise_dist_matrix::{
    Content, DenseSource, Direction, Entry, EntrySource, Real, Region, Run, Shape, Source, SourceError, Workers, World,
};

use crate::Matrix;
use crate::matrix::{Compressed, Held};

/// Values in a run, and entries in a batch.
const BATCH: usize = 1 << 16;

/// **Collective.** The matrix of `shape`, of which this process has the `block` that begins at `corner`.
pub(crate) fn source<'a, T: Real>(
    world: &World,
    (name, shape): (&str, Shape),
    (corner, block): ((usize, usize), Matrix<'a, T>),
) -> Source<'a> {
    let listed = block.listed().map(|own| world.sum(&[own as f64])[0]);
    let content = match block.0 {
        Held::Dense(array) if world.size() == 1 => Content::Dense(Box::new(Whole(array))),
        block => Content::Entries(Box::new(Part { block, corner, listed })),
    };
    Source { name: name.to_owned(), shape, content }
}

struct Whole<'a, T>(CowArray<'a, T, Ix2>);

impl<T: Real> DenseSource for Whole<'_, T> {
    fn read(&self, region: &Region, sink: &mut dyn FnMut(Run<'_>)) -> Result<(), SourceError> {
        read(&self.0, region, sink);
        Ok(())
    }
}

/// Hands over the `region` of `array`, in the order of its memory.
fn read<T: Real>(array: &CowArray<'_, T, Ix2>, region: &Region, sink: &mut dyn FnMut(Run<'_>)) {
    let (part, mut values) = (array.slice(s![region.rows.clone(), region.columns.clone()]), Vec::new());
    let is_by_rows = array.strides()[1].abs() <= array.strides()[0].abs();
    let (direction, lines) =
        if is_by_rows { (Direction::Across, part) } else { (Direction::Down, part.reversed_axes()) };
    for (line, whole) in lines.outer_iter().enumerate() {
        for (number, piece) in whole.axis_chunks_iter(Axis(0), BATCH).enumerate() {
            values.clear();
            piece.iter().for_each(|value| values.push(value.widen()));
            let (down, across) = direction.order(line, number * BATCH);
            sink(Run {
                row: region.rows.start + down,
                column: region.columns.start + across,
                direction,
                values: &values,
            });
        }
    }
}

/// One process's block, whose entries are sent to the processes that will work on them.
struct Part<'a, T> {
    block: Held<'a, T>,
    corner: (usize, usize),
    /// The entries of all the blocks, if they are sparse.
    listed: Option<f64>,
}

impl<T: Real> EntrySource for Part<'_, T> {
    fn sparse_entries(&self) -> Option<f64> {
        self.listed
    }

    fn scan(&self, _workers: &Workers, sink: &mut dyn FnMut(&mut [Entry])) -> Result<usize, SourceError> {
        let mut batch = Vec::with_capacity(BATCH);
        let mut add = |(row, column): (usize, usize), value: f64| {
            batch.push(Entry { row: self.corner.0 + row, column: self.corner.1 + column, value });
            if batch.len() == BATCH {
                sink(&mut batch);
                batch.clear();
            }
        };
        match &self.block {
            Held::Dense(array) => {
                read(array, &Region { rows: 0..array.nrows(), columns: 0..array.ncols() }, &mut |run| {
                    for (step, &value) in run.values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                        let (down, across) = run.direction.order(0, step);
                        add((run.row + down, run.column + across), value);
                    }
                })
            }
            Held::Sparse(Compressed { direction, indptr, indices, data, .. }) => {
                for (line, ends) in indptr.windows(2).enumerate() {
                    (ends[0]..ends[1])
                        .for_each(|place| add(direction.order(line, indices[place]), data[place].widen()));
                }
            }
        }
        sink(&mut batch);
        Ok(0)
    }
}

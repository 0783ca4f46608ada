//! A matrix that is held by whole rows, for writing it out.

use std::ops::Range;

use crate::{
    Context, DistMatrix, Division, Entry, EntrySource, MatrixError, Needs, Orientation, Plan, Preparation, Shape, Side,
    Source, SourceError, Workers,
};

/// Entries in a batch.
const BATCH: usize = 1 << 16;

/// This process's rows of a matrix. The processes hold consecutive ranges.
pub struct RowBlock(DistMatrix<f64>);

impl RowBlock {
    /// **Collective.** Reads `source`, if it fits, with repeated entries added up, and takes it through `steps`.
    pub fn load(context: &Context<'_>, source: &Source, steps: &[Preparation]) -> Result<Self, MatrixError> {
        let plan = Plan::new((source, 0), context.world().size(), Orientation::Transposed, None, Division::IfAsked);
        plan.check_memory::<f64>(context, source, Needs::default())?;
        Ok(Self(DistMatrix::read(context, (source, &Default::default()), plan.allowing_negatives(), steps)?.0))
    }

    /// The size of the whole.
    pub fn shape(&self) -> Shape {
        self.0.given
    }

    /// The nonzeros of the whole.
    pub fn nonzeros(&self) -> u64 {
        self.0.nonzeros()
    }

    /// This process's rows.
    pub fn rows(&self) -> Range<usize> {
        self.0.layout.block(Side::H)
    }

    /// Calls `visit(column, value)` on the nonzeros of one of [`Self::rows`], in order.
    #[inline]
    pub fn for_each_nonzero(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        self.0.block.for_each_in_column(row - self.rows().start, |column, value| {
            if value != 0.0 {
                visit(column, value);
            }
        });
    }
}

impl EntrySource for RowBlock {
    fn sparse_entries(&self) -> Option<f64> {
        Some(self.nonzeros() as f64)
    }

    fn scan(&self, _workers: &Workers, sink: &mut dyn FnMut(&mut [Entry])) -> Result<usize, SourceError> {
        let mut batch = Vec::new();
        for row in self.rows() {
            self.for_each_nonzero(row, |column, value| batch.push(Entry { row, column, value }));
            if batch.len() >= BATCH || row + 1 == self.rows().end {
                sink(&mut batch);
                batch.clear();
            }
        }
        Ok(0)
    }
}

//! Parts of a distributed matrix, and matrices made from it.

use partwise_kernels::{Block, blend};

use crate::layout::Layout;
use crate::partition::Partition;
use crate::survey::Totals;
use crate::{Context, DistMatrix, Factors, Pair, Panels, Real, Shape, Side};

impl<T: Real> DistMatrix<T> {
    /// **Collective.** The given `columns` of X, one to a row, on this process's rows of W.
    pub fn columns(&self, context: &Context<'_>, columns: &[usize]) -> Panels<T> {
        let (held, own) = (self.layout.block(Side::H), self.own(Side::W).len());
        let mut found = Panels::zeroed(columns.len(), own);
        for (row, &column) in columns.iter().enumerate() {
            let entry = |row: usize| {
                if held.contains(&column) { self.block.get(row, column - held.start).widen() } else { 0.0 }
            };
            let (entries, mut total) = (Vec::from_iter((0..self.block.rows()).map(entry)), vec![0.0; own]);
            if self.layout.is_replicated(Side::W) {
                context.world().sum_into(&entries, &mut total);
            } else {
                self.layout.sum_parts(context.world(), (Side::W, 1), &entries, &mut total);
            }
            found.strip().set_row(row, 0, &total);
        }
        found
    }

    /// **Collective.** The squared norm of each column of X where this process owns that of H, as one row.
    pub fn column_squares(&self, context: &Context<'_>) -> Panels<T> {
        let squares = self.block.column_squares(context.workers());
        if !self.layout.is_shared(Side::H) {
            return squares;
        }
        let own = self.own(Side::H).len();
        let mut total = vec![0.0; own.next_multiple_of(T::PANEL)];
        self.layout.sum_parts(context.world(), (Side::H, 1), squares.values(), &mut total);
        Panels::from_fn(1, own, |_, column| total[column])
    }

    /// **Collective**, where W is replicated. The squared norms of the given `rows` of X.
    pub fn row_squares(&self, context: &Context<'_>, rows: &[usize]) -> Vec<f64> {
        assert!(self.layout.is_replicated(Side::W));
        let squares = |&row: &usize| (0..self.block.columns()).map(|at| self.block.get(row, at).widen().powi(2)).sum();
        context.world().sum(&rows.iter().map(squares).collect::<Vec<f64>>())
    }

    /// **Collective**, where W is replicated. A copy of some rising rows of X, the same on all processes, and of some
    /// rising columns, numbered within this process's.
    pub fn select(&self, context: &Context<'_>, chosen: Pair<&[usize]>) -> Self {
        assert!(self.layout.is_replicated(Side::W));
        let block = self.block.select(context.workers(), chosen.w, chosen.h);
        let counts = context.world().gather(chosen.h.len());
        let (rows, columns) = self.layout.plan.orientation.turn(chosen.w.len(), counts.iter().sum());
        let blocks = Pair { w: Partition::even(chosen.w.len(), 1), h: Partition::of_lengths(&counts) };
        let layout = Layout::new::<T>(context.world(), self.layout.plan, blocks);
        let totals = Totals::of(context, &block, layout.plan.least);
        Self { totals, block, low_rank: None, layout, given: Shape { rows, columns }, unit: self.unit }
    }

    /// A dense matrix of zeros that is held as this one is, for [`Self::blend`]. Its totals remain this one's.
    pub fn dense_twin(&self) -> Self {
        let block = Block::Dense(Panels::zeroed(self.block.rows(), self.block.columns()));
        Self { block, low_rank: None, layout: self.layout.clone(), ..*self }
    }

    /// Z ← a Z + b X + c W H for the `weights` [a, b, c], where Z is this dense twin of `x` and W is replicated.
    /// Returns ‖X − W H‖² over this process's columns.
    pub fn blend(&mut self, context: &Context<'_>, x: &Self, factors: &Factors<T>, weights: [f64; 3]) -> f64 {
        blend(context.workers(), self.twin_entries(), &x.block, (&factors.w, &factors.h), weights)
    }

    /// This process's block of a dense twin.
    pub fn twin_entries(&mut self) -> &mut Panels<T> {
        let Block::Dense(entries) = &mut self.block else { unreachable!("a twin is dense") };
        entries
    }
}

//! Parts of a distributed matrix, and matrices made from it.

use partwise_kernels::{Block, SparseColumns, blend};

use crate::layout::Layout;
use crate::partition::Partition;
use crate::survey::Totals;
use crate::{Context, DistMatrix, Factors, Grid, Pair, Panels, Plan, Products, Real, Riders, Shape, Side};

/// A second copy of a sparse block, by rows.
pub struct RowIndex<T>(Option<SparseColumns<T>>);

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
        self.summed_on_own_columns(context, self.block.column_squares(context.workers()))
    }

    /// **Collective.** The sum of one row of `terms` for each block's columns, where this process owns those of H.
    pub(crate) fn summed_on_own_columns(&self, context: &Context<'_>, terms: Panels<T>) -> Panels<T> {
        if !self.layout.is_shared(Side::H) {
            return terms;
        }
        let own = self.own(Side::H).len();
        let mut total = vec![0.0; own.next_multiple_of(T::PANEL)];
        self.layout.sum_parts(context.world(), (Side::H, 1), terms.values(), &mut total);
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
        self.of_own_columns(context, self.block.select(context.workers(), chosen.w, chosen.h))
    }

    /// What [`Self::project_rows`] needs.
    pub fn row_index(&self) -> RowIndex<T> {
        RowIndex(if let Block::Sparse(columns) = &self.block { Some(columns.transposed()) } else { None })
    }

    /// **Collective**, where W is replicated. `product` ← WᵀX for a W that is zero but on some rising `rows`, where
    /// its transpose is `w`. The other rows have no part in the cost.
    pub fn project_rows(
        &self,
        context: &Context<'_>,
        (index, rows): (&RowIndex<T>, &[usize]),
        w: &Panels<T>,
        product: &mut Panels<T>,
    ) {
        match &index.0 {
            _ if rows.is_empty() => product.values_mut().fill(T::zero()),
            Some(by_rows) => by_rows.combine(context.workers(), rows, w, product),
            None => {
                let x = self.select(context, Pair { w: rows, h: &Vec::from_iter(0..self.block.columns()) });
                Products::new(context, &x, product.rows(), Riders::default()).project((&x, w), product);
            }
        }
    }

    /// **Collective.** The matrix that has each process's `block` side by side, in this one's unit, with W replicated.
    pub(crate) fn of_own_columns(&self, context: &Context<'_>, block: Block<T>) -> Self {
        let counts = context.world().gather(block.columns());
        let plan = Plan { grid: Grid { rows: 1, columns: counts.len() }, divided: false, ..self.layout.plan };
        let (rows, columns) = plan.orientation.turn(block.rows(), counts.iter().sum());
        let blocks = Pair { w: Partition::even(block.rows(), 1), h: Partition::of_lengths(&counts) };
        let (layout, totals) =
            (Layout::new::<T>(context.world(), plan, blocks), Totals::of(context, &block, plan.least));
        Self { totals, block, low_rank: None, weights: None, layout, given: Shape { rows, columns }, unit: self.unit }
    }

    /// A dense matrix of zeros that is held as this one is, for [`Self::blend`]. Its totals remain this one's.
    pub fn dense_twin(&self) -> Self {
        let block = Block::Dense(Panels::zeroed(self.block.rows(), self.block.columns()));
        Self { block, low_rank: None, weights: None, layout: self.layout.clone(), ..*self }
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

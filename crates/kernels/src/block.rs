//! One process's columns of X, dense or sparse.

use std::ops::Range;

use crate::workers::split_shares;
use crate::{Panels, Real, Workers};

/// A sparse matrix in compressed columns. Its row numbers are checked once, so that the kernels need not check them.
#[derive(Debug)]
pub struct SparseColumns<T> {
    rows: usize,
    starts: Vec<usize>,
    row_numbers: Vec<u32>,
    values: Vec<T>,
}

impl<T: Real> SparseColumns<T> {
    /// The work that a column costs by itself, in entries: its sweeps and its share of HHᵀ, at a typical k.
    pub const COLUMN_WORK: usize = 12;

    /// Column j holds the entries `starts[j]..starts[j + 1]`, by rising row.
    ///
    /// # Panics
    /// If `starts` does not rise from 0 to the number of entries, or a row number is not below `rows`.
    pub fn new(rows: usize, starts: Vec<usize>, row_numbers: Vec<u32>, values: Vec<T>) -> Self {
        assert!(starts.first() == Some(&0) && starts.is_sorted() && starts.last() == Some(&values.len()));
        assert!(row_numbers.len() == values.len() && row_numbers.iter().all(|&row| (row as usize) < rows));
        Self { rows, starts, row_numbers, values }
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    /// The row numbers and values of a column.
    #[inline(always)]
    pub(crate) fn column(&self, column: usize) -> (&[u32], &[T]) {
        let entries = self.starts[column]..self.starts[column + 1];
        (&self.row_numbers[entries.clone()], &self.values[entries])
    }

    fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let mut renumbered = vec![None; self.rows];
        rows.iter().enumerate().for_each(|(new, &old)| renumbered[old] = Some(new as u32));
        let (mut starts, mut entries) = (vec![0], (Vec::new(), Vec::new()));
        for (old_rows, values) in columns.iter().map(|&column| self.column(column)) {
            entries.extend(
                old_rows.iter().zip(values).filter_map(|(&old, &value)| Some((renumbered[old as usize]?, value))),
            );
            starts.push(entries.0.len());
        }
        Self::new(rows.len(), starts, entries.0, entries.1)
    }

    /// The row of every entry in `columns`.
    pub(crate) fn row_numbers(&self, columns: Range<usize>) -> &[u32] {
        &self.row_numbers[self.starts[columns.start]..self.starts[columns.end]]
    }

    /// For each entry of a column: its row, its value, and the row of the entry `ahead` places on in any column.
    #[inline(always)]
    pub(crate) fn column_looking_ahead(&self, column: usize, ahead: usize) -> impl Iterator<Item = (usize, T, usize)> {
        let (rows, values) = self.column(column);
        let later = self.row_numbers.get(self.starts[column] + ahead..self.starts[column + 1] + ahead).unwrap_or(rows);
        rows.iter().zip(values).zip(later).map(|((&row, &value), &later)| (row as usize, value, later as usize))
    }
}

/// One process's columns of X.
#[derive(Debug)]
#[non_exhaustive]
pub enum Block<T: Real> {
    /// Every entry is stored.
    Dense(Panels<T>),
    /// Only the nonzeros are stored.
    Sparse(SparseColumns<T>),
}

impl<T: Real> Block<T> {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        match self {
            Self::Dense(dense) => dense.rows(),
            Self::Sparse(sparse) => sparse.rows(),
        }
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        match self {
            Self::Dense(dense) => dense.columns(),
            Self::Sparse(sparse) => sparse.columns(),
        }
    }

    /// Its panels, if it is dense.
    pub fn as_dense(&self) -> Option<&Panels<T>> {
        if let Self::Dense(dense) = self { Some(dense) } else { None }
    }

    /// Every stored value, in no stated order, with some zeros of padding.
    pub fn values(&self) -> &[T] {
        match self {
            Self::Dense(dense) => dense.values(),
            Self::Sparse(sparse) => &sparse.values,
        }
    }

    /// The entry at `row` and `column`.
    pub fn get(&self, row: usize, column: usize) -> T {
        match self {
            Self::Dense(dense) => dense.get(row, column),
            Self::Sparse(sparse) => {
                let (rows, values) = sparse.column(column);
                rows.binary_search(&(row as u32)).map_or(T::zero(), |place| values[place])
            }
        }
    }

    /// The entries in the rising `rows` and in `columns`, as a block.
    pub fn select(&self, workers: &Workers, rows: &[usize], columns: &[usize]) -> Self {
        match self {
            Self::Dense(dense) => Self::Dense(dense.select(workers, rows, columns)),
            Self::Sparse(sparse) => Self::Sparse(sparse.select(rows, columns)),
        }
    }

    /// The squared norm of each column, as a matrix of one row.
    pub fn column_squares(&self, workers: &Workers) -> Panels<T> {
        let (mut squares, shares) = (Panels::zeroed(1, self.columns()), self.shares(workers));
        workers.run(shares.iter().zip(squares.split(&shares)), |(panels, squares)| {
            for (panel, squares) in panels.clone().zip(squares.chunks_exact_mut(T::PANEL)) {
                match self {
                    Self::Dense(dense) => dense.tile(panel..panel + 1).chunks_exact(T::PANEL).for_each(|row| {
                        squares.iter_mut().zip(row).for_each(|(sum, &entry)| *sum += entry * entry);
                    }),
                    Self::Sparse(sparse) => {
                        (panel * T::PANEL..sparse.columns()).zip(squares).for_each(|(column, sum)| {
                            sparse.column(column).1.iter().for_each(|&entry| *sum += entry * entry);
                        })
                    }
                }
            }
        });
        squares
    }

    /// One panel with all its zeros: in place, or written to `room`.
    pub(crate) fn dense_panel<'a>(&'a self, panel: usize, room: &'a mut [T]) -> &'a [T] {
        let sparse = match self {
            Self::Dense(dense) => return dense.tile(panel..panel + 1),
            Self::Sparse(sparse) => sparse,
        };
        room.fill(T::zero());
        for (lane, column) in (panel * T::PANEL..sparse.columns()).take(T::PANEL).enumerate() {
            let (rows, values) = sparse.column(column);
            rows.iter().zip(values).for_each(|(&row, &value)| room[row as usize * T::PANEL + lane] = value);
        }
        room
    }

    /// Calls `visit(row, column, value)` on every stored entry.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, T)) {
        (0..self.columns()).for_each(|column| self.for_each_in_column(column, |row, value| visit(row, column, value)));
    }

    /// Calls `visit(row, value)` on every stored entry of `column`, by rising row.
    #[inline]
    pub fn for_each_in_column(&self, column: usize, mut visit: impl FnMut(usize, T)) {
        match self {
            Self::Dense(dense) => (0..dense.rows()).for_each(|row| visit(row, dense.get(row, column))),
            Self::Sparse(sparse) => {
                let (rows, values) = sparse.column(column);
                rows.iter().zip(values).for_each(|(&row, &value)| visit(row as usize, value));
            }
        }
    }

    /// Replaces every nonzero entry with `change(row, column, value)`.
    pub fn change_nonzeros(&mut self, change: impl Fn(usize, usize, f64) -> f64) {
        let apply = |row: usize, column: usize, value: &mut T| {
            if *value != T::zero() {
                *value = T::narrow(change(row, column, value.widen()));
            }
        };
        match self {
            Self::Dense(dense) => {
                let rows = dense.rows();
                for (line, values) in dense.values_mut().chunks_exact_mut(T::PANEL).enumerate() {
                    let (row, first) = (line % rows, line / rows * T::PANEL);
                    (first..).zip(values).for_each(|(column, value)| apply(row, column, value));
                }
            }
            Self::Sparse(SparseColumns { starts, row_numbers, values, .. }) => {
                for (column, ends) in starts.windows(2).enumerate() {
                    (ends[0]..ends[1]).for_each(|at| apply(row_numbers[at] as usize, column, &mut values[at]));
                }
            }
        }
    }

    /// Multiplies every entry by `factor`.
    pub fn scale(&mut self, workers: &Workers, factor: f64) {
        let values = match self {
            Self::Dense(dense) => dense.values_mut(),
            Self::Sparse(sparse) => &mut sparse.values,
        };
        let shares = workers.shares(values.len());
        workers.run(split_shares(values, 1, &shares), |values| {
            values.iter_mut().for_each(|value| *value = T::narrow(value.widen() * factor));
        });
    }

    /// Stored entries in the first `panels` panels.
    fn entries_before(&self, panels: usize) -> usize {
        match self {
            Self::Dense(dense) => panels * T::PANEL * dense.rows(),
            Self::Sparse(sparse) => sparse.starts[(panels * T::PANEL).min(sparse.columns())],
        }
    }

    /// The panels in one range for each thread, of about equal work.
    pub(crate) fn shares(&self, workers: &Workers) -> Vec<Range<usize>> {
        let panels = self.columns().div_ceil(T::PANEL);
        let work_before =
            |panel: usize| self.entries_before(panel) + panel * T::PANEL * SparseColumns::<T>::COLUMN_WORK;
        let mut end = 0;
        let share_up_to = |work: Range<usize>| {
            let start = end;
            end = (start..panels).find(|&panel| work_before(panel) >= work.end).unwrap_or(panels);
            start..end
        };
        workers.shares(work_before(panels)).into_iter().map(share_up_to).collect()
    }
}

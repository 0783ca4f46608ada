//! Sparse matrices turned about, and multiplied with each other.

use crate::{Real, SparseColumns, Workers, zeroed_for_scattering};

impl<T: Real> SparseColumns<T> {
    /// Its transpose.
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.rows() + 1];
        self.row_numbers(0..self.columns()).iter().for_each(|&row| starts[row as usize + 1] += 1);
        (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let (mut next, len) = (starts.clone(), self.values.len());
        let (mut numbers, mut values) = (zeroed_for_scattering(len), zeroed_for_scattering(len));
        for column in 0..self.columns() {
            let (rows, entries) = self.column(column);
            for (&row, &entry) in rows.iter().zip(entries) {
                let place = &mut next[row as usize];
                (numbers[*place], values[*place]) = (column as u32, entry);
                *place += 1;
            }
        }
        Self::new(self.columns(), starts, numbers, values)
    }

    /// A copy of some `columns`.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for (own_rows, own_values) in columns.iter().map(|&column| self.column(column)) {
            rows.extend_from_slice(own_rows);
            values.extend_from_slice(own_values);
            starts.push(rows.len());
        }
        Self::new(self.rows(), starts, rows, values)
    }

    /// What [`Self::new`] was given.
    pub fn arrays(&self) -> (&[usize], &[u32], &[T]) {
        (&self.starts, self.row_numbers(0..self.columns()), &self.values)
    }

    /// The squared norm of this matrix times `right`, in f64. The product is made a column at a time (Gustavson 1978).
    pub fn squared_norm_of_product(&self, workers: &Workers, right: &Self) -> f64 {
        // Neighbouring columns tend to be alike in length, so the threads take them in turn.
        let parts = workers.run(0..workers.threads(), |thread| {
            let (mut sums, mut touched, mut squares) = (vec![0.0; self.rows()], Vec::new(), 0.0);
            for (inner, weights) in (thread..right.columns()).step_by(workers.threads()).map(|at| right.column(at)) {
                for (&inner, weight) in inner.iter().zip(weights) {
                    let (rows, values) = self.column(inner as usize);
                    for (&row, value) in rows.iter().zip(values) {
                        touched.extend((sums[row as usize] == 0.0).then_some(row));
                        sums[row as usize] += weight.widen() * value.widen();
                    }
                }
                squares += touched.drain(..).map(|row| std::mem::take(&mut sums[row as usize]).powi(2)).sum::<f64>();
            }
            squares
        });
        parts.iter().sum()
    }
}

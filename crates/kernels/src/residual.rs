//! ‖X − WH‖² of finished factors, in f64, on BLAS. It shares no code with the loop whose result it reports.

use std::ffi::c_int;

use blas_src as _;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayRef2, Axis, Zip, s};

use crate::{Block, Panels, Real, SparseColumns, Workers};

unsafe extern "C" {
    // SAFETY: this is the signature in OpenBLAS's cblas.h, and any count is valid.
    safe fn openblas_set_num_threads(threads: c_int);
}

/// Partwise's own threads call BLAS side by side; threads inside BLAS would oversubscribe the cores.
pub(crate) fn keep_blas_on_the_calling_thread() {
    openblas_set_num_threads(1);
}

/// ‖X − WH‖² over the columns of `x`, where `w` holds Wᵀ, with each component times its one of any `weights`.
///
/// The residual of a dense X is formed, a panel at a time. Outside the nonzeros of a sparse X it follows from Gram
/// matrices, whose cancellation leaves about 1e-16 ‖X‖².
pub fn squared_residual<T: Real>(
    workers: &Workers,
    x: &Block<T>,
    (w, h): (&Panels<T>, &Panels<T>),
    weights: Option<&[f64]>,
) -> f64 {
    let weight = |component: usize| weights.map_or(1.0, |weights| weights[component]);
    let w = Array2::from_shape_fn((w.columns(), w.rows()), |(row, i)| weight(i) * w.get(i, row).widen());
    let parts = workers.run(x.shares(workers), |panels| match x {
        Block::Dense(x) => dense_part(x, &w, h, panels),
        Block::Sparse(x) => sparse_part(x, &w, h, panels),
    });
    parts.iter().sum()
}

fn widen_into<T: Real>(into: &mut ArrayRef2<f64>, values: &[T]) {
    let into = into.as_slice_mut().expect("whole rows of a new array are contiguous");
    into.iter_mut().zip(values).for_each(|(to, from)| *to = from.widen());
}

fn dense_part<T: Real>(x: &Panels<T>, w: &Array2<f64>, h: &Panels<T>, panels: impl Iterator<Item = usize>) -> f64 {
    /// Rows of the residual that are formed at a time.
    const ROWS: usize = 1024;
    let mut buffer = Array2::zeros((ROWS.min(x.rows()), T::PANEL));
    let mut h_panel = Array2::zeros((h.rows(), T::PANEL));
    let mut squares = 0.0;
    for panel in panels {
        widen_into(&mut h_panel, h.tile(panel..panel + 1));
        for (x, w) in x.tile(panel..panel + 1).chunks(ROWS * T::PANEL).zip(w.axis_chunks_iter(Axis(0), ROWS)) {
            let mut residual = buffer.slice_mut(s![..w.nrows(), ..]);
            widen_into(&mut residual, x);
            general_mat_mul(-1.0, &w, &h_panel, 1.0, &mut residual);
            residual.mapv_inplace(|entry| entry * entry);
            squares += residual.sum();
        }
    }
    squares
}

/// Σ over nonzeros of (x − wh)² − (wh)², plus ‖WH‖² = ⟨WᵀW, HHᵀ⟩.
fn sparse_part<T: Real>(
    x: &SparseColumns<T>,
    w: &Array2<f64>,
    h: &Panels<T>,
    panels: impl Iterator<Item = usize>,
) -> f64 {
    let mut h_panel = Array2::zeros((h.rows(), T::PANEL));
    let mut h_gram = Array2::zeros((h.rows(), h.rows()));
    let mut on_nonzeros = 0.0;
    for panel in panels {
        widen_into(&mut h_panel, h.tile(panel..panel + 1));
        general_mat_mul(1.0, &h_panel, &h_panel.t(), 1.0, &mut h_gram);
        let h_columns = h_panel.t().as_standard_layout().into_owned();
        for (column, h_column) in (panel * T::PANEL..x.columns()).zip(h_columns.rows()) {
            let (rows, values) = x.column(column);
            let term =
                |(&row, value): (&u32, &T)| value.widen() * (value.widen() - 2.0 * w.row(row as usize).dot(&h_column));
            on_nonzeros += rows.iter().zip(values).map(term).sum::<f64>();
        }
    }
    Zip::from(&w.t().dot(w)).and(&h_gram).fold(on_nonzeros, |sum, left, right| sum + left * right)
}

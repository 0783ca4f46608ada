//! The matrices that a caller can hand over.

use ndarray::{ArrayBase, ArrayRef2, ArrayView2, CowArray, Data, Ix2};
use partwise_dist_matrix::{Direction, Shape};

use crate::error::Objection;

/// A borrowed matrix, dense or sparse. A reference to any two-dimensional `ndarray` array converts to one.
#[derive(Debug)]
pub struct Matrix<'a, T>(pub(crate) Held<'a, T>);

#[derive(Debug)]
pub(crate) enum Held<'a, T> {
    Dense(CowArray<'a, T, Ix2>),
    Sparse(Compressed<'a, T>),
}

/// Rows or columns, each with the places and the values of its entries.
#[derive(Debug)]
pub(crate) struct Compressed<'a, T> {
    shape: Shape,
    pub(crate) direction: Direction,
    pub(crate) indptr: &'a [usize],
    pub(crate) indices: &'a [usize],
    pub(crate) data: &'a [T],
}

impl<'a, T> Matrix<'a, T> {
    /// A sparse matrix of `(rows, columns)` in compressed rows, as SciPy and `sprs` hold it: row i has the values
    /// `data[indptr[i]..indptr[i + 1]]`, in the columns at the same places of `indices`.
    ///
    /// The columns of a row may come in any order, and repeated ones add up. The fit checks the three arrays.
    ///
    /// ```
    /// use partwise::{Matrix, Nmf};
    ///
    /// // 1 0 2
    /// // 0 3 0
    /// let x = Matrix::csr((2, 3), &[0, 2, 3], &[0, 2, 1], &[1.0, 2.0, 3.0]);
    /// assert!(Nmf::new(2).fit(x)?.relative_error < 1e-6);
    /// # Ok::<(), partwise::Error>(())
    /// ```
    pub fn csr((rows, columns): (usize, usize), indptr: &'a [usize], indices: &'a [usize], data: &'a [T]) -> Self {
        let (shape, direction) = (Shape { rows, columns }, Direction::Across);
        Self(Held::Sparse(Compressed { shape, direction, indptr, indices, data }))
    }

    /// The same in compressed columns: `indptr` marks the columns, and `indices` holds rows.
    pub fn csc((rows, columns): (usize, usize), indptr: &'a [usize], indices: &'a [usize], data: &'a [T]) -> Self {
        let (shape, direction) = (Shape { rows, columns }, Direction::Down);
        Self(Held::Sparse(Compressed { shape, direction, indptr, indices, data }))
    }

    pub(crate) fn shape(&self) -> Shape {
        match &self.0 {
            Held::Dense(array) => Shape { rows: array.nrows(), columns: array.ncols() },
            Held::Sparse(sparse) => sparse.shape,
        }
    }

    /// How many entries it lists, if it is sparse.
    pub(crate) fn listed(&self) -> Option<usize> {
        if let Held::Sparse(sparse) = &self.0 { Some(sparse.data.len()) } else { None }
    }

    /// Checks that the arrays of a sparse one fit together.
    pub(crate) fn check(&self) -> Result<(), Objection> {
        let Held::Sparse(Compressed { shape, direction, indptr, indices, data }) = self.0 else { return Ok(()) };
        let ((lines, len), (line, across)) =
            (direction.order(shape.rows, shape.columns), direction.order("rows", "columns"));
        let fault = if indptr.len().checked_sub(1) != Some(lines) {
            format!("indptr has {} items, but must have one more than the {lines} {line}", indptr.len())
        } else if indices.len() != data.len() {
            format!("indices has {} items and data has {}, but they must be as many", indices.len(), data.len())
        } else if indptr[0] != 0 || indptr[lines] != data.len() {
            format!("indptr runs from {} to {}, but must run from 0 to {}", indptr[0], indptr[lines], data.len())
        } else if let Some(place) = indptr.windows(2).position(|pair| pair[0] > pair[1]) {
            format!("indptr[{}] is below indptr[{place}], but it must never fall", place + 1)
        } else if let Some(place) = indices.iter().position(|&index| index >= len) {
            format!("indices[{place}] is {}, but there are {len} {across}, counted from 0", indices[place])
        } else {
            return Ok(());
        };
        Err(Objection(format!("the sparse matrix is malformed: {fault}")))
    }
}

impl<'a, T> From<ArrayView2<'a, T>> for Matrix<'a, T> {
    fn from(view: ArrayView2<'a, T>) -> Self {
        Self(Held::Dense(view.into()))
    }
}

impl<'a, T> From<&'a ArrayRef2<T>> for Matrix<'a, T> {
    fn from(array: &'a ArrayRef2<T>) -> Self {
        array.view().into()
    }
}

impl<'a, T, S: Data<Elem = T>> From<&'a ArrayBase<S, Ix2>> for Matrix<'a, T> {
    fn from(array: &'a ArrayBase<S, Ix2>) -> Self {
        array.view().into()
    }
}

//! The state of a run as named parts, in terms that do not depend on the number of processes.
//!
//! Whoever owns a state lists it once, by mutable reference. That one list serves to save it and to restore it.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{DistMatrix, Factors, Panels, Real, Side, SourceError, even_range};

/// What a run needs in order to go on. The names, and the fields of the values, are part of the checkpoint format.
#[derive(Default)]
pub struct State<'a> {
    /// What is the same on every process.
    pub values: Vec<(String, &'a mut (dyn Value + 'static))>,
    /// What is spread over them.
    pub arrays: Vec<(String, Spread, &'a mut (dyn Array + 'static))>,
}

impl<'a> State<'a> {
    /// With `value`, which is the same on every process.
    pub fn value(mut self, name: &str, value: &'a mut (impl Value + 'static)) -> Self {
        self.values.push((name.to_owned(), value));
        self
    }

    /// With a matrix whose columns are spread over the processes.
    pub fn array<T: Real>(mut self, name: &str, spread: Spread, array: &'a mut Panels<T>) -> Self {
        self.arrays.push((name.to_owned(), spread, array));
        self
    }

    /// With `factors` that fit `x`.
    pub fn factors<T: Real>(self, name: &str, x: &DistMatrix<T>, Factors { w, h }: &'a mut Factors<T>) -> Self {
        self.array(&format!("{name}.w"), x.spread(Side::W), w).array(&format!("{name}.h"), x.spread(Side::H), h)
    }

    /// With all of `more`.
    pub fn and(mut self, more: Self) -> Self {
        self.values.extend(more.values);
        self.arrays.extend(more.arrays);
        self
    }
}

/// One process's columns of an array, numbered as in the whole.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spread {
    /// The columns of the whole.
    pub len: usize,
    /// Those that it holds.
    pub held: Range<usize>,
    /// Those of them that it answers for. Over all processes, each comes once.
    pub share: Range<usize>,
}

impl Spread {
    /// Of `len` columns that each of `processes` processes holds, for the one numbered `index`.
    pub fn replicated(len: usize, processes: usize, index: usize) -> Self {
        Self { len, held: 0..len, share: even_range(len, processes, index) }
    }
}

/// Something small, as CBOR, which keeps every bit of a number and the names of fields.
pub trait Value {
    /// Its bytes.
    fn encode(&self) -> Vec<u8>;

    /// Takes the value that gave `bytes`.
    fn decode(&mut self, bytes: &[u8]) -> Result<(), SourceError>;
}

impl<V: Serialize + DeserializeOwned> Value for V {
    fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self, &mut bytes).expect("memory takes every write");
        bytes
    }

    fn decode(&mut self, bytes: &[u8]) -> Result<(), SourceError> {
        *self = ciborium::from_reader(bytes)?;
        Ok(())
    }
}

/// A process's part of a matrix, as bytes, column after column. Columns are numbered from the first that it holds.
pub trait Array {
    /// The entries in a column, and the bytes in an entry.
    fn column_size(&self) -> (usize, usize);

    /// Fills `bytes` from the column `first` on.
    fn copy_out(&self, first: usize, bytes: &mut [u8]);

    /// Takes `bytes` for the columns from `first` on.
    fn copy_in(&mut self, first: usize, bytes: &[u8]);
}

impl<T: Real> Array for Panels<T> {
    fn column_size(&self) -> (usize, usize) {
        (self.rows(), size_of::<T>())
    }

    fn copy_out(&self, first: usize, bytes: &mut [u8]) {
        for (column, bytes) in (first..).zip(bytes.chunks_exact_mut(self.rows() * size_of::<T>())) {
            for (row, to) in bytes.chunks_exact_mut(size_of::<T>()).enumerate() {
                to.copy_from_slice(bytemuck::bytes_of(&self.get(row, column)));
            }
        }
    }

    fn copy_in(&mut self, first: usize, bytes: &[u8]) {
        for (column, bytes) in (first..).zip(bytes.chunks_exact(self.rows() * size_of::<T>())) {
            for (row, from) in bytes.chunks_exact(size_of::<T>()).enumerate() {
                self.set(row, column, bytemuck::pod_read_unaligned(from));
            }
        }
    }
}

//! Files and generators as sources of distributed matrices, and distributed matrices as files.

mod binary;
mod element;
mod error;
mod file;
mod generate;
mod idx;
mod matrix_market;
mod npy;
mod open;
mod shared_file;

pub use error::FormatError;
pub use generate::{Generator, GeneratorError};
pub use matrix_market::write_matrix_market;
pub use npy::{write_factors, write_npy, write_vector};
pub use open::open;

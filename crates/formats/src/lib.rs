//! Files and generators as sources of distributed matrices, distributed matrices as files, and checkpoints.

mod adapters;
mod binary;
mod checkpoint;
mod delimited;
mod element;
mod error;
mod file;
mod generate;
mod hdf;
mod idx;
mod image;
mod input;
mod labels;
mod list;
mod matching;
mod matrix_market;
mod mirror;
mod names;
mod npy;
mod npz;
mod open;
mod options;
mod sparse_arrays;
mod stack;
mod svmlight;
mod tenx;
#[cfg(test)]
mod tests;
mod text;
mod write;

pub use checkpoint::{Checkpoint, write_checkpoint};
pub use error::FormatError;
pub use generate::{Generator, GeneratorError};
pub use hdf::hdf5_library;
pub use image::ImageShape;
pub use input::{Input, lines};
pub use labels::read_labels;
pub use list::open_list;
pub use matching::Matching;
pub use mirror::{symmetrized, undirected};
pub use names::Names;
pub use npy::open_vector;
pub use open::{is_hdf5, open};
pub use options::{DecimalMark, Delimiter, ReadOptions, TextFormat};
pub use text::TextEncoding;
pub use write::{
    write_factor_tables, write_factors, write_labels, write_link, write_matrix_market, write_npy, write_npz,
    write_rows_as_npy, write_table, write_vector,
};

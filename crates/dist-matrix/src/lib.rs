//! Matrices and factors spread over processes, and their products.
//!
//! A [`DistMatrix`] gives each process a block of a [`Grid`]. It may hold the transpose of its [`Source`], scaled by a
//! power of two; only the way in ([`DistMatrix::load`], [`Start`]) and the way out ([`Solution`]) know that.
//! Everywhere else X is the matrix as held. H is divided among the processes, and W is divided or replicated.

mod census;
mod context;
mod cores;
mod cue;
mod entrywise;
mod error;
mod extracts;
mod factors;
mod fingerprint;
mod gram;
mod layout;
mod load;
mod low_rank;
mod matrix;
mod memory;
mod pair;
mod pairs;
mod partition;
mod plan;
mod preparation;
mod products;
mod random;
mod row_block;
mod solution;
mod source;
mod space;
mod state;
mod storage;
mod survey;
mod symmetric;
mod weights;
mod words;

pub use census::Census;
pub use context::Context;
pub use cue::Cue;
pub use entrywise::{Entrywise, HeldOut, Omitted};
pub use error::MatrixError;
pub use extracts::RowIndex;
pub use factors::{Factors, Start, Started};
pub use fingerprint::Fingerprint;
pub use matrix::DistMatrix;
pub use memory::{Bytes, Needs};
pub use pair::{Pair, Side, Size};
pub use pairs::{Duals, Pairs, Records, Tiling};
pub use partwise_comm::{Elsewhere, JoinError, Traffic, World, launched_first, launched_without_plugin, mpi_library};
pub use partwise_kernels::triangles::{Fix, Visited};
pub use partwise_kernels::{
    AtZero, Batch, Measure, Nnls, Panels, PerThread, Real, Simd, Spectrum, Stored, SweepTable, Terms, Tiles, Triangle,
    Visit, Workers, blas_library, even_range, for_each_panel, ln, raised,
};
pub use plan::{Division, Grid, Orientation, Plan};
pub use preparation::{Preparation, Scales, Scaling};
pub use products::{Products, Riders};
pub use random::{Random, Shuffle, Stream, Uniform};
pub use row_block::RowBlock;
pub use solution::{Figures, Form, Link, Solution, largest_first};
pub use source::{
    Content, DenseSource, Direction, Entry, EntrySource, Region, Repeats, Run, Shape, Source, SourceError,
};
pub use space::{Peak, Space};
pub use state::{Array, Spread, State, Value};
pub use symmetric::{Follower, Symmetric, SymmetricProducts};
pub use weights::{Missing, Weighting};
pub use words::series;

//! The form that a block is held in. It follows from the matrix alone, and so is the same on every process.

use crate::{Content, Shape, Source};

/// A matrix of fewer entries than this is held as it comes.
const WORTH_CONVERTING: f64 = (1 << 20) as f64;
/// Products are faster with a sparse block up to a density of about a third. But both forms are held during the
/// change, so it is made only if the sparse one takes no more than this share of the dense one's memory.
const SPARSE_SHARE: f64 = 0.3;
/// Above this density a dense block is faster, and takes no more than a third more memory.
const MOSTLY_NONZERO: f64 = 0.5;

/// How a block is loaded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    Dense,
    Bytes,
    /// With about so many entries in the whole.
    Sparse(f64),
}

impl Storage {
    /// The form that `source` comes in.
    pub(crate) fn as_given(source: &Source) -> Self {
        source.sparse_content().map_or(Self::Dense, |(_, entries)| Self::Sparse(entries))
    }

    /// The form that suits products with `source`, so far as can be told before it is read.
    pub(crate) fn for_products(source: &Source) -> Self {
        match (&source.content, Self::as_given(source)) {
            (Content::Dense(dense), _) if dense.holds_bytes() => Self::Bytes,
            (_, Self::Sparse(entries)) if density(source.shape, entries) > Some(MOSTLY_NONZERO) => Self::Dense,
            (_, given) => given,
        }
    }

    /// Whether a dense matrix that turns out to have so many `nonzeros` is better held sparse.
    pub(crate) fn is_mostly_zero<T>(shape: Shape, nonzeros: u64) -> bool {
        let most = SPARSE_SHARE * size_of::<T>() as f64 / Self::entry_bytes::<T>();
        density(shape, nonzeros as f64).is_some_and(|density| density <= most) && u32::try_from(shape.rows).is_ok()
    }

    /// What a sparse block takes for each entry.
    pub(crate) fn entry_bytes<T>() -> f64 {
        (size_of::<T>() + size_of::<u32>()) as f64
    }
}

/// That of a matrix that is worth converting.
fn density(shape: Shape, nonzeros: f64) -> Option<f64> {
    let all = shape.rows as f64 * shape.columns as f64;
    (all >= WORTH_CONVERTING).then(|| nonzeros / all)
}

//! What a file or a generator must offer to be loaded. Everything here is in the user's orientation.

use std::fmt;
use std::ops::Range;

use crate::{Context, Side, Workers, World, even_range};

/// A source's own error, whose message says what is wrong and where.
pub type SourceError = Box<dyn std::error::Error + Send + Sync>;

/// The size of a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
}

impl Shape {
    /// Its rows for W's side, and its columns for H's.
    pub fn along(self, side: Side) -> usize {
        if side == Side::W { self.rows } else { self.columns }
    }

    /// This process's part of it, cut along the longer side, unless that is empty.
    pub fn share(self, world: &World) -> Option<Region> {
        let mut region = Region { rows: 0..self.rows, columns: 0..self.columns };
        let longer = if self.rows >= self.columns { &mut region.rows } else { &mut region.columns };
        *longer = even_range(longer.len(), world.size(), world.index());
        (!region.rows.is_empty() && !region.columns.is_empty()).then_some(region)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} × {}", self.rows, self.columns)
    }
}

/// A matrix that has been opened but not read. It may borrow its entries.
pub struct Source<'a> {
    /// What messages call it.
    pub name: String,
    /// Its size.
    pub shape: Shape,
    /// How it is read.
    pub content: Content<'a>,
}

impl Source<'_> {
    /// Its entries and about how many they are, if it lists only its nonzeros.
    pub fn sparse_content(&self) -> Option<(&dyn EntrySource, f64)> {
        let Content::Entries(entries) = &self.content else { return None };
        Some((&**entries, entries.sparse_entries()?))
    }

    /// The same matrix, for a [`crate::Preparation`] to change, after which its entries will not fit in bytes.
    pub fn to_be_changed(self) -> Self {
        let Content::Dense(dense) = self.content else { return self };
        Self { content: Content::Dense(Box::new(Widened(dense))), ..self }
    }
}

struct Widened<'a>(Box<dyn DenseSource + 'a>);

impl DenseSource for Widened<'_> {
    fn read(&self, region: &Region, sink: &mut dyn FnMut(Run<'_>)) -> Result<(), SourceError> {
        self.0.read(region, sink)
    }

    fn is_seekable(&self) -> bool {
        self.0.is_seekable()
    }
}

/// How a [`Source`] is read.
pub enum Content<'a> {
    /// Any part can be asked for.
    Dense(Box<dyn DenseSource + 'a>),
    /// Entries come in an order of their own, and are sent to their owners.
    Entries(Box<dyn EntrySource + 'a>),
}

/// A rectangle of entries.
#[derive(Clone, Debug)]
pub struct Region {
    /// Its rows.
    pub rows: Range<usize>,
    /// Its columns.
    pub columns: Range<usize>,
}

/// The way that consecutive values lie in a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Along a row, as in C.
    Across,
    /// Down a column, as in Fortran.
    Down,
}

impl Direction {
    /// Turns (row, column) into (line, place along the line), and back.
    #[inline]
    pub fn order<V>(self, first: V, second: V) -> (V, V) {
        match self {
            Self::Across => (first, second),
            Self::Down => (second, first),
        }
    }
}

/// Consecutive values of one row or one column.
#[derive(Clone, Copy, Debug)]
pub struct Run<'a> {
    /// The row of the first value.
    pub row: usize,
    /// The column of the first value.
    pub column: usize,
    /// Where the others lie.
    pub direction: Direction,
    /// The values; at least one.
    pub values: &'a [f64],
}

/// A matrix of which any part can be asked for.
pub trait DenseSource: Sync {
    /// Hands every value of the non-empty `region` to `sink`, once.
    fn read(&self, region: &Region, sink: &mut dyn FnMut(Run<'_>)) -> Result<(), SourceError>;

    /// Whether a read costs in proportion to its region, so that threads gain by reading one each.
    fn is_seekable(&self) -> bool {
        true
    }

    /// Whether its type allows only the whole numbers from 0 to 255.
    fn holds_bytes(&self) -> bool {
        false
    }
}

/// One entry of a matrix. Its source says what becomes of [`Repeats`].
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Entry {
    /// Its row, from 0.
    pub row: usize,
    /// Its column, from 0.
    pub column: usize,
    /// Its value.
    pub value: f64,
}

/// What becomes of entries that a source gives for the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// They add up.
    Add,
    /// The largest stays, or else a negative one, to be refused.
    KeepLargest,
}

impl Repeats {
    /// The entry so far, with a `further` one. A NaN stays.
    #[inline]
    pub(crate) fn join(self, so_far: f64, further: f64) -> f64 {
        match self {
            Self::Add => so_far + further,
            Self::KeepLargest if further < 0.0 || further.is_nan() || (0.0..further).contains(&so_far) => further,
            Self::KeepLargest => so_far,
        }
    }
}

/// A matrix of which each process sees some entries, whoever owns them.
pub trait EntrySource {
    /// About how many entries there are in all, or `None` for a matrix that should be held dense.
    fn sparse_entries(&self) -> Option<f64>;

    /// What becomes of entries for the same place.
    fn repeats(&self) -> Repeats {
        Repeats::Add
    }

    /// **Collective.** Work that the processes must do together before a scan.
    fn prepare(&self, _context: &Context<'_>) -> Result<(), SourceError> {
        Ok(())
    }

    /// Hands this process's share of the entries to `sink`, in batches of a few megabytes, the same on every call.
    /// Returns a count of what it read, for [`Self::check_complete`].
    fn scan(&self, workers: &Workers, sink: &mut dyn FnMut(&mut [Entry])) -> Result<usize, SourceError>;

    /// Like [`Self::scan`], for a caller that reads no value.
    fn scan_positions(&self, workers: &Workers, sink: &mut dyn FnMut(&mut [Entry])) -> Result<usize, SourceError> {
        self.scan(workers, sink)
    }

    /// **Collective.** Checks that the scans together, of which this process's gave `count`, saw the whole matrix.
    fn check_complete(&self, _world: &World, _count: usize) -> Result<(), SourceError> {
        Ok(())
    }
}

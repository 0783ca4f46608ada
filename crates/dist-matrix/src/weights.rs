//! Which entries of a matrix count, and how much. An entry of weight 0 is held as zero, whatever its source has.

use partwise_kernels::{Block, SparseColumns};

use crate::layout::Layout;
use crate::load::{Largest, Placement, load_dense, load_in_layout, load_lines};
use crate::storage::Storage;
use crate::survey::Loaded;
use crate::{Context, MatrixError, Orientation, Pair, Panels, Plan, Real, Shape, Side, Source};

/// The entries that were not observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// Those that are NaN.
    Nan,
    /// Also those that a sparse source does not list. A zero that it lists was observed.
    Absent,
    /// Also every zero.
    Zero,
}

/// The weights of a matrix, in the user's orientation. That of an entry is the product of all that are given.
#[derive(Default)]
#[non_exhaustive]
pub struct Weighting {
    /// One for each entry.
    pub entries: Option<Source<'static>>,
    /// One for each row, and for each column, as a matrix of one row or one column.
    pub lines: Pair<Option<Source<'static>>>,
    /// The entries of weight 0.
    pub missing: Option<Missing>,
}

impl Weighting {
    /// Whether it has weights beyond those of missing entries.
    pub fn has_weights(&self) -> bool {
        self.entries.is_some() || self.lines.w.is_some() || self.lines.h.is_some()
    }

    /// Whether every entry has weight 1.
    pub fn is_even(&self) -> bool {
        !self.has_weights() && self.missing.is_none()
    }

    /// Checks the sizes of the weights against a matrix of `shape`.
    pub fn check(&self, shape: Shape) -> Result<(), MatrixError> {
        let misfit = |source: &Source, expected: String| MatrixError::WeightsShape {
            name: source.name.clone(),
            expected,
            found: source.shape,
        };
        if let Some(source) = self.entries.as_ref().filter(|source| source.shape != shape) {
            return Err(misfit(source, format!("a weight for each entry of the {shape} matrix")));
        }
        for (side, lines) in [(Side::W, "rows"), (Side::H, "columns")] {
            let len = shape.along(side);
            let fits = |Shape { rows, columns }: Shape| rows.min(columns) == 1 && rows.max(columns) == len;
            if let Some(source) = self.lines[side].as_ref().filter(|source| !fits(source.shape)) {
                return Err(misfit(source, format!("a list of weights for the {len} {lines}")));
            }
        }
        Ok(())
    }

    /// Whether only the entries that `source` lists can count.
    fn follows_pattern_of(&self, source: &Source) -> bool {
        matches!(self.missing, Some(Missing::Absent | Missing::Zero)) && source.sparse_content().is_some()
    }
}

impl Plan {
    /// The same, for a `source` that has a `weighting`.
    pub fn weighted(self, source: &Source, weighting: &Weighting) -> Self {
        let storage = match self.storage {
            _ if weighting.follows_pattern_of(source) => Storage::as_given(source),
            Storage::Bytes if !weighting.is_even() => Storage::Dense,
            storage => storage,
        };
        Self { storage, keeps_zeros: weighting.missing == Some(Missing::Absent), ..self }
    }
}

/// A process's part of a [`Weighting`], as held. No weight is above 1.
pub(crate) struct Weights<T: Real> {
    /// As [`partwise_kernels::Counted`] has them.
    pub(crate) entries: Option<Block<T>>,
    pub(crate) only_stored: bool,
    pub(crate) lines: Pair<Option<Vec<T>>>,
    /// The root of what they must be multiplied by to give the user's.
    pub(crate) root_unit: f64,
}

impl<T: Real> Weights<T> {
    /// Whether they depend on the form that X is held in.
    pub(crate) fn are_by_entry(&self) -> bool {
        self.entries.is_some() || self.only_stored
    }

    /// **Collective.** Reads the weights for the block `x` of `source`, and clears the entries that do not count.
    pub(crate) fn load(
        context: &Context<'_>,
        (source, weighting): (&Source, &Weighting),
        layout: &Layout,
        x: &mut Block<T>,
    ) -> Result<Self, MatrixError> {
        weighting.check(source.shape)?;
        assert!(layout.is_replicated(Side::W), "weights need whole columns");
        let (orientation, mut root_unit) = (layout.plan.orientation, 1.0);
        let mut normalised = |mut block: Block<T>, largest: f64| {
            if largest > 0.0 {
                block.change_nonzeros(|_, _, weight| weight / largest);
                root_unit *= largest.sqrt();
            }
            block
        };
        let mut lines = Pair::default();
        let sources = orientation.turn_pair(Pair::from_fn(|side| weighting.lines[side].as_ref()));
        for (side, source) in [Side::W, Side::H].into_iter().filter_map(|side| Some((side, sources[side]?))) {
            let turn = if source.shape.rows == 1 { Orientation::AsGiven } else { Orientation::Transposed };
            let (line, largest) = load_lines(context, (layout, side, 1), (source, turn)).map_err(of_weights)?;
            let line = normalised(Block::Dense(line), largest);
            lines[side] = Some(line.values().0[..line.columns()].to_vec());
        }
        let given = weighting.entries.as_ref().map(|source| load_entries(context, source, layout));
        let given = given.transpose()?.map(|(block, largest)| normalised(block, largest));
        let on_pattern = weighting.follows_pattern_of(source);
        let (entries, only_stored) = mask(x, given, weighting.missing, on_pattern);
        let weights = Self { entries, only_stored, lines, root_unit };
        let counts = |side: Side, line: usize| weights.lines[side].as_ref().is_none_or(|all| all[line] > T::zero());
        x.change_nonzeros(
            |row, column, value| if counts(Side::W, row) && counts(Side::H, column) { value } else { 0.0 },
        );
        Ok(weights)
    }
}

/// **Collective.** A weight for each entry of this process's block, and the largest of all.
fn load_entries<T: Real>(
    context: &Context<'_>,
    source: &Source,
    layout: &Layout,
) -> Result<(Block<T>, f64), MatrixError> {
    let orientation = layout.plan.orientation;
    let (block, largest): (Block<T>, Largest) = match source.sparse_content() {
        Some((entries, _)) => {
            load_in_layout(context, (source, entries), layout).map(|(x, most)| (Block::Sparse(x), most))?
        }
        None => load_dense(context, (source, orientation), layout.region(), Placement::Blocks(layout))
            .map(|(x, most)| (Block::Dense(x), most))?,
    };
    let corner = Some((0, layout.block(Side::H).start));
    let (_, largest) =
        Loaded { source, orientation, block: &block, corner, largest }.check(context, 0.0).map_err(of_weights)?;
    Ok((block, largest))
}

/// The same fault, with the advice for weights.
fn of_weights(mut fault: MatrixError) -> MatrixError {
    if let MatrixError::BadEntries { advice, .. } = &mut fault {
        *advice = "a weight must be a finite number, 0 or more";
    }
    fault
}

/// Joins any `given` weights with the entries of `x` that are `missing`, which with `on_pattern` are all that it does
/// not store. Clears the entries of weight 0. Returns the weights, and whether only those that `x` now stores count.
fn mask<T: Real>(
    x: &mut Block<T>,
    given: Option<Block<T>>,
    missing: Option<Missing>,
    on_pattern: bool,
) -> (Option<Block<T>>, bool) {
    let observed = |value: T| match missing {
        None => true,
        Some(Missing::Zero) => value != T::zero() && !value.is_nan(),
        Some(_) => !value.is_nan(),
    };
    let weight = |row: usize, column: usize| given.as_ref().map_or(T::one(), |given| given.get(row, column));
    let pattern: Option<&SparseColumns<T>> = match (&*x, &given) {
        (Block::Sparse(x), _) if on_pattern => Some(x),
        (_, Some(Block::Sparse(given))) => Some(given),
        _ => None,
    };
    if let Some(pattern) = pattern {
        let value = |row: usize, column: usize| Some(x.get(row, column)).filter(|&value| observed(value));
        let listed = pattern.filtered(|row, column, _| value(row, column).filter(|_| weight(row, column) > T::zero()));
        let weights = given.is_some().then(|| listed.filtered(|row, column, _| Some(weight(row, column))));
        *x = Block::Sparse(listed);
        return (weights.map(Block::Sparse), true);
    }
    let is_observed = |row: usize, column: usize| f64::from(observed(x.get(row, column)));
    let weights = match (given, &*x) {
        (Some(mut given), _) => {
            given.change_nonzeros(|row, column, weight| weight * is_observed(row, column));
            given
        }
        (None, _) if missing.is_none() => return (None, false),
        (None, Block::Sparse(x)) => Block::Sparse(x.filtered(|_, _, value| Some(T::narrow(observed(value).into())))),
        (None, _) => Block::Bytes(Panels::from_fn(x.rows(), x.columns(), is_observed)),
    };
    x.change_nonzeros(|row, column, value| if weights.get(row, column) > T::zero() { value } else { 0.0 });
    (Some(weights), false)
}

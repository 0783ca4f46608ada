//! The data matrix, spread over the processes in blocks.

use std::ops::Range;
use std::sync::Arc;

use partwise_kernels::Block;

use crate::layout::Layout;
use crate::load::{Largest, Placement, load_dense, load_sparse};
use crate::low_rank::LowRank;
use crate::memory::has_room;
use crate::partition::Partition;
use crate::storage::Storage;
use crate::survey::{Loaded, Totals};
use crate::weights::Weights;
use crate::{
    Content, Context, MatrixError, Pair, Plan, Preparation, Real, Scales, Shape, Side, Source, Spread, Weighting,
};

/// Data whose largest value is further than this factor from 1 is rescaled, so that no product of a few entries can
/// overflow or vanish, even in f32.
const WORKING_RANGE: f64 = 65536.0;

/// The largest power of two that is not above the positive, normal `value`. Multiplying by it rounds nothing.
pub(crate) fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}

/// A matrix, of which each process holds a block.
pub struct DistMatrix<T: Real> {
    pub(crate) block: Block<T>,
    /// The rest of a sketch, whose block is its right factor.
    pub(crate) low_rank: Option<Arc<LowRank<T>>>,
    pub(crate) weights: Option<Weights<T>>,
    pub(crate) layout: Layout,
    /// The size of the source.
    pub(crate) given: Shape,
    /// The source is this power of two times the matrix as held.
    pub(crate) unit: f64,
    pub(crate) totals: Totals,
}

impl<T: Real> DistMatrix<T> {
    /// **Collective.** Reads this process's block of `source`, and checks the entries.
    pub fn load(context: &Context<'_>, source: &Source, plan: Plan) -> Result<Self, MatrixError> {
        Ok(Self::load_prepared(context, (source, &Weighting::default()), plan, &[])?.0)
    }

    /// **Collective.** The same with a `weighting`, after `steps`. Also returns the scales of each step that has any.
    pub fn load_prepared(
        context: &Context<'_>,
        (source, weighting): (&Source, &Weighting),
        plan: Plan,
        steps: &[Preparation],
    ) -> Result<(Self, Vec<Scales>), MatrixError> {
        let (mut x, largest, scales) = Self::read(context, (source, weighting), plan, steps)?;
        if largest > 0.0 && !(WORKING_RANGE.recip()..=WORKING_RANGE).contains(&largest) {
            x.unit = power_of_two_below(largest);
            x.block.scale(context.workers(), x.unit.recip());
            x.totals = Totals { nonzeros: x.totals.nonzeros, ..Totals::of(context, &x.block, plan.least) };
        }
        // The check of memory did not count on this, so it must leave ample room for the factors.
        let room = 4.0 * Storage::entry_bytes::<T>() * x.nonzeros() as f64 / context.world().size() as f64;
        let may_change = !x.is_sparse() && !x.weights.as_ref().is_some_and(Weights::are_by_entry);
        if may_change && Storage::is_mostly_zero::<T>(x.shape(), x.nonzeros()) && has_room(context, source, room) {
            x.block = x.block.into_sparse(context.workers());
        }
        Ok((x, scales))
    }

    /// **Collective.** The matrix in its own units, with its largest magnitude and the scales of `steps`.
    pub(crate) fn read(
        context: &Context<'_>,
        (source, weighting): (&Source, &Weighting),
        plan: Plan,
        steps: &[Preparation],
    ) -> Result<(Self, f64, Vec<Scales>), MatrixError> {
        let orientation = plan.orientation;
        let (layout, mut block, mut largest) =
            if let (Content::Entries(entries), Storage::Sparse(_)) = (&source.content, plan.storage) {
                let (layout, block, largest) = load_sparse(context, (source, &**entries), plan)?;
                (layout, Block::Sparse(block), largest)
            } else {
                let (rows, columns) = orientation.turn(source.shape.rows, source.shape.columns);
                let blocks =
                    Pair { w: Partition::even(rows, plan.grid.rows), h: Partition::even(columns, plan.grid.columns) };
                let layout = Layout::new::<T>(context.world(), plan, blocks);
                let placement = Placement::Blocks(&layout);
                let (turned, own) = ((source, orientation), layout.region());
                let (block, largest) = match plan.storage {
                    Storage::Bytes => {
                        load_dense(context, turned, own, placement).map(|(x, most)| (Block::Bytes(x), most))?
                    }
                    _ => load_dense(context, turned, own, placement).map(|(x, most)| (Block::Dense(x), most))?,
                };
                (layout, block, largest)
            };
        let weights = (!weighting.is_even()).then(|| Weights::load(context, (source, weighting), &layout, &mut block));
        let weights = weights.transpose()?;
        // The largest may have been cleared. One that the precision cannot hold at all is left to be refused.
        if weights.is_some() && T::narrow(largest.0).is_normal() {
            largest = Largest::of(&block);
        }
        let corner = Some((layout.block(Side::W).start, layout.block(Side::H).start));
        let check = |block: &Block<T>, largest: Largest| {
            Loaded { source, orientation, block, corner, largest }.check(context, plan.least)
        };
        let ((mut totals, mut largest), mut scales) = (check(&block, largest)?, Vec::new());
        for step in steps {
            scales.extend(step.apply(context, (&layout, source.shape), &mut block, largest)?);
            (totals, largest) = check(&block, Largest::of(&block)).map_err(|cause| step.failure(cause))?;
        }
        Ok((Self { block, low_rank: None, weights, layout, given: source.shape, unit: 1.0, totals }, largest, scales))
    }

    /// The size of the whole, as held.
    pub fn shape(&self) -> Shape {
        let (rows, columns) = self.layout.plan.orientation.turn(self.given.rows, self.given.columns);
        Shape { rows, columns }
    }

    /// How it is held.
    pub fn plan(&self) -> Plan {
        self.layout.plan
    }

    /// The rows of W, or the columns of H, that this process holds and updates.
    pub fn own(&self, side: Side) -> Range<usize> {
        self.layout.own(side)
    }

    /// How the rows of W, or the columns of H, are spread.
    pub fn spread(&self, side: Side) -> Spread {
        self.layout.spread(side, Pair { w: self.shape().rows, h: self.shape().columns }[side])
    }

    /// The power of two that the matrix as held must be multiplied by to give its source.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// Two powers of two, as near each other as can be, whose product is [`Self::unit`].
    pub fn split_unit(&self) -> Pair<f64> {
        let w = power_of_two_below(self.unit.sqrt());
        Pair { w, h: self.unit / w }
    }

    /// Whether only the nonzeros are stored.
    pub fn is_sparse(&self) -> bool {
        matches!(self.block, Block::Sparse(_))
    }

    /// Whether it only stands in for X.
    pub fn is_sketch(&self) -> bool {
        self.low_rank.is_some()
    }

    /// The entries that a product reads, over all processes.
    pub fn stored_entries(&self) -> f64 {
        let (m, n) = (self.given.rows as f64, self.given.columns as f64);
        match &self.block {
            Block::Sparse(_) => self.totals.nonzeros as f64,
            Block::Dense(right) if self.is_sketch() => right.rows() as f64 * (m + n),
            _ => m * n,
        }
    }

    /// The number of entries in the whole that are not zero.
    pub fn nonzeros(&self) -> u64 {
        self.totals.nonzeros
    }

    /// ‖X‖² of the whole, as held.
    pub fn squared_norm(&self) -> f64 {
        self.totals.squares
    }
}

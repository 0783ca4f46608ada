//! Who holds what, on a grid of R × C processes: Kannan, Ballard and Park, PPoPP 2016.
//!
//! Process (r, c), which is number r C + c, holds the block of X in the r-th range of rows and the c-th of columns.
//! The rows of W that meet a block are divided among that row of the grid, and the columns of H among that column, in
//! whole panels. On a grid of one row, W may instead be replicated.

use std::ops::Range;

use partwise_comm::Group;

use crate::partition::Partition;
use crate::{Grid, Pair, Panels, Plan, Real, Region, Side, Spread, World};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) plan: Plan,
    /// The ranges of rows, and of columns.
    blocks: Pair<Partition>,
    /// This process's range of each.
    place: Pair<usize>,
    /// The processes that divide this one's block of each factor.
    groups: Pair<Group>,
    panel: usize,
}

impl Layout {
    /// **Collective.**
    pub(crate) fn new<T: Real>(world: &World, plan: Plan, blocks: Pair<Partition>) -> Self {
        let place = Pair { w: world.index() / plan.grid.columns, h: world.index() % plan.grid.columns };
        let groups = Pair::from_fn(|side| if plan.divided { world.group(place[side]) } else { Group::ALONE });
        Self { plan, blocks, place, groups, panel: T::PANEL }
    }

    /// The entries of X that this process holds.
    pub(crate) fn region(&self) -> Region {
        Region { rows: self.block(Side::W), columns: self.block(Side::H) }
    }

    /// The process that holds an entry of X, and all that it holds.
    #[inline]
    pub(crate) fn block_at(&self, row: usize, column: usize) -> (usize, Region) {
        let (Pair { w, h }, columns) = (&self.blocks, self.plan.grid.columns);
        let (down, across) = (w.owner(row), h.owner(column));
        (down * columns + across, Region { rows: w.range(down), columns: h.range(across) })
    }

    /// The rows of W, or the columns of H, that meet this process's block of X.
    pub(crate) fn block(&self, side: Side) -> Range<usize> {
        self.blocks[side].range(self.place[side])
    }

    /// Those of them that this process updates.
    pub(crate) fn own(&self, side: Side) -> Range<usize> {
        let (block, step) = (self.block(side), self.step(side, self.place[side]));
        let bound = |member: usize| block.end.min(block.start + member * step);
        bound(self.groups[side].index())..bound(self.groups[side].index() + 1)
    }

    /// This process's part of a factor of `len` rows or columns.
    pub(crate) fn spread(&self, side: Side, len: usize) -> Spread {
        match self.is_replicated(side) {
            true => Spread::replicated(len, self.plan.grid.columns, self.place.h),
            false => Spread { len, held: self.own(side), share: self.own(side) },
        }
    }

    /// The process that updates a row of W or a column of H, unless the factor is replicated.
    #[inline]
    pub(crate) fn owner(&self, side: Side, index: usize) -> usize {
        let block = self.blocks[side].owner(index);
        let member = (index - self.blocks[side].range(block).start) / self.step(side, block);
        let Grid { columns, .. } = self.plan.grid;
        if side == Side::W { block * columns + member } else { member * columns + block }
    }

    /// The length of each member's part of a block, before it is cut short by the block's end.
    fn step(&self, side: Side, block: usize) -> usize {
        self.blocks[side].range(block).len().div_ceil(self.groups[side].size()).next_multiple_of(self.panel)
    }

    /// Whether this is the first of the processes whose blocks have the same range on `side`.
    pub(crate) fn leads(&self, side: Side) -> bool {
        self.place[side.other()] == 0
    }

    pub(crate) fn is_replicated(&self, side: Side) -> bool {
        side == Side::W && !self.plan.divided
    }

    /// Whether a process owns less of a factor than meets its block.
    pub(crate) fn is_shared(&self, side: Side) -> bool {
        self.groups[side].size() > 1
    }

    /// **Collective.** Sums over a whole factor, from those over the part that this process owns.
    pub(crate) fn total(&self, world: &World, side: Side, own: Vec<f64>) -> Vec<f64> {
        if self.is_replicated(side) { own } else { world.sum(&own) }
    }

    /// **Collective.** `block` ← the factor's block, from the part of it that each process owns.
    pub(crate) fn gather<T: Real>(&self, world: &World, side: Side, own: &Panels<T>, block: &mut [T]) {
        let parts = self.parts(side, own.rows(), block.len());
        world.gather_parts(self.groups[side], own.values(), &parts, block);
    }

    /// **Collective.** `own` ← this process's part of the sum of `block` over the processes that share it. There are
    /// `depth` values for each row of W or column of H, one after another or in panels.
    pub(crate) fn sum_parts<T: Real>(&self, world: &World, (side, depth): (Side, usize), block: &[T], own: &mut [f64]) {
        let parts = self.parts(side, depth, block.len());
        world.sum_parts(self.groups[side], block, &parts, &mut own[..parts[self.groups[side].index()].len()]);
    }

    fn parts(&self, side: Side, depth: usize, len: usize) -> Vec<Range<usize>> {
        let bound = |member: usize| len.min(member * self.step(side, self.place[side]) * depth);
        (0..self.groups[side].size()).map(|member| bound(member)..bound(member + 1)).collect()
    }
}

//! The blocks that a caller's processes hold: the matrix that they make, and each one's part of its factors.

use std::ops::Range;

use ndarray::Array2;
use partwise_dist_matrix::{Pair, Real, Shape, Side, Solution, World};

use crate::error::Objection;

/// The rows and the columns of each process's block.
pub(crate) struct Blocks {
    all: Vec<Pair<Range<usize>>>,
    /// That of the whole.
    pub(crate) shape: Shape,
}

impl Blocks {
    /// **Collective.** Checks that the blocks, of which this process's has this `corner` and `size`, cover a matrix
    /// exactly once. One with no entries counts for nothing.
    pub(crate) fn new(world: &World, corner: (usize, usize), size: Shape) -> Result<Self, Objection> {
        let range = |start: usize, len: usize| start..start.saturating_add(len);
        let all = world.gather([corner.0, size.rows, corner.1, size.columns]).into_iter();
        let all =
            Vec::from_iter(all.map(|[top, rows, left, columns]| Pair { w: range(top, rows), h: range(left, columns) }));
        let area = |block: &Pair<Range<usize>>| block.w.len() as u128 * block.h.len() as u128;
        let end =
            |side: Side| all.iter().filter(|block| area(block) > 0).map(|block| block[side].end).max().unwrap_or(0);
        let shape = Shape { rows: end(Side::W), columns: end(Side::H) };

        let own = &all[world.index()];
        let overlap = all[..world.index()].iter().enumerate().find_map(|(other, block)| {
            let both = Pair::from_fn(|side| common(&own[side], &block[side]));
            let (row, column, own) = (both.w.start, both.h.start, world.index());
            (area(&both) > 0).then(|| format!("processes {other} and {own} both have row {row}, column {column}"))
        });
        let advice = "(counting from 0); give each block the place of its first entry in the whole matrix";
        world.agree(overlap.map_or(Ok(()), |overlap| Err(Objection(format!("{overlap} {advice}")))))?;
        match (all.iter().map(area).sum::<u128>(), shape.rows as u128 * shape.columns as u128) {
            (0, _) => Err(Objection("the matrix has no entries".to_owned())),
            (held, whole) if held < whole => Err(Objection(format!(
                "the blocks reach to {shape}, but hold only {held} of those {whole} entries; they must leave no gap"
            ))),
            _ => Ok(Self { all, shape }),
        }
    }

    /// **Collective.** The rows of W, or the columns of H, that belong to this process's block.
    pub(crate) fn factor<T: Real>(&self, world: &World, solution: &Solution<T>, side: Side) -> Array2<T> {
        let (k, own, share) = (solution.components(), &self.all[world.index()][side], solution.share(side));
        let mut factor = Array2::zeros(Pair { w: (own.len(), k), h: (k, own.len()) }[side]);
        let mut by_line = if side == Side::W { factor.view_mut() } else { factor.view_mut().reversed_axes() };
        let mut set = |line: usize, component: usize, value: T| by_line[[line - own.start, component]] = value;
        for line in common(own, &share) {
            (0..k).for_each(|component| set(line, component, solution.entry(side, component, line)));
        }
        // A parcel is the number of its first line, and then the lines.
        let parcel = |(process, block): (usize, &Pair<Range<usize>>)| {
            let lines = if process == world.index() { 0..0 } else { common(&block[side], &share) };
            let values = lines.clone().flat_map(|line| (0..k).map(move |i| solution.entry(side, i, line).widen()));
            Vec::from_iter([lines.start as f64].into_iter().chain(values))
        };
        world.exchange(&Vec::from_iter(self.all.iter().enumerate().map(parcel)), |parcel| {
            for (line, values) in (parcel[0] as usize..).zip(parcel[1..].chunks_exact(k)) {
                values.iter().enumerate().for_each(|(component, &value)| set(line, component, T::narrow(value)));
            }
        });
        factor
    }
}

fn common(first: &Range<usize>, second: &Range<usize>) -> Range<usize> {
    first.start.max(second.start)..first.end.min(second.end)
}

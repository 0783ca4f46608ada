//! Loading into a dense block.

use partwise_kernels::Block;

use super::{Largest, Placement, deliver};
use crate::layout::Layout;
use crate::survey::Loaded;
use crate::{Content, Context, Direction, MatrixError, Orientation, Panels, Real, Region, Side, Source, Stored};

/// **Collective.** The region `own` of `source` as turned by `orientation`, which `placement` gives to this process.
pub(crate) fn load_dense<T: Real, S: Stored>(
    context: &Context<'_>,
    (source, orientation): (&Source, Orientation),
    own: Region,
    placement: Placement<'_>,
) -> Result<(Panels<T, S>, Largest), MatrixError> {
    let (top, left) = (own.rows.start, own.columns.start);
    let mut block = Panels::zeroed(own.rows.len(), own.columns.len());
    let mut largest = Largest::default();
    match &source.content {
        Content::Dense(dense) => {
            let mut strips = block.strips(if dense.is_seekable() { context.workers().threads() } else { 1 });
            strips.retain(|strip| !strip.columns().is_empty() && !own.rows.is_empty());
            let parts = context.workers().run(strips, |mut strip| {
                let held = left + strip.columns().start..left + strip.columns().end;
                let (rows, columns) = orientation.turn(own.rows.clone(), held);
                let mut largest = Largest::default();
                dense.read(&Region { rows, columns }, &mut |run| {
                    largest.see_all(run.values);
                    let (row, column) = orientation.turn(run.row, run.column);
                    if (run.direction == Direction::Across) == (orientation == Orientation::AsGiven) {
                        strip.set_row(row - top, column - left, run.values);
                    } else {
                        strip.set_column(row - top, column - left, run.values);
                    }
                })?;
                Ok(largest)
            });
            let parts: Result<Vec<Largest>, MatrixError> = parts.into_iter().collect();
            context.world().agree(parts)?.into_iter().for_each(|part| largest.see(part.0));
        }
        Content::Entries(entries) => {
            let (mut strip, repeats) = (block.strip(), entries.repeats());
            deliver(context, (&**entries, orientation), placement, |batch| {
                for entry in batch {
                    largest.see(entry.value);
                    strip.change(entry.row - top, entry.column - left, |so_far| repeats.join(so_far, entry.value));
                }
            })?;
        }
    }
    Ok((block, largest))
}

/// **Collective.** So many `rows` that are spread as a factor's `side` is, from a source that `orientation` turns that
/// way. They are checked, and come with the largest entry of all.
pub(crate) fn load_lines<T: Real>(
    context: &Context<'_>,
    (layout, side, rows): (&Layout, Side, usize),
    (source, orientation): (&Source, Orientation),
) -> Result<(Panels<T>, f64), MatrixError> {
    let (own, owner) = (layout.own(side), |_: usize, index: usize| layout.owner(side, index));
    let corner = (!layout.is_replicated(side)).then_some((0, own.start));
    let placement = corner.map_or(Placement::Everywhere, |_| Placement::Split(&owner));
    let (lines, largest) =
        load_dense(context, (source, orientation), Region { rows: 0..rows, columns: own }, placement)?;
    let block = Block::Dense(lines);
    let (_, largest) = Loaded { source, orientation, block: &block, corner, largest }.check(context, 0.0)?;
    let Block::Dense(lines) = block else { unreachable!("it was made dense above") };
    Ok((lines, largest))
}

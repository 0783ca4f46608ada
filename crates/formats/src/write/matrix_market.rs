//! Writing entries as a `coordinate real general` file.

use std::fmt::Write;
use std::path::Path;

use partwise_dist_matrix::{Context, Entry, EntrySource, Shape};

use super::text::{Shortest, write_text};
use crate::FormatError;

/// **Collective.** Writes the entries of `source`, process after process.
pub fn write_matrix_market(
    context: &Context<'_>,
    source: &dyn EntrySource,
    Shape { rows, columns }: Shape,
    path: &Path,
) -> Result<(), FormatError> {
    let (world, mut own) = (context.world(), 0);
    world.agree(source.prepare(context).map_err(FormatError::from))?;
    world.agree(source.scan(context.workers(), &mut |batch| own += batch.len()).map_err(FormatError::from))?;
    let count: usize = world.gather(own).iter().sum();
    write_text(world, path, (1, 0), |_, sink| {
        if world.is_first() {
            sink(&format!("%%MatrixMarket matrix coordinate real general\n{rows} {columns} {count}\n"));
        }
        let mut text = String::new();
        source.scan(context.workers(), &mut |batch| {
            text.clear();
            for &Entry { row, column, value } in batch.iter() {
                _ = writeln!(text, "{} {} {}", row + 1, column + 1, Shortest(value));
            }
            sink(&text);
        })?;
        Ok(())
    })
}

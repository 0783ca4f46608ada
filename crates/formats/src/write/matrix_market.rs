//! Writing entries as a `coordinate real general` file.

use std::io::Write;
use std::path::Path;

use partwise_dist_matrix::{Context, Entry, EntrySource, Shape};

use crate::FormatError;
use crate::shared_file::write_together;

/// **Collective.** Writes the entries of `source`, process after process. It is scanned twice, first to learn where
/// each process's lines go.
pub fn write_matrix_market(
    context: &Context<'_>,
    source: &dyn EntrySource,
    shape: Shape,
    path: &Path,
) -> Result<(), FormatError> {
    let world = context.world();
    let scan_text = |sink: &mut dyn FnMut(usize, &[u8])| {
        let mut text = Vec::new();
        let scanned = source.scan(context.workers(), &mut |batch| {
            text.clear();
            for Entry { row, column, value } in batch.iter() {
                writeln!(text, "{} {} {value}", row + 1, column + 1).expect("writing to memory succeeds");
            }
            sink(batch.len(), &text);
        });
        scanned.map_err(FormatError::from)
    };
    world.agree(source.prepare(context).map_err(FormatError::from))?;
    let mut own = [0, 0];
    world.agree(scan_text(&mut |entries, text| own = [own[0] + entries as u64, own[1] + text.len() as u64]))?;
    let sizes = world.gather(own);
    let sum = |sizes: &[[u64; 2]], item: usize| sizes.iter().map(|size| size[item]).sum::<u64>();
    let header =
        format!("%%MatrixMarket matrix coordinate real general\n{} {} {}\n", shape.rows, shape.columns, sum(&sizes, 0));
    write_together(world, path, (header.as_bytes(), sum(&sizes, 1)), |file| {
        let (mut place, mut written) = (sum(&sizes[..world.index()], 1), Ok(()));
        scan_text(&mut |_, text| {
            if written.is_ok() {
                written = file.put(place, text);
                place += text.len() as u64;
            }
        })?;
        written
    })
}

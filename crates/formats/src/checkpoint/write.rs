//! Writing a checkpoint beside the last one, and swapping it in.

use std::fs::{self, File, OpenOptions};
use std::os::unix::fs::FileExt;
use std::path::Path;

use crc32fast::Hasher;
use partwise_dist_matrix::{State, World};

use super::{MAGIC, Section, VERSION, column_bytes, pieces, whole_checksums};
use crate::FormatError;
use crate::write::shared_file::{SharedFile, write_together};

/// **Collective.** Replaces the file at `path` with `state`, and returns its size. Until all of that is on disk it
/// stands at `draft`, so a failure or a kill at any moment leaves a whole checkpoint, or none if there was none.
pub fn write_checkpoint(world: &World, state: &State<'_>, [draft, path]: [&Path; 2]) -> Result<u64, FormatError> {
    let discard = || _ = world.is_first().then(|| fs::remove_file(draft));
    discard();
    let bytes = write_draft(world, state, draft).inspect_err(|_| discard())?;
    world.on_first(|| {
        fs::rename(draft, path).map_err(FormatError::writing(path))?;
        // Not every file system can sync a folder, and a whole checkpoint is in place either way.
        _ = path.parent().map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
        Ok::<(), FormatError>(())
    })?;
    Ok(bytes)
}

fn write_draft(world: &World, state: &State<'_>, path: &Path) -> Result<u64, FormatError> {
    // Values may hold times, whose lengths differ between the processes. Those of the first count.
    let values = Vec::from_iter(state.values.iter().filter(|_| world.is_first()).map(|(_, value)| value.encode()));
    let lengths = world.broadcast(0, &Vec::from_iter(values.iter().map(|bytes| bytes.len() as u64)));
    let of_values =
        state.values.iter().zip(lengths).map(|((name, _), bytes)| Section { name: name.clone(), bytes, array: None });
    let of_arrays = state.arrays.iter().map(|(name, spread, array)| Section::of_array(name, spread, *array));
    let sections = Vec::from_iter(of_values.chain(of_arrays));
    let index = serde_json::to_string(&sections).expect("an index has only text for keys");
    let header = format!("{MAGIC}{VERSION}\n{index}\n").into_bytes();
    let (body_len, trailer_len) = (sections.iter().map(|section| section.bytes).sum::<u64>(), 4 + 4 * sections.len());

    let mut own = Vec::new();
    write_together(world, path, (&header, body_len + trailer_len as u64), |file| {
        file.put(0, &values.concat())?;
        let start = sections[..state.values.len()].iter().map(|section| section.bytes).sum();
        own = put_arrays(state, start, file)?;
        Ok(())
    })?;
    let of_arrays = whole_checksums(world, state, own);
    let trailer_start = header.len() as u64 + body_len;
    world.on_first(|| {
        let checksums = [&header].into_iter().chain(&values).map(|bytes| crc32fast::hash(bytes)).chain(of_arrays);
        let trailer = Vec::from_iter(checksums.flat_map(u32::to_le_bytes));
        let finish = |file: File| file.write_all_at(&trailer, trailer_start).and_then(|()| file.sync_all());
        OpenOptions::new().write(true).open(path).and_then(finish).map_err(FormatError::writing(path))
    })?;
    Ok(trailer_start + trailer_len as u64)
}

/// Puts this process's share of each array, the first of which begins at `start`. Returns the shares' checksums.
fn put_arrays(state: &State<'_>, mut start: u64, file: &mut SharedFile<'_>) -> Result<Vec<u32>, FormatError> {
    let (mut checksums, mut bytes) = (Vec::new(), Vec::new());
    for (_, spread, array) in &state.arrays {
        let (width, mut checksum) = (column_bytes(*array), Hasher::new());
        for columns in pieces(spread.share.clone(), width) {
            bytes.resize(columns.len() * width, 0);
            array.copy_out(columns.start - spread.held.start, &mut bytes);
            checksum.update(&bytes);
            file.put(start + (columns.start * width) as u64, &bytes)?;
        }
        checksums.push(checksum.finalize());
        start += (spread.len * width) as u64;
    }
    Ok(checksums)
}

//! One file that every process writes a part of.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use partwise_dist_matrix::World;

use crate::FormatError;

/// Consecutive writes are gathered up to this many bytes.
const BUFFER: usize = 1 << 20;

/// One process's access to the body of the file.
pub(crate) struct SharedFile<'a> {
    path: &'a Path,
    file: File,
    header_len: u64,
    pending: Vec<u8>,
    /// Where `pending` belongs in the body.
    place: u64,
}

/// **Collective.** Makes a new file of `header` and a body of `body_len` bytes, in which `write` puts this process's
/// part. When it returns, every part is on disk.
pub(crate) fn write_together(
    world: &World,
    path: &Path,
    (header, body_len): (&[u8], u64),
    write: impl FnOnce(&mut SharedFile<'_>) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    let create = || -> io::Result<()> {
        let mut file = File::create_new(path)?;
        file.write_all(header)?;
        // With the length known, an NFS client never pads a page with zeros over another client's part.
        file.set_len(header.len() as u64 + body_len)?;
        file.sync_all()
    };
    world.on_first(|| create().map_err(FormatError::writing(path)))?;
    let fill = || -> Result<(), FormatError> {
        let file = OpenOptions::new().write(true).open(path).map_err(FormatError::writing(path))?;
        let mut shared = SharedFile { path, file, header_len: header.len() as u64, pending: Vec::new(), place: 0 };
        write(&mut shared)?;
        shared.flush()?;
        shared.file.sync_all().map_err(FormatError::writing(path))
    };
    world.agree(fill())
}

impl SharedFile<'_> {
    /// Puts `bytes` at `place` in the body.
    #[inline]
    pub(crate) fn put(&mut self, place: u64, bytes: &[u8]) -> Result<(), FormatError> {
        if place != self.place + self.pending.len() as u64 || self.pending.len() >= BUFFER {
            self.flush()?;
            self.place = place;
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), FormatError> {
        self.file.write_all_at(&self.pending, self.header_len + self.place).map_err(FormatError::writing(self.path))?;
        self.pending.clear();
        Ok(())
    }
}

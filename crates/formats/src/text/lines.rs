//! Text in chunks of whole lines. A line ends with LF, CR or both.

use std::ops::{ControlFlow, Range};

use memchr::{memchr2, memrchr2};

use crate::FormatError;
use crate::file::InputFile;

/// The bytes in a chunk for one thread, and so the longest line.
pub(super) const CHUNK: usize = 1 << 20;

/// Where the line after the one that holds `text[place]` begins.
pub(super) fn next_line(text: &[u8], place: usize) -> usize {
    memchr2(b'\n', b'\r', &text[place..]).map_or(text.len(), |end| place + end + 1)
}

/// Calls `visit(place, text)` on whole lines, up to `size` bytes at a time, that together cover `range`.
/// Returns the place that it reached.
pub(super) fn for_each_chunk(
    file: &InputFile,
    range: Range<u64>,
    size: usize,
    mut visit: impl FnMut(u64, &[u8]) -> Result<ControlFlow<()>, FormatError>,
) -> Result<u64, FormatError> {
    let mut reader = file.reader()?;
    reader.skip_to(range.start)?;
    let (mut buffer, mut held, mut place) = (vec![0; size], 0, range.start);
    loop {
        // Reads start small, so that a search near the start of the range stays there.
        let wanted =
            (range.end - reader.place()).min(4096 + 4 * (reader.place() - range.start)).min((size - held) as u64);
        let read = reader.fill(&mut buffer[held..held + wanted as usize])?;
        held += read;
        let at_end = (read as u64) < wanted || reader.place() == range.end;
        let whole = if at_end { held } else { memrchr2(b'\n', b'\r', &buffer[..held]).map_or(0, |end| end + 1) };
        if whole == 0 && held == size {
            return Err(fault_at(file, place, format!("this line is longer than {size} bytes")));
        }
        if (whole > 0 && visit(place, &buffer[..whole])?.is_break()) || at_end {
            return Ok(reader.place());
        }
        buffer.copy_within(whole..held, 0);
        (held, place) = (held - whole, place + whole as u64);
    }
}

/// The first start of a line at or after `place`, which must not be 0, in a file of `len` bytes.
pub(super) fn line_start_from(file: &InputFile, place: u64, len: u64) -> Result<u64, FormatError> {
    let mut start = len;
    for_each_chunk(file, place - 1..len, CHUNK, |first, text| {
        start = first + next_line(text, 0) as u64;
        Ok(ControlFlow::Break(()))
    })?;
    Ok(start)
}

/// An error in the line that holds the byte at `place`. Lines are counted only now, since no process saw them all.
pub(super) fn fault_at(file: &InputFile, place: u64, fault: String) -> FormatError {
    let count_lines = || -> Result<u64, FormatError> {
        let (mut reader, mut buffer) = (file.reader()?, vec![0; CHUNK]);
        let (mut line, mut before) = (1, 0);
        loop {
            let wanted = (place - reader.place()).min(CHUNK as u64) as usize;
            let read = reader.fill(&mut buffer[..wanted])?;
            if read == 0 {
                return Ok(line);
            }
            for &byte in &buffer[..read] {
                line += u64::from(byte == b'\r' || (byte == b'\n' && before != b'\r'));
                before = byte;
            }
        }
    };
    count_lines().map_or_else(|error| error, |line| file.invalid_line(line, fault))
}

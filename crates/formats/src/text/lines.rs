//! Text in chunks of whole lines. A line ends with LF, CR or both.
//!
//! Each process parses its own range of a file, in threads. A file that is compressed or recoded can only be read from
//! its start, so the first process parses it for all.

use std::ops::{ControlFlow, Range};

use memchr::{memchr2, memrchr2};
use partwise_dist_matrix::{Bytes, Workers, World, even_range};

use crate::FormatError;
use crate::file::InputFile;

/// The bytes in a chunk for one thread: from what stays in cache, to more as each round of messages has more processes.
const CHUNK: (usize, usize) = (1 << 18, 1 << 20);
/// More threads than this would wait for the one that reads and sends, and their batches would add up.
const MOST_PARSERS: usize = 8;
/// The longest line that holds one entry.
pub(crate) const SHORT_LINE: usize = 1 << 22;
/// The longest line that holds a row.
pub(crate) const LONG_LINE: usize = 1 << 28;

/// A place in a file, and what is wrong there.
pub(crate) type Fault = (u64, String);

/// The lines that this process parses.
pub(crate) struct Lines {
    pub(crate) file: InputFile,
    pub(crate) own: Range<u64>,
    chunk: usize,
    longest: usize,
}

impl Lines {
    /// **Collective.** Gives each process its range of the lines from `body` on, none of them over `longest` bytes.
    pub(crate) fn divide(world: &World, file: InputFile, body: u64, longest: usize) -> Result<Self, FormatError> {
        world.agree(Self::share(file, body, longest, (world.index(), world.size())))
    }

    /// The range of one of several `parts`.
    pub(crate) fn share(
        file: InputFile,
        body: u64,
        longest: usize,
        (index, parts): (usize, usize),
    ) -> Result<Self, FormatError> {
        let chunk = CHUNK.1.min(CHUNK.0 * parts.div_ceil(4));
        let Some(len) = file.seekable_len() else {
            return Ok(Self { file, own: if index == 0 { body..u64::MAX } else { 0..0 }, chunk, longest });
        };
        let share = even_range(len.saturating_sub(body) as usize, parts, index);
        let line_start = |offset: usize| match offset {
            0 => Ok(body),
            _ => line_start_after(&file, body + offset as u64 - 1..len, longest),
        };
        Ok(Self { own: line_start(share.start)?..line_start(share.end)?, file, chunk, longest })
    }

    /// Has `parse` make a batch of each piece of the text, given its place, and hands the batches to `sink` in order.
    /// They are used again, so `parse` must empty its batch first.
    pub(crate) fn parse<B: Default + Send>(
        &self,
        workers: &Workers,
        parse: impl Fn(u64, &[u8], &mut B) -> Result<(), Fault> + Sync,
        mut sink: impl FnMut(&mut B),
    ) -> Result<(), FormatError> {
        // While one chunk is parsed, the calling thread hands on the last. Several pieces for each thread even that out.
        let parsers = workers.threads().min(MOST_PARSERS);
        let count = if parsers == 1 { 1 } else { 3 * parsers };
        let [mut batches, mut waiting] = [(); 2].map(|()| Vec::<B>::new());
        for_each_chunk(&self.file, self.own.clone(), (self.chunk * count.div_ceil(2), self.longest), |place, text| {
            let cut = |offset: usize| if offset == 0 { 0 } else { next_line(text, offset - 1) };
            batches.resize_with(count, B::default);
            let pieces = (0..count).map(|piece| even_range(text.len(), count, piece)).zip(&mut batches);
            let parsed = workers.run_beside(
                || waiting.iter_mut().for_each(&mut sink),
                pieces,
                |(piece, batch)| {
                    let (start, end) = (cut(piece.start), cut(piece.end));
                    parse(place + start as u64, &text[start..end], batch)
                },
            );
            parsed
                .into_iter()
                .collect::<Result<(), _>>()
                .map_err(|(place, fault)| fault_at(&self.file, place, fault))?;
            match parsers {
                1 => sink(&mut batches[0]),
                _ => std::mem::swap(&mut batches, &mut waiting),
            }
            Ok(ControlFlow::Continue(()))
        })?;
        waiting.iter_mut().for_each(sink);
        Ok(())
    }

    /// Warns if the file ends inside a line. Nothing else would show a cut inside its last number.
    pub(crate) fn warn_if_unended(&self) {
        let last = |len: u64| {
            let (mut reader, mut last) = (self.file.reader().ok()?, [b'\n']);
            reader.skip_to(len.checked_sub(1)?).and_then(|()| reader.fill(&mut last)).ok().map(|_| last[0])
        };
        if self.file.seekable_len().and_then(last).is_some_and(|last| !last.is_ascii_whitespace()) {
            tracing::warn!("{}", self.file.invalid("the last line has no end; check that the file is not cut short"));
        }
    }
}

/// Where the line after the one that holds `text[place]` begins.
pub(crate) fn next_line(text: &[u8], place: usize) -> usize {
    memchr2(b'\n', b'\r', &text[place..]).map_or(text.len(), |end| place + end + 1)
}

/// The lines that are not blank in `text`, which begins at `place`, with their places and without their ends or a
/// byte-order mark.
pub(crate) fn each_line(place: u64, text: &[u8]) -> impl Iterator<Item = (u64, &[u8])> {
    let mut start = 0;
    let lines = std::iter::from_fn(move || {
        let rest = text.get(start..)?;
        let line = &rest[..memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
        let first = place + start as u64;
        start += line.len() + 1;
        Some((first, line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line)))
    });
    lines.filter(|(_, line)| !line.trim_ascii_start().is_empty())
}

/// Calls `visit(place, text)` on whole lines, about `size` bytes at a time, that together cover `range`. A line may
/// have up to `longest` bytes. Returns the place that it reached.
pub(crate) fn for_each_chunk(
    file: &InputFile,
    range: Range<u64>,
    (size, longest): (usize, usize),
    mut visit: impl FnMut(u64, &[u8]) -> Result<ControlFlow<()>, FormatError>,
) -> Result<u64, FormatError> {
    let mut reader = file.reader()?;
    reader.skip_to(range.start)?;
    let (mut buffer, mut held, mut place) = (Vec::new(), 0, range.start);
    loop {
        // Reads start small, so that a search near the start of the range stays there.
        let eager = 4096 + 4 * reader.place().saturating_sub(range.start);
        let wanted = (range.end - reader.place()).min(eager).min(size.min(longest - held) as u64) as usize;
        buffer.resize(buffer.len().max(held + wanted), 0);
        let (unended, read) = (held, reader.fill(&mut buffer[held..held + wanted])?);
        held += read;
        let at_end = read < wanted || reader.place() == range.end;
        let last_end = || memrchr2(b'\n', b'\r', &buffer[unended..held]).map_or(0, |end| unended + end + 1);
        let whole = if at_end { held } else { last_end() };
        if whole == 0 && held == longest {
            return Err(fault_at(
                file,
                place,
                format!("this line is longer than the limit of {}", Bytes(longest as f64)),
            ));
        }
        if (whole > 0 && visit(place, &buffer[..whole])?.is_break()) || at_end {
            return Ok(reader.place());
        }
        if whole > 0 {
            buffer.copy_within(whole..held, 0);
        }
        (held, place) = (held - whole, place + whole as u64);
    }
}

/// The first start of a line after the first byte of `range`, or its end.
fn line_start_after(file: &InputFile, range: Range<u64>, longest: usize) -> Result<u64, FormatError> {
    let mut start = range.end;
    for_each_chunk(file, range, (CHUNK.0, longest), |first, text| {
        start = first + next_line(text, 0) as u64;
        Ok(ControlFlow::Break(()))
    })?;
    Ok(start)
}

/// Counts lines from 1, until `enough(line, place)` or the end. Returns both.
fn count_lines(file: &InputFile, enough: impl Fn(u64, u64) -> bool) -> Result<(u64, u64), FormatError> {
    let (mut reader, mut buffer) = (file.reader()?, vec![0; 1 << 14]);
    let (mut line, mut place, mut before) = (1, 0, 0);
    while !enough(line, place) {
        let read = reader.fill(&mut buffer)?;
        if read == 0 {
            break;
        }
        for &byte in &buffer[..read] {
            line += u64::from(byte == b'\r' || (byte == b'\n' && before != b'\r'));
            (before, place) = (byte, place + 1);
            if enough(line, place) {
                break;
            }
        }
    }
    Ok((line, place))
}

/// The number of the line that holds the byte at `place`.
pub(crate) fn line_at(file: &InputFile, place: u64) -> Result<u64, FormatError> {
    Ok(count_lines(file, |_, reached| reached >= place)?.0)
}

/// The place that follows the first `skipped` lines.
pub(crate) fn start_of_line(file: &InputFile, skipped: u64) -> Result<u64, FormatError> {
    Ok(count_lines(file, |line, _| line > skipped)?.1)
}

/// An error in the line that holds the byte at `place`. Lines are counted only now, since no process saw them all.
pub(crate) fn fault_at(file: &InputFile, place: u64, fault: impl Into<String>) -> FormatError {
    line_at(file, place).map_or_else(|error| error, |line| file.invalid_line(line, fault))
}

//! Reading a checkpoint, and finding any damage to it.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use partwise_dist_matrix::{Array, Spread, State, World};

use super::{MAGIC, Section, VERSION, column_bytes, pieces, whole_checksums};
use crate::FormatError;

/// Far above the length of any index.
const LONGEST_HEADER: u64 = 1 << 20;

/// An open checkpoint, whose index is sound.
pub struct Checkpoint {
    path: PathBuf,
    file: File,
    sections: Vec<Placed>,
}

struct Placed {
    section: Section,
    start: u64,
    checksum: u32,
}

impl Checkpoint {
    /// **Collective.** Whether there is a checkpoint at `path`, sound or not. Fails if something else is there.
    pub fn exists(world: &World, path: &Path) -> Result<bool, FormatError> {
        let look = || {
            if !world.is_first() || path.symlink_metadata().is_err() {
                return Ok(false);
            }
            let mut start = Vec::new();
            if path.is_file() {
                let read = File::open(path).and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut start));
                read.map_err(FormatError::reading(path))?;
            }
            let fault = "this does not begin as a Partwise checkpoint does, but has the name of one; move or delete it";
            if start == MAGIC.as_bytes() { Ok(true) } else { Err(FormatError::invalid(path, fault)) }
        };
        Ok(world.broadcast(0, &[u8::from(world.agree(look())?)])[0] != 0)
    }

    /// **Collective.**
    pub fn open(world: &World, path: &Path) -> Result<Self, FormatError> {
        let open = || {
            let file = File::open(path).map_err(FormatError::reading(path))?;
            let unread = Self { path: path.to_owned(), file, sections: Vec::new() };
            Ok(Self { sections: unread.read_index()?, ..unread })
        };
        world.agree(open())
    }

    fn read_index(&self) -> Result<Vec<Placed>, FormatError> {
        let (mut reader, mut lines) = (BufReader::new((&self.file).take(LONGEST_HEADER)), [Vec::new(), Vec::new()]);
        for line in &mut lines {
            reader.read_until(b'\n', line).map_err(FormatError::reading(&self.path))?;
        }
        let version = str::from_utf8(&lines[0]).ok().and_then(|line| line.strip_prefix(MAGIC)?.trim().parse().ok());
        match version {
            Some(VERSION) => {}
            Some(later) if later > VERSION => {
                let fault =
                    format!("its format version is {later}, and this partwise reads {VERSION}; use a newer one");
                return Err(FormatError::invalid(&self.path, fault));
            }
            _ => return Err(self.damage("it does not begin as a checkpoint does")),
        }
        let sections: Vec<Section> =
            serde_json::from_slice(&lines[1]).map_err(|_| self.damage("its index cannot be read"))?;

        let (header, mut trailer) = (lines.concat(), vec![0; 4 + 4 * sections.len()]);
        let sizes = sections.iter().map(|section| section.bytes);
        let expected = sizes.fold((header.len() + trailer.len()) as u64, u64::saturating_add);
        let found = self.file.metadata().map_err(FormatError::reading(&self.path))?.len();
        if found != expected {
            return Err(self.damage(format!("it has {found} bytes, and its index gives {expected}")));
        }
        self.read_at(found - trailer.len() as u64, &mut trailer)?;
        let mut checksums = trailer.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes));
        if checksums.next() != Some(crc32fast::hash(&header)) {
            return Err(self.damage("the checksum of its index is wrong"));
        }
        let mut end = header.len() as u64;
        let place = |(section, checksum): (Section, u32)| {
            end += section.bytes;
            Placed { start: end - section.bytes, section, checksum }
        };
        Ok(sections.into_iter().zip(checksums).map(place).collect())
    }

    /// **Collective.** Fills `state`, which may be only a part of what was saved.
    pub fn restore(&self, world: &World, mut state: State<'_>) -> Result<(), FormatError> {
        let mut read = || {
            for (name, value) in &mut state.values {
                let placed = self.find(name)?;
                let mut bytes = vec![0; placed.section.bytes as usize];
                self.read_at(placed.start, &mut bytes)?;
                self.verify(placed, crc32fast::hash(&bytes))?;
                value.decode(&bytes).map_err(|cause| self.damage(format!("its part {name:?} is unfit: {cause}")))?;
            }
            state.arrays.iter_mut().map(|(name, spread, array)| self.read_array(name, spread, *array)).collect()
        };
        let own = world.agree::<_, FormatError>(read())?;
        let mut found = state.arrays.iter().zip(whole_checksums(world, &state, own));
        found.try_for_each(|((name, ..), checksum)| self.verify(self.find(name)?, checksum))
    }

    /// Fills this process's columns of `array`, and returns the checksum of its share.
    fn read_array(&self, name: &str, spread: &Spread, array: &mut dyn Array) -> Result<u32, FormatError> {
        let (placed, Spread { held, share, .. }) = (self.find(name)?, spread);
        if placed.section != Section::of_array(name, spread, array) {
            return Err(self.damage(format!("its part {name:?} is not of the size that this run needs")));
        }
        let (width, mut checksum, mut bytes) = (column_bytes(array), Hasher::new(), Vec::new());
        for (columns, shared) in [(held.start..share.start, false), (share.clone(), true), (share.end..held.end, false)]
        {
            for columns in pieces(columns, width) {
                bytes.resize(columns.len() * width, 0);
                self.read_at(placed.start + (columns.start * width) as u64, &mut bytes)?;
                array.copy_in(columns.start - held.start, &bytes);
                checksum.update(if shared { &bytes } else { &[] });
            }
        }
        Ok(checksum.finalize())
    }

    fn find(&self, name: &str) -> Result<&Placed, FormatError> {
        let found = self.sections.iter().find(|placed| placed.section.name == name);
        found.ok_or_else(|| self.damage(format!("it has no part {name:?}")))
    }

    fn verify(&self, Placed { section, start, checksum }: &Placed, found: u32) -> Result<(), FormatError> {
        let (name, end) = (&section.name, start + section.bytes);
        let fault = || self.damage(format!("the checksum of its part {name:?}, bytes {start} to {end}, is wrong"));
        if found == *checksum { Ok(()) } else { Err(fault()) }
    }

    fn read_at(&self, place: u64, bytes: &mut [u8]) -> Result<(), FormatError> {
        self.file.read_exact_at(bytes, place).map_err(FormatError::reading(&self.path))
    }

    fn damage(&self, fault: impl Into<String>) -> FormatError {
        FormatError::Damaged { path: self.path.clone(), fault: fault.into() }
    }
}

//! Text that all processes write together.

use std::fmt;
use std::path::Path;

use partwise_dist_matrix::{Real, World};

use super::shared_file::write_together;
use crate::FormatError;

/// Where text goes.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&str);

/// **Collective.** Writes `sections` one after another, each with the text of every process, by rising `turn` and then
/// by process. `make(section, sink)` is called twice, first to learn where the text goes.
pub(super) fn write_text(
    world: &World,
    path: &Path,
    (sections, turn): (usize, usize),
    make: impl Fn(usize, Sink<'_>) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    let (mut places, mut len) = (Vec::new(), 0);
    let turns = world.gather(turn);
    let earlier =
        Vec::from_iter((0..world.size()).filter(|&process| (turns[process], process) < (turn, world.index())));
    for section in 0..sections {
        let mut own = 0;
        world.agree(make(section, &mut |text| own += text.len() as u64))?;
        let lengths = world.gather(own);
        places.push(len + earlier.iter().map(|&process| lengths[process]).sum::<u64>());
        len += lengths.iter().sum::<u64>();
    }
    write_together(world, path, (&[], len), |file| {
        let mut written = Ok(());
        for (section, mut place) in places.into_iter().enumerate() {
            make(section, &mut |text| {
                if written.is_ok() {
                    written = file.put(place, text.as_bytes());
                    place += text.len() as u64;
                }
            })?;
        }
        written
    })
}

/// A number in the fewest digits that read back as it.
pub(super) struct Shortest<T>(pub(super) T);

impl<T: Real> fmt::Display for Shortest<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wide = self.0.widen();
        if wide.fract() == 0.0 && wide.abs() < 1e15 {
            write!(out, "{}", wide as i64)
        } else {
            write!(out, "{:?}", self.0)
        }
    }
}

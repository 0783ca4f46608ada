//! The folder that a command leaves: its arrays, and run.json.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::Path;

use partwise_dist_matrix::{Real, Solution, World};
use partwise_formats::{FormatError, write_factors, write_vector};
use serde::{Deserialize, Serialize};

use crate::error::Failure;
use crate::report::Report;
use crate::staging::Destination;

pub(crate) const W_FILE: &str = "W.npy";
pub(crate) const H_FILE: &str = "H.npy";
pub(crate) const REPORT_FILE: &str = "run.json";

/// The command that made a result.
#[derive(Clone, Copy, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    Nmf,
    Transform,
    Svd,
}

impl Kind {
    /// The files of the left factor, of the values if there are any, and of the right factor.
    pub(crate) fn arrays(self) -> &'static [&'static str] {
        match self {
            Self::Nmf | Self::Transform => &[W_FILE, H_FILE],
            Self::Svd => &["U.npy", "S.npy", "Vt.npy"],
        }
    }

    /// That of the result in `folder`, if it has a readable one.
    fn found_in(folder: &Path) -> Option<Self> {
        #[derive(Deserialize)]
        struct Head {
            command: Kind,
        }
        let file = BufReader::new(File::open(folder.join(REPORT_FILE)).ok()?);
        serde_json::from_reader(file).ok().map(|head: Head| head.command)
    }
}

/// A result folder that is yet to be written.
pub(crate) struct ResultFolder<'a> {
    world: &'a World,
    path: &'a Path,
    force: bool,
    pub(crate) kind: Kind,
    names: Vec<&'static Path>,
}

impl<'a> ResultFolder<'a> {
    /// **Collective.** Checks that a result with `factor_bytes` of factors can be written at `path`.
    pub(crate) fn claim(
        world: &'a World,
        (path, force): (&'a Path, bool),
        kind: Kind,
        factor_bytes: f64,
    ) -> Result<Self, Failure> {
        let names = kind.arrays().iter().copied().chain([REPORT_FILE]).map(Path::new).collect();
        let folder = Self { world, path, force, kind, names };
        folder.destination(&[]).probe(factor_bytes)?;
        Ok(folder)
    }

    /// **Collective.** Writes the factors, then the report that `finish` gives once they are on disk.
    pub(crate) fn write<'r, T: Real>(
        &self,
        solution: &Solution<T>,
        finish: impl FnOnce() -> Report<'r>,
    ) -> Result<Report<'r>, Failure> {
        let replaced = (self.force && self.world.is_first()).then(|| Kind::found_in(self.path)).flatten();
        let outdated = Vec::from_iter(replaced.iter().flat_map(|kind| kind.arrays()).map(Path::new));
        self.destination(&outdated).publish(|stage| {
            let (arrays, run) = (self.kind.arrays(), stage.join(REPORT_FILE));
            write_factors(self.world, solution, [&stage.join(arrays[0]), &stage.join(arrays[arrays.len() - 1])])?;
            if let Some(values) = solution.values() {
                write_vector(self.world, values, &stage.join(arrays[1]))?;
            }
            let report = finish();
            self.world.on_first(|| write_json(&run, &report).map_err(FormatError::writing(&run)))?;
            Ok(report)
        })
    }

    fn destination<'d>(&'d self, outdated: &'d [&'d Path]) -> Destination<'d> {
        Destination { world: self.world, folder: self.path, names: &self.names, force: self.force, outdated }
    }
}

fn write_json(path: &Path, report: &Report<'_>) -> io::Result<()> {
    let mut file = BufWriter::new(File::create_new(path)?);
    serde_json::to_writer_pretty(&mut file, report)?;
    file.write_all(b"\n")?;
    file.into_inner()?.sync_all()
}

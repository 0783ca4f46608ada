//! The folder that `partwise nmf` and `partwise transform` leave: W.npy, H.npy and run.json.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use partwise_dist_matrix::{Real, Solution, World};
use partwise_formats::{FormatError, write_factors};

use crate::error::Failure;
use crate::report::Report;
use crate::staging::Destination;

pub(crate) const W_FILE: &str = "W.npy";
pub(crate) const H_FILE: &str = "H.npy";
pub(crate) const REPORT_FILE: &str = "run.json";

/// A result folder that is yet to be written.
pub(crate) struct ResultFolder<'a> {
    world: &'a World,
    path: &'a Path,
    force: bool,
    names: [&'static Path; 3],
}

impl<'a> ResultFolder<'a> {
    /// **Collective.** Checks that a result with `factor_bytes` of factors can be written at `path`.
    pub(crate) fn claim(world: &'a World, path: &'a Path, force: bool, factor_bytes: f64) -> Result<Self, Failure> {
        let folder = Self { world, path, force, names: [W_FILE, H_FILE, REPORT_FILE].map(Path::new) };
        folder.destination().probe(factor_bytes)?;
        Ok(folder)
    }

    /// **Collective.** Writes the factors, then the report that `finish` gives once they are on disk.
    pub(crate) fn write<'r, T: Real>(
        &self,
        solution: &Solution<T>,
        finish: impl FnOnce() -> Report<'r>,
    ) -> Result<Report<'r>, Failure> {
        self.destination().publish(|stage| {
            let [w, h, run] = self.names.map(|name| stage.join(name));
            write_factors(self.world, solution, [&w, &h])?;
            let report = finish();
            self.world.on_first(|| write_json(&run, &report).map_err(FormatError::writing(&run)))?;
            Ok(report)
        })
    }

    fn destination(&self) -> Destination<'_> {
        Destination { world: self.world, folder: self.path, names: &self.names, force: self.force }
    }
}

fn write_json(path: &Path, report: &Report<'_>) -> io::Result<()> {
    let mut file = BufWriter::new(File::create_new(path)?);
    serde_json::to_writer_pretty(&mut file, report)?;
    file.write_all(b"\n")?;
    file.into_inner()?.sync_all()
}

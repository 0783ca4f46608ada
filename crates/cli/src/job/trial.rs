//! Damage inside an HDF5 file can make the library crash or loop for ever. So the first process has a child open such
//! a file first, with the same arguments and a limit on its processor time.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use partwise_dist_matrix::{Census, Context, Source, World, series};
use rustix::process::{Resource, Rlimit, Signal, setrlimit};

use crate::error::Failure;

/// Set in the child, to its seconds.
const VARIABLE: &str = "PARTWISE_TRIAL";
/// The child gets this many seconds, and one more for every so many bytes.
const ALLOWANCE: (u64, u64) = (10, 4_000_000);
/// It also reads a matrix of up to this many entries.
const MOST_READ: f64 = 4e6;

/// Whether this is the child, which is then put under its limits.
pub(crate) fn begin() -> bool {
    let Some(seconds) = seconds() else { return false };
    for (resource, limit) in [(Resource::Cpu, seconds), (Resource::Core, 0)] {
        _ = setrlimit(resource, Rlimit { current: Some(limit), maximum: Some(limit + 1) });
    }
    true
}

fn seconds() -> Option<u64> {
    std::env::var(VARIABLE).ok()?.parse().ok()
}

/// **Collective.** Fails if opening `inputs` kills a child. Any ordinary error is left for the real opening to find.
pub(super) fn run(world: &World, inputs: &[PathBuf]) -> Result<(), Failure> {
    run_with(world, inputs, std::env::args_os().skip(1))
}

/// **Collective.** Likewise for a file beside the input, which is opened with no flags.
pub(super) fn run_beside(world: &World, path: &Path) -> Result<(), Failure> {
    run_with(world, &[path.to_owned()], ["info".into(), "--".into(), path.into()].into_iter())
}

fn run_with(world: &World, inputs: &[PathBuf], arguments: impl Iterator<Item = OsString>) -> Result<(), Failure> {
    world.on_first(|| {
        let files = Vec::from_iter(inputs.iter().filter(|path| partwise_formats::is_hdf5(path)));
        if files.is_empty() || seconds().is_some() {
            return Ok(());
        }
        let bytes: u64 = inputs.iter().flat_map(|path| path.metadata()).map(|found| found.len()).sum();
        let ended = std::env::current_exe().and_then(|program| {
            let mut child = Command::new(program);
            child.args(arguments).env(VARIABLE, (ALLOWANCE.0 + bytes / ALLOWANCE.1).to_string());
            child.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status()
        });
        let Some(signal) = ended.ok().and_then(|status| status.signal()) else { return Ok(()) };
        let name = series(files.iter().map(|path| path.display()), "or");
        Err(Failure::Trial {
            name,
            outcome: if signal == Signal::XCPU.as_raw() { "does not finish" } else { "crashes" },
        })
    })
}

/// Ends the child, which has opened `source`.
pub(crate) fn finish(context: &Context<'_>, source: &Source) {
    if seconds().is_some() {
        let all = source.shape.rows as f64 * source.shape.columns as f64;
        if source.sparse_content().map_or(all, |(_, entries)| entries) <= MOST_READ {
            _ = Census::of(context, source);
        }
        std::process::exit(0);
    }
}

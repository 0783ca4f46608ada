//! The formats that are read. Each describes itself as a [`Format`], and has a line in [`FORMATS`].

mod candidate;
mod delimited;
mod foreign;
mod generate;
mod hdf;
mod idx;
mod list;
mod matrix_market;
pub(crate) mod npy;
mod npz;
mod svmlight;
mod tenx;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use candidate::Candidate;
pub use generate::{Generator, GeneratorError};
pub use hdf::{hdf5_library, is_hdf5};
pub use list::{open_list, open_vector};
use partwise_dist_matrix::{Context, Source, World, series};

use crate::options::Flag;
use crate::{FormatError, Input, ReadOptions};

/// They are tried in this order: what is no file, then binary formats, then text. The last takes any text.
const FORMATS: &[Format] = &[
    generate::FORMAT,
    tenx::FORMAT,
    npy::FORMAT,
    idx::FORMAT,
    npz::FORMAT,
    hdf::anndata::FORMAT,
    hdf::FORMAT,
    matrix_market::FORMAT,
    svmlight::FORMAT,
    delimited::edges::FORMAT,
    delimited::table::FORMAT,
];

/// A kind of input.
struct Format {
    /// What a message calls several of them.
    plural: &'static str,
    /// The flags that `recognize` or `open` obeys. Any other is refused before `open` is called.
    flags: &'static [Flag],
    /// Whether a candidate is of this format, as one process can tell by itself. An error ends the search.
    recognize: fn(&Candidate<'_>) -> Result<bool, FormatError>,
    /// **Collective.** Finds the size and the names. It succeeds on every process, or on none.
    open: fn(&Context<'_>, &Path, &ReadOptions) -> Result<Input, FormatError>,
}

/// **Collective.** Opens a matrix that needs no options and whose names do not matter, such as a factor.
pub fn open(context: &Context<'_>, path: &Path) -> Result<Source<'static>, FormatError> {
    let input = open_one(context, path, &ReadOptions::default())?;
    input.check_not_empty().map(|()| input.source)
}

/// **Collective.** Opens each of `paths`, once it is clear that every flag has a use.
pub(crate) fn open_all(
    context: &Context<'_>,
    paths: &[PathBuf],
    options: &ReadOptions,
) -> Result<Vec<Input>, FormatError> {
    let found = paths.iter().map(|path| Found::at(context.world(), path, options)).collect::<Result<Vec<_>, _>>()?;
    check_flags(&found, options)?;
    found.iter().map(|found| found.open(context, options)).collect()
}

/// **Collective.**
fn open_one(context: &Context<'_>, path: &Path, options: &ReadOptions) -> Result<Input, FormatError> {
    Found::at(context.world(), path, options)?.open(context, options)
}

/// A path whose format the processes agree on.
struct Found<'a> {
    path: &'a Path,
    format: &'static Format,
}

impl<'a> Found<'a> {
    /// **Collective.**
    fn at(world: &World, path: &'a Path, options: &ReadOptions) -> Result<Self, FormatError> {
        let recognize = || -> Result<usize, FormatError> {
            let (candidate, mut index) = (Candidate::new(path, options), 0);
            while !(FORMATS[index].recognize)(&candidate)? {
                index += 1;
            }
            Ok(index)
        };
        let index = world.agree(recognize())?;
        // Processes that found different things would not even make the same collectives.
        let len = path.metadata().ok().filter(|metadata| metadata.is_file()).map_or(0, |metadata| metadata.len());
        check_alike(world, path, [index as u64, len])?;
        Ok(Self { path, format: &FORMATS[index] })
    }

    /// **Collective.**
    fn open(&self, context: &Context<'_>, options: &ReadOptions) -> Result<Input, FormatError> {
        let input = (self.format.open)(context, self.path, options)?;
        let shape = input.source.shape;
        check_alike(context.world(), self.path, [shape.rows as u64, shape.columns as u64])?;
        Ok(input)
    }
}

/// **Collective.** Fails unless every process has the same `facts` about `path`.
fn check_alike(world: &World, path: &Path, facts: [u64; 2]) -> Result<(), FormatError> {
    let all = world.gather(facts);
    let fault = |other: usize| format!("processes 0 and {other} see different files under this name");
    all.iter().position(|facts| *facts != all[0]).map_or(Ok(()), |other| Err(FormatError::invalid(path, fault(other))))
}

/// Refuses a flag that none of the inputs has a use for, and warns of one that is for only some of them.
fn check_flags(inputs: &[Found<'_>], options: &ReadOptions) -> Result<(), FormatError> {
    let idle = |flag, wanted| FormatError::Idle { flag, name: inputs[0].path.display().to_string(), wanted };
    if options.stack.is_some() && inputs.len() == 1 {
        return Err(idle("--stack", "several files".to_owned()));
    }
    let has_name_files = options.names.w.is_some() || options.names.h.is_some() || options.labels.is_some();
    for (flag, name) in options.flags().filter(|&(flag, _)| !(flag == Flag::Encoding && has_name_files)) {
        let others = Vec::from_iter(inputs.iter().filter(|input| !input.format.flags.contains(&flag)));
        if others.len() == inputs.len() {
            return Err(idle(name, formats_with(flag)));
        } else if let Some(first) = others.first() {
            let more = if others.len() > 1 { format!(" and {} more", others.len() - 1) } else { String::new() };
            tracing::warn!("{name} is not applied to {}{more}: it is for {}", first.path.display(), formats_with(flag));
        }
    }
    Ok(())
}

/// The formats that obey `flag`, in words.
fn formats_with(flag: Flag) -> String {
    let formats = FORMATS.iter().rev().filter(|format| format.flags.contains(&flag));
    series(formats.map(|format| format.plural), "and")
}

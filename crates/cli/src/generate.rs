//! `partwise generate`.

use std::path::Path;

use partwise_dist_matrix::{Content, Context};
use partwise_formats::{FormatError, Generator, write_matrix_market, write_npy};

use crate::arguments::GenerateArguments;
use crate::error::Failure;
use crate::staging::Destination;

/// The shortest line of a Matrix Market file, `1 1 1`.
const LEAST_BYTES_PER_LINE: f64 = 6.0;

/// **Collective.** Writes the matrix, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &GenerateArguments) -> Result<String, Failure> {
    let (world, path) = (context.world(), &arguments.output);
    let generator: Generator = arguments.matrix.parse().map_err(FormatError::from)?;
    let (shape, content) = (generator.shape(), generator.content(world));
    let (format, extension, bytes) = match &content {
        Content::Dense(_) => ("a NumPy array", "npy", 8.0 * shape.rows as f64 * shape.columns as f64),
        Content::Entries(source) => {
            ("Matrix Market", "mtx", LEAST_BYTES_PER_LINE * source.sparse_entries().unwrap_or(0.0))
        }
    };
    let Some(name) = path.file_name().filter(|_| path.extension().is_some_and(|found| found == extension)) else {
        return Err(Failure::Extension { path: path.clone(), format, extension });
    };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let destination = Destination { world, folder, names: &[Path::new(name)], force: arguments.force, outdated: &[] };
    destination.probe(bytes)?;
    destination.publish(|stage| match &content {
        Content::Dense(source) => Ok(write_npy(world, &**source, shape, &stage.join(name))?),
        Content::Entries(source) => Ok(write_matrix_market(context, &**source, shape, &stage.join(name))?),
    })?;
    Ok(format!("wrote a {shape} matrix to {}\n", path.display()))
}

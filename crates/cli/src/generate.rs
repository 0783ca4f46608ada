//! `partwise generate`.

use partwise_dist_matrix::{Content, Context};
use partwise_formats::{FormatError, Generator, write_matrix_market, write_npy};

use crate::arguments::GenerateArguments;
use crate::error::Failure;
use crate::staging::{Destination, LEAST_BYTES_PER_LINE, split_path};

/// **Collective.** Writes the matrix, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &GenerateArguments) -> Result<String, Failure> {
    let (world, path) = (context.world(), &arguments.output);
    let generator: Generator = arguments.matrix.parse().map_err(FormatError::from)?;
    let (shape, content) = (generator.shape(), generator.content(world));
    let (reason, endings, bytes) = match &content {
        Content::Dense(_) => {
            ("this matrix is written as a NumPy array", ".npy", 8.0 * shape.rows as f64 * shape.columns as f64)
        }
        Content::Entries(source) => (
            "this matrix is written as Matrix Market",
            ".mtx",
            LEAST_BYTES_PER_LINE * source.sparse_entries().unwrap_or(0.0),
        ),
    };
    let Some((folder, name)) = split_path(path).filter(|(_, name)| name.to_string_lossy().ends_with(endings)) else {
        return Err(Failure::Extension { path: path.clone(), reason, endings });
    };
    let destination =
        Destination { world, folder, flag: "--output", names: &[name], force: arguments.force, outdated: &[] };
    destination.probe(bytes)?;
    destination.publish(|stage| match &content {
        Content::Dense(source) => Ok(write_npy(world, &**source, shape, &stage.join(name))?),
        Content::Entries(source) => Ok(write_matrix_market(context, &**source, shape, &stage.join(name))?),
    })?;
    Ok(format!("wrote a {shape} matrix to {}\n", path.display()))
}

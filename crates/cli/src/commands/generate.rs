//! `partwise generate`.

use std::path::PathBuf;

use clap::Args;
use partwise_dist_matrix::{Content, Context, Source};
use partwise_formats::{FormatError, Generator, Writer, write_matrix_market, write_npy};

use super::Command;
use crate::error::Failure;
use crate::staging::{Outlet, split_path};

const EXAMPLES: &str = "\
Examples:
  # A dense matrix of rank 8, with noise
  partwise generate planted:500x2000,rank=8,noise=0.1 -o planted.npy

  # A sparse one
  partwise generate sparse:2000x3000,density=0.01,seed=7 -o sparse.mtx";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct GenerateArguments {
    /// uniform:MxN, planted:MxN,rank=R,noise=E or sparse:MxN,density=D; each also takes seed=S
    matrix: String,
    /// The file to write: .npy for a dense matrix, .mtx for a sparse one
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace a file that is already there
    #[arg(long)]
    force: bool,
}

impl Command for GenerateArguments {
    /// **Collective.** Writes the matrix, and returns the summary.
    fn run(&self, context: &Context<'_>) -> Result<String, Failure> {
        let (world, path) = (context.world(), &self.output);
        let generator: Generator = self.matrix.parse().map_err(FormatError::from)?;
        let shape = generator.shape();
        let source = Source { name: self.matrix.clone(), shape, content: generator.content(world) };
        let (reason, ending) = match source.content {
            Content::Dense(_) => ("this matrix is written as a NumPy array", "npy"),
            Content::Entries(_) => ("this matrix is written as Matrix Market", "mtx"),
        };
        let writer = Writer::for_name(path).filter(|writer| writer.ending == ending);
        let Some(((folder, name), writer)) = split_path(path).zip(writer) else {
            return Err(Failure::Extension { path: path.clone(), reason, endings: format!(".{ending}") });
        };
        let outlet = Outlet { world, folder, flag: "--output", names: &[name], force: self.force, outdated: &[] };
        outlet.probe(writer.least_bytes(&source))?;
        // Not through the writer, which would hold a sparse matrix in memory.
        outlet.publish(|stage| match &source.content {
            Content::Dense(source) => Ok(write_npy(world, &**source, shape, &stage.join(name))?),
            Content::Entries(source) => Ok(write_matrix_market(context, &**source, shape, &stage.join(name))?),
        })?;
        Ok(format!("wrote a {shape} matrix to {}\n", path.display()))
    }
}

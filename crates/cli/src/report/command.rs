//! `partwise report`: the page of one result, of several, or of a scaling study.

use std::path::Path;

use partwise_dist_matrix::{Context, World};

use super::contents::Contents;
use super::run::Run;
use super::study::{self, SUMMARY_FILE};
use super::{REPORT_FILE, comparison};
use crate::arguments::ReportArguments;
use crate::error::Failure;
use crate::run_file::{self, RUN_FILE};
use crate::staging::{Destination, split_path, write_on_first};

/// **Collective.** Writes the page, and returns the summary. The first process does it all.
pub(crate) fn run(context: &Context<'_>, arguments: &ReportArguments) -> Result<String, Failure> {
    let is_file = arguments.output.extension().is_some_and(|ending| ending == "html" || ending == "htm");
    let path = if is_file { arguments.output.clone() } else { arguments.output.join(REPORT_FILE) };
    let (folder, name) = split_path(&path).expect("it ends in a name");
    context.world().on_first(|| {
        let (world, force) = (&World::alone(), arguments.force);
        let page = page(&Context::new(world, None, None)?, arguments)?;
        let destination = Destination { world, folder, flag: "--output", names: &[name], force, outdated: &[] };
        destination.probe(page.len() as f64)?;
        destination.publish(|stage| Ok(write_on_first(world, &stage.join(name), page.as_bytes())?))
    })?;
    Ok(format!("wrote {}\n", path.display()))
}

fn page(context: &Context<'_>, arguments: &ReportArguments) -> Result<String, Failure> {
    let unreportable = |folder: &Path, fault: String| Failure::Unreportable { path: folder.to_owned(), fault };
    let is_study = |folder: &Path| folder.join(SUMMARY_FILE).exists() && !folder.join(RUN_FILE).exists();
    let open = |folder: &Path| match is_study(folder) {
        true => {
            Err(unreportable(folder, "it is a scaling study, which has a page of its own; give it alone".to_owned()))
        }
        false => run_file::read::<Run>(folder, "give the folder that a run wrote")
            .map_err(|fault| unreportable(folder, fault)),
    };
    match (&arguments.folders[..], arguments.image_shape) {
        ([folder], image) if !is_study(folder) => {
            let mut run = open(folder)?;
            run.command.check_image(run.shape(), image)?;
            run.input.image_shape = image.or(run.input.image_shape);
            Ok(super::of_run(&run, &Contents::of_folder(context, folder, &run)?))
        }
        (_, Some(_)) => Err(Failure::IdleImage),
        ([folder], None) => study::page(folder).map_err(|fault| unreportable(folder, fault)),
        (folders, None) => {
            let runs = folders.iter().map(|folder| Ok((folder.display().to_string(), open(folder)?)));
            Ok(comparison::page(runs.collect::<Result<Vec<_>, Failure>>()?))
        }
    }
}

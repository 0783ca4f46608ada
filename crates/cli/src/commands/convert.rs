//! `partwise convert`.

use std::path::PathBuf;

use clap::Args;
use clap::error::ErrorKind;
use partwise_dist_matrix::{Context, Preparation, Side, series};
use partwise_formats::Writer;

use super::Command;
use crate::arguments::{Preparing, Reading};
use crate::error::Failure;
use crate::job::open_input;
use crate::result::NAME_FILES;
use crate::staging::{Outlet, split_path, write_on_first};

const EXAMPLES: &str = "\
Examples:
  # To a format that is read far faster
  partwise convert table.csv table.npy

  # With the terms weighted
  partwise convert counts.mtx weighted.npz --tfidf";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct ConvertArguments {
    #[command(flatten)]
    reading: Reading,
    /// The last of the names. The parser cannot tell it from an input where flags come between them.
    #[arg(skip)]
    output: PathBuf,
    /// Replace a file that is already there
    #[arg(long, help_heading = None)]
    force: bool,
    #[command(flatten)]
    preparing: Preparing,
}

impl ConvertArguments {
    /// Takes the output from among the inputs.
    pub(super) fn take_output(&mut self) -> Result<(), clap::Error> {
        let lone = || clap::Error::raw(ErrorKind::MissingRequiredArgument, "convert needs an INPUT and an OUTPUT\n");
        self.output = self.reading.inputs.pop().filter(|_| !self.reading.inputs.is_empty()).ok_or_else(lone)?;
        Ok(())
    }
}

impl Command for ConvertArguments {
    /// **Collective.** Writes the input in another format, and returns the summary.
    fn run(&self, context: &Context<'_>) -> Result<String, Failure> {
        let (world, path) = (context.world(), &self.output);
        let Some(((folder, name), writer)) = split_path(path).zip(Writer::for_name(path)) else {
            let endings = series(Writer::ALL.iter().map(|writer| format!(".{}", writer.ending)), "or");
            let reason = "the last name is the output, and gives its format";
            return Err(Failure::Extension { path: path.clone(), reason, endings });
        };
        let input = open_input(context, &self.reading.inputs, &self.reading.options(false))?;
        input.check_not_empty()?;
        let (source, steps) = (&input.source, self.preparing.steps());
        let steps: Vec<Preparation> = steps.into_iter().map(|(step, _)| step).collect();

        // Names go beside a format that has no room for them.
        let list = |side: Side| Some((name.with_extension(NAME_FILES[side]), input.names[side].as_ref()?));
        let mut lists = Vec::from_iter([Side::W, Side::H].into_iter().filter_map(list));
        lists.retain(|_| !writer.holds_names);
        let names = Vec::from_iter(lists.iter().map(|(name, _)| PathBuf::as_path(name)).chain([name]));
        let outlet = Outlet { world, folder, flag: "OUTPUT", names: &names, force: self.force, outdated: &[] };
        outlet.probe(writer.least_bytes(source))?;
        outlet.publish(|stage| {
            writer.write(context, (&input, &steps), &stage.join(name))?;
            Ok(lists
                .iter()
                .try_for_each(|(name, list)| write_on_first(world, &stage.join(name), list.as_text().as_bytes()))?)
        })?;
        let lists = series(lists.iter().map(|(name, _)| name.display()), "and");
        let beside = if lists.is_empty() { lists } else { format!(", with its names in {lists}") };
        Ok(format!("wrote a {} matrix to {}{beside}\n", source.shape, path.display()))
    }
}

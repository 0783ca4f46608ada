//! A result folder, opened as a model for new data.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use partwise_dist_matrix::{Shape, Side, Source, World};
use serde::Deserialize;

use crate::arguments::{New, PenaltyWeights, Precision};
use crate::error::Failure;
use crate::report::FORMAT_VERSION;
use crate::result_folder::{H_FILE, Kind, REPORT_FILE, W_FILE};

/// What a transform reads of `run.json`.
#[derive(Deserialize)]
pub(crate) struct Model {
    pub(crate) settings: ModelSettings,
    input: Trained,
    #[serde(skip)]
    folder: PathBuf,
}

#[derive(Deserialize)]
pub(crate) struct ModelSettings {
    pub(crate) components: usize,
    pub(crate) precision: Precision,
    #[serde(flatten)]
    pub(crate) penalties: PenaltyWeights,
}

#[derive(Deserialize)]
struct Trained {
    rows: usize,
    columns: usize,
}

impl Model {
    /// **Collective.** The first process reads it for all, so that all act on the same settings.
    pub(crate) fn open(world: &World, folder: &Path) -> Result<Self, Failure> {
        let unusable = |fault: String| Failure::Model { path: folder.to_owned(), fault };
        let mut text = String::new();
        world.on_first(|| summary(folder).map(|summary| text = summary).map_err(unusable))?;
        let model: Self = serde_json::from_str(&world.broadcast_text(0, &text))
            .map_err(|cause| unusable(format!("its {REPORT_FILE} is damaged: {}", without_place(&cause))))?;
        if !model.settings.penalties.all().iter().all(|&weight| weight >= 0.0) {
            return Err(unusable(format!("its {REPORT_FILE} is damaged: a penalty is negative")));
        }
        Ok(Self { folder: folder.to_owned(), ..model })
    }

    /// Whether `source` holds new columns or new rows: as `asked`, or as its shape allows.
    pub(crate) fn what_is_new(&self, source: &Source, asked: Option<New>) -> Result<New, Failure> {
        let (Trained { rows, columns }, found) = (&self.input, source.shape);
        let advice = match (asked, found.rows == *rows, found.columns == *columns) {
            (None, true, true) => {
                tracing::warn!(
                    "{} has the shape that the model was fitted to, and is taken as new columns; \
                     choose with --new columns or --new rows",
                    source.name
                );
                return Ok(New::Columns);
            }
            (None | Some(New::Columns), true, _) => return Ok(New::Columns),
            (None | Some(New::Rows), _, true) => return Ok(New::Rows),
            (_, true, _) => "it fits as new columns, so leave out --new rows",
            (_, _, true) => "it fits as new rows, so leave out --new columns",
            _ if found.rows == *columns || found.columns == *rows => "its transpose would fit, so save that",
            _ => "give it the same features as the model's data, in the same order",
        };
        let (name, model) = (source.name.clone(), self.folder.clone());
        Err(Failure::Mismatch { name, found, model, trained: Shape { rows: *rows, columns: *columns }, advice })
    }

    /// **Collective.** The factor that is kept for `new` data.
    pub(crate) fn stored(&self, world: &World, new: New) -> Result<(Side, Source), Failure> {
        let k = self.settings.components;
        let (side, name, expected) = match new {
            New::Columns => (Side::W, W_FILE, Shape { rows: self.input.rows, columns: k }),
            New::Rows => (Side::H, H_FILE, Shape { rows: k, columns: self.input.columns }),
        };
        let factor = partwise_formats::open(world, &self.folder.join(name))?;
        if factor.shape != expected {
            let fault = format!("its {name} is {}, but its {REPORT_FILE} says {expected}", factor.shape);
            return Err(Failure::Model { path: self.folder.clone(), fault });
        }
        Ok((side, factor))
    }
}

/// The settings and the input of the folder's report, as JSON.
fn summary(folder: &Path) -> Result<String, String> {
    #[derive(Deserialize)]
    struct Head {
        format_version: u32,
        #[serde(default)]
        command: serde_json::Value,
        #[serde(default)]
        settings: serde_json::Value,
        #[serde(default)]
        input: serde_json::Value,
    }
    let file = File::open(folder.join(REPORT_FILE)).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound if !folder.exists() => "it does not exist".to_owned(),
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
            format!("it has no {REPORT_FILE}; give --model the folder that `partwise nmf` wrote")
        }
        _ => format!("its {REPORT_FILE} cannot be read: {cause}"),
    })?;
    let Head { format_version, command, settings, input } = serde_json::from_reader(BufReader::new(file))
        .map_err(|cause| format!("its {REPORT_FILE} is damaged: {cause}"))?;
    if format_version > FORMAT_VERSION {
        return Err(format!(
            "its format is version {format_version}, and this program reads up to {FORMAT_VERSION}; upgrade it"
        ));
    }
    if Kind::deserialize(command).is_ok_and(|kind| kind == Kind::Svd) {
        return Err("it holds singular vectors; give --model the folder that `partwise nmf` wrote".to_owned());
    }
    Ok(serde_json::json!({ "settings": settings, "input": input }).to_string())
}

/// The message of an error in a summary, whose lines are not those of the file.
fn without_place(cause: &serde_json::Error) -> String {
    let message = cause.to_string();
    message.rsplit_once(" at line").map_or(&*message, |(message, _)| message).to_owned()
}

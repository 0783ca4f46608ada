//! A result folder, opened as a model for new data.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use partwise_algos::Loss;
use partwise_dist_matrix::{Context, Pair, Preparation, Shape, Side, Source, World};
use partwise_formats::{Names, open_vector};
use serde::Deserialize;

use crate::arguments::{PenaltyWeights, Precision, Step};
use crate::error::Failure;
use crate::report::FORMAT_VERSION;
use crate::result_folder::{FACTOR_FILES, Kind, NAME_FILES, REPORT_FILE};
use crate::settings::Origin;
use crate::weighting::Measuring;

/// What a transform reads of `run.json`.
#[derive(Deserialize)]
pub(crate) struct Model {
    pub(crate) settings: ModelSettings,
    pub(crate) input: Trained,
    files: Option<Vec<String>>,
    #[serde(skip)]
    pub(crate) folder: PathBuf,
}

#[derive(Deserialize)]
pub(crate) struct ModelSettings {
    pub(crate) components: usize,
    pub(crate) precision: Precision,
    #[serde(flatten)]
    pub(crate) penalties: PenaltyWeights,
    #[serde(flatten)]
    pub(crate) origin: Origin,
    #[serde(flatten)]
    pub(crate) measuring: Measuring,
}

#[derive(Deserialize)]
pub(crate) struct Trained {
    rows: usize,
    columns: usize,
    pub(crate) dataset: Option<String>,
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

    pub(crate) fn loss(&self) -> Result<Loss, Failure> {
        let Some(name) = &self.settings.measuring.loss else { return Ok(Loss::Frobenius) };
        name.parse().map_err(|_| self.unusable(format!("its loss, {name:?}, is not one that this program has")))
    }

    /// The size of the matrix that it was fitted to.
    pub(crate) fn shape(&self) -> Shape {
        Shape { rows: self.input.rows, columns: self.input.columns }
    }

    /// **Collective.** One of its factors.
    pub(crate) fn factor(&self, context: &Context<'_>, side: Side) -> Result<Source<'static>, Failure> {
        let (k, name) = (self.settings.components, FACTOR_FILES[side]);
        let expected = Pair { w: Shape { columns: k, ..self.shape() }, h: Shape { rows: k, ..self.shape() } }[side];
        match partwise_formats::open(context, &self.folder.join(name))? {
            factor if factor.shape == expected => Ok(factor),
            factor => {
                Err(self.unusable(format!("its {name} is {}, but its {REPORT_FILE} says {expected}", factor.shape)))
            }
        }
    }

    /// **Collective.** Its names on `side`, if it has any.
    pub(crate) fn names(&self, world: &World, side: Side) -> Result<Option<Names>, Failure> {
        let (file, expected) = (NAME_FILES[side], self.shape().along(side));
        if !self.files.iter().flatten().any(|listed| listed == file) {
            return Ok(None);
        }
        let names = Names::read(world, &self.folder.join(file), None, None)?;
        let fault = format!("its {file} has {} names, but its {REPORT_FILE} says {expected}", names.count());
        world.on_first(|| if names.count() == expected { Ok(()) } else { Err(self.unusable(fault)) })?;
        Ok(Some(names))
    }

    /// **Collective.** Has the `steps` that scale the `kept` side use the model's scales.
    pub(crate) fn lend_scales(&self, world: &World, kept: Side, steps: &mut [Step]) -> Result<(), Failure> {
        for step in steps {
            if let (Preparation::Scale { side, stored, .. }, Some(file)) = step
                && *side == kept
            {
                *stored = Some(open_vector(world, &self.folder.join(file), self.shape().along(kept))?);
            }
        }
        Ok(())
    }

    fn unusable(&self, fault: String) -> Failure {
        Failure::Model { path: self.folder.clone(), fault }
    }
}

/// The settings, the input and the files of the folder's report, as JSON.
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
        #[serde(default)]
        files: serde_json::Value,
    }
    let file = File::open(folder.join(REPORT_FILE)).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound if !folder.exists() => "it does not exist".to_owned(),
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
            format!("it has no {REPORT_FILE}; give --model the folder that `partwise nmf` wrote")
        }
        _ => format!("its {REPORT_FILE} cannot be read: {cause}"),
    })?;
    let Head { format_version, command, settings, input, files } = serde_json::from_reader(BufReader::new(file))
        .map_err(|cause| format!("its {REPORT_FILE} is damaged: {cause}"))?;
    if format_version > FORMAT_VERSION {
        return Err(format!(
            "its format is version {format_version}, and this program reads up to {FORMAT_VERSION}; upgrade it"
        ));
    }
    let content = match Kind::deserialize(command) {
        Ok(Kind::Svd) => Some("singular vectors"),
        Ok(Kind::Symnmf) => Some("a symmetric factorization"),
        Ok(Kind::Cocluster) => Some("three factors"),
        _ => None,
    };
    if let Some(content) = content {
        return Err(format!("it holds {content}; give --model the folder that `partwise nmf` wrote"));
    }
    Ok(serde_json::json!({ "settings": settings, "input": input, "files": files }).to_string())
}

/// The message of an error in a summary, whose lines are not those of the file.
fn without_place(cause: &serde_json::Error) -> String {
    let message = cause.to_string();
    message.rsplit_once(" at line").map_or(&*message, |(message, _)| message).to_owned()
}

//! A result folder, opened as a model for new data.

use std::path::{Path, PathBuf};

use partwise_algos::Loss;
use partwise_dist_matrix::{Context, Pair, Preparation, Shape, Side, Source, World};
use partwise_formats::{ImageShape, Names, open_vector};
use serde::Deserialize;

use crate::arguments::{PenaltyWeights, Precision, Step};
use crate::error::Failure;
use crate::result_folder::{FACTOR_FILES, Kind, NAME_FILES};
use crate::run_file::{self, RUN_FILE};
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
    pub(crate) image_shape: Option<ImageShape>,
}

impl Model {
    /// **Collective.** The first process reads it for all, so that all act on the same settings.
    pub(crate) fn open(world: &World, folder: &Path) -> Result<Self, Failure> {
        let unusable = |fault: String| Failure::Model { path: folder.to_owned(), fault };
        let mut text = String::new();
        world.on_first(|| summary(folder).map(|summary| text = summary).map_err(unusable))?;
        let model: Self = serde_json::from_str(&world.broadcast_text(0, &text))
            .map_err(|cause| unusable(format!("its {RUN_FILE} is damaged: {}", without_place(&cause))))?;
        if !model.settings.penalties.all().iter().all(|&weight| weight >= 0.0) {
            return Err(unusable(format!("its {RUN_FILE} is damaged: a penalty is negative")));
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
            factor => Err(self.unusable(format!("its {name} is {}, but its {RUN_FILE} says {expected}", factor.shape))),
        }
    }

    /// **Collective.** Its names on `side`, if it has any.
    pub(crate) fn names(&self, world: &World, side: Side) -> Result<Option<Names>, Failure> {
        let (file, expected) = (NAME_FILES[side], self.shape().along(side));
        if !self.files.iter().flatten().any(|listed| listed == file) {
            return Ok(None);
        }
        let names = Names::read(world, &self.folder.join(file), None, None)?;
        let fault = format!("its {file} has {} names, but its {RUN_FILE} says {expected}", names.count());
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

/// The settings, the input and the files of the folder's `run.json`, as JSON.
fn summary(folder: &Path) -> Result<String, String> {
    #[derive(Deserialize)]
    struct Head {
        #[serde(default)]
        command: serde_json::Value,
        #[serde(default)]
        settings: serde_json::Value,
        #[serde(default)]
        input: serde_json::Value,
        #[serde(default)]
        files: serde_json::Value,
    }
    let advice = "give --model the folder that `partwise nmf` wrote";
    let Head { command, settings, input, files } = run_file::read(folder, advice)?;
    let content = match Kind::deserialize(command) {
        Ok(Kind::Svd) => Some("singular vectors"),
        Ok(Kind::Symnmf) => Some("a symmetric factorization"),
        Ok(Kind::Cluster) => Some("clusters"),
        Ok(Kind::Metric) => Some("a metric"),
        Ok(Kind::Cocluster) => Some("three factors"),
        _ => None,
    };
    if let Some(content) = content {
        return Err(format!("it holds {content}; {advice}"));
    }
    Ok(serde_json::json!({ "settings": settings, "input": input, "files": files }).to_string())
}

/// The message of an error in a summary, whose lines are not those of the file.
fn without_place(cause: &serde_json::Error) -> String {
    let message = cause.to_string();
    message.rsplit_once(" at line").map_or(&*message, |(message, _)| message).to_owned()
}

//! Opens the weights that the flags name, and settles which entries are missing.

use std::path::PathBuf;

use partwise_algos::Loss;
use partwise_dist_matrix::{Context, Pair, Source, Weighting};
use partwise_formats::{Input, ReadOptions, open_list};
use serde::{Deserialize, Serialize};

use crate::arguments::{Unobserved, Weighing};
use crate::error::Failure;

/// How the entries are measured, as `run.json` has it.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Measuring {
    pub(crate) loss: Option<String>,
    pub(crate) missing: Option<Unobserved>,
    weights: Option<String>,
    row_weights: Option<String>,
    column_weights: Option<String>,
}

impl Measuring {
    pub(crate) fn has_weights(&self) -> bool {
        self.weights.is_some() || self.row_weights.is_some() || self.column_weights.is_some()
    }

    /// Whether some entries may not count.
    pub(crate) fn leaves_out(&self) -> bool {
        self.has_weights() || self.missing.is_some()
    }

    /// The name of a loss other than the Frobenius norm.
    pub(crate) fn other_loss(&self) -> Option<&str> {
        self.loss.as_deref().filter(|&loss| loss != Loss::Frobenius.to_string())
    }
}

/// **Collective.** The weighting of `source`, which may have been `transposed`. Without `--missing`, that of a model is
/// `inherited`.
pub(crate) fn open(
    context: &Context<'_>,
    (flags, loss, inherited): (&Weighing, &Loss, Option<Unobserved>),
    (source, transposed): (&Source, bool),
) -> Result<(Weighting, Measuring), Failure> {
    let usual = if source.sparse_content().is_some() { Unobserved::Absent } else { Unobserved::Nan };
    if flags.missing.is_none() && inherited == Some(Unobserved::Absent) && usual == Unobserved::Nan {
        tracing::warn!(
            "the model left out what its sparse input did not list, but {} is dense, so its zeros count; if they are \
             gaps, add --missing=zero",
            source.name
        );
    }
    let inherited = inherited.map(|which| if which == Unobserved::Absent { usual } else { which });
    let missing = flags.missing.map(|which| which.unwrap_or(usual)).or(inherited);
    match missing {
        Some(Unobserved::Absent) => tracing::info!(
            "entries that {} does not list are taken as missing, and so is any NaN; with --missing=nan they are zeros",
            source.name
        ),
        Some(Unobserved::Nan) => tracing::info!("NaN and empty cells are taken as missing, and zeros as observed"),
        _ => {}
    }

    let mut options = ReadOptions::default();
    options.transpose = transposed;
    let entries = flags.weights.as_ref().map(|path| Input::open(context, std::slice::from_ref(path), &options));
    let list = |path: &Option<PathBuf>| path.as_deref().map(|path| open_list(context, path)).transpose();
    let mut weighting = Weighting::default();
    (weighting.entries, weighting.missing) = (entries.transpose()?.map(|input| input.source), missing.map(Into::into));
    weighting.lines = Pair { w: list(&flags.row_weights)?, h: list(&flags.column_weights)? };
    weighting.check(source.shape)?;

    let [weights, row_weights, column_weights] = [&flags.weights, &flags.row_weights, &flags.column_weights]
        .map(|path| path.as_ref().map(|path| path.to_string_lossy().into_owned()));
    Ok((weighting, Measuring { loss: Some(loss.to_string()), missing, weights, row_weights, column_weights }))
}

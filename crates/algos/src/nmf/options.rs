//! The options of X ≈ WH, and which of them go together.

use partwise_dist_matrix::{DistMatrix, Grid, Real, Shape, Source, Weighting};

use crate::range_finder::Search;
use crate::svd::usual_oversampling;
use crate::{Init, Loss, Method, OptionError, Penalties, Sketch, Sketching, Stopping};

/// A factor of no more rows than this is cheap to replicate.
const LONG_SIDE: usize = 1 << 15;

/// What to compute.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NmfOptions {
    /// k, which must be set.
    pub components: usize,
    /// What is lowered.
    pub loss: Loss,
    /// The algorithm, where it is not to be chosen from the loss and the weights.
    pub method: Option<Method>,
    /// The published iteration: no acceleration, and H before W. [`Method::Dbcd`] always is.
    pub plain: bool,
    /// ρ, for the two ADMM methods.
    pub rho: Option<f64>,
    /// The penalties.
    pub penalties: Penalties,
    /// The start, where no factor is given.
    pub init: Init,
    /// What stands in for X, if anything.
    pub sketching: Sketching,
    /// Fits after the first, each from the next seed. The best is kept.
    pub further_starts: usize,
    /// The process grid over X, where it is not to be chosen from the shape.
    pub grid: Option<Grid>,
    /// When to stop.
    pub stopping: Stopping,
}

impl NmfOptions {
    /// Whether a plain run holds a matrix of `shape` transposed, and takes the two updates in the other order. Its
    /// iterates are the same, and a W that far outweighs H is not replicated. Other starts depend on the orientation.
    pub(super) fn swaps_roles(&self, shape: Shape) -> bool {
        let alternates = matches!(self.method(), Method::Did | Method::Mu | Method::HpcAnls);
        let is_very_tall = shape.rows > LONG_SIDE.max(shape.columns.saturating_mul(16));
        alternates && is_very_tall && self.init == Init::Random && self.sketching.sketch.is_none()
    }

    pub(super) fn validate(&self, source: &Source) -> Result<(), OptionError> {
        let (shape, method) = (source.shape, self.method().name());
        self.stopping.validate()?;
        self.penalties.validate()?;
        OptionError::unless_components_fit(self.components, shape)?;
        OptionError::unless_positive("--rho", self.rho)?;
        if self.rho.is_some() && !matches!(self.method(), Method::Admm | Method::Dadmm) {
            return Err(OptionError::NotForMethod { flags: "--rho", method, reason: "only admm and dadmm have one" });
        }
        if self.penalties.any() && self.method() == Method::BppSs {
            let reason = "its tests hold for plain least squares only; use --algo hpc-anls";
            return Err(OptionError::NotForMethod { flags: "--l1-w, --l1-h, --l2-w and --l2-h", method, reason });
        }
        self.sketching.validate(false, self.search(shape).is_some())?;
        self.sketching.sketch.map_or(Ok(()), |sketch| self.validate_with(sketch))
    }

    /// Checks what a loss over the entries, or components that come one at a time, cannot be combined with.
    pub(super) fn validate_loss(&self, weighting: &Weighting) -> Result<(), OptionError> {
        let (method, cause) = (self.method(), self.entrywise_cause(weighting));
        let for_method = |flags: &'static str, reason: &'static str| {
            Err(OptionError::NotForMethod { flags, method: method.name(), reason })
        };
        if method == Method::Incremental {
            let Stopping { max_iter, .. } = self.stopping;
            return match self.loss {
                _ if self.sketching.sketch.is_some() => for_method("--sketch", "its errors are those of X itself"),
                _ if self.init != Init::Random => for_method("--init", "each new component starts at random"),
                _ if (1..self.components).contains(&max_iter) => {
                    Err(OptionError::TooFewIterations { max_iter, k: self.components })
                }
                Loss::Frobenius | Loss::Kl => Ok(()),
                _ => for_method("this --loss", "it takes frobenius and kl"),
            };
        }
        match (cause, method) {
            (Some(cause), _) if self.sketching.sketch.is_some() => Err(OptionError::Clash {
                flags: ["--sketch", cause],
                reason: "a sketch has no entries to measure one by one",
            }),
            (None, _) | (_, Method::Mu) => Ok(()),
            (_, Method::Did) if self.loss.is_frobenius() => Ok(()),
            (Some(cause), _) if self.loss.is_frobenius() => {
                for_method(cause, "use --algo did or mu, or leave --algo out")
            }
            (Some(cause), _) => for_method(cause, "it is for the Frobenius norm; use --algo mu, or leave --algo out"),
        }
    }

    /// Whether each component stays as it is once the next is added.
    pub(crate) fn freezes(&self) -> bool {
        self.plain && self.method() == Method::Incremental
    }

    /// Whether a fit of `x` visits it entry by entry.
    pub(crate) fn is_entrywise<T: Real>(&self, x: &DistMatrix<T>) -> bool {
        !self.loss.is_frobenius() || x.is_weighted() || self.freezes()
    }

    /// Why X must be visited entry by entry, if it must.
    pub(super) fn entrywise_cause(&self, weighting: &Weighting) -> Option<&'static str> {
        let causes = [
            (!self.loss.is_frobenius(), "this --loss"),
            (weighting.has_weights(), "weights"),
            (weighting.missing.is_some(), "--missing"),
            (self.freezes(), "--algo incremental --plain"),
        ];
        causes.into_iter().find_map(|(holds, cause)| holds.then_some(cause))
    }

    fn validate_with(&self, sketch: Sketch) -> Result<(), OptionError> {
        let (flags, reason) = match (sketch, self.method()) {
            (Sketch::Leverage, Method::Did | Method::HpcAnls) if self.penalties.any() => {
                let reason = "a sample cannot keep the balance between the factors that they need; use --sketch lai";
                return Err(OptionError::Clash { flags: ["--sketch leverage", "penalties"], reason });
            }
            (Sketch::Leverage, Method::Did | Method::HpcAnls) => return Ok(()),
            (Sketch::Leverage, _) => ("--sketch leverage", "only did and hpc-anls can update from a sample"),
            (_, Method::Dadmm | Method::BppSs) => ("--sketch", "it reads the entries of X, and a sketch has none"),
            (Sketch::Compressed, Method::Dbcd | Method::Hals | Method::Mu) => {
                ("--sketch compressed", "its steps need the factors' own Gram matrices; use --sketch lai")
            }
            (Sketch::Compressed, _) if self.penalties.any() => return Err(OptionError::PenalisedCompression),
            _ => return Ok(()),
        };
        Err(OptionError::NotForMethod { flags, method: self.method().name(), reason })
    }

    /// The range that the sketch is made from, or else the start, if either needs one.
    pub(crate) fn search(&self, shape: Shape) -> Option<Search> {
        let Self { components: k, sketching, .. } = *self;
        if sketching.is_low_rank() {
            return Some(sketching.wide_search(shape, k));
        }
        (self.init == Init::Nndsvd).then(|| Search::new(shape, k, sketching.oversampling, usual_oversampling(k)))
    }
}

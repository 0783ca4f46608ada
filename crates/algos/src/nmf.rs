//! X ≈ WH in the Frobenius norm: its options, and what they need.

use partwise_dist_matrix::{
    Bytes, Context, DistMatrix, Division, Grid, MatrixError, Needs, Orientation, Plan, Real, Shape, Source, Start,
};

use crate::bpp_ss::LEAST_DENSITY;
use crate::dadmm::DEFAULT_RHO;
use crate::penalty::Penalty;
use crate::problem::Problem;
use crate::range_finder::Search;
use crate::svd::usual_oversampling;
use crate::{Fit, FitError, Init, Method, Observer, OptionError, Penalties, Sketch, Sketching, Stopping, nmf_task};

/// A factor of no more rows than this is cheap to replicate.
const LONG_SIDE: usize = 1 << 15;

/// What to compute.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NmfOptions {
    /// k, which must be set.
    pub components: usize,
    /// The algorithm.
    pub method: Method,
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
    fn swaps_roles(&self, shape: Shape) -> bool {
        let alternates = matches!(self.method, Method::Did | Method::Mu | Method::HpcAnls);
        let is_very_tall = shape.rows > LONG_SIDE.max(shape.columns.saturating_mul(16));
        alternates && is_very_tall && self.init == Init::Random && self.sketching.sketch.is_none()
    }

    fn validate(&self, source: &Source) -> Result<(), OptionError> {
        let (shape, method) = (source.shape, self.method.name());
        self.stopping.validate()?;
        self.penalties.validate()?;
        OptionError::unless_components_fit(self.components, shape)?;
        OptionError::unless_positive("--rho", self.rho)?;
        if self.rho.is_some() && !matches!(self.method, Method::Admm | Method::Dadmm) {
            return Err(OptionError::NotForMethod { flags: "--rho", method, reason: "only admm and dadmm have one" });
        }
        if self.penalties.any() && self.method == Method::BppSs {
            let reason = "its tests hold for plain least squares only; use --algo hpc-anls";
            return Err(OptionError::NotForMethod { flags: "--l1-w, --l1-h, --l2-w and --l2-h", method, reason });
        }
        self.sketching.validate(false, self.search(shape).is_some())?;
        self.sketching.sketch.map_or(Ok(()), |sketch| self.validate_with(sketch))
    }

    fn validate_with(&self, sketch: Sketch) -> Result<(), OptionError> {
        let (flags, reason) = match (sketch, self.method) {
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
        Err(OptionError::NotForMethod { flags, method: self.method.name(), reason })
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

/// Options that have been checked against a matrix and a number of processes.
#[derive(Debug)]
pub struct Nmf {
    options: NmfOptions,
    plan: Plan,
}

impl Nmf {
    /// Checks `options`, and plans how `processes` processes hold `source`.
    pub fn new(mut options: NmfOptions, source: &Source, processes: usize) -> Result<Self, OptionError> {
        options.validate(source)?;
        OptionError::unless_grid_fits(options.grid, processes)?;
        options.plain |= options.method == Method::Dbcd;
        options.rho = options.rho.or((options.method == Method::Dadmm).then_some(DEFAULT_RHO));
        options.sketching = options.sketching.settled(options.search(source.shape));
        let NmfOptions { components: k, method, plain, .. } = options;
        let orientation = if plain && !options.swaps_roles(source.shape) {
            Orientation::AsGiven
        } else {
            Orientation::along_longer_side(source.shape)
        };
        let columns = orientation.turn_grid(Grid { rows: 1, columns: processes });
        let samples = options.sketching.samples();
        let (grid, division) = match (method.division().filter(|_| !samples), options.grid) {
            (None, Some(grid)) if grid != columns => {
                let cause = if samples { "--sketch leverage".to_owned() } else { format!("--algo {}", method.name()) };
                let instead = if samples { "another --sketch" } else { "--algo did, hpc-anls, mu or admm" };
                return Err(OptionError::GridShape { cause, only: columns, instead });
            }
            (Some(Division::IfLong), grid) if plain => (grid, Division::IfAsked),
            (division, None) if plain => (Some(columns), division.unwrap_or(Division::IfAsked)),
            (division, grid) => (grid, division.unwrap_or(Division::IfAsked)),
        };
        Ok(Self { plan: Plan::new((source, k), processes, orientation, grid, division), options })
    }

    /// The options in force.
    pub fn options(&self) -> &NmfOptions {
        &self.options
    }

    /// **Collective.** Checks that the whole run fits in memory, before any of it is allocated.
    pub fn check_memory<T: Real>(&self, context: &Context<'_>, source: &Source) -> Result<(), MatrixError> {
        self.plan.check_memory::<T>(context, source, self.needs(source))
    }

    /// About how much memory each process needs.
    pub fn memory<T: Real>(&self, context: &Context<'_>, source: &Source) -> Bytes {
        self.plan.memory::<T>(context.workers(), source, self.needs(source))
    }

    fn needs(&self, source: &Source) -> Needs {
        let (options, mut needs) = (&self.options, self.options.needs());
        let k = options.components;
        needs.factor_rows = needs.factor_rows.max(if options.init == Init::Kmeans { k + 3 } else { 0 });
        if let Some(search) = options.search(source.shape) {
            let (kept, held) = if options.sketching.is_low_rank() { (search.width, search.width) } else { (2 * k, 0) };
            let Needs { components, factor_rows, .. } = search.needs(kept);
            (needs.components, needs.factor_rows) =
                (needs.components.max(components), factor_rows.max(needs.factor_rows + held));
        }
        if options.sketching.samples() {
            needs.factor_rows = needs.factor_rows.max(3 * k + 1);
            needs.block_copies += usize::from(source.sparse_content().is_some());
        }
        needs.factor_rows += if options.further_starts > 0 { k } else { 0 };
        needs
    }

    /// How the matrix must be loaded.
    pub fn plan(&self) -> Plan {
        self.plan
    }

    /// A reason to doubt that the algorithm suits `x`, with what to do.
    pub fn doubt<T: Real>(&self, x: &DistMatrix<T>) -> Option<String> {
        let density = x.nonzeros() as f64 / (x.shape().rows as f64 * x.shape().columns as f64);
        if let Some(Search { width, .. }) = self.options.search(x.shape())
            && self.options.sketching.is_low_rank()
            && 2.0 * width as f64 * (x.shape().rows as f64 + x.shape().columns as f64) > x.stored_entries()
        {
            return Some(format!(
                "a sketch of rank {width} is over half the size of X, and saves little or no time; leave out --sketch"
            ));
        }
        (self.options.method == Method::BppSs && density < LEAST_DENSITY).then(|| {
            format!(
                "only {:.2}% of the entries are nonzero, and the tests of bpp-ss are unreliable on very sparse data; \
                 use --algo did or hpc-anls",
                100.0 * density
            )
        })
    }

    /// **Collective.** Fits `x` from `start`, and then from each further seed while there is time and need. Where the
    /// `observer` has a checkpoint of such a run, it goes on from there.
    pub fn fit<T: Real>(
        &self,
        context: &Context<'_>,
        x: &DistMatrix<T>,
        start: Start,
        observer: &mut dyn Observer,
    ) -> Result<Fit<T>, FitError> {
        let NmfOptions { components: k, ref penalties, .. } = self.options;
        let problem = Problem { context, x, k, penalty: &Penalty::new(penalties, x, k) };
        nmf_task::fit(&self.options, problem, start, observer)
    }
}

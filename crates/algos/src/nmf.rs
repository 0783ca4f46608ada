//! X ≈ WH in the Frobenius norm: from options and a start to a solution.

use partwise_dist_matrix::{
    Context, DistMatrix, Division, Factors, Grid, MatrixError, Orientation, Plan, Real, Solution, Source, Start,
    Started,
};

use crate::bpp_ss::LEAST_DENSITY;
use crate::dadmm::DEFAULT_RHO;
use crate::driver::{drive, repeat};
use crate::fit::{Attempt, Costs, Fit};
use crate::penalty::Penalty;
use crate::problem::Problem;
use crate::{FitError, Method, Observer, OptionError, Outcome, Penalties, StopReason, Stopping, did, kmeans};

/// Iterations without penalties that improve a random start. Against random components, a penalty that suits the
/// final ones can clear every entry at once.
const UNPENALISED_ITERATIONS: usize = 10;

/// How the factors start, where none is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Init {
    /// Uniform entries, scaled so that WH has the mean of X.
    #[default]
    Random,
    /// The centres of k-means along the side that is held as columns.
    Kmeans,
}

impl Init {
    /// Every start.
    pub const ALL: &'static [Self] = &[Self::Random, Self::Kmeans];

    /// The name that users give.
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Kmeans => "kmeans",
        }
    }
}

/// What to compute.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NmfOptions {
    /// k, which must be set.
    pub components: usize,
    /// The algorithm.
    pub method: Method,
    /// The published iteration: no acceleration and no transposition. [`Method::Dbcd`] always is.
    pub plain: bool,
    /// ρ, for the two ADMM methods.
    pub rho: Option<f64>,
    /// The penalties.
    pub penalties: Penalties,
    /// The start, where no factor is given.
    pub init: Init,
    /// Fits after the first, each from the next seed. The best is kept.
    pub further_starts: usize,
    /// The process grid over X, where it is not to be chosen from the shape.
    pub grid: Option<Grid>,
    /// When to stop.
    pub stopping: Stopping,
}

impl NmfOptions {
    fn validate(&self, source: &Source) -> Result<(), OptionError> {
        let (shape, method) = (source.shape, self.method.name());
        self.stopping.validate()?;
        self.penalties.validate()?;
        if !(1..=shape.rows.min(shape.columns)).contains(&self.components) {
            return Err(OptionError::Components { k: self.components, shape });
        }
        if let Some(value) = self.rho.filter(|&rho| !(rho.is_finite() && rho > 0.0)) {
            return Err(OptionError::NotAPositiveNumber { flag: "--rho", value });
        }
        if self.rho.is_some() && !matches!(self.method, Method::Admm | Method::Dadmm) {
            return Err(OptionError::NotForMethod { flags: "--rho", method, reason: "only admm and dadmm have one" });
        }
        if self.penalties.any() && self.method == Method::BppSs {
            let reason = "its tests hold for plain least squares only; use --algo hpc-anls";
            return Err(OptionError::NotForMethod { flags: "--l1-w, --l1-h, --l2-w and --l2-h", method, reason });
        }
        Ok(())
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
        let NmfOptions { components: k, method, plain, .. } = options;
        let orientation = if plain { Orientation::AsGiven } else { Orientation::along_longer_side(source.shape) };
        let columns = orientation.turn_grid(Grid { rows: 1, columns: processes });
        let (grid, division) = match (method.division(), options.grid) {
            (None, Some(grid)) if grid != columns => {
                return Err(OptionError::GridShape { method: method.name(), only: columns });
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
        let (options, mut needs) = (&self.options, self.options.needs());
        let k = options.components;
        needs.factor_rows = needs.factor_rows.max(if options.init == Init::Kmeans { k + 3 } else { 0 });
        needs.factor_rows += if options.further_starts > 0 { k } else { 0 };
        self.plan.check_memory::<T>(context, source, needs)
    }

    /// How the matrix must be loaded.
    pub fn plan(&self) -> Plan {
        self.plan
    }

    /// A reason to doubt that the algorithm suits `x`, with what to do.
    pub fn doubt<T: Real>(&self, x: &DistMatrix<T>) -> Option<String> {
        let density = x.nonzeros() as f64 / (x.shape().rows as f64 * x.shape().columns as f64);
        (self.options.method == Method::BppSs && density < LEAST_DENSITY).then(|| {
            format!(
                "only {:.2}% of the entries are nonzero, and the tests of bpp-ss are unreliable on very sparse data; \
                 use --algo did or hpc-anls",
                100.0 * density
            )
        })
    }

    /// **Collective.** Fits `x` from `start`, and then from each further seed while there is time and need.
    pub fn fit<T: Real>(
        &self,
        context: &Context<'_>,
        x: &DistMatrix<T>,
        mut start: Start,
        observer: &mut dyn Observer,
    ) -> Result<Fit<T>, FitError> {
        let (&NmfOptions { components: k, ref penalties, ref stopping, .. }, world) = (&self.options, context.world());
        let problem = Problem { context, x, k, penalty: &Penalty::new(penalties, x, k) };
        let (mut costs, mut attempts, mut best) = (Costs::default(), Vec::new(), None::<(Solution<T>, Outcome, usize)>);
        for number in 0..=self.options.further_starts {
            observer.attempt(number, start.seed);
            let began = observer.elapsed();
            let Started { factors, units, .. } = self.start(problem, &start)?;
            let (started, traffic) = (observer.elapsed(), world.traffic());
            let (factors, outcome) = match stopping.max_iter {
                _ if x.nonzeros() == 0 => (Factors::zeroed(x, k), Outcome::at_once(StopReason::Exact)),
                0 => (factors, Outcome::at_once(StopReason::MaxIter)),
                _ => drive(self.options.algorithm(problem, factors, (start.seed, &units)), stopping, observer)
                    .map_err(|iteration| self.overflow(iteration))?,
            };
            costs.add(started - began, observer.elapsed() - started, world.traffic().since(traffic));

            let form = problem.penalty.form(problem.sizes(&factors));
            let solution = Solution::new(context, x, factors, form)?;
            attempts.push(Attempt::new(start.seed, &solution, &outcome));
            let enough = outcome.stop_reason == StopReason::TargetError;
            if best.as_ref().is_none_or(|(best, ..)| enough || solution.is_better_than(best)) {
                best = Some((solution, outcome, number));
            }
            let late = stopping.max_time.is_some_and(|limit| observer.elapsed() >= limit);
            if enough || world.sum(&[f64::from(late)])[0] > 0.0 {
                break;
            }
            start.seed = start.seed.wrapping_add(1);
        }
        let (solution, outcome, best) = best.expect("there is a first attempt");
        Ok(Fit { solution, outcome, attempts, best, costs })
    }

    /// **Collective.** The factors that `start` describes. Where it gives only one, the other is solved for.
    fn start<T: Real>(&self, problem: Problem<'_, T>, start: &Start) -> Result<Started<T>, MatrixError> {
        let Problem { context, x, k, penalty } = problem;
        let unpenalised = Problem { penalty: &Penalty::new(&Penalties::default(), x, k), ..problem };
        let mut started = start.load(context, x, k)?;
        if let Some(side) = started.missing {
            unpenalised.solve_for(side, &mut started.factors, &[]);
        } else if start.w.is_none() && x.nonzeros() > 0 {
            started.factors = match self.options.init {
                Init::Kmeans => kmeans::start(unpenalised, started.factors, start.seed),
                Init::Random if penalty.is_active() => {
                    repeat(Box::new(did::repeated(unpenalised, started.factors)), UNPENALISED_ITERATIONS)
                }
                Init::Random => started.factors,
            };
        }
        Ok(started)
    }

    fn overflow(&self, iteration: usize) -> FitError {
        let advice = match self.options.method {
            Method::Admm | Method::Dadmm => "ADMM can diverge when ρ is small; raise --rho",
            _ => "use a start on the scale of the data, or --precision f64",
        };
        FitError::Overflow { iteration, advice }
    }
}

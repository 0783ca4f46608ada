//! X ≈ WH as a task for the attempts.

use partwise_dist_matrix::{DistMatrix, Factors, MatrixError, Real, Solution, Start, Started};

use crate::algorithm::Algorithm;
use crate::attempts::{Attempts, Schedule, Task, USUAL_ADVICE, Units};
use crate::leverage::{Checked, SampledNmf};
use crate::problem::Problem;
use crate::sketch::{excess, rough_svd};
use crate::{Fit, FitError, Method, NmfOptions, Observer, Sketch};

/// **Collective.** See [`crate::Nmf::fit`].
pub(crate) fn fit<T: Real>(
    options: &NmfOptions,
    problem @ Problem { context, x, .. }: Problem<'_, T>,
    start: Start,
    observer: &mut dyn Observer,
) -> Result<Fit<T>, FitError> {
    let NmfOptions { sketching, further_starts, stopping, .. } = options;
    let (mut attempts, mut sketch) = (Attempts::new(context.world(), observer)?, None);
    if let Some(search) = options.search(x.shape()).filter(|_| sketching.is_low_rank() && x.nonzeros() > 0) {
        let effort = sketching.effort(stopping, start.seed);
        let svd =
            attempts.sketch(effort, |effort, clock| rough_svd((context, x), (search, search.width), effort, clock))?;
        sketch = Some(x.sketch(svd.vectors, svd.values, sketching.sketch == Some(Sketch::Compressed)));
    }
    let (sketched, refined) = (sketching.sketch.is_some(), sketching.refine);
    let schedule = Schedule { further_starts: *further_starts, stopping, sketched, refined };
    attempts.fit(&NmfTask { options, problem, sketch: sketch.as_ref() }, schedule, start)
}

struct NmfTask<'a, T: Real> {
    options: &'a NmfOptions,
    problem: Problem<'a, T>,
    /// One of low rank.
    sketch: Option<&'a DistMatrix<T>>,
}

impl<T: Real> Task<T> for NmfTask<'_, T> {
    type Factors = Factors<T>;

    fn is_zero(&self) -> bool {
        self.problem.x.nonzeros() == 0
    }

    fn zeroed(&self) -> Factors<T> {
        Factors::zeroed(self.problem.x, self.problem.k)
    }

    fn blank(&self) -> Solution<T> {
        Solution::blank(self.problem.x, self.problem.k)
    }

    fn start(&self, start: &Start, observer: &dyn Observer) -> Result<(Factors<T>, Units), FitError> {
        let Started { factors, units, .. } = self.options.start((self.problem, self.sketch), start, observer)?;
        Ok((factors, units))
    }

    fn algorithm(&self, on_sketch: bool, start: Factors<T>, origin: (u64, &Units)) -> Box<dyn Algorithm<T> + '_> {
        let Self { options, problem, sketch } = *self;
        match sketch {
            _ if !on_sketch => options.algorithm(problem, start, origin),
            Some(x) => options.algorithm(Problem { x, ..problem }, start, origin),
            None => Box::new(Checked::new(problem.context, SampledNmf::new(options, problem, start), origin.0)),
        }
    }

    fn advice(&self) -> &'static str {
        match self.options.method {
            Method::Admm | Method::Dadmm => "ADMM can diverge when ρ is small; raise --rho",
            _ => USUAL_ADVICE,
        }
    }

    fn excess(&self, factors: &mut Factors<T>) -> Option<f64> {
        self.sketch.map(|sketch| excess(self.problem, sketch, factors))
    }

    fn solution(&self, factors: Factors<T>) -> Result<Solution<T>, MatrixError> {
        let form = self.problem.penalty.form(self.problem.sizes(&factors));
        Solution::new(self.problem.context, self.problem.x, factors, form)
    }
}

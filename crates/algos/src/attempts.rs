//! The course of an NMF: a sketch if one is wanted, then the stages from each start, of which the best is kept.

use partwise_dist_matrix::{DistMatrix, Factors, Pair, Real, Solution, Start, Started, State};
use serde::{Deserialize, Serialize};

use crate::driver::{Driver, Sequel, Stage, Surroundings};
use crate::problem::Problem;
use crate::sketch::{excess, rough_svd};
use crate::{Attempt, Fit, FitError, Method, NmfOptions, Outcome, Sketch, Sketched, StopReason};

/// What the run has found so far.
struct Findings<T: Real> {
    ledger: Ledger,
    /// That of the best attempt.
    solution: Option<Solution<T>>,
}

#[derive(Default, Deserialize, Serialize)]
struct Ledger {
    attempts: Vec<Attempt>,
    /// The place of the best among them, and how it went.
    best: Option<(usize, Outcome)>,
    sketched: Option<Sketched>,
    /// Those of the current start.
    units: Pair<Vec<f64>>,
}

impl<T: Real> Surroundings for Findings<T> {
    fn state(&mut self) -> State<'_> {
        self.solution.as_mut().map(Solution::state).unwrap_or_default().value("ledger", &mut self.ledger)
    }
}

/// **Collective.** See [`crate::Nmf::fit`].
pub(crate) fn fit<T: Real>(
    options: &NmfOptions,
    problem @ Problem { context, x, k, penalty }: Problem<'_, T>,
    mut start: Start,
    mut driver: Driver<'_>,
) -> Result<Fit<T>, FitError> {
    let (mut ledger, first_seed) = (Ledger::default(), start.seed);
    driver.recall(State::default().value("ledger", &mut ledger))?;
    let sketch = sketch(options, problem, (first_seed, &mut ledger.sketched), &mut driver)?;
    let mut found = Findings { solution: ledger.best.as_ref().map(|_| Solution::blank(x, k)), ledger };
    for number in driver.attempt()..=options.further_starts {
        start.seed = first_seed.wrapping_add(number as u64);
        driver.observer.attempt(number, start.seed);
        let factors = if driver.resumes_after().is_some() {
            Factors::zeroed(x, k)
        } else {
            let Started { factors, units, .. } = options.start((problem, sketch.as_ref()), &start, driver.observer)?;
            found.ledger.units = units;
            factors
        };
        driver.charge_init();
        let (mut factors, reason) =
            iterate(options, (problem, sketch.as_ref()), (factors, start.seed), (&mut driver, &mut found))?;
        driver.charge_solve();
        // Without an iteration to ride on, the clocks need a message of their own.
        let late = driver.is_out_of_time().unwrap_or_else(|| {
            let late = options.stopping.max_time.is_some_and(|limit| driver.observer.elapsed() >= limit);
            context.world().sum(&[f64::from(late)])[0] > 0.0
        });
        let outcome = driver.conclude(reason);
        let unrefined = sketch.as_ref().filter(|_| outcome.history.last().is_some_and(|record| record.sketched));
        let excess = unrefined.map(|sketch| excess(problem, sketch, &mut factors));
        driver.charge_init();

        let form = penalty.form(problem.sizes(&factors));
        let (solution, ledger) = (Solution::new(context, x, factors, form)?, &mut found.ledger);
        ledger.attempts.push(Attempt::new(start.seed, &solution, &outcome));
        let enough = reason == StopReason::TargetError;
        // An earlier fit can have met a target that was set only when the run resumed.
        let misses = |best: &Solution<T>| options.stopping.target_error.is_some_and(|aim| best.relative_error() > aim);
        if found.solution.as_ref().is_none_or(|best| enough && misses(best) || solution.is_better_than(best)) {
            (found.solution, ledger.best) = (Some(solution), Some((number, outcome)));
            ledger.sketched = ledger.sketched.map(|sketched| Sketched { excess, ..sketched });
        }
        driver.lap();
        if enough || late {
            break;
        }
    }
    let (Ledger { attempts, best, sketched, .. }, Driver { costs, earlier_costs, .. }) = (found.ledger, driver);
    let (solution, (best, outcome)) = found.solution.zip(best).expect("there is a first attempt");
    Ok(Fit { solution, outcome, attempts, best, costs, earlier_costs, sketch: sketched })
}

/// **Collective.** The sketch of X, if one is wanted and there is anything to sketch. A checkpoint holds only how it
/// was `sketched`, and it is made again in just that way.
fn sketch<T: Real>(
    options: &NmfOptions,
    Problem { context, x, .. }: Problem<'_, T>,
    (seed, sketched): (u64, &mut Option<Sketched>),
    driver: &mut Driver<'_>,
) -> Result<Option<DistMatrix<T>>, FitError> {
    let wanted = options.sketch.zip(options.search(x.shape()));
    let Some((kind, search)) = wanted.filter(|_| x.nonzeros() > 0) else { return Ok(None) };
    let mut options = options.clone();
    if let Some(earlier) = sketched {
        (options.power_iterations, options.stopping.max_time) = (Some(earlier.power_iterations), None);
    }
    let (svd, made) = rough_svd((context, x), (search, search.width), (&options, seed), driver.observer)?;
    driver.observer.sketched(*sketched.get_or_insert(made));
    Ok(Some(x.sketch(svd.vectors, svd.values, kind == Sketch::Compressed)))
}

/// **Collective.** Iterates on the `sketch`, on X, or on one and then the other.
fn iterate<T: Real>(
    options: &NmfOptions,
    (problem, sketch): (Problem<'_, T>, Option<&DistMatrix<T>>),
    (mut factors, seed): (Factors<T>, u64),
    (driver, found): (&mut Driver<'_>, &mut Findings<T>),
) -> Result<(Factors<T>, StopReason), FitError> {
    let (x, whole) = (problem.x, options.stopping.clone());
    if x.nonzeros() == 0 {
        return Ok((Factors::zeroed(x, problem.k), StopReason::Exact));
    }
    if whole.max_iter == 0 && driver.resumes_after().is_none() {
        return Ok((factors, StopReason::MaxIter));
    }
    let last = if driver.attempt() < options.further_starts { Sequel::Attempt } else { Sequel::Nothing };
    let mut stages = vec![(sketch.filter(|_| !options.refine).unwrap_or(x), whole.clone(), last)];
    if let Some(sketch) = sketch.filter(|_| options.refine) {
        let first = whole.first_stage(driver.observer.elapsed());
        if driver.resumes_after().map_or(first.max_iter > 0, |record| record.sketched) {
            stages.insert(0, (sketch, first, Sequel::Stage));
        }
    }
    let advice = match options.method {
        Method::Admm | Method::Dadmm => "ADMM can diverge when ρ is small; raise --rho",
        _ => "use a start on the scale of the data, or --precision f64",
    };
    let mut reason = StopReason::MaxIter;
    for (x, stopping, sequel) in stages {
        let algorithm = options.algorithm(Problem { x, ..problem }, factors, (seed, &found.ledger.units));
        (factors, reason) = driver.drive(Stage { algorithm, stopping, sequel, advice }, found)?;
    }
    Ok((factors, reason))
}

//! New columns against a stored W, or new rows against a stored H: one exact update.

use partwise_dist_matrix::{
    Context, DistMatrix, Division, Grid, MatrixError, Needs, Orientation, Pair, Plan, Real, Side, Solution, Source,
    Start, Started,
};

use crate::driver::Driver;
use crate::fit::Fit;
use crate::observer::Quiet;
use crate::penalty::Penalty;
use crate::problem::Problem;
use crate::{FitError, Observer, OptionError, Outcome, Penalties, Record, StopReason};

/// The part of a model that a transform needs.
pub struct Transform {
    stored: Start,
    k: usize,
    penalties: Penalties,
    plan: Plan,
}

impl Transform {
    /// For the stored `factor`, which is the model's `side`, and the new data in `source`, on `processes` processes.
    pub fn new(
        (side, factor): (Side, Source),
        penalties: Penalties,
        source: &Source,
        (processes, grid): (usize, Option<Grid>),
    ) -> Result<Self, OptionError> {
        penalties.validate()?;
        OptionError::unless_grid_fits(grid, processes)?;
        let (k, mut stored) = (Pair { w: factor.shape.columns, h: factor.shape.rows }[side], Start::default());
        *if side == Side::W { &mut stored.w } else { &mut stored.h } = Some(factor);
        let plan =
            Plan::new((source, k), processes, Orientation::along_longer_side(source.shape), grid, Division::IfLong);
        Ok(Self { stored, k, penalties, plan })
    }

    /// **Collective.** Checks that the whole run fits in memory, before any of it is allocated.
    pub fn check_memory<T: Real>(&self, context: &Context<'_>, source: &Source) -> Result<(), MatrixError> {
        self.plan.check_memory::<T>(
            context,
            source,
            Needs { components: self.k, factor_rows: self.k, ..Needs::default() },
        )
    }

    /// How the new data must be loaded.
    pub fn plan(&self) -> Plan {
        self.plan
    }

    /// **Collective.** The stored factor as it is, and the other at the optimum of the model's objective for `x`.
    pub fn solve<T: Real>(
        &self,
        context: &Context<'_>,
        x: &DistMatrix<T>,
        observer: &dyn Observer,
    ) -> Result<Fit<T>, FitError> {
        let mut clock = Quiet(observer);
        let mut driver = Driver::new(context.world(), &mut clock)?;
        let Started { mut factors, missing, units } =
            self.stored.load(context, x, self.k).map_err(|error| match error {
                MatrixError::ZeroStart { name } => FitError::ZeroModel { name },
                other => other.into(),
            })?;
        let side = missing.expect("one factor is stored");
        let penalty = &Penalty::at_fixed_scale(&self.penalties, x, units);
        let problem = Problem { context, x, k: self.k, penalty };
        driver.charge_init();
        let shifts = penalty.shifts(side, &problem.starting_sizes(&factors));
        problem.solve_for(side, &mut factors, &shifts);
        driver.charge_solve();

        let form = penalty.form(problem.sizes(&factors));
        let solution = Solution::new(context, x, factors, form)?;
        let (seconds, relative_error) = (driver.costs.solve.as_secs_f64(), solution.relative_error());
        let record =
            Record { iteration: 1, seconds, relative_error, merit: relative_error, sampled: false, sketched: false };
        let outcome = Outcome { stop_reason: StopReason::Solved, history: vec![record] };
        Ok(Fit::single(0, solution, outcome, &driver))
    }
}

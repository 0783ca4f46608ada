//! What the fits so far have found. It stands between each fit and the run's observer, and joins every checkpoint.

use std::time::Duration;

use partwise_dist_matrix::{Cue, Panels, Real, SourceError, Spread, State};
use serde::{Deserialize, Serialize};

use super::Candidate;
use crate::{Checkpoints, Costs, FitError, Moment, Observer, Occasion, Record};

#[derive(Default, Deserialize, Serialize)]
pub(super) struct Ledger {
    pub(super) finished: Vec<Candidate>,
    /// The k that is under way.
    pub(super) current: Candidate,
    costs: Costs,
    /// The checkpoint also holds a fit that is under way.
    within_fit: bool,
}

pub(super) struct Scan<'a, T: Real> {
    pub(super) outer: &'a mut dyn Observer,
    pub(super) ledger: Ledger,
    /// Wᵀ of each finished fit at the current k.
    pub(super) fits: Vec<Panels<T>>,
    spread: Spread,
    /// The fit that is under way holds entries out, and gives no result.
    pub(super) is_trial: bool,
    resumes: bool,
    /// Of the finished fits: before the checkpoint that this run went on from, and since.
    pub(super) earlier_costs: Costs,
    pub(super) costs: Costs,
}

fn state<'s, T: Real>(ledger: &'s mut Ledger, fits: &'s mut [Panels<T>], spread: &Spread) -> State<'s> {
    let add = |state: State<'s>, (number, fit)| state.array(&format!("scan.fit_{number}"), spread.clone(), fit);
    fits.iter_mut().enumerate().fold(State::default().value("scan", ledger), add)
}

impl<'a, T: Real> Scan<'a, T> {
    /// **Collective.** At the beginning, or where the checkpoint left it. W has this `spread`.
    pub(super) fn new(outer: &'a mut dyn Observer, spread: Spread) -> Result<Self, FitError> {
        let (mut ledger, mut fits) = (Ledger::default(), Vec::new());
        if let Some(saved) = outer.checkpoints().filter(|checkpoints| checkpoints.resumes()) {
            saved.restore(state(&mut ledger, &mut fits, &spread)).map_err(FitError::Checkpoint)?;
            fits.resize(ledger.current.held_out_errors.len(), Panels::zeroed(ledger.current.components, spread.len));
            saved.restore(state(&mut ledger, &mut fits, &spread)).map_err(FitError::Checkpoint)?;
        }
        let (resumes, earlier_costs) = (ledger.within_fit, ledger.costs);
        Ok(Self { outer, ledger, fits, spread, is_trial: true, resumes, earlier_costs, costs: Costs::default() })
    }

    /// Adds the costs of a fit, from before the checkpoint and since.
    pub(super) fn charge(&mut self, (earlier, since): (Costs, Costs)) {
        self.earlier_costs += earlier;
        self.costs += since;
        self.ledger.costs += earlier;
        self.ledger.costs += since;
    }

    /// **Collective.** Keeps what the fits so far have found.
    pub(super) fn save_between_fits(&mut self) -> Result<(), FitError> {
        (self.resumes, self.ledger.within_fit) = (false, false);
        let moment = Moment { attempt: self.fits.len(), iteration: 0, occasion: Occasion::Milestone };
        let state = state(&mut self.ledger, &mut self.fits, &self.spread);
        self.outer.checkpoints().map_or(Ok(()), |outer| outer.save(state, moment)).map_err(FitError::Checkpoint)
    }
}

impl<T: Real> Observer for Scan<'_, T> {
    fn elapsed(&self) -> Duration {
        self.outer.elapsed()
    }

    fn attempt(&mut self, number: usize, seed: u64) {
        self.outer.attempt(number, seed);
    }

    fn iteration(&mut self, record: Record, seconds_left: Option<f64>) {
        self.outer.iteration(record, seconds_left);
    }

    fn checkpoints(&mut self) -> Option<&mut dyn Checkpoints> {
        self.outer.checkpoints().is_some().then_some(self as &mut dyn Checkpoints)
    }
}

impl<T: Real> Checkpoints for Scan<'_, T> {
    fn resumes(&self) -> bool {
        self.resumes
    }

    fn restore(&mut self, state: State<'_>) -> Result<(), SourceError> {
        self.outer.checkpoints().map_or(Ok(()), |outer| outer.restore(state))
    }

    fn cue(&mut self, like_last: bool) -> Cue {
        self.outer.checkpoints().map_or(Cue::GoOn, |outer| outer.cue(like_last))
    }

    fn save(&mut self, of_fit: State<'_>, mut moment: Moment) -> Result<(), SourceError> {
        if self.is_trial {
            moment.attempt = self.fits.len();
            moment.occasion = if moment.occasion == Occasion::MaxTime { Occasion::Halt } else { moment.occasion };
        }
        self.ledger.within_fit = true;
        let own = state(&mut self.ledger, &mut self.fits, &self.spread);
        self.outer.checkpoints().map_or(Ok(()), |outer| outer.save(own.and(of_fit), moment))
    }
}

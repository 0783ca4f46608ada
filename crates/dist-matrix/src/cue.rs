//! What one process learns from its clock or from a signal, and all must act on.

/// A call to the loop. It rides on the iteration's Allreduce, and the most urgent of all processes' comes back on each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cue {
    /// Nothing has happened.
    #[default]
    GoOn,
    /// A checkpoint is due.
    Save,
    /// The time limit will have passed when this iteration ends.
    OutOfTime,
    /// The run is to end with a checkpoint, and without a result.
    Halt,
}

impl Cue {
    /// This process's vote, to be summed. No number of lesser votes adds up to a greater one.
    pub fn vote(self) -> f64 {
        match self {
            Self::GoOn => 0.0,
            Self::Save => 1.0,
            Self::OutOfTime => 1e20,
            Self::Halt => 1e40,
        }
    }

    /// What a sum of votes says.
    pub fn from_votes(votes: f64) -> Self {
        [Self::Halt, Self::OutOfTime, Self::Save].into_iter().find(|cue| votes >= cue.vote()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_urgent_vote_outweighs_any_number_of_others() {
        let all = [Cue::GoOn, Cue::Save, Cue::OutOfTime, Cue::Halt];
        for (one, rest) in all.into_iter().flat_map(|one| all.map(|rest| (one, rest))) {
            assert_eq!(Cue::from_votes(one.vote() + f64::from(i32::MAX) * rest.vote()), one.max(rest));
        }
    }
}

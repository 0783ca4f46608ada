//! From the fits at each k to a recommendation.

use serde::{Deserialize, Serialize};

/// A k predicts as well as the best if its squared held-out error is higher by no more than this fraction, plus this
/// much for fits that are all but exact.
const SLACK: (f64, f64) = (0.005, 1e-5);
/// At a clear k, the last step must have lowered that square by this fraction.
const LEAST_GAIN: f64 = 0.01;
/// At a clear k, this fraction of the fits would choose it on their own.
const LEAST_AGREEMENT: f64 = 0.75;
/// Noise that is never negative has a mean, which one more component fits. A last component is taken for that if it
/// gains less than this fraction of what the one before did, and leaves this fraction of the square: uniform noise
/// leaves a quarter.
const BACKGROUND: (f64, f64) = (0.1, 0.25);
/// Components are stable if those of different fits have this correlation.
pub const STABLE: f64 = 0.8;

/// What the fits at one k found. Each list has an item for each fit, and each fit held out other entries.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// k.
    pub components: usize,
    /// The relative errors on the entries that were held out.
    pub held_out_errors: Vec<f64>,
    /// Those on the rest.
    pub training_errors: Vec<f64>,
    /// The mean correlation of matched components, over all pairs of fits.
    pub stability: f64,
    /// The fits that ran out of iterations.
    pub unconverged: usize,
}

impl Candidate {
    /// The median of [`Self::held_out_errors`].
    pub fn held_out_error(&self) -> f64 {
        median(self.held_out_errors.clone())
    }

    /// The median of [`Self::training_errors`].
    pub fn training_error(&self) -> f64 {
        median(self.training_errors.clone())
    }

    /// How much higher its squared held-out error is than that of `other`: the median over the same held-out entries.
    fn excess_over(&self, other: &Self) -> f64 {
        median(
            self.held_out_errors
                .iter()
                .zip(&other.held_out_errors)
                .map(|(own, other)| own * own - other * other)
                .collect(),
        )
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// Why a k is recommended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// A smaller k predicts clearly worse, a larger no better, and its components are stable.
    Clear,
    /// It is clear but for the next, whose last component gains as little as one for the mean of the noise would.
    Elbow,
    /// It is the largest that was tried, and predicts best.
    StillFalling,
    /// It is the smallest that was tried, and none predicts better.
    Smallest,
    /// It is the smallest that predicts as well as any, but the one before is nearly as good.
    Shallow,
    /// It would be clear, but only so many of the fits, each on its own held-out entries, would choose it.
    Divided(usize),
    /// The k that predicts best, which this holds, has unstable components. The one recommended is the largest stable
    /// one below it, or itself if there is none.
    Unstable(usize),
}

impl Verdict {
    /// Whether the answer is clear.
    pub fn is_clear(self) -> bool {
        matches!(self, Self::Clear | Self::Elbow)
    }
}

/// The fits at each k, and what follows from them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// By rising k.
    pub candidates: Vec<Candidate>,
    /// The k to use.
    pub recommended: usize,
    /// Why.
    pub verdict: Verdict,
}

impl Selection {
    pub(super) fn new(candidates: Vec<Candidate>) -> Self {
        let by_error = |a: &&Candidate, b: &&Candidate| a.held_out_error().total_cmp(&b.held_out_error());
        let best = candidates.iter().min_by(by_error).expect("there are candidates");
        let squared = best.held_out_error().powi(2);
        let is_as_good = |candidate: &Candidate| candidate.excess_over(best) <= SLACK.0 * squared + SLACK.1;
        let place = candidates.iter().position(is_as_good).unwrap_or(0);
        let (chosen, smaller) = (&candidates[place], &candidates[..place]);
        let (recommended, verdict) = match smaller.last() {
            None => (chosen, Verdict::Smallest),
            Some(before) if place + 1 < candidates.len() && ends_in_background(&candidates[..=place]) => {
                (before, Verdict::Elbow)
            }
            Some(_) if chosen.stability < STABLE => {
                let stable = smaller.iter().rfind(|candidate| candidate.stability >= STABLE);
                (stable.unwrap_or(chosen), Verdict::Unstable(chosen.components))
            }
            Some(_) if place + 1 == candidates.len() => (chosen, Verdict::StillFalling),
            Some(before) if before.excess_over(chosen) < LEAST_GAIN * squared + 2.0 * SLACK.1 => {
                (chosen, Verdict::Shallow)
            }
            Some(_) => (chosen, Verdict::Clear),
        };
        let (fits, agreed) = (0..chosen.held_out_errors.len(), recommended.components..=chosen.components);
        let votes = fits.clone().filter(|&fit| agreed.contains(&choice_of(fit, &candidates))).count();
        let is_divided = verdict.is_clear() && (votes as f64) < LEAST_AGREEMENT * fits.len() as f64;
        let verdict = if is_divided { Verdict::Divided(votes) } else { verdict };
        Self { recommended: recommended.components, verdict, candidates }
    }
}

/// The smallest k that predicts nearly as well as any, on the held-out entries of one `fit`.
fn choice_of(fit: usize, candidates: &[Candidate]) -> usize {
    let squared = |candidate: &Candidate| candidate.held_out_errors[fit].powi(2);
    let enough = (1.0 + LEAST_GAIN) * candidates.iter().map(squared).fold(f64::INFINITY, f64::min) + SLACK.1;
    candidates.iter().find(|candidate| squared(candidate) <= enough).map_or(0, |candidate| candidate.components)
}

/// See [`BACKGROUND`].
fn ends_in_background(candidates: &[Candidate]) -> bool {
    let [.., first, elbow, last] = candidates else { return false };
    last.components == first.components + 2
        && elbow.stability >= STABLE
        && elbow.excess_over(last) < BACKGROUND.0 * first.excess_over(elbow)
        && last.held_out_error().powi(2) >= BACKGROUND.1 * elbow.held_out_error().powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shape_of_the_curve_has_its_verdict() {
        let cases = [
            ([0.5, 0.3, 0.2, 0.21], [1.0; 4], (4, Verdict::Clear)),
            ([0.5, 1e-3, 1e-4, 1e-5], [1.0; 4], (3, Verdict::Clear)),
            ([0.5, 0.4, 0.3, 0.2], [1.0; 4], (5, Verdict::StillFalling)),
            ([0.5, 0.4995, 0.51, 0.52], [0.1; 4], (2, Verdict::Smallest)),
            ([0.51, 0.502, 0.5, 0.51], [1.0; 4], (4, Verdict::Shallow)),
            ([0.6, 0.2, 0.15, 0.16], [1.0; 4], (3, Verdict::Elbow)),
            ([0.6, 0.1, 0.02, 0.03], [1.0; 4], (4, Verdict::Clear)),
            ([0.5, 0.4, 0.3, 0.31], [1.0, 0.9, 0.6, 0.5], (3, Verdict::Unstable(4))),
        ];
        for (errors, stabilities, expected) in cases {
            // One fit of the four has gone astray.
            let candidate = |place: usize| Candidate {
                components: 2 + place,
                held_out_errors: (0..4).map(|fit| if (place, fit) == (2, 3) { 9.0 } else { errors[place] }).collect(),
                stability: stabilities[place],
                ..Candidate::default()
            };
            let found = Selection::new((0..4).map(candidate).collect());
            assert_eq!((found.recommended, found.verdict), expected, "{errors:?}");
        }
    }

    #[test]
    fn fits_that_would_choose_differently_give_no_clear_answer() {
        let errors = [[0.5; 5], [0.3; 5], [0.25, 0.25, 0.4, 0.4, 0.4], [0.6; 5]];
        let candidate = |place: usize| Candidate {
            components: 2 + place,
            held_out_errors: errors[place].into(),
            stability: 1.0,
            ..Candidate::default()
        };
        let found = Selection::new((0..4).map(candidate).collect());
        assert_eq!((found.recommended, found.verdict), (3, Verdict::Divided(3)));
    }
}

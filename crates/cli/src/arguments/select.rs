//! The flags of `partwise select`.

use std::str::FromStr;

use clap::Args;
use partwise_algos::SelectOptions;

use super::common::{Checkpointing, Destination, Limits, Machine, Precision};
use super::{LossFlag, PenaltyWeights, Preparing, Reading, Weighing};

/// More values of k than this are a slip.
const MOST_CANDIDATES: usize = 10_000;

#[derive(Args)]
pub(crate) struct SelectArguments {
    /// The values of k to try: 2..12 (both ends included), 10..50:10 (in steps of 10), or a list such as 2..5,8,12
    #[arg(short = 'k', long, value_name = "RANGE")]
    components: Candidates,
    #[command(flatten)]
    pub(crate) destination: Destination,

    /// Fits at each k, each with another tenth of the entries held out; then as many of the whole at the chosen k
    #[arg(long, value_name = "N", default_value_t = 5, help_heading = "Method",
          value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) restarts: u32,
    /// The first seed of the starts, and of the entries that are held out
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Method")]
    pub(crate) seed: u64,
    /// The number type of the data and the factors
    #[arg(long, value_name = "TYPE", default_value = "f64", help_heading = "Method")]
    pub(crate) precision: Precision,

    #[command(flatten)]
    pub(crate) loss: LossFlag,
    #[command(flatten)]
    pub(crate) weighing: Weighing,
    #[command(flatten)]
    pub(crate) penalties: PenaltyWeights,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    pub(crate) checkpointing: Checkpointing,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) preparing: Preparing,
    #[command(flatten)]
    pub(crate) machine: Machine,
}

impl SelectArguments {
    pub(crate) fn options(&self) -> SelectOptions {
        let mut options = SelectOptions::default();
        (options.candidates, options.loss) = (self.components.0.clone(), self.loss.loss.clone());
        (options.penalties, options.further_starts) = (self.penalties.into(), self.restarts as usize - 1);
        (options.grid, options.stopping) = (self.machine.grid, (&self.limits).into());
        options
    }
}

#[derive(Clone)]
struct Candidates(Vec<usize>);

impl FromStr for Candidates {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let range = |part: &str| {
            let (ends, step) = part.split_once(':').unwrap_or((part, "1"));
            let (first, last) =
                ["..=", "..", "-"].iter().find_map(|mark| ends.split_once(mark)).unwrap_or((ends, ends));
            let [first, last, step] = [first, last, step].map(|number| number.trim().parse::<usize>().ok());
            let (first, last, step) = (first?, last?, step.filter(|&step| step > 0)?);
            (last.checked_sub(first)? / step < MOST_CANDIDATES).then(|| (first..=last).step_by(step))
        };
        let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
        let ranges = ranges.ok_or("expected a rising range such as 2..12 or 10..50:10, or a list such as 2,3,5")?;
        Ok(Self(ranges.into_iter().flatten().collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_include_both_ends() {
        let valid: [(&str, &[usize]); 4] =
            [("2..4", &[2, 3, 4]), ("2-3", &[2, 3]), ("10..31:10", &[10, 20, 30]), ("1..=2,8", &[1, 2, 8])];
        for (text, expected) in valid {
            assert_eq!(text.parse::<Candidates>().unwrap().0, expected);
        }
        for text in ["", "4..2", "2..", "2..8:0", "two", "1..99999999999"] {
            assert!(text.parse::<Candidates>().is_err(), "{text}");
        }
    }
}

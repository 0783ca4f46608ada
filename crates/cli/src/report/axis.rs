//! An axis: the range that holds some values, and round ticks along it.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::numbers::{exponent, rounded, to_place};

/// Values beyond this are not drawn, so that a range and its margins stay finite.
const LARGEST: f64 = 1e305;

#[derive(Clone, Debug)]
pub(super) enum Scale {
    Linear,
    /// Linear, with 0 in its range.
    FromZero,
    /// Linear, with ticks at whole numbers.
    Whole,
    /// Logarithmic, or linear where the values span little.
    Log,
    /// Logarithmic, with these ticks.
    LogAt(Vec<f64>),
    /// One name at each of 0, 1, 2 and so on.
    Named(Vec<String>),
}

impl Scale {
    /// Logarithmic if all `values` are positive and they span more than a factor of 30.
    pub(super) fn suiting(values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = extremes(values);
        if least > 0.0 && most > 30.0 * least { Self::Log } else { Self::Linear }
    }

    pub(super) fn can_show(&self, value: f64) -> bool {
        value.abs() < LARGEST && (value > LARGEST.recip() || !matches!(self, Self::Log | Self::LogAt(_)))
    }
}

#[derive(Clone)]
pub(super) struct Axis {
    /// Of the logarithms, if it `is_log`.
    ends: (f64, f64),
    is_log: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// One that holds the `values`, all of which the `scale` can show.
    pub(super) fn new(scale: &Scale, values: impl Iterator<Item = f64>) -> Self {
        let (least, most) = Some(extremes(values)).filter(|(least, most)| least <= most).unwrap_or((1.0, 1.0));
        match scale {
            Scale::Log if most > 4.0 * least => Self::logarithmic((least, most), decades(least, most)),
            Scale::LogAt(ticks) => Self::logarithmic((least, most), ticks.clone()),
            Scale::Linear | Scale::Log => Self::linear((least, most), 0.0),
            Scale::FromZero => Self::linear((least.min(0.0), most.max(0.0)), 0.0),
            Scale::Whole => Self::linear((least, most), 1.0),
            Scale::Named(names) => {
                let ticks = names.iter().enumerate().map(|(place, name)| (place as f64, name.clone())).collect();
                Self { ends: (-0.6, names.len() as f64 - 0.4), is_log: false, ticks }
            }
        }
    }

    fn linear((least, most): (f64, f64), finest: f64) -> Self {
        let size = least.abs().max(most.abs());
        let margin = match most - least {
            _ if size < LARGEST.recip() => 1.0,
            span if span < 1e-7 * size => (0.01 * size).max(0.5 * finest),
            span => (0.04 * span).max(LARGEST.recip()),
        };
        // Zero is a natural edge.
        let low = if least >= 0.0 && least < margin && finest == 0.0 { 0.0 } else { least - margin };
        let rough = ((most + margin - low) / 7.0).max(finest);
        let steps = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * 10f64.powf(exponent(rough).into()));
        let step = steps.into_iter().find(|&step| step >= rough * (1.0 - 1e-9)).unwrap_or(rough);
        let multiples = (low / step).ceil() as i64..=((most + margin) / step).floor() as i64;
        let tick = |value: f64| (value, to_place(value, exponent(step), size.max(step)));
        let ticks = multiples.map(|multiple| tick(multiple as f64 * step)).collect();
        Self { ends: (low, most + margin), is_log: false, ticks }
    }

    fn logarithmic((least, most): (f64, f64), ticks: Vec<f64>) -> Self {
        let (low, high) = (least.log10(), most.log10());
        let margin = (0.04 * (high - low)).max(0.02);
        let within = |tick: &f64| (low - margin..=high + margin).contains(&tick.log10());
        // One notation serves all the ticks.
        let extreme = if least < 1e-3 { least } else { most };
        let name = |tick: f64| match tick.fract() == 0.0 && (1e-3..1e6).contains(&extreme) {
            true => rounded(tick, 1),
            false => to_place(tick, exponent(tick), extreme),
        };
        let ticks = ticks.into_iter().filter(within).map(|tick| (tick, name(tick))).collect();
        Self { ends: (low - margin, high + margin), is_log: true, ticks }
    }

    /// The characters of its longest label.
    pub(super) fn widest_label(&self) -> usize {
        self.ticks.iter().map(|(_, name)| name.chars().count()).max().unwrap_or(0)
    }
}

/// Powers of ten, thinned out or with some multiples.
fn decades(least: f64, most: f64) -> Vec<f64> {
    let (first, last) = (exponent(least), exponent(most) + 1);
    let multiples: &[f64] = match most / least {
        ..12.0 => &[1.0, 2.0, 3.0, 4.0, 6.0],
        ..300.0 => &[1.0, 2.0, 5.0],
        _ => &[1.0],
    };
    let stride = (last - first + 6) / 7;
    let powers = (first..=last).filter(|power| power % stride == 0);
    powers.flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powf(power.into()))).collect()
}

/// The least and the most, passing over NaN.
pub(super) fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), value| (least.min(value), most.max(value)))
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (start, end): (i32, i32)) -> i32 {
        let (place, (low, high)) = (if self.is_log { value.log10() } else { value }, self.ends);
        start + (f64::from(end - start) * ((place - low) / (high - low)).clamp(0.0, 1.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|&(tick, _)| tick).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        let (low, high) = self.ends;
        if self.is_log { 10f64.powf(low)..10f64.powf(high) } else { low..high }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(tick, _)| tick == value).map(|(_, name)| name.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_tell_the_values_apart() {
        let labels = |scale, values: [f64; 2]| {
            Vec::from_iter(Axis::new(&scale, values.into_iter()).ticks.into_iter().map(|(_, name)| name)).join(" ")
        };
        assert_eq!(labels(Scale::FromZero, [3.0, 47.0]), "0 10 20 30 40");
        assert_eq!(labels(Scale::Linear, [0.31234, 0.31271]), "0.3124 0.3125 0.3126 0.3127");
        assert_eq!(labels(Scale::Whole, [2.0, 4.0]), "2 3 4");
        assert_eq!(labels(Scale::Log, [0.02, 0.6]), "0.02 0.05 0.1 0.2 0.5");
        assert_eq!(labels(Scale::Log, [1e-9, 0.5]), "10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 1");
        assert_eq!(labels(Scale::LogAt(vec![1.0, 16.0, 1024.0]), [1.0, 1024.0]), "1 16 1,024");
    }
}

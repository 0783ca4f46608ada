//! The measures of how far a matrix has moved.

use std::fmt;
use std::str::FromStr;

/// What is lowered, over the pairs i < j.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Norm {
    /// The ℓp norm of the changes, for p from 1 to infinity.
    P(f64),
    /// Σ m ln(m / d) − m + d.
    Kl,
    /// Any of those, where no entry may grow. The sum of the changes is reported.
    DecreaseOnly,
}

impl FromStr for Norm {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let power = ["l", "p="].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
        match (text, power.parse()) {
            ("kl", _) => Ok(Self::Kl),
            ("decrease-only", _) => Ok(Self::DecreaseOnly),
            (_, Ok(p @ 1.0..)) => Ok(Self::P(p)),
            _ => Err("expected l2, l1, linf, another p from 1 such as l1.5, kl or decrease-only"),
        }
    }
}

impl fmt::Display for Norm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::P(p) => write!(out, "l{p}"),
            Self::Kl => out.write_str("kl"),
            Self::DecreaseOnly => out.write_str("decrease-only"),
        }
    }
}

/// The ℓp norm, which neither overflows nor underflows for a large `p`. That of some parts' norms is the whole's.
pub(super) fn p_norm(p: f64, values: impl Iterator<Item = f64> + Clone) -> f64 {
    let sizes = values.map(f64::abs);
    let largest = || sizes.clone().fold(0.0, |most, size| if size > most { size } else { most });
    match p {
        1.0 => sizes.sum(),
        2.0 => match sizes.clone().map(|size| size * size).sum::<f64>() {
            squares @ 1e-280.. => squares.sqrt(),
            _ => sizes.filter(|&size| size > 0.0).fold(0.0, f64::hypot),
        },
        f64::INFINITY => largest(),
        _ => {
            let unit = largest();
            unit * sizes.filter(|&size| size > 0.0).map(|size| (size / unit).powf(p)).sum::<f64>().powf(p.recip())
        }
    }
}

/// The q with 1/p + 1/q = 1.
pub(super) fn conjugate(p: f64) -> f64 {
    if p.is_finite() { p / (p - 1.0) } else { 1.0 }
}

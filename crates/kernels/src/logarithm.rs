//! A logarithm without branches or tables, which the compiler can vectorise. The system's takes most of a pass under KL.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// ln x for x ≥ 0, to within a few roundings. A subnormal number is taken as about the least normal one.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const MANTISSA: u64 = (1 << 52) - 1;
    const WHOLE: f64 = (1u64 << 52) as f64;
    // x = 2ᵉ m, with m from √½ to √2. The exponent becomes a number as the mantissa of 2⁵².
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(WHOLE.to_bits() | shifted >> 52) - (WHOLE + 1023.0);
    let m = f64::from_bits((shifted & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    // ln m = 2 (s + s³/3 + s⁵/5 + …), summed in pairs, which shortens the chain of operations.
    let s = (m - 1.0) / (m + 1.0);
    let (z, z2) = (s * s, (s * s) * (s * s));
    let (pair, z4) = (|first: f64| 2.0 / first + z * (2.0 / (first + 2.0)), z2 * z2);
    let series = (pair(1.0) + z2 * pair(5.0)) + z4 * ((pair(9.0) + z2 * pair(13.0)) + z4 * pair(17.0));
    let finite = if x > 0.0 { exponent * LN_2 + s * series } else { f64::NEG_INFINITY };
    if x < f64::INFINITY { finite } else { x }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_systems() {
        let wide = (-7000..7000).map(|step| (f64::from(step) / 10.0).exp());
        for x in wide.chain((1..4000).map(|step| 0.5 + f64::from(step) / 2500.0)).chain([1.0 + 1e-12, f64::MAX]) {
            assert!((ln(x) - x.ln()).abs() <= 4.0 * f64::EPSILON * x.ln().abs(), "{x}");
        }
        assert_eq!([ln(0.0), ln(f64::INFINITY)], [f64::NEG_INFINITY, f64::INFINITY]);
        assert!(ln(f64::NAN).is_nan());
    }
}

//! The von Mises-Fisher and the Watson distribution on the unit sphere in d dimensions.
//!
//! With t = μᵀx, each has a density in proportion to exp(−κ w), where the *misfit* w is 1 − t or 1 − t². Their
//! constants are a Bessel function and Kummer's function. With t = tanh u, both are
//!
//! ```text
//! |S^(d−2)| ∫ exp(−κ w) sech^(d−1)(u) du        over the whole line
//! ```
//!
//! The integrand is smooth and has one peak for u ≥ 0, so the trapezoidal rule, walked outwards from there, is exact
//! to rounding with some hundreds of terms. The same terms give the mean and the variance of w, for Newton's method.

use std::f64::consts::PI;

/// Terms below e to minus this, against the peak, are left out.
const DEPTH: f64 = 42.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Family {
    /// Watson's, for which x and −x are the same.
    pub(super) is_axial: bool,
    /// d, which is at least 2.
    pub(super) dimensions: f64,
}

struct Moments {
    log_integral: f64,
    /// Of the misfit.
    mean: f64,
    variance: f64,
}

impl Family {
    /// The logarithm of the density at μ, against the sphere's area.
    pub(super) fn log_peak(self, kappa: f64) -> f64 {
        let half = (self.dimensions - 1.0) / 2.0;
        libm::lgamma(half) - 2f64.ln() - half * PI.ln() - self.moments(kappa).log_integral
    }

    /// The κ ≥ 0 of highest likelihood, for points whose mean misfit is `misfit` > 0.
    pub(super) fn concentration(self, misfit: f64) -> f64 {
        let (mut low, mut high) = (0.0, f64::INFINITY);
        let mut kappa = self.rough_concentration(1.0 - misfit);
        if kappa <= 0.0 {
            return 0.0;
        }
        for _ in 0..100 {
            let Moments { mean, variance, .. } = self.moments(kappa);
            *(if mean > misfit { &mut low } else { &mut high }) = kappa;
            let next = kappa + (mean - misfit) / variance;
            if (next - kappa).abs() <= 1e-9 * kappa.max(1e-3) {
                return next.max(0.0);
            }
            kappa = if low < next && next < high { next } else { (0.5 * (low + high)).min(2.0 * kappa) };
        }
        kappa
    }

    /// The thesis's closed forms (6.19) and (A4), from r̄, the mean of t or of t².
    fn rough_concentration(self, r: f64) -> f64 {
        let d = self.dimensions;
        match self.is_axial {
            false => (r * d - r.powi(3)) / (1.0 - r * r),
            true if r * d <= 1.0 => 0.0,
            true => ((d - 1.0) / 2.0 * (1.0 / (1.0 - r) - 1.0 / (d * r))).max(1e-3),
        }
    }

    fn moments(self, kappa: f64) -> Moments {
        let (Self { is_axial, dimensions }, power) = (self, self.dimensions - 1.0);
        let step = 0.2 / (dimensions + 2.0).sqrt();
        // The misfit and the logarithm of the integrand, without cancellation at either end.
        let at = |place: i64| {
            let u = step * place as f64;
            let excess = 2.0 * (u / 2.0).sinh().powi(2);
            let misfit = if is_axial { (1.0 + excess).powi(-2) } else { 2.0 / (1.0 + (2.0 * u).exp()) };
            (misfit, -kappa * misfit - power * excess.ln_1p())
        };
        let peak =
            if is_axial { (2.0 * kappa / power).max(1.0).sqrt().acosh() } else { (2.0 * kappa / power).asinh() / 2.0 };
        let first = (peak / step).round() as i64;
        let ((centre, top), mut sums) = (at(first), [0.0; 3]);
        let mut add = |place: i64| {
            let (misfit, level) = at(place);
            // Watson's integrand is even, and only its right half is walked.
            let weight = (level - top).exp() * if is_axial && place > 0 { 2.0 } else { 1.0 };
            let terms = [weight, weight * (misfit - centre), weight * (misfit - centre).powi(2)];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            level > top - DEPTH
        };
        (first..).all(&mut add);
        (if is_axial { 0 } else { i64::MIN }..first).rev().all(&mut add);
        let [total, shift, spread] = [sums[0], sums[1] / sums[0], sums[2] / sums[0]];
        Moments { log_integral: top + (step * total).ln(), mean: centre + shift, variance: spread - shift * shift }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// d, κ, then the logarithm of the peak and the mean misfit, for von Mises-Fisher and for Watson. From mpmath's
    /// `besseli` and `hyp1f1` at 60 digits.
    #[rustfmt::skip]
    const REFERENCES: &[[f64; 6]] = &[
        [2.0, 0.001, -1.83687731640933, 0.9995000000625, -1.8373771289093446, 0.4998750000039062],
        [2.0, 1.0, -1.0737914249165241, 0.5536100341034655, -1.3994267855948268, 0.378750193709599],
        [2.0, 40.0, 0.9223360722382977, 0.012580158663649341, 0.5725125053463802, 0.012664746055096437],
        [2.0, 10000000.0, 7.140109279774487, 5.000000125000013e-08, 6.793535676994512, 5.00000025000005e-08],
        [3.0, 0.5, -2.072349101582209, 0.8360465862613472, -2.209135002361304, 0.6202680452590044],
        [3.0, 10000.0, 7.372463305566837, 0.0001, 7.372413299315295, 0.00010000500125046272],
        [11.0, 3.0, -0.4284223201479132, 0.7427704762561517, -0.3763759354725772, 0.8549123776051725],
        [11.0, 700.0, 23.58031222734688, 0.007122419971858006, 26.335016929458835, 0.007148007100465703],
        [1000.0, 1.0, 2033.0572602567233, 0.999000000998002, 2033.0567592581444, 0.9989980020159598],
        [1000.0, 300.0, 2288.871052165765, 0.7229822226473741, 2331.601268234764, 0.997527190604676],
        [1000.0, 499.0, 2418.463259822541, 0.5862871730878195, 2529.30860375224, 0.9789362630382484],
        [1000.0, 560.0, 2453.1691684670827, 0.5521629684939459, 2587.1308153243003, 0.9019032235526845],
        [1000.0, 5000.0, 3361.2003519771315, 0.0949313374302043, 3681.7996399928875, 0.09991110287923562],
        [1000.0, 1000000000.0, 9433.251815383639, 4.994998754996248e-07, 9778.785560142647, 4.995000002497501e-07],
        [100000.0, 10.0, 433757.23533192126, 0.999900000001, 433757.23573191126, 0.9999899979996599],
        [100000.0, 20000.0, 451785.2487692046, 0.8074174685450347, 453746.98042244243, 0.999983333888821],
        [100000.0, 50000.0, 472447.8630967448, 0.5857855797653015, 483744.33295604825, 0.9978602692660479],
        [100000.0, 52000.0, 473607.8414446614, 0.5742538023367862, 485706.27156763204, 0.9617741134984366],
        [100000.0, 100000.0, 496004.3493576251, 0.38196448338228306, 518403.55513498065, 0.500000000200028],
        [100000.0, 1000000000000.0, 1289644.3071538855, 4.999949875005e-08, 1324300.6252111369, 4.9999500000025e-08],
    ];

    #[test]
    fn the_closed_form_gives_table_6_1_and_its_refinement_the_true_values() {
        let table = [
            (10.0, 0.633668, 10.0, "10.1631"),
            (100.0, 0.46945, 60.0, "60.0833"),
            (500.0, 0.46859, 300.0, "300.084"),
            (1000.0, 0.554386, 800.0, "800.13"),
        ];
        for (dimensions, printed_r, kappa, closed) in table {
            let family = Family { is_axial: false, dimensions };
            let misfit = family.moments(kappa).mean;
            assert!((1.0 - misfit - printed_r).abs() < 5e-6);
            let digits = closed.len() - 1 - closed.find('.').unwrap();
            assert_eq!(format!("{:.digits$}", family.rough_concentration(1.0 - misfit)), closed);
            assert!((family.concentration(1.0 - printed_r) / kappa - 1.0).abs() < 2e-5);
        }
    }

    #[test]
    fn constants_and_concentrations_agree_with_high_precision() {
        for &[dimensions, kappa, ref figures @ ..] in REFERENCES {
            for (is_axial, &[log_peak, misfit]) in [false, true].into_iter().zip(figures.as_chunks().0) {
                let family = Family { is_axial, dimensions };
                let errors = [
                    (family.log_peak(kappa) - log_peak) / log_peak.abs().max(1.0),
                    family.moments(kappa).mean / misfit - 1.0,
                ];
                assert!(errors.iter().all(|error| error.abs() < 1e-12), "{family:?}, {kappa}: {errors:?}");
                let found = family.concentration(misfit);
                assert!(
                    (found - kappa).abs() < 1e-9 * kappa + 1e-14 * dimensions.powi(2),
                    "{family:?}: {found}, not {kappa}"
                );
            }
        }
    }

    #[test]
    fn every_misfit_has_its_concentration() {
        for (is_axial, dimensions) in
            [false, true].into_iter().flat_map(|axial| [2.0, 3.0, 7.0, 1e3, 1e5].map(|d| (axial, d)))
        {
            let family = Family { is_axial, dimensions };
            let uniform = if is_axial { 1.0 - dimensions.recip() } else { 1.0 };
            assert_eq!(family.concentration(uniform + 1e-15), 0.0);
            for fraction in (1..60).map(|power| 0.73_f64.powi(power)).flat_map(|small| [small, 1.0 - small]) {
                let found = family.moments(family.concentration(fraction * uniform)).mean;
                assert!((found / (fraction * uniform) - 1.0).abs() < 1e-11, "{family:?}, {fraction}");
            }
        }
    }
}

//! The losses and their multiplicative updates as chapter 2 of Sra's thesis states them, on whole matrices.

use ndarray::{Axis, Zip};

use super::Matrix;

pub const LOSSES: [&str; 8] = ["frobenius", "kl", "reverse-kl", "is", "beta=0.5", "beta=1.3", "beta=3", "beta=-1"];

/// None for the reversed loss.
pub fn beta(loss: &str) -> Option<f64> {
    match loss {
        "frobenius" => Some(2.0),
        "kl" => Some(1.0),
        "is" => Some(0.0),
        _ => loss.strip_prefix("beta=")?.parse().ok(),
    }
}

pub fn takes_zeros(loss: &str) -> bool {
    beta(loss).is_some_and(|beta| beta > 0.0)
}

/// `term(x, y)` times the weight, and 0 where that is 0.
fn weighted((x, weights): (&Matrix, &Matrix), y: &Matrix, term: impl Fn(f64, f64) -> f64) -> Matrix {
    let entry = |&x: &f64, &y: &f64, &weight: &f64| if weight > 0.0 { weight * term(x, y.max(1e-60)) } else { 0.0 };
    Zip::from(x).and(y).and(weights).map_collect(entry)
}

pub fn divergence(loss: &str, data: (&Matrix, &Matrix), y: &Matrix) -> f64 {
    let kl = |a: f64, b: f64| if a > 0.0 { a * (a / b).ln() - a + b } else { b };
    let term = |x: f64, y: f64| match beta(loss) {
        None => kl(y, x),
        Some(1.0) => kl(x, y),
        Some(0.0) => x / y - (x / y).ln() - 1.0,
        Some(b) => (x.powf(b) + (b - 1.0) * y.powf(b) - b * x * y.powf(b - 1.0)) / (b * (b - 1.0)),
    };
    weighted(data, y, term).sum()
}

/// The derivative of the loss by each entry of WH.
pub fn slopes(loss: &str, data: (&Matrix, &Matrix), y: &Matrix) -> Matrix {
    weighted(data, y, |x, y| beta(loss).map_or((y / x).ln(), |beta| y.powf(beta - 2.0) * (y - x)))
}

/// ‖X − Y‖ / ‖X‖ over the entries that have a weight.
pub fn error((x, weights): (&Matrix, &Matrix), y: &Matrix) -> f64 {
    let counted = weights.mapv(|weight| f64::from(weight > 0.0));
    let [residual, whole] = [1.0, 0.0].map(|part| weighted((x, &counted), y, |x, y| (x - part * y).powi(2)).sum());
    (residual / whole).sqrt()
}

/// The update of `middle` in X ≈ left · middle · right (2.54), with the penalties l₁ and l₂ on it.
pub fn update(loss: &str, data: (&Matrix, &Matrix), [left, middle, right]: [&Matrix; 3], [l1, l2]: [f64; 2]) -> Matrix {
    let y = left.dot(middle).dot(right);
    let sums = |term: &dyn Fn(f64, f64) -> f64| left.t().dot(&weighted(data, &y, term)).dot(&right.t());
    let (a, b) = match beta(loss) {
        None => (sums(&|x, y| (x / y).ln()), sums(&|_, _| 1.0)),
        Some(beta) => (sums(&|x, y| x * y.powf(beta - 2.0)), sums(&|_, y| y.powf(beta - 1.0))),
    };
    Zip::from(middle).and(&a).and(&b).map_collect(|&c, &a, &b| match beta(loss) {
        _ if b == 0.0 => 0.0,
        None => c * ((a - l1) / b).exp(),
        Some(1.0) if l2 > 0.0 => ((b * b + 4.0 * l2 * c * a).sqrt() - b) / (2.0 * l2),
        Some(beta @ ..1.0) => c * (a / (b + l1)).powf(1.0 / (2.0 - beta)),
        Some(beta) => c * (a / (b + l1 + l2 * c)).powf(1.0 / (beta - 1.0).max(1.0)),
    })
}

/// H, and then W. With the same L1 or L2 weight on both, each update starts from the scale where the two weigh least.
pub fn iteration(loss: &str, data: (&Matrix, &Matrix), (w, h): (&mut Matrix, &mut Matrix), penalty: [f64; 2]) {
    let balance = |w: &mut Matrix, h: &mut Matrix| {
        let power = if penalty[1] > 0.0 { 2 } else { 1 };
        let ratios = h.mapv(|h| h.powi(power)).sum_axis(Axis(1)) / w.mapv(|w| w.powi(power)).sum_axis(Axis(0));
        let scales = ratios.mapv(|ratio| ratio.powf(0.5 / f64::from(power)));
        *w *= &scales;
        *h /= &scales.insert_axis(Axis(1));
    };
    balance(w, h);
    *h = update(loss, data, [w, h, &Matrix::eye(h.ncols())], penalty);
    balance(w, h);
    *w = update(loss, data, [&Matrix::eye(w.nrows()), w, h], penalty);
}

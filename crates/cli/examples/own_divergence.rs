//! NMF under a divergence of one's own: `cargo run --release --example own_divergence`.

use std::sync::Arc;

use partwise::ndarray::Array2;
use partwise::{Divergence, Loss, Nmf};

/// φ(x) = x + 1/x.
#[derive(Debug)]
struct Hyperbolic;

impl Divergence for Hyperbolic {
    fn phi(&self, x: f64) -> f64 {
        x + 1.0 / x
    }

    fn slope(&self, x: f64) -> f64 {
        1.0 - 1.0 / (x * x)
    }

    fn curvature(&self, x: f64) -> f64 {
        2.0 / (x * x * x)
    }
}

fn main() -> Result<(), partwise::Error> {
    let x = Array2::from_shape_fn((100, 500), |(row, column)| 1.0 + (row * column % 7) as f64);
    for loss in [Loss::Bregman(Arc::new(Hyperbolic)), Loss::ReverseBregman(Arc::new(Hyperbolic))] {
        let fit = Nmf::new(4).loss(loss.clone()).fit(&x)?;
        println!("{loss}: {:.6e} after {} iterations", fit.objective, fit.history.len());
    }
    Ok(())
}

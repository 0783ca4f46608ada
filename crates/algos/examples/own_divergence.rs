//! NMF under a divergence of one's own: `cargo run --release --example own_divergence -- FILE`, alone or under `mpirun`.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use partwise_algos::{Divergence, Loss, Nmf, NmfOptions, Observer, Record};
use partwise_dist_matrix::{Context, DistMatrix, Start, World};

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

struct Clock(Instant);

impl Observer for Clock {
    fn elapsed(&self) -> Duration {
        self.0.elapsed()
    }

    fn iteration(&mut self, _record: Record, _seconds_left: Option<f64>) {}
}

fn main() -> Result<(), Box<dyn Error>> {
    let world = World::join()?;
    let context = Context::new(&world, None, None)?;
    let input = std::env::args().nth(1).unwrap_or_else(|| "planted:100x500,rank=4,noise=1".to_owned());
    let source = partwise_formats::open(&context, Path::new(&input))?;
    for loss in [Loss::Bregman(Arc::new(Hyperbolic)), Loss::ReverseBregman(Arc::new(Hyperbolic))] {
        let mut options = NmfOptions::default();
        (options.components, options.loss) = (4, loss.clone());
        let nmf = Nmf::new(options, &source, world.size())?;
        let x = DistMatrix::<f64>::load(&context, &source, nmf.plan())?;
        let fit = nmf.fit(&context, &x, Start::default(), &mut Clock(Instant::now()))?;
        if world.is_first() {
            println!("{loss}: {:.6e} after {} iterations", fit.solution.objective(), fit.outcome.history.len());
        }
    }
    Ok(())
}

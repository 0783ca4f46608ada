//! A dense matrix that moves towards X and towards W H, a panel at a time.

use crate::rows::inner_product;
use crate::{Block, Buffer, Panels, Real, Tiles, Workers};

/// Z ← a Z + b X + c W H for the `weights` [a, b, c], where `w` holds Wᵀ. Returns ‖X − W H‖².
pub fn blend<T: Real>(
    workers: &Workers,
    z: &mut Panels<T>,
    x: &Block<T>,
    (w, h): (&Panels<T>, &Panels<T>),
    weights: [f64; 3],
) -> f64 {
    let (tiles, m, [a, b, c]) = (Tiles::<T>::new(workers), x.rows(), weights.map(T::narrow));
    let w = Panels::from_fn(m, w.rows(), |row, component| w.get(component, row).widen());
    let shares = workers.shares(z.panel_count());
    let parts = workers.run(shares.iter().zip(z.split(&shares)), |(panels, z)| {
        let [mut fitted, mut expanded] = [(); 2].map(|()| Buffer::<T>::zeroed(m * T::PANEL));
        let mut squares = 0.0;
        for (panel, z) in panels.clone().zip(z.chunks_exact_mut(m * T::PANEL)) {
            tiles.multiply(&w, h.tile(panel..panel + 1), &mut fitted);
            let x = x.dense_panel(panel, &mut expanded);
            for ((z, &x), fitted) in z.iter_mut().zip(x).zip(fitted.iter_mut()) {
                (*z, *fitted) = (a * *z + b * x + c * *fitted, x - *fitted);
            }
            squares += inner_product(&fitted, &fitted);
        }
        squares
    });
    parts.iter().sum()
}

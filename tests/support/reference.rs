//! The algorithms as their papers state them, on whole matrices and with an explicit residual.

use ndarray::Axis;

use super::{Matrix, distance, norm};

/// One iteration of Algorithm 3 in Gao and Chu (2018), in its own letters: X ≈ BC.
pub fn did_iteration(x: &Matrix, b: &mut Matrix, c: &mut Matrix) {
    let k = b.ncols();
    let mut e = x - &b.dot(c);
    for j in 0..x.ncols() {
        for i in 0..k {
            let b_i = b.column(i);
            e.column_mut(j).scaled_add(c[(i, j)], &b_i);
            c[(i, j)] = (b_i.dot(&e.column(j)) / b_i.dot(&b_i)).max(0.0);
            e.column_mut(j).scaled_add(-c[(i, j)], &b_i);
        }
    }
    let (w, v) = (e.dot(&c.t()), c.dot(&c.t()));
    let mut delta = Matrix::zeros(b.dim());
    for i in 0..k {
        assert!(v[(i, i)] > 0.0, "the paper does not define a dead component");
        let mut b_i = &b.column(i) + &(&w.column(i) / v[(i, i)]);
        for earlier in 0..i {
            b_i.scaled_add(-v[(i, earlier)] / v[(i, i)], &delta.column(earlier));
        }
        b_i.mapv_inplace(|entry| entry.max(0.0));
        delta.column_mut(i).assign(&(&b_i - &b.column(i)));
        b.column_mut(i).assign(&b_i);
    }
}

/// `sweeps` rounds of exact updates to each row of `h`.
pub fn hals(x: &Matrix, w: &Matrix, mut h: Matrix, sweeps: usize) -> Matrix {
    for i in (0..sweeps).flat_map(|_| 0..w.ncols()) {
        let step = w.column(i).dot(&(x - &w.dot(&h))) / w.column(i).dot(&w.column(i));
        h.row_mut(i).zip_mut_with(&step, |entry, step| *entry = (*entry + step).max(0.0));
    }
    h
}

/// The accelerated iteration of docs/method.md. Gives the error of every iteration, and the best factors.
pub fn accelerated(
    x: &Matrix,
    start: (Matrix, Matrix),
    sweeps: (usize, usize),
    iterations: usize,
) -> (Vec<f64>, (Matrix, Matrix)) {
    let extrapolate =
        |new: &Matrix, old: &Matrix, beta: f64| (new + &((new - old) * beta)).mapv(|entry| entry.max(0.0));
    let (mut from, mut previous, mut best) = (start.clone(), start.clone(), start);
    let (mut beta, mut ceiling, mut good, mut errors) = (0.5f64, 1.0f64, 1.0, Vec::<f64>::new());
    for iteration in 0..iterations {
        let step = if iteration == 0 { 0.0 } else { beta };
        let h = hals(x, &from.0, from.1, sweeps.1);
        let h_ahead = extrapolate(&h, &previous.1, step);
        let w = hals(&x.t().to_owned(), &h_ahead.t().to_owned(), from.0.reversed_axes(), sweeps.0).reversed_axes();
        let error = distance(x, &w.dot(&h_ahead));
        if errors.iter().all(|&earlier| error <= earlier) {
            best = (w.clone(), h_ahead.clone());
        }
        if errors.last().is_none_or(|&latest| error < latest) {
            let norms = |w: &Matrix| w.map_axis(ndarray::Axis(0), |column| column.dot(&column).sqrt());
            let growth = (norms(&w) / norms(&previous.0)).mapv(|ratio| if ratio.is_normal() { ratio } else { 1.0 });
            from = (extrapolate(&w, &(&previous.0 * &growth), step), h_ahead);
            (good, beta, ceiling) = (beta, ceiling.min(1.05 * beta), (1.01 * ceiling).min(1.0));
        } else {
            from = (w.clone(), h.clone());
            (ceiling, beta) = (good, beta / 1.5);
        }
        previous = (w, h);
        errors.push(error);
    }
    (errors, best)
}

/// How far `factor` is from the KKT conditions: zero only where no feasible direction goes against `gradient`.
pub fn kkt_violation(factor: &Matrix, gradient: &Matrix) -> f64 {
    norm(&ndarray::Zip::from(factor).and(gradient).map_collect(|entry, slope| entry.min(*slope)))
}

/// A⁻¹ B for a positive definite A, by Gauss-Jordan elimination.
fn solve(mut a: Matrix, mut b: Matrix) -> Matrix {
    for pivot in 0..a.nrows() {
        let (a_row, b_row) = (&a.row(pivot) / a[(pivot, pivot)], &b.row(pivot) / a[(pivot, pivot)]);
        for row in 0..a.nrows() {
            let multiple = a[(row, pivot)];
            a.row_mut(row).scaled_add(-multiple, &a_row);
            b.row_mut(row).scaled_add(-multiple, &b_row);
        }
        a.row_mut(pivot).assign(&a_row);
        b.row_mut(pivot).assign(&b_row);
    }
    b
}

/// argmin ‖X − WH‖ over H ≥ 0, by trying every passive set.
pub fn nnls(x: &Matrix, w: &Matrix) -> Matrix {
    let (mut best, mut gains) = (Matrix::zeros((w.ncols(), x.ncols())), vec![0.0; x.ncols()]);
    for bits in 1..1 << w.ncols() {
        let set: Vec<usize> = (0..w.ncols()).filter(|i| bits >> i & 1 == 1).collect();
        let part = w.select(Axis(1), &set);
        let (cross, h) = (part.t().dot(x), solve(part.t().dot(&part), part.t().dot(x)));
        for (column, h) in h.columns().into_iter().enumerate().filter(|(_, h)| h.iter().all(|&entry| entry >= 0.0)) {
            if h.dot(&cross.column(column)) > gains[column] {
                gains[column] = h.dot(&cross.column(column));
                best.column_mut(column).fill(0.0);
                set.iter().zip(h).for_each(|(&i, &entry)| best[(i, column)] = entry);
            }
        }
    }
    best
}

pub fn transposed(matrix: &Matrix) -> Matrix {
    matrix.t().to_owned()
}

/// The first `count` iterates (B, C) of the algorithm `name`, from the equations of Gao and Chu (2018).
pub fn iterates(
    name: &str,
    rho: f64,
    x: &Matrix,
    (mut b, mut c): (Matrix, Matrix),
    count: usize,
) -> Vec<(Matrix, Matrix)> {
    let (k, positive) = (b.ncols(), |matrix: Matrix| matrix.mapv(|entry| entry.max(0.0)));
    let (mut u, mut y) = (Matrix::zeros(x.dim()), b.dot(&c));
    let (mut h, mut phi, mut psi) = (c.clone(), Matrix::zeros(b.dim()), Matrix::zeros(c.dim()));
    let step = |_| {
        match name {
            "did" | "dbcd" => did_iteration(x, &mut b, &mut c),
            // Equation 2.
            "hpc-anls" | "bpp-ss" => {
                c = nnls(x, &b);
                b = transposed(&nnls(&transposed(x), &transposed(&c)));
            }
            // Equation 4.
            "hals" => (0..k).for_each(|i| {
                let a = x - &b.dot(&c) + b.select(Axis(1), &[i]).dot(&c.select(Axis(0), &[i]));
                b.column_mut(i).assign(&(a.dot(&c.row(i)) / c.row(i).dot(&c.row(i))).mapv(|entry| entry.max(0.0)));
                c.row_mut(i)
                    .assign(&(a.t().dot(&b.column(i)) / b.column(i).dot(&b.column(i))).mapv(|entry| entry.max(0.0)));
            }),
            // Equation 7.
            "admm" => {
                let w = transposed(&solve(
                    h.dot(&h.t()) + Matrix::eye(k) * rho,
                    transposed(&(x.dot(&h.t()) + &phi + &b * rho)),
                ));
                h = solve(w.t().dot(&w) + Matrix::eye(k) * rho, w.t().dot(x) + &psi + &c * rho);
                (b, c) = (positive(&w - &(&phi / rho)), positive(&h - &(&psi / rho)));
                (phi, psi) = (&phi + &((&b - &w) * rho), &psi + &((&c - &h) * rho));
            }
            // Algorithm 1.
            "dadmm" => {
                u = &u + &y - b.dot(&c);
                y = (x - &(&u * rho) + b.dot(&c) * rho) / (1.0 + rho);
                c = nnls(&(&u + &y), &b);
                b = transposed(&nnls(&transposed(&(&u + &y)), &transposed(&c)));
            }
            // Lee and Seung (2000), equation 4.
            "mu" => {
                c = &c * &b.t().dot(x) / b.t().dot(&b).dot(&c);
                b = &b * &x.dot(&c.t()) / b.dot(&c).dot(&c.t());
            }
            _ => unreachable!(),
        }
        (b.clone(), c.clone())
    };
    (0..count).map(step).collect()
}

/// The documented scaling and order: unit columns of W, and rows of H by decreasing norm.
pub fn standard_form(w: &Matrix, h: &Matrix) -> (Matrix, Matrix) {
    let norms = w.map_axis(Axis(0), |column| column.dot(&column).sqrt());
    let (w, h) = (w / &norms, h * &norms.insert_axis(Axis(1)));
    let mut order: Vec<usize> = (0..h.nrows()).collect();
    order.sort_by(|&a, &b| h.row(b).dot(&h.row(b)).total_cmp(&h.row(a).dot(&h.row(a))));
    (w.select(Axis(1), &order), h.select(Axis(0), &order))
}

//! Symmetric NMF as its papers state it, on whole matrices, and the results of `partwise symnmf`.

use ndarray::{Axis, concatenate};
use serde_json::Value;

use super::reference::{hals, nnls, transposed};
use super::{Ended, Matrix, Sandbox, files, norm, random};

/// A symmetric matrix with about the fraction `density` of its entries kept.
pub fn symmetric(n: usize, density: f64, seed: u64) -> Matrix {
    let half = random(n, n, density / 2.0, seed);
    &half + &half.t()
}

/// A graph in which node i is in community i mod `k`.
pub fn communities(n: usize, k: usize, [within, between]: [f64; 2]) -> Matrix {
    let draws = random(n, n, 1.0, 5);
    Matrix::from_shape_fn((n, n), |(i, j)| {
        f64::from(i != j && draws[(i.min(j), i.max(j))] < if i % k == j % k { within } else { between })
    })
}

pub fn objective(a: &Matrix, h: &Matrix, l1: f64) -> f64 {
    norm(&(a - h.dot(&h.t()))).powi(2) / 2.0 + l1 * h.sum()
}

pub fn gradient(a: &Matrix, h: &Matrix, l1: f64) -> Matrix {
    (h.dot(&h.t()) - a).dot(h) * 2.0 + l1
}

/// Algorithm 3 of Vandaele and others, with the residual formed for every entry, and the root found by bisection.
fn cd(a: &Matrix, mut h: Matrix, l1: f64) -> Matrix {
    for (j, i) in (0..h.ncols()).flat_map(|j| (0..a.nrows()).map(move |i| (j, i))) {
        h[(i, j)] = 0.0;
        let (rest, column) = (&a.row(i) - &h.dot(&h.row(i)), h.column(j));
        let (p, q) = (column.dot(&column) - rest[i], l1 / 2.0 - rest.dot(&column));
        let (mut low, mut high) = ((-p / 3.0).max(0.0).sqrt(), 1e3);
        for _ in 0..100 {
            let x = (low + high) / 2.0;
            *(if x * x * x + p * x + q > 0.0 { &mut high } else { &mut low }) = x;
        }
        h[(i, j)] = if low.powi(4) / 4.0 + p * low * low / 2.0 + q * low < 0.0 { low } else { 0.0 };
    }
    h
}

/// Algorithm LAI-PGNCG-SymNMF of Hayashi and others, on A itself.
fn pgncg(a: &Matrix, h: Matrix) -> Matrix {
    let mut r = gradient(a, &h, 0.0);
    let (mut p, mut z) = (r.clone(), Matrix::zeros(h.dim()));
    for _ in 0..5 {
        let (y, before) = ((p.dot(&h.t()) + h.dot(&p.t())).dot(&h) * 2.0, norm(&r).powi(2));
        let length = before / (&p * &y).sum();
        (z, r) = (z + &p * length, r - y * length);
        p = &r + p * (norm(&r).powi(2) / before);
    }
    (h - z).mapv(|entry| entry.max(0.0))
}

/// H after `count` iterations of the algorithm `name`, with its columns by decreasing norm.
pub fn iterate(name: &str, (a, alpha, l1): (&Matrix, f64, f64), mut h: Matrix, count: usize) -> Matrix {
    // Equation 2.4 of Hayashi and others.
    let update = |fixed: &Matrix, free: &Matrix| {
        let left = concatenate![Axis(0), *fixed, Matrix::eye(fixed.ncols()) * alpha.sqrt()];
        let right = concatenate![Axis(0), *a, transposed(fixed) * alpha.sqrt()];
        transposed(&if name == "bpp" { nnls(&right, &left) } else { hals(&right, &left, transposed(free), 1) })
    };
    let mut w = h.clone();
    for _ in 0..count {
        h = match name {
            "cd" => cd(a, h, l1),
            "pgncg" => pgncg(a, h),
            _ => {
                w = update(&h, &w);
                update(&w, &h)
            }
        };
    }
    by_norm(&h)
}

pub fn by_norm(h: &Matrix) -> Matrix {
    let mut order = Vec::from_iter(0..h.ncols());
    order.sort_by(|&a, &b| h.column(b).dot(&h.column(b)).total_cmp(&h.column(a).dot(&h.column(a))));
    h.select(Axis(1), &order)
}

pub struct SymFit {
    pub h: Matrix,
    pub labels: Vec<String>,
    pub report: Value,
    pub ended: Ended,
}

impl Sandbox {
    /// Runs `partwise symnmf`, which must succeed.
    pub fn symnmf(&self, processes: usize, arguments: &str) -> SymFit {
        let ended = self.run(processes, &format!("symnmf {arguments} -o out --force"));
        assert_eq!(ended.status, 0, "{arguments}: {ended:#?}");
        let h = files::read_npy(&self.get("out/H.npy"));
        assert!(h.iter().all(|entry| entry.is_finite() && entry.is_sign_positive()), "{arguments}");
        let labels = String::from_utf8(self.get("out/labels.txt")).unwrap().lines().map(str::to_owned).collect();
        SymFit { h, labels, report: serde_json::from_slice(&self.get("out/run.json")).unwrap(), ended }
    }
}

impl SymFit {
    pub fn product(&self) -> Matrix {
        self.h.dot(&self.h.t())
    }

    pub fn error(&self) -> f64 {
        self.report["relative_error"].as_f64().unwrap()
    }

    pub fn history(&self) -> Vec<f64> {
        self.report["history"].as_array().unwrap().iter().map(|row| row["relative_error"].as_f64().unwrap()).collect()
    }

    pub fn measure(&self, name: &str) -> f64 {
        self.report["clusters"][name].as_f64().unwrap()
    }
}

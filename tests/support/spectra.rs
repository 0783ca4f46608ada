//! Matrices whose singular vectors are known, and the results of `partwise svd`.

use ndarray::{Array1, Axis};
use serde_json::Value;

use super::{Ended, Matrix, Sandbox, files, random};

/// Orthonormal columns, by Gram-Schmidt done twice.
pub fn orthonormal(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut q = random(rows, columns, 1.0, seed) - 0.5;
    for column in (0..columns).flat_map(|column| [column; 2]) {
        let (earlier, mut rest) = q.view_mut().split_at(Axis(1), column);
        let left = &rest.column(0) - &earlier.dot(&earlier.t().dot(&rest.column(0)));
        rest.column_mut(0).assign(&(&left / left.dot(&left).sqrt()));
    }
    q
}

/// U diag(`values`) Vᵀ, with U and V.
pub fn with_spectrum(rows: usize, columns: usize, values: &[f64]) -> (Matrix, Matrix, Matrix) {
    let (u, v) = (orthonormal(rows, values.len(), 21), orthonormal(columns, values.len(), 22));
    ((&u * &Array1::from(values.to_vec())).dot(&v.t()), u, v)
}

pub struct Decomposition {
    pub u: Matrix,
    pub s: Array1<f64>,
    pub vt: Matrix,
    pub report: Value,
    pub ended: Ended,
}

impl Sandbox {
    /// Runs `partwise svd`, which must succeed with orthonormal vectors in the standard order and signs.
    pub fn svd(&self, processes: usize, arguments: &str) -> Decomposition {
        let ended = self.run(processes, &format!("svd {arguments} -o out --force"));
        assert_eq!(ended.status, 0, "{ended:#?}");
        let [u, s, vt] = ["out/U.npy", "out/S.npy", "out/Vt.npy"].map(|name| files::read_npy(&self.get(name)));
        let (s, bound) = (s.remove_axis(Axis(1)), if arguments.contains("f32") { 1e-5 } else { 1e-12 });
        for gram in [u.t().dot(&u), vt.dot(&vt.t())] {
            let skew = super::norm(&(gram - Matrix::eye(s.len())));
            assert!(skew <= bound, "{arguments}: {skew} from orthonormal");
        }
        assert!(s.iter().is_sorted_by(|a, b| a.abs() >= b.abs()), "{arguments}: {s}");
        assert!(arguments.contains("--symmetric") || s.iter().all(|value| value.is_sign_positive()));
        for column in u.columns() {
            let (lowest, highest) = column.fold((0f64, 0f64), |(low, high), &entry| (low.min(entry), high.max(entry)));
            assert!(highest >= -lowest * (1.0 - 1e4 * bound), "{arguments}: the largest entry is {lowest}");
        }
        Decomposition { u, s, vt, report: serde_json::from_slice(&self.get("out/run.json")).unwrap(), ended }
    }
}

impl Decomposition {
    pub fn product(&self) -> Matrix {
        (&self.u * &self.s).dot(&self.vt)
    }

    pub fn error(&self) -> f64 {
        self.report["relative_error"].as_f64().unwrap()
    }
}

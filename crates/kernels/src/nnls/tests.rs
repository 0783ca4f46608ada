//! Solutions against the KKT conditions, which certify an optimum whatever found it.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::{Panels, Simd};

/// The columns of A, each of `rows` entries.
fn design(kind: usize, rows: usize, k: usize, random: &mut Pcg64Mcg) -> Vec<Vec<f64>> {
    let mut columns: Vec<Vec<f64>> = (0..k).map(|_| (0..rows).map(|_| random.random()).collect()).collect();
    for i in 0..k {
        let earlier = columns[random.random_range(0..=i)].clone();
        let (size, gap) = (10f64.powi(random.random_range(-4..5)), 10f64.powi(-random.random_range(2..12)));
        for (row, entry) in columns[i].iter_mut().enumerate() {
            *entry = match kind {
                0 => *entry,
                1 => *entry - 0.5,
                2 => *entry * size,
                3 => earlier[row],
                4 => earlier[row] + gap * *entry,
                5 => f64::from(*entry < 0.1 && i % 5 != 1),
                // Overlapping bells: the condition number is beyond 1e16.
                _ => (-(4.0 * (row as f64 / rows as f64 - i as f64 / k as f64)).powi(2)).exp(),
            };
        }
    }
    columns
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn assert_optimal<T: Real>(cases: usize, tolerance: f64) {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    for case in 0..cases {
        let k = random.random_range(1..[6, 20, 40, 80, 140][case % 5]);
        let (rows, n) = (random.random_range(1..2 * k + 9), random.random_range(1..[300, 40][case % 5 / 3]));
        let mut solver = Nnls::new(&Workers::new(1, Simd::ALL[case % 3]).unwrap(), k);
        let mut x = Panels::<T>::zeroed(k, n);
        // The first problem starts cold. The second starts from its solution, and finds stale factorizations.
        for _ in 0..2 {
            let a = design(case % 7, rows, k, &mut random);
            let gram: Vec<f64> = (0..k * k).map(|at| T::narrow(dot(&a[at / k], &a[at % k])).widen()).collect();
            let mut cross = Panels::<T>::zeroed(k, n);
            for column in 0..n {
                let weights: Vec<f64> = (0..k).map(|_| (random.random::<f64>() - 0.3).max(0.0)).collect();
                let (noise, l1) = ([0.0, 0.1, 30.0][column % 3], [0.0, 0.0, 0.0, 0.2][case % 4]);
                let exact = |row: usize| (0..k).map(|i| a[i][row] * weights[i]).sum::<f64>();
                let b: Vec<f64> = (0..rows).map(|row| exact(row) + noise * (random.random::<f64>() - 0.4)).collect();
                cross.strip().set_column(0, column, &a.iter().map(|a| dot(a, &b) - l1).collect::<Vec<_>>());
            }
            let start = x.clone();
            solver.set_gram::<T>(&gram);
            solver.solve(cross.values(), x.values_mut());

            let norms: Vec<f64> = (0..k).map(|i| gram[i * k + i].sqrt()).collect();
            for column in 0..n {
                let [x, p, start] =
                    [&x, &cross, &start].map(|of| Vec::from_iter((0..k).map(|i| of.get(i, column).widen())));
                let alive = || (0..k).filter(|&i| norms[i] > 0.0);
                let size = alive().map(|i| (p[i] / norms[i]).abs()).fold(dot(&x, &norms), f64::max);
                assert!((0..k).all(|i| x[i] >= 0.0 && (norms[i] > 0.0 || x[i] == start[i])));
                for i in alive() {
                    let gradient = (dot(&gram[i * k..][..k], &x) - p[i]) / norms[i];
                    let violation = if x[i] > 0.0 { gradient.abs() } else { -gradient };
                    assert!(violation <= tolerance * size, "case {case}, {rows} × {k}: {:e}", violation / size);
                }
            }
        }
    }
}

#[test]
fn solutions_meet_the_kkt_conditions_on_well_posed_ill_conditioned_and_singular_problems() {
    assert_optimal::<f64>(420, 1e-12);
}

#[test]
fn solutions_meet_the_kkt_conditions_in_single_precision() {
    assert_optimal::<f32>(140, 1e-5);
}

/// Kim and Park's reason for the backup rule: exchanging every infeasible variable can cycle.
#[test]
fn the_backup_rule_leaves_a_cycle_of_full_exchanges() {
    let mut search = Search::new(3).with_tolerance(1.0);
    let (mut set, mut visited) = ([0b011], Vec::new());
    for _ in 0..5 {
        // Variables 0 and 2 are infeasible on either side.
        let column = Column { set: &mut set, feasible: &mut [0.0; 3], values: &[-1.0, 1.0, -1.0] };
        assert!(!search.advance(column, &mut [0]));
        visited.push(set[0]);
    }
    assert_eq!(visited, [0b110, 0b011, 0b110, 0b011, 0b111]);
}

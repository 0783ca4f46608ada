//! Nonnegative least squares for many right-hand sides, by block principal pivoting: Kim and Park, "Fast Nonnegative
//! Matrix Factorization: An Active-Set-Like Method and Comparisons", SIAM J. Sci. Comput. 33(6), 2011.
//!
//! Each column p of a tile asks for x ≥ 0 with y = G x − p ≥ 0 and xᵀy = 0. A round solves G_FF x_F = p_F on a guess F
//! at the *passive* set, where x > 0, and `pivoting` corrects the guess. The first guess is the factor's own support.
//!
//! Columns go through a round in batches, one in each lane of a vector, in order of their sets: so a batch's systems
//! are of like size, and equal sets come together and share one factorization. The work is in f64.

mod cholesky;
mod pivoting;
#[cfg(test)]
mod tests;

use std::ops::Range;

use pivoting::{Column, Search, members};

use crate::sums::triangle_len;
use crate::tile::{Lanes, kernels_for};
use crate::{Buffer, PerThread, Real, Simd, Workers};

/// Columns that are pivoted together.
const COLUMNS: usize = 128;
/// Factorizations of common sets that a thread keeps until G changes.
const SHARED: usize = 8;

/// A solver for one Gram matrix at a time. It allocates only when it is made.
pub struct Nnls {
    rounds: Box<dyn Rounds>,
    problem: Problem,
    threads: PerThread<Scratch>,
}

/// G, scaled to a unit diagonal so that no tolerance depends on the scale of a component.
struct Problem {
    k: usize,
    /// Rows of `width`. Row k and the columns from k on are zero, and pad the smaller systems of a batch.
    gram: Vec<f64>,
    width: usize,
    /// 1 / √g_ii, or 0 where g_ii vanishes: such a component is left as it is.
    scales: Vec<f64>,
    /// √g_ii, or 0 likewise.
    norms: Vec<f64>,
    /// Added to the diagonal. It is of the size of G's own rounding, and makes a singular G positive definite.
    ridge: f64,
    /// Counts the Gram matrices, so that a kept factorization is known to be stale.
    version: u64,
}

struct Scratch {
    /// For each column: the scaled p, padded like a row of G; the scaled x; the passive set; and the state of its search.
    cross: Vec<f64>,
    feasible: Vec<f64>,
    sets: Vec<u64>,
    searches: Vec<Search>,
    /// The unsolved columns, each in the low byte of a key that sorts by set.
    pending: Vec<u64>,
    /// The last serves batches of mixed sets.
    factorizations: Vec<Factorization>,
    /// For each lane, the members of its set, padded with k.
    members: Vec<u32>,
    right: Buffer<f64>,
    /// One column's x on its set and y elsewhere, and which of them are infeasible.
    values: Vec<f64>,
    infeasible: Vec<u64>,
}

struct Factorization {
    triangle: Buffer<f64>,
    set: Vec<u64>,
    version: u64,
}

impl Nnls {
    /// A solver for `k` components.
    pub fn new(workers: &Workers, k: usize) -> Self {
        let rounds: Box<dyn Rounds> = kernels_for!(workers.simd());
        let (lanes, words) = (rounds.systems(), k.div_ceil(64));
        let width = (k + 1).next_multiple_of(lanes);
        let factorization =
            |_| Factorization { triangle: Buffer::zeroed(triangle_len(k) * lanes), set: vec![0; words], version: 0 };
        let threads = workers.per_thread(|| Scratch {
            cross: vec![0.0; COLUMNS * width],
            feasible: vec![0.0; COLUMNS * k],
            sets: vec![0; COLUMNS * words],
            searches: vec![Search::new(k); COLUMNS],
            pending: Vec::with_capacity(COLUMNS),
            factorizations: (0..=SHARED).map(factorization).collect(),
            members: vec![0; lanes * k],
            right: Buffer::zeroed(lanes * k),
            values: vec![0.0; width],
            infeasible: vec![0; words],
        });
        let (gram, scales) = (vec![0.0; (k + 1) * width], vec![0.0; k]);
        Self {
            rounds,
            problem: Problem { k, gram, width, norms: scales.clone(), scales, ridge: 0.0, version: 0 },
            threads,
        }
    }

    /// Prepares the positive semidefinite k × k matrix `gram`, which was summed in the precision `T`.
    pub fn set_gram<T: Real>(&mut self, gram: &[f64]) {
        let Problem { k, width, ref mut scales, ref mut ridge, .. } = self.problem;
        *ridge = 4.0 * (k as f64).sqrt() * T::epsilon().widen();
        for (i, scale) in scales.iter_mut().enumerate() {
            *scale = T::reciprocal_or_zero(gram[i * k + i]).sqrt();
            self.problem.norms[i] = gram[i * k + i] * *scale;
        }
        for (i, (row, scaled)) in gram.chunks_exact(k).zip(self.problem.gram.chunks_exact_mut(width)).enumerate() {
            (0..k).for_each(|j| scaled[j] = row[j] * (scales[i] * scales[j]));
            scaled[i] = 1.0 + *ridge;
        }
        self.problem.version += 1;
    }

    /// Replaces each column of the tile `factor`, which is the warm start, with the solution for that of `cross`.
    pub fn solve<T: Real>(&self, cross: &[T], factor: &mut [T]) {
        let (problem, scratch) = (&self.problem, &mut *self.threads.own());
        for (cross, factor) in cross.chunks(COLUMNS * problem.k).zip(factor.chunks_mut(COLUMNS * problem.k)) {
            scratch.load(problem, &cross[..factor.len()], factor);
            self.rounds.run(problem, scratch);
            scratch.store(problem, factor);
        }
    }
}

/// The rounds, compiled for one instruction set.
trait Rounds: Send + Sync {
    /// Systems that are solved side by side.
    fn systems(&self) -> usize;

    /// Solves every pending column.
    fn run(&self, problem: &Problem, scratch: &mut Scratch);
}

impl<L: Lanes<f64>> Rounds for L {
    fn systems(&self) -> usize {
        L::COUNT
    }

    fn run(&self, problem: &Problem, scratch: &mut Scratch) {
        while !scratch.pending.is_empty() {
            scratch.pending.sort_unstable();
            self.enable(
                #[inline(always)]
                || scratch.round(*self, problem),
            );
        }
    }
}

/// The key of a column: the size of its set, a hash of it, and the column.
#[inline(always)]
fn key(set: &[u64], column: usize) -> u64 {
    let size: u64 = set.iter().map(|word| u64::from(word.count_ones())).sum();
    let hash = set.iter().fold(0u64, |hash, word| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    size << 40 | hash >> 32 << 8 | column as u64
}

impl Scratch {
    fn load<T: Real>(&mut self, Problem { k, scales, norms, width, .. }: &Problem, cross: &[T], factor: &[T]) {
        let (k, words) = (*k, k.div_ceil(64));
        self.pending.clear();
        for column in 0..factor.len() / k {
            let first = column / T::PANEL * k * T::PANEL + column % T::PANEL;
            let (p, x) = (&mut self.cross[column * width..][..k], &mut self.feasible[column * k..][..k]);
            let set = &mut self.sets[column * words..][..words];
            set.fill(0);
            let mut largest = 0.0;
            for (i, (&scale, &norm)) in scales.iter().zip(norms).enumerate() {
                let start = factor[first + i * T::PANEL].widen();
                p[i] = cross[first + i * T::PANEL].widen() * scale;
                x[i] = start * norm;
                set[i / 64] |= u64::from(x[i] > 0.0) << (i % 64);
                largest = if p[i] > largest { p[i] } else { largest };
            }
            // Where no entry of p is positive, as in padding, zero is the solution.
            if largest > 0.0 {
                self.searches[column] = Search::new(k).with_tolerance(largest);
                self.pending.push(key(set, column));
            } else {
                x.fill(0.0);
            }
        }
    }

    fn store<T: Real>(&self, Problem { k, scales, .. }: &Problem, factor: &mut [T]) {
        for (panel, solved) in factor.chunks_exact_mut(k * T::PANEL).zip(self.feasible.chunks_exact(k * T::PANEL)) {
            for (i, row) in panel.chunks_exact_mut(T::PANEL).enumerate().filter(|&(i, _)| scales[i] > 0.0) {
                row.iter_mut().zip(solved.chunks_exact(*k)).for_each(|(to, x)| *to = T::narrow(x[i] * scales[i]));
            }
        }
    }

    /// Solves every pending column on its set, and keeps those whose sets then change.
    #[inline(always)]
    fn round<L: Lanes<f64>>(&mut self, simd: L, problem: &Problem) {
        let (k, words, lanes) = (problem.k, problem.k.div_ceil(64), L::COUNT);
        let mut kept = 0;
        for first in (0..self.pending.len()).step_by(lanes) {
            let batch = first..self.pending.len().min(first + lanes);
            self.solve_batch(simd, problem, batch.clone());
            for (lane, place) in batch.enumerate() {
                let (column, size) = (self.pending[place] as u8 as usize, (self.pending[place] >> 40) as usize);
                let (members, solution) = (&self.members[lane * k..][..size], &self.right[lane..]);
                let cross = &self.cross[column * problem.width..][..problem.width];
                cholesky::gradient(simd, &problem.gram, (members, solution), cross, &mut self.values);
                for (place, &member) in members.iter().enumerate() {
                    self.values[member as usize] = solution[place * lanes];
                }
                let view = Column {
                    set: &mut self.sets[column * words..][..words],
                    feasible: &mut self.feasible[column * k..][..k],
                    values: &self.values[..k],
                };
                if !self.searches[column].advance(view, &mut self.infeasible) {
                    self.pending[kept] = key(&self.sets[column * words..][..words], column);
                    kept += 1;
                }
            }
        }
        self.pending.truncate(kept);
    }

    /// Leaves in `right` the solution on its set for each of the pending columns in `batch`.
    #[inline(always)]
    fn solve_batch<L: Lanes<f64>>(&mut self, simd: L, problem: &Problem, batch: Range<usize>) {
        let (k, words, lanes) = (problem.k, problem.k.div_ceil(64), L::COUNT);
        let keys = &self.pending[batch];
        let set_of = |key: u64| &self.sets[key as u8 as usize * words..][..words];
        let last = keys[keys.len() - 1];
        let size = (last >> 40) as usize;
        let right = &mut self.right[..size * lanes];
        // Spare lanes repeat the last column.
        for (lane, list) in self.members.chunks_exact_mut(k).enumerate() {
            let key = keys.get(lane).copied().unwrap_or(last);
            let cross = &self.cross[key as u8 as usize * problem.width..][..=k];
            let mut members = members(set_of(key));
            for (place, listed) in list[..size].iter_mut().enumerate() {
                let member = members.next().unwrap_or(k);
                (*listed, right[place * lanes + lane]) = (member as u32, cross[member]);
            }
        }

        let shared = keys[0] >> 8 == last >> 8 && keys.iter().all(|&key| set_of(key).iter().eq(set_of(last)));
        let kept = &mut self.factorizations[if shared { (last >> 37) as usize % SHARED } else { SHARED }];
        if !(shared && kept.version == problem.version && kept.set.iter().eq(set_of(last))) {
            let triangle = &mut kept.triangle[..triangle_len(size) * lanes];
            cholesky::gather(simd, (&problem.gram, problem.width), &self.members, size, triangle);
            cholesky::factor(simd, triangle, size, problem.ridge);
            kept.set.copy_from_slice(set_of(last));
            kept.version = problem.version;
        }
        cholesky::solve(simd, &kept.triangle, size, right);
    }
}

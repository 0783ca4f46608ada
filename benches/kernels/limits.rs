//! What the machine can do at best, on all its cores. None of this uses the kernels.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use partwise_kernels::{Panels, Workers};
use pulp::{Arch, Simd, WithSimd};

/// Independent sums, enough to hide the latency of every unit.
const CHAINS: usize = 12;
const ROUNDS: usize = 1 << 22;
/// Values for each thread: far more than any cache holds.
const STREAM: usize = 1 << 26;
/// Streams that a thread follows at once, since one alone leaves memory idle.
const WAYS: usize = 3;

/// Multiplies and adds in registers. Returns the flops.
struct Arithmetic;

impl WithSimd for Arithmetic {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let (scale, step) = (simd.splat_f64s(black_box(0.5)), simd.splat_f64s(black_box(1.0)));
        let mut sums = black_box([step; CHAINS]);
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, scale, step);
            }
        }
        black_box(sums.map(|sum| simd.reduce_sum_f64s(sum)));
        2 * ROUNDS * CHAINS * S::F64_LANES
    }
}

/// Reads the values, and with `WRITE` changes those of one stream in place, as a triad does.
struct Stream<'a, const WRITE: bool>(&'a mut [f64]);

impl<const WRITE: bool> WithSimd for Stream<'_, WRITE> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (vectors, _) = S::as_mut_simd_f64s(self.0);
        // An odd distance keeps the streams out of each other's cache sets.
        let (len, mut sums) = (vectors.len() / WAYS - 77, [simd.splat_f64s(0.0); WAYS]);
        for place in 0..len {
            for (way, sum) in sums.iter_mut().enumerate() {
                let vector = &mut vectors[way * len + place];
                if WRITE && way == 0 {
                    *vector = simd.add_f64s(*vector, simd.splat_f64s(1.0));
                } else {
                    *sum = simd.add_f64s(*sum, *vector);
                }
            }
        }
        black_box(sums.map(|sum| simd.reduce_sum_f64s(sum)));
    }
}

pub(crate) fn measure(criterion: &mut Criterion, workers: &Workers) {
    let (mut group, arch, threads) = (criterion.benchmark_group("limits"), Arch::new(), workers.threads());
    group.throughput(Throughput::Elements((threads * arch.dispatch(Arithmetic)) as u64));
    group.bench_function("arithmetic", |bencher| {
        bencher.iter(|| workers.run(0..threads, |_| arch.dispatch(Arithmetic)))
    });

    let mut memory = Vec::from_iter((0..threads).map(|_| Panels::<f64>::zeroed(1, STREAM)));
    workers.run(&mut memory, |own| own.values_mut().fill(1.0));
    let bytes = (threads * STREAM * size_of::<f64>()) as u64;
    group.throughput(Throughput::Bytes(bytes)).bench_function("read", |bencher| {
        bencher.iter(|| workers.run(&mut memory, |own| arch.dispatch(Stream::<false>(own.values_mut()))));
    });
    group.throughput(Throughput::Bytes(bytes + bytes / WAYS as u64)).bench_function("read and write", |bencher| {
        bencher.iter(|| workers.run(&mut memory, |own| arch.dispatch(Stream::<true>(own.values_mut()))));
    });
}

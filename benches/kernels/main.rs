//! The kernels on all cores, as an iteration calls them. The throughput of each gives its flops as elements, and the
//! bytes that it must move to or from memory.

mod limits;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use partwise_kernels::{
    Block, LeftFactor, LongPass, Panels, Real, Simd, SparseColumns, Stages, Stored, SweepTable, Tiles, Workers,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Whole numbers from 1 to 255.
fn filled<T: Real, S: Stored>(rows: usize, columns: usize) -> Panels<T, S> {
    let (mut matrix, mut random) = (Panels::zeroed(rows, columns), Pcg64Mcg::seed_from_u64(1));
    for row in 0..rows {
        matrix.strip().set_row(row, 0, &Vec::from_iter((0..columns).map(|_| f64::from(random.random_range(1..256)))));
    }
    matrix
}

/// With `each` entries in a column, spread evenly over the rows.
fn scattered<T: Real>(rows: usize, columns: usize, each: usize) -> Block<T> {
    let (mut random, band) = (Pcg64Mcg::seed_from_u64(1), rows / each);
    let row_numbers = (0..columns * each).map(|entry| (entry % each * band + random.random_range(0..band)) as u32);
    let starts = Vec::from_iter((0..=columns).map(|column| column * each));
    Block::Sparse(SparseColumns::new(rows, starts, row_numbers.collect(), vec![T::one(); columns * each]))
}

fn sweep_table<T: Real>(k: usize) -> SweepTable<T> {
    let mut table = SweepTable::new(k);
    table.set_gram(&Vec::from_iter((0..k * k).map(|place| if place % (k + 1) == 0 { k as f64 } else { 0.5 })));
    table
}

fn work(flops: usize, bytes: usize) -> Throughput {
    Throughput::ElementsAndBytes { elements: flops as u64, bytes: bytes as u64 }
}

/// Each product with `x` by itself, and the whole pass of a plain iteration.
fn passes<T: Real>(
    criterion: &mut Criterion,
    workers: &Workers,
    (name, k): (&str, usize),
    make: impl Fn() -> Block<T>,
) {
    let x = make();
    let (m, n, (reals, bytes)) = (x.rows(), x.columns(), x.values());
    let indices = if matches!(x, Block::Sparse(_)) { reals.len() * size_of::<u32>() } else { 0 };
    let (x_bytes, h_bytes) = (size_of_val(reals) + bytes.len() + indices, k * n * size_of::<T>());
    let product = 2 * k * (reals.len() + bytes.len());
    let (w, mut h) = (filled::<T, T>(k, m), filled::<T, T>(k, n));
    let (mut pass, tiles, table) = (LongPass::new(workers, &x, k, 0), Tiles::new(workers), sweep_table(k));

    let mut group = criterion.benchmark_group(format!("{name} {m} × {n}, k = {k}, {}", T::NAME));
    group.sampling_mode(SamplingMode::Flat);
    group.throughput(work(product, x_bytes)).bench_function("WᵀX", |bencher| {
        bencher.iter(|| pass.run(&x, Stages::Project(LeftFactor::Held(&w)), [&mut h], &|_, _| ()));
    });
    group.throughput(work(product, x_bytes + h_bytes)).bench_function("X Hᵀ", |bencher| {
        bencher.iter(|| pass.run(&x, Stages::Cross, [&mut h], &|_, _| ()));
    });
    group.throughput(work(2 * product + 3 * k * k * n, x_bytes + 2 * h_bytes)).bench_function("pass", |bencher| {
        bencher
            .iter(|| pass.run(&x, Stages::All(LeftFactor::Held(&w)), [&mut h], &|p, [h]| tiles.sweep(&table, p, h, 1)));
    });
}

/// Sweeps on tiles that are in cache, as they are within a pass.
fn sweeps<T: Real>(criterion: &mut Criterion, workers: &Workers, k: usize) {
    const REPEATS: usize = 2000;
    let (tiles, table, p) = (Tiles::new(workers), sweep_table::<T>(k), filled::<T, T>(k, T::PANEL));
    let mut factors = vec![p.clone(); workers.threads()];
    let mut group = criterion.benchmark_group(format!("in cache, k = {k}, {}", T::NAME));
    group.throughput(work(workers.threads() * REPEATS * 2 * k * k * T::PANEL, 0)).bench_function("sweep", |bencher| {
        bencher.iter(|| workers.run(&mut factors, |h| tiles.sweep(&table, p.values(), h.values_mut(), REPEATS)));
    });
}

fn main() -> std::io::Result<()> {
    let workers = &Workers::new(std::thread::available_parallelism()?.get(), Simd::widest())?;
    let quick = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300));
    let criterion = &mut quick.measurement_time(Duration::from_secs(1)).configure_from_args();
    limits::measure(criterion, workers);
    passes::<f64>(criterion, workers, ("dense", 32), || Block::Dense(filled(784, 70_000)));
    passes::<f32>(criterion, workers, ("dense", 32), || Block::Dense(filled(784, 70_000)));
    passes::<f64>(criterion, workers, ("bytes", 32), || Block::Bytes(filled(784, 70_000)));
    passes::<f64>(criterion, workers, ("dense", 100), || Block::Dense(filled(5000, 10_000)));
    passes::<f64>(criterion, workers, ("dense", 3), || Block::Dense(filled(5, 10_000_000)));
    passes::<f64>(criterion, workers, ("sparse", 20), || scattered(20_000, 30_000, 60));
    for k in [20, 49, 256] {
        sweeps::<f64>(criterion, workers, k);
    }
    criterion.final_summary();
    Ok(())
}

//! The threads of one process.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Simd;

const VALUES_WORTH_A_THREAD: usize = 1 << 14;

/// Part `index` of `0..len` cut into `parts` nearly equal ranges.
pub fn even_range(len: usize, parts: usize, index: usize) -> Range<usize> {
    let bound = |index: usize| (len as u128 * index as u128 / parts as u128) as usize;
    bound(index)..bound(index + 1)
}

/// Cuts consecutive slices of the given `lengths` from `values`, one for each job.
pub fn split_lengths<T>(mut values: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.map(|len| values.split_off_mut(..len).expect("the lengths fit")).collect()
}

/// [`split_lengths`] for consecutive `shares` that count in items of `unit` values.
pub(crate) fn split_shares<'a, T>(values: &'a mut [T], unit: usize, shares: &[Range<usize>]) -> Vec<&'a mut [T]> {
    split_lengths(values, shares.iter().map(|share| share.len() * unit))
}

/// Scratch memory for work that [`Workers`] call from any of their threads.
#[derive(Debug)]
pub struct PerThread<S>(Vec<Apart<S>>);

/// Keeps two threads' locks off one cache line.
#[derive(Debug)]
#[repr(align(128))]
struct Apart<S>(Mutex<S>);

impl<S> PerThread<S> {
    /// The calling thread's.
    pub fn own(&self) -> MutexGuard<'_, S> {
        let thread = rayon::current_thread_index().map_or(0, |helper| helper + 1);
        self.0[thread % self.0.len()].0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The calling thread, its helpers, and the instruction set that they use.
///
/// Work is dealt in fixed shares and summed in their order, never stolen, so a run repeats bit for bit.
#[derive(Debug)]
pub struct Workers {
    helpers: Option<rayon::ThreadPool>,
    simd: Simd,
}

impl Workers {
    /// Starts `threads − 1` helpers, and tells BLAS to use no threads of its own.
    /// The kernels use `simd`, or the widest set that this processor has if that is narrower.
    pub fn new(threads: usize, simd: Simd) -> std::io::Result<Self> {
        crate::residual::keep_blas_on_the_calling_thread();
        let helpers = (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads - 1).build());
        Ok(Self { helpers: helpers.transpose().map_err(std::io::Error::other)?, simd: simd.min(Simd::widest()) })
    }

    /// The number of threads, the caller included.
    pub fn threads(&self) -> usize {
        1 + self.helpers.as_ref().map_or(0, rayon::ThreadPool::current_num_threads)
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// Scratch memory for each thread, made by `make`.
    pub fn per_thread<S>(&self, make: impl Fn() -> S) -> PerThread<S> {
        PerThread((0..self.threads()).map(|_| Apart(Mutex::new(make()))).collect())
    }

    /// `0..len` in one range for each thread.
    pub fn shares(&self, len: usize) -> Vec<Range<usize>> {
        (0..self.threads()).map(|thread| even_range(len, self.threads(), thread)).collect()
    }

    /// Like [`Self::shares`] for work on `values` values in all, but with fewer ranges where that is too little to be
    /// worth waking every thread.
    pub(crate) fn shares_of_work(&self, len: usize, values: usize) -> Vec<Range<usize>> {
        let parts = (values / VALUES_WORTH_A_THREAD).clamp(1, self.threads());
        (0..parts).map(|part| even_range(len, parts, part)).collect()
    }

    /// Runs `work` on every job, side by side, and returns the results in order.
    pub fn run<J: Send, R: Send>(&self, jobs: impl IntoIterator<Item = J>, work: impl Fn(J) -> R + Sync) -> Vec<R> {
        let Some(helpers) = &self.helpers else { return jobs.into_iter().map(work).collect() };
        let mut slots: Vec<(Option<J>, Option<R>)> = jobs.into_iter().map(|job| (Some(job), None)).collect();
        let fill = |(job, result): &mut (Option<J>, Option<R>)| *result = job.take().map(&work);
        if let Some((own, others)) = slots.split_first_mut() {
            helpers.in_place_scope(|scope| {
                others.iter_mut().for_each(|slot| scope.spawn(|_| fill(slot)));
                fill(own);
            });
        }
        slots.into_iter().filter_map(|(_, result)| result).collect()
    }
}

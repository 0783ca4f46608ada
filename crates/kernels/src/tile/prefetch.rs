//! Asking for memory before it is needed: a coming tile, a little at a time, or a row that a coming nonzero names.

const CACHE_LINE: usize = 64;

/// A walk through memory that is about to be read. It never reads, so it may safely run past the end.
#[derive(Clone, Copy, Debug)]
pub struct Prefetch {
    address: usize,
    stride: usize,
}

impl Prefetch {
    /// A walk that covers `values` in `steps` steps, or as much of them as one cache line a step allows.
    pub(crate) fn over<T>(values: &[T], steps: usize) -> Self {
        Self::idle(values).covering(size_of_val(values), steps)
    }

    /// The same start, at a pace that covers `bytes` in `steps` steps.
    pub(crate) fn covering(self, bytes: usize, steps: usize) -> Self {
        Self { stride: bytes.div_ceil(steps.max(1)).min(CACHE_LINE), ..self }
    }

    /// The same pace, from `first` on.
    #[inline(always)]
    pub(crate) fn from<T>(self, first: *const T) -> Self {
        Self { address: first.addr(), ..self }
    }

    /// A walk that stays on `values`, for work with nothing ahead of it.
    pub(crate) fn idle<T>(values: &[T]) -> Self {
        Self { address: values.as_ptr().addr(), stride: 0 }
    }

    #[inline(always)]
    pub(crate) fn step(&mut self) {
        fetch::<false>(self.address);
        self.address = self.address.wrapping_add(self.stride);
    }
}

/// Starts loading the `bytes` at `first`, which are needed within moments, into the first-level cache.
#[inline(always)]
pub(crate) fn fetch_soon<T>(first: *const T, bytes: usize) {
    for line in 0..bytes.div_ceil(CACHE_LINE) {
        fetch::<true>(first.addr().wrapping_add(line * CACHE_LINE));
    }
}

/// Starts loading the cache line at `address`, into the first-level cache or the second.
#[inline(always)]
fn fetch<const FIRST_LEVEL: bool>(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch of any address is only a hint.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        let line = std::ptr::without_provenance(address);
        if FIRST_LEVEL { _mm_prefetch::<_MM_HINT_T0>(line) } else { _mm_prefetch::<_MM_HINT_T1>(line) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

//! The few vector operations that the kernels are written in, for each instruction set.

use bytemuck::Pod;
use pulp::Simd as _;

use crate::Real;

/// Proof that an instruction set is present, with its operations on vectors of `T`.
pub(crate) trait Lanes<T: Real>: Copy + Send + Sync + 'static {
    type Vector: Pod;
    /// Values in a vector.
    const COUNT: usize = size_of::<Self::Vector>() / size_of::<T>();
    /// Vectors across a register block. Six rows of them, one row of operands and a broadcast fill the registers.
    const ACROSS: usize;

    /// Runs `work`, which must be inlined, compiled for this instruction set.
    fn enable(self, work: impl FnOnce());
    fn splat(self, value: T) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// a·b + c
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// 1 / √a
    fn reciprocal_root(self, a: Self::Vector) -> Self::Vector;
    /// The sum of the lanes.
    fn total(self, a: Self::Vector) -> T;

    /// max(0, a)
    #[inline(always)]
    fn clamp(self, a: Self::Vector) -> Self::Vector {
        self.max(a, self.splat(T::zero()))
    }

    /// Reads `N` vectors.
    ///
    /// # Safety
    /// `from` must point to `N × COUNT` values.
    #[inline(always)]
    unsafe fn load<const N: usize>(self, from: *const T) -> [Self::Vector; N] {
        // SAFETY: the caller vouches for the range, and any bits are a vector.
        unsafe { from.cast::<[Self::Vector; N]>().read_unaligned() }
    }

    /// Writes `N` vectors.
    ///
    /// # Safety
    /// `to` must point to `N × COUNT` values that nothing else borrows.
    #[inline(always)]
    unsafe fn store<const N: usize>(self, to: *mut T, vectors: [Self::Vector; N]) {
        // SAFETY: the caller vouches for the range, and any bits are values.
        unsafe { to.cast::<[Self::Vector; N]>().write_unaligned(vectors) }
    }

    /// Adds `N` vectors to memory. A kernel that sums from zero and ends with this rounds far less than one that
    /// extends the sum in memory term by term.
    ///
    /// # Safety
    /// As for [`Self::store`].
    #[inline(always)]
    unsafe fn store_sum<const N: usize>(self, to: *mut T, mut vectors: [Self::Vector; N]) {
        // SAFETY: the caller vouches for the range.
        unsafe {
            let before = self.load::<N>(to);
            for index in 0..N {
                vectors[index] = self.add(before[index], vectors[index]);
            }
            self.store(to, vectors);
        }
    }

    /// sums += scale · vectors
    #[inline(always)]
    fn add_scaled<const N: usize>(self, sums: &mut [Self::Vector; N], scale: T, vectors: &[Self::Vector; N]) {
        let scale = self.splat(scale);
        for index in 0..N {
            sums[index] = self.mul_add(scale, vectors[index], sums[index]);
        }
    }
}

macro_rules! impl_lanes {
    ($set:ty, across: $across:expr, fused: $fused:expr) => {
        impl_lanes!(
            $set,
            $across,
            $fused,
            f64,
            f64s,
            splat_f64s,
            add_f64s,
            sub_f64s,
            mul_f64s,
            mul_add_f64s,
            max_f64s,
            div_f64s,
            sqrt_f64s,
            reduce_sum_f64s
        );
        impl_lanes!(
            $set,
            $across,
            $fused,
            f32,
            f32s,
            splat_f32s,
            add_f32s,
            sub_f32s,
            mul_f32s,
            mul_add_f32s,
            max_f32s,
            div_f32s,
            sqrt_f32s,
            reduce_sum_f32s
        );
    };
    ($set:ty, $across:expr, $fused:expr, $real:ty, $vector:ident,
     $splat:ident, $add:ident, $sub:ident, $mul:ident, $mul_add:ident, $max:ident, $div:ident, $sqrt:ident,
     $total:ident) => {
        impl Lanes<$real> for $set {
            type Vector = <$set as pulp::Simd>::$vector;
            const ACROSS: usize = $across;

            #[inline(always)]
            fn enable(self, work: impl FnOnce()) {
                pulp::Simd::vectorize(self, work)
            }

            #[inline(always)]
            fn splat(self, value: $real) -> Self::Vector {
                self.$splat(value)
            }

            #[inline(always)]
            fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                self.$add(a, b)
            }

            #[inline(always)]
            fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                self.$sub(a, b)
            }

            #[inline(always)]
            fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                self.$mul(a, b)
            }

            #[inline(always)]
            fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
                if $fused { self.$mul_add(a, b, c) } else { self.$add(self.$mul(a, b), c) }
            }

            #[inline(always)]
            fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                self.$max(a, b)
            }

            #[inline(always)]
            fn reciprocal_root(self, a: Self::Vector) -> Self::Vector {
                self.$div(self.$splat(1.0), self.$sqrt(a))
            }

            #[inline(always)]
            fn total(self, a: Self::Vector) -> $real {
                self.$total(a)
            }
        }
    };
}

// The portable set is plain Rust on 128 bits, which compiles to NEON or SSE2. Without AVX2, x86 emulates a fused
// multiply-add slowly.
impl_lanes!(pulp::Scalar128b, across: 2, fused: cfg!(target_arch = "aarch64"));
#[cfg(target_arch = "x86_64")]
impl_lanes!(pulp::x86::V3, across: 2, fused: true);
#[cfg(target_arch = "x86_64")]
impl_lanes!(pulp::x86::V4, across: 4, fused: true);

//! The two floating-point types that the kernels are built for.

use std::fmt::Debug;
use std::ops::{AddAssign, MulAssign};

use crate::tile::{Simd, TileKernels, kernels_for};

/// Bytes in one row of a panel: four AVX-512 vectors.
pub(crate) const PANEL_BYTES: usize = 256;

/// `f32` or `f64`.
pub trait Real: num_traits::Float + AddAssign + MulAssign + Into<f64> + bytemuck::Pod + Debug + Send + Sync {
    /// Columns in a panel.
    const PANEL: usize = PANEL_BYTES / size_of::<Self>();
    /// `"f32"` or `"f64"`.
    const NAME: &'static str;

    /// Rounds `value` to this type.
    fn narrow(value: f64) -> Self;

    /// The same value as an `f64`.
    fn widen(self) -> f64;

    /// 1 / `diagonal` for an entry on the diagonal of a Gram matrix, or 0 where that vanishes: where a step that
    /// divides by it, or the step's square, might not be finite.
    fn reciprocal_or_zero(diagonal: f64) -> f64 {
        if diagonal > Self::min_positive_value().widen().sqrt() { diagonal.recip() } else { 0.0 }
    }

    #[doc(hidden)]
    fn kernels(simd: Simd) -> Box<dyn TileKernels<Self>>;
}

impl Real for f64 {
    const NAME: &'static str = "f64";

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    fn kernels(simd: Simd) -> Box<dyn TileKernels<Self>> {
        kernels_for!(simd)
    }
}

impl Real for f32 {
    const NAME: &'static str = "f32";

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        f64::from(self)
    }

    fn kernels(simd: Simd) -> Box<dyn TileKernels<Self>> {
        kernels_for!(simd)
    }
}

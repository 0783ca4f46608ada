//! The algorithms, as mathematics over distributed matrices: no files, no SIMD and no clocks.
//!
//! An algorithm supplies its state and one step. The driver owns the loop: stopping, history and observers.

mod admm;
mod alternation;
mod bpp_ss;
mod component;
mod dadmm;
mod dbcd;
mod did;
mod driver;
mod error;
mod extrapolation;
mod fit;
mod hals;
mod hpc_anls;
mod hypothesis;
mod kmeans;
mod method;
mod mu;
mod nmf;
mod penalty;
mod problem;
mod stopping;
mod transform;
mod update;

pub use driver::{Observer, Outcome, Record};
pub use error::{FitError, OptionError};
pub use fit::{Attempt, Costs, Fit};
pub use method::Method;
pub use nmf::{Init, Nmf, NmfOptions};
pub use penalty::Penalties;
pub use stopping::{StopReason, Stopping};
pub use transform::Transform;

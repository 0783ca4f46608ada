//! The algorithms, as mathematics over distributed matrices: no files, no SIMD and no clocks.
//!
//! An algorithm supplies its state and one step. The driver owns the loop: stopping, history, observers and
//! checkpoints.

mod admm;
mod agreement;
mod algorithm;
mod alternation;
mod attempts;
mod bpp_ss;
mod bregman;
mod component;
mod dadmm;
mod dbcd;
mod decomposition;
mod did;
mod driver;
mod entrywise_plan;
mod error;
mod extrapolation;
mod fit;
mod hals;
mod hpc_anls;
mod hypothesis;
mod incremental;
mod init;
mod kmeans;
mod leverage;
mod loss;
mod method;
mod mu;
mod multi_factor;
mod nmf;
mod nndsvd;
mod observer;
mod penalty;
mod problem;
mod qr;
mod range_finder;
mod select;
mod sketch;
mod sketching;
mod stopping;
mod svd;
mod symmetry;
mod symnmf;
mod transform;
mod update;

pub use agreement::Agreement;
pub use error::{FitError, OptionError};
pub use fit::{Attempt, Costs, Fit, Outcome, Record};
pub use init::Init;
pub use loss::{Divergence, Loss};
pub use method::Method;
pub use multi_factor::{MultiNmf, MultiNmfOptions};
pub use nmf::{Nmf, NmfOptions};
pub use observer::{Checkpoints, Moment, Observer, Occasion};
pub use penalty::Penalties;
pub use select::{Candidate, STABLE, Select, SelectOptions, Selection, Verdict};
pub use sketch::Sketched;
pub use sketching::{Sketch, Sketching};
pub use stopping::{StopReason, Stopping};
pub use svd::{Svd, SvdOptions};
pub use symnmf::{Clusters, Order, SymInit, SymMethod, SymNmf, SymNmfOptions};
pub use transform::{Transform, TransformOptions};

//! Updates from rows that their leverage scores choose: Hayashi, Aksoy, Ballard and Park, section 4.

mod checked;
mod nmf;
mod sample;

pub(crate) use checked::{Checked, Sampled};
pub(crate) use nmf::SampledNmf;
pub(crate) use sample::{Sampler, USUAL_SHARE};

//! The built program, end to end: alone, and under a real `mpirun` with a time-out.

mod bad_input;
mod blocks;
mod checkpoints;
mod failures;
mod family;
mod generate;
mod grids;
mod hard_matrices;
mod iterates;
mod messages;
mod names;
mod penalties;
mod preparation;
mod reading;
mod real_data;
mod results;
mod sampling;
mod sketches;
mod starts;
mod stopping;
mod storage;
mod support;
mod svd;
mod text;
mod transform;

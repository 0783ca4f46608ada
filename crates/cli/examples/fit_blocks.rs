//! Fits a matrix whose columns the processes of an MPI program hold:
//! `cargo build --release --example fit_blocks`, then `mpirun -np 3 target/release/examples/fit_blocks`.

use partwise::Nmf;
use partwise::mpi::collective::SystemOperation;
use partwise::mpi::traits::{Communicator, CommunicatorCollectives};
use partwise::mpi::{self, Threading};
use partwise::ndarray::Array2;

fn main() -> Result<(), partwise::Error> {
    let (universe, _) = mpi::initialize_with_threading(Threading::Funneled).expect("MPI is not yet running");
    let world = universe.world();

    // Each process has its own number of columns, which follow those of the processes before it.
    let (count, mut through_own) = (1000 + 300 * world.rank() as usize, 0_usize);
    world.scan_into(&count, &mut through_own, SystemOperation::sum());
    let first = through_own - count;
    let block = Array2::from_shape_fn((60, count), |(row, column)| (row * (first + column) % 5) as f64);

    let fit = Nmf::new(4).fit_block(&world, (0, first), &block)?;

    // This process has all of W, and the columns of H for its block.
    let worst = (&block - &fit.w.dot(&fit.h)).fold(0.0_f64, |worst, miss| worst.max(miss.abs()));
    println!("columns {first}..{through_own}: no entry is off by more than {worst:.1e}");
    world.barrier();
    if world.rank() == 0 {
        println!("relative error {:.1e} after {} iterations", fit.relative_error, fit.history.len());
    }
    Ok(())
}

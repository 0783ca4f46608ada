//! What `--version` says.

use partwise_dist_matrix::{Simd, blas_library, mpi_library};
use partwise_formats::hdf5_library;

/// The program's name and version, then the libraries that it has loaded and the instructions that it would use here.
pub(crate) fn text() -> String {
    let parts = [
        ("MPI", mpi_library()),
        ("BLAS", blas_library()),
        ("HDF5", hdf5_library()),
        ("SIMD", Simd::widest().name().into()),
    ];
    let lines = String::from_iter(parts.map(|(title, part)| format!("{title:6}{part}\n")));
    format!("partwise {}\n{lines}", env!("CARGO_PKG_VERSION"))
}

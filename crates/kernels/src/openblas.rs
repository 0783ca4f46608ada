//! OpenBLAS's own settings.

use std::ffi::{CStr, c_char, c_int};
use std::sync::{Mutex, PoisonError};

unsafe extern "C" {
    // SAFETY: these are the signatures in OpenBLAS's cblas.h, and any count is valid.
    safe fn openblas_set_num_threads(threads: c_int);
    safe fn openblas_get_num_threads() -> c_int;
    fn openblas_get_config() -> *const c_char;
}

/// How many [`SerialBlas`] there are, and the threads that BLAS had before the first.
static HOLDERS: Mutex<(usize, c_int)> = Mutex::new((0, 1));

/// Keeps BLAS on its calling thread while it lives. Partwise's own threads call BLAS side by side, so threads inside
/// BLAS would oversubscribe the cores. A program that calls the library gets its own setting back.
#[derive(Debug)]
pub(crate) struct SerialBlas(());

impl SerialBlas {
    pub(crate) fn new() -> Self {
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        *holders = (holders.0 + 1, if holders.0 == 0 { openblas_get_num_threads() } else { holders.1 });
        openblas_set_num_threads(1);
        Self(())
    }
}

impl Drop for SerialBlas {
    fn drop(&mut self) {
        let mut holders = HOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
        holders.0 -= 1;
        if holders.0 == 0 {
            openblas_set_num_threads(holders.1);
        }
    }
}

/// The name and version of the BLAS library, how it was built, and the kernels that it chose.
pub fn blas_library() -> String {
    let _alone = HOLDERS.lock();
    // SAFETY: it returns a terminated string in a static buffer, and the lock keeps a second call from rewriting that.
    unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy().into_owned()
}

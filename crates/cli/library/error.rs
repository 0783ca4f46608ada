//! Why a fit is refused, or fails.

use partwise_algos::{FitError, OptionError};
use partwise_dist_matrix::{Elsewhere, JoinError, MatrixError};

/// Why a fit was refused, or failed. In [`Nmf::fit_block`](crate::Nmf::fit_block), every process gets one of the same
/// kind.
///
/// The message says what is wrong, where, and what to do. It names a setting as the program does: `--max-iter` is
/// [`Nmf::max_iter`](crate::Nmf::max_iter).
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting is out of range, or does not go with the others or with the size of the matrix.
    Settings,
    /// The matrix is malformed, has an entry that cannot be fitted, or does not fit in memory.
    Matrix,
    /// The iterations could not go on.
    Solve,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

/// An [`Error`] on its way out. It keeps conversions from the inner crates' errors out of the public API.
pub(crate) struct Fault(pub(crate) Error);

impl Fault {
    pub(crate) fn settings(message: impl ToString) -> Self {
        Self(Error::new(ErrorKind::Settings, message))
    }

    pub(crate) fn matrix(message: impl ToString) -> Self {
        Self(Error::new(ErrorKind::Matrix, message))
    }
}

impl From<OptionError> for Fault {
    fn from(cause: OptionError) -> Self {
        Self::settings(cause)
    }
}

impl From<JoinError> for Fault {
    fn from(cause: JoinError) -> Self {
        Self::settings(cause)
    }
}

impl From<MatrixError> for Fault {
    fn from(cause: MatrixError) -> Self {
        Self::matrix(cause)
    }
}

impl From<FitError> for Fault {
    fn from(cause: FitError) -> Self {
        match cause {
            FitError::Matrix(_) | FitError::UndefinedLoss { .. } => Self::matrix(cause),
            _ => Self(Error::new(ErrorKind::Solve, cause)),
        }
    }
}

/// What is wrong with one process's argument, for the processes to agree on.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Objection(pub(crate) String);

impl From<Elsewhere> for Objection {
    fn from(cause: Elsewhere) -> Self {
        Self(cause.to_string())
    }
}

//! The one error of the library.

use std::fmt;

use manyworlds_common::stop::Halt;
use manyworlds_formats::read::ReadError;

use crate::failure;

/// What most functions of this crate return.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. Its text is one whole message for people.
///
/// ```
/// use manyworlds::{ErrorKind, Graph, ReadOptions};
///
/// let error = Graph::from_edges([("a", "b", 1.5)], &ReadOptions::default()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Input);
/// assert!(error.to_string().contains("outside [0, 1]"));
/// ```
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: anyhow::Error,
}

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A graph or a clustering cannot be read, or used as it is.
    Input,
    /// The options are wrong, or do not fit the graph.
    Options,
    /// The call's [`Cancel`](crate::Cancel) was used.
    Cancelled,
    /// A result could not be written.
    Write,
    /// Workers or a coordinator failed, or could not be reached.
    Remote,
    /// Anything else, such as a thread that the system refused.
    Other,
}

impl Error {
    /// `otherwise` is the kind of a `cause` that does not show its own.
    pub(crate) fn new(cause: impl Into<anyhow::Error>, otherwise: ErrorKind) -> Self {
        let cause = cause.into();
        let kind = if cause.is::<ReadError>() {
            ErrorKind::Input
        } else if failure::is_usage(&cause) {
            ErrorKind::Options
        } else if cause.downcast_ref() == Some(&Halt::Cancelled) {
            ErrorKind::Cancelled
        } else {
            otherwise
        };
        Self { kind, cause }
    }

    pub(crate) fn of_kind(cause: impl Into<anyhow::Error>, kind: ErrorKind) -> Self {
        Self { kind, cause: cause.into() }
    }

    pub(crate) fn local(cause: impl Into<anyhow::Error>) -> Self {
        Self::new(cause, ErrorKind::Other)
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#}", self.cause)
    }
}

impl std::error::Error for Error {}

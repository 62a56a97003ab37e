//! Tells the caller's mistakes, which exit with status 2, from all other failures.

use manyworlds_common::stop::Halt;
use manyworlds_engine::links::TooManyEdges;
use manyworlds_formats::read::ReadError;

/// A wrong call, or input that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(String);

pub fn usage(message: impl ToString) -> Usage {
    Usage(message.to_string())
}

pub fn is_usage(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        cause.is::<Usage>()
            || cause.is::<ReadError>()
            || cause.is::<TooManyEdges>()
            || matches!(cause.downcast_ref(), Some(Halt::TooManyPairs(_)))
    })
}

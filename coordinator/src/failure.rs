//! Tells the caller's mistakes, which exit with status 2, from all other failures.

use manyworlds_common::read::ReadError;
use manyworlds_common::sampling::Halt;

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
            || matches!(cause.downcast_ref(), Some(Halt::TooManyPairs(_)))
    })
}

/// The choice with this name, or a message that lists them.
pub fn find_named<T: Copy>(choices: &[(&str, T)], name: &str) -> Result<T, String> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        format!("expected one of {}", names.join(", "))
    })
}

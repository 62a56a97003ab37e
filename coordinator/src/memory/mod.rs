//! The memory that this process has, and what happens when a run comes to the end of its own.

mod available;
mod watch;

pub use available::{is_address_space_limited, share};
pub use watch::{MOST_SHARE_OF_LIMIT, Watch};

//! Submitted jobs: their messages, a client, and the server.

mod client;
mod messages;
#[cfg(feature = "servers")]
pub mod server;

pub use client::Client;
pub use messages::{has_ended, state_name};

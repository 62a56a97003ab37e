//! One file for each command.

pub mod cluster;
pub mod communities;
pub mod convert;
pub mod cover;
pub mod generate;
pub mod health;
pub mod info;
pub mod jobs;
pub mod reach;
pub mod score;
#[cfg(feature = "servers")]
pub mod serve;
mod task;
#[cfg(feature = "servers")]
pub mod worker;

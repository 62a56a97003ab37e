//! One file for each command.

pub mod cluster;
pub mod generate;
pub mod info;
pub mod score;
pub mod worker;

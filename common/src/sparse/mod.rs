//! Sparse matrices, cut into strips of rows so that all cores can build one at once.

mod rows;
mod striped;
mod strips;
mod subset;

pub use rows::Rows;
pub use striped::StripedRows;
pub use strips::{Strip, Strips};
pub(crate) use subset::Subset;

//! Who reaches whom, when paths are directed or limited in length.
//!
//! Components no longer describe such a world, so each node gets a breadth-first search of its
//! own. Without a limit, a large strong component would make that quadratic. So each world first gets a *hub*:
//! whoever reaches it reaches all that it reaches, and searches leave those pairs out.
//!
//! A search runs in all worlds at once (`search`), or in one after another (`cascades`) where the
//! worlds have too little in common. Both find the same.

mod cascades;
mod chains;
mod routes;
mod search;
mod searches;
mod span_prices;
mod spread;
mod stages;
mod summary;
mod tally;

pub(super) use routes::Routes;
pub use searches::Searches;
pub(super) use spread::spread;
pub(super) use summary::{list_pairs, sum_rows};
pub(super) use tally::tally;

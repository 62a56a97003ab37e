//! Tells a slow peer from a dead one, on both ends of a connection.
//!
//! A peer is alive while its bytes arrive. The time that a ping takes says nothing, because the
//! ping waits behind all the data in the buffers on its way. Two things keep bytes coming:
//!
//! - On an idle connection, HTTP/2 pings provoke answers.
//! - A side that receives, and has nothing to say, sends *receipts*. They travel against the data,
//!   so they do not wait behind it.
//!
//! Each side announces receipts by sending one after its first frame. A peer that does not, such
//! as another gRPC library, gets no more of them, and gets the time to read what was sent to it.
//!
//! The keepalive timeouts of the HTTP/2 library would be less code. With them, none of the jobs in
//! our tests over a link of 1 Mbit/s finishes.

mod frames;
mod patience;
mod timeout;
mod watched;

pub use timeout::PeerTimeout;
pub use watched::{Socket, Watched};

//! A client's end of HTTP/2.

use futures::future::BoxFuture;
use futures::{FutureExt, TryFutureExt};
use hyper_util::rt::TokioIo;
use tonic::codegen::StdError;
use tonic::transport::{Channel, Endpoint, Error};

use super::{CONNECTION_WINDOW_BYTES, MAX_FRAME_BYTES, PeerTimeout, Watched};

/// Flow-control window of an answer. Answers are read as they come, so it costs no memory.
const STREAM_WINDOW_BYTES: u32 = 64 << 20;

/// Opens a socket to the server. A channel calls it again after it has lost its connection.
pub type Opener = Box<dyn FnMut() -> BoxFuture<'static, Result<Watched, StdError>> + Send>;

/// Connects to `endpoint`. Boxed, so that HTTP/2 is compiled once and here, and not in each caller.
#[inline(never)]
pub fn open_channel(
    endpoint: Endpoint,
    peer_timeout: PeerTimeout,
    mut open: Opener,
) -> BoxFuture<'static, Result<Channel, Error>> {
    let endpoint = endpoint
        .http2_keep_alive_interval(peer_timeout.ping_interval())
        .keep_alive_timeout(PeerTimeout::FOR_PINGS)
        .keep_alive_while_idle(true)
        .max_frame_size(MAX_FRAME_BYTES)
        .initial_stream_window_size(STREAM_WINDOW_BYTES)
        .initial_connection_window_size(CONNECTION_WINDOW_BYTES);
    let connector = tower::service_fn(move |_| open().map_ok(TokioIo::new));
    async move { endpoint.connect_with_connector(connector).await }.boxed()
}

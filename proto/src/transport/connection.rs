//! An accepted connection, and what its requests may know about it.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_util::sync::WaitForCancellationFutureOwned;
use tonic::transport::server::Connected;

use super::liveness::Watched;
use super::seats::Seat;

/// Every request carries an `Arc` of this among its extensions.
pub(super) struct Client {
    pub(super) seat: Seat,
    bytes_received: AtomicU64,
}

impl Client {
    pub(super) fn bytes_received(&self) -> u64 {
        self.bytes_received.load(Ordering::Relaxed)
    }
}

pub(super) struct Connection {
    socket: Watched,
    client: Arc<Client>,
    evicted: Pin<Box<WaitForCancellationFutureOwned>>,
}

impl Connection {
    pub(super) fn new(socket: Watched, seat: Seat) -> Self {
        let evicted = Box::pin(seat.evicted());
        let client = Arc::new(Client { seat, bytes_received: AtomicU64::new(0) });
        Self { socket, client, evicted }
    }

    /// The socket, unless the connection has lost its seat.
    fn socket(&mut self, cx: &mut Context) -> io::Result<Pin<&mut Watched>> {
        match self.evicted.as_mut().poll(cx) {
            Poll::Ready(()) => Err(io::Error::other("closed to make room for a newer connection")),
            Poll::Pending => Ok(Pin::new(&mut self.socket)),
        }
    }
}

impl Connected for Connection {
    type ConnectInfo = Arc<Client>;

    fn connect_info(&self) -> Arc<Client> {
        self.client.clone()
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let start = buffer.filled().len();
        ready!(self.socket(cx)?.poll_read(cx, buffer))?;
        let num_bytes = (buffer.filled().len() - start) as u64;
        self.client.bytes_received.fetch_add(num_bytes, Ordering::Relaxed);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Connection {
    fn poll_write(self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        self.socket(cx)?.poll_write_vectored(cx, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        self.socket(cx)?.poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        self.socket(cx)?.poll_shutdown(cx)
    }
}

//! The socket that listens for signs of life, and sends receipts.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::oneshot;
use tokio::time::{Instant, Sleep, sleep};

use super::PeerTimeout;
use super::frames::{Frames, RECEIPT};
use super::patience::Patience;

/// Well under the shortest timeout, so that the two ends need not agree on theirs.
const RECEIPT_INTERVAL: Duration = Duration::from_millis(200);

const MAX_READ_AHEAD_BYTES: usize = 256 << 10;

/// A socket, with or without TLS.
pub trait Socket: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> Socket for S {}

/// A socket that carries HTTP/2, and fails once its peer has been silent for too long.
pub struct Watched {
    socket: Box<dyn Socket>,
    incoming: Frames,
    outgoing: Frames,
    patience: Patience,
    alarm: Pin<Box<Sleep>>,
    wrote_at: Instant,
    owes_receipt: bool,
    /// The part of a receipt that the socket has not taken yet.
    unsent: &'static [u8],
    read_ahead: BytesMut,
    on_greeting: Option<oneshot::Sender<()>>,
}

impl Watched {
    /// A client's end. `on_greeting` is told when the server has shown that it speaks HTTP/2.
    pub fn to_server(
        socket: Box<dyn Socket>,
        timeout: PeerTimeout,
        on_greeting: oneshot::Sender<()>,
    ) -> Self {
        let watched = Self::new(socket, timeout, Frames::of_server(), Frames::of_client());
        Self { on_greeting: Some(on_greeting), ..watched }
    }

    pub(crate) fn to_client(socket: Box<dyn Socket>, timeout: PeerTimeout) -> Self {
        Self::new(socket, timeout, Frames::of_client(), Frames::of_server())
    }

    fn new(
        socket: Box<dyn Socket>,
        timeout: PeerTimeout,
        incoming: Frames,
        outgoing: Frames,
    ) -> Self {
        Self {
            socket,
            incoming,
            outgoing,
            patience: Patience::new(timeout.duration(), Instant::now()),
            alarm: Box::pin(sleep(timeout.duration())),
            wrote_at: Instant::now(),
            owes_receipt: true,
            unsent: &[],
            read_ahead: BytesMut::new(),
            on_greeting: None,
        }
    }

    fn poll_socket(&mut self, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let start = buffer.filled().len();
        ready!(Pin::new(&mut self.socket).poll_read(cx, buffer))?;
        let bytes = &buffer.filled()[start..];
        self.incoming.advance(bytes);
        // Until then bytes earn no time, so a handshake cannot be drawn out.
        if self.incoming.has_greeted() && !bytes.is_empty() {
            self.patience.note_heard(Instant::now());
            if let Some(waiter) = self.on_greeting.take() {
                let _ = waiter.send(());
            }
        }
        // A lone receipt gets none, or they would go back and forth for ever.
        self.owes_receipt |= self.incoming.has_carried_a_receipt()
            && bytes.len() > RECEIPT.len()
            && self.wrote_at.elapsed() >= RECEIPT_INTERVAL;
        // What has arrived must be delivered even if the socket takes no more.
        let _ = self.poll_send_receipt(cx);
        Poll::Ready(Ok(()))
    }

    /// Ready when other bytes may be written.
    fn poll_send_receipt(&mut self, cx: &mut Context) -> Poll<io::Result<()>> {
        if self.owes_receipt && self.unsent.is_empty() && self.outgoing.is_at_gap() {
            (self.owes_receipt, self.unsent) = (false, &RECEIPT);
        }
        while !self.unsent.is_empty() {
            match ready!(Pin::new(&mut self.socket).poll_write(cx, self.unsent))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => self.unsent = &self.unsent[written..],
            }
            self.wrote_at = Instant::now();
        }
        Poll::Ready(Ok(()))
    }

    fn note_written(&mut self, slices: &[IoSlice], mut num_bytes: usize) {
        self.wrote_at = Instant::now();
        self.patience.note_sent(num_bytes);
        if self.read_ahead.len() >= MAX_READ_AHEAD_BYTES {
            // We are not listening, so the room that the peer makes is its only sign of life.
            self.patience.note_heard(self.wrote_at);
        }
        for slice in slices {
            let written = &slice[..slice.len().min(num_bytes)];
            self.outgoing.advance(written);
            num_bytes -= written.len();
        }
    }

    /// HTTP/2 stops reading when it owes an answer that it cannot write. So while the socket is
    /// full, we listen in its place.
    fn listen_if_blocked<T>(
        &mut self,
        cx: &mut Context,
        written: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if written.is_ready() {
            return written;
        }
        let mut space = [0; 16 << 10];
        while self.read_ahead.len() < MAX_READ_AHEAD_BYTES {
            let mut buffer = ReadBuf::new(&mut space);
            if self.poll_socket(cx, &mut buffer)?.is_pending() || buffer.filled().is_empty() {
                break;
            }
            self.read_ahead.extend_from_slice(buffer.filled());
            // The socket will not announce these bytes again.
            cx.waker().wake_by_ref();
        }
        self.poll_alarm(cx).map(Err)
    }

    fn poll_alarm(&mut self, cx: &mut Context) -> Poll<io::Error> {
        let deadline = if self.incoming.has_greeted() && !self.incoming.has_carried_a_receipt() {
            self.patience.lenient_deadline()
        } else {
            self.patience.strict_deadline()
        };
        if self.alarm.deadline() != deadline {
            self.alarm.as_mut().reset(deadline);
        }
        ready!(self.alarm.as_mut().poll(cx));
        let seconds = self.patience.silence().as_secs();
        let message = format!("no sign of life for {seconds}s (--peer-timeout)");
        Poll::Ready(io::Error::new(io::ErrorKind::TimedOut, message))
    }
}

impl AsyncRead for Watched {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        if !self.read_ahead.is_empty() {
            let num_bytes = self.read_ahead.len().min(buffer.remaining());
            buffer.put_slice(&self.read_ahead[..num_bytes]);
            self.read_ahead.advance(num_bytes);
            return Poll::Ready(Ok(()));
        }
        match self.poll_socket(cx, buffer) {
            Poll::Pending => self.poll_alarm(cx).map(Err),
            read => read,
        }
    }
}

impl AsyncWrite for Watched {
    fn poll_write(self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        let written = match self.poll_send_receipt(cx)? {
            Poll::Ready(()) => Pin::new(&mut self.socket).poll_write_vectored(cx, slices),
            Poll::Pending => Poll::Pending,
        };
        if let Poll::Ready(Ok(num_bytes)) = written {
            self.note_written(slices, num_bytes);
        }
        self.listen_if_blocked(cx, written)
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        let flushed = match self.poll_send_receipt(cx)? {
            Poll::Ready(()) => Pin::new(&mut self.socket).poll_flush(cx),
            Poll::Pending => Poll::Pending,
        };
        self.listen_if_blocked(cx, flushed)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.socket).poll_shutdown(cx) {
            Poll::Pending => self.poll_alarm(cx).map(Err),
            closed => closed,
        }
    }
}

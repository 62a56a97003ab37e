//! Accepts connections.

use std::io;
use std::time::Duration;

use futures::{Stream, StreamExt, stream};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

use super::connection::Connection;
use super::liveness::{PeerTimeout, Socket, Watched};
use super::seats::{Seat, Seats};

/// Without a pause, running out of file descriptors would spin a core.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

pub(super) fn connections(
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    peer_timeout: PeerTimeout,
) -> impl Stream<Item = io::Result<Connection>> {
    let accepted = stream::unfold(listener, |listener| async {
        loop {
            match listener.accept().await {
                Ok((socket, _)) => return Some((socket, listener)),
                Err(_) => sleep(PAUSE_AFTER_ERROR).await,
            }
        }
    });
    let seats = Seats::default();
    accepted
        .map(move |socket| open(socket, seats.admit_stranger(), tls.clone(), peer_timeout))
        // The seats bound the handshakes. A bound here would make newcomers wait for stalled ones.
        .buffer_unordered(usize::MAX)
        .filter_map(|connection| std::future::ready(connection.map(Ok)))
}

async fn open(
    socket: TcpStream,
    seat: Seat,
    tls: Option<TlsAcceptor>,
    peer_timeout: PeerTimeout,
) -> Option<Connection> {
    socket.set_nodelay(true).ok()?;
    let socket: Box<dyn Socket> = match tls {
        None => Box::new(socket),
        Some(tls) => tokio::select! {
            secured = timeout(peer_timeout.duration(), tls.accept(socket)) => {
                Box::new(secured.ok()?.ok()?)
            }
            () = seat.evicted() => return None,
        },
    };
    Some(Connection::new(Watched::to_client(socket, peer_timeout), seat))
}

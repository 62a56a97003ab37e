//! Accepts connections.

use std::io;
use std::time::Duration;

use futures::{Stream, StreamExt, stream};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

/// Pings start only once a client has spoken, so a silent one would stay for ever.
const FIRST_BYTE_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_SILENT_CONNECTIONS: usize = 256;

/// Without a pause, running out of file descriptors would spin a core.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

pub(super) fn connections(socket: TcpListener) -> impl Stream<Item = io::Result<TcpStream>> {
    let accepted = stream::unfold(socket, |socket| async {
        loop {
            match socket.accept().await {
                Ok((connection, _)) => return Some((connection, socket)),
                Err(_) => sleep(PAUSE_AFTER_ERROR).await,
            }
        }
    });
    let once_it_speaks = |connection: TcpStream| async {
        connection.set_nodelay(true).ok()?;
        timeout(FIRST_BYTE_TIMEOUT, connection.peek(&mut [0])).await.ok()?.ok()?;
        Some(Ok(connection))
    };
    accepted
        .map(once_it_speaks)
        .buffer_unordered(MAX_SILENT_CONNECTIONS)
        .filter_map(std::future::ready)
}

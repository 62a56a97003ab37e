//! Opens the socket under a connection, and explains a TLS mismatch.

use std::io;
use std::net::SocketAddr;

use anyhow::{Result, anyhow};
use manyworlds_proto::transport::Socket;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::rustls;

use super::Credentials;

pub(super) const NO_ANSWER: &str = "it does not answer (--peer-timeout)";

pub(super) async fn open(
    credentials: &Credentials,
    host: String,
    machine: SocketAddr,
) -> Result<Box<dyn Socket>> {
    let limit = credentials.peer_timeout.duration();
    let socket =
        timeout(limit, TcpStream::connect(machine)).await.map_err(|_| anyhow!(NO_ANSWER))??;
    socket.set_nodelay(true)?;
    let Some(tls) = &credentials.tls else { return Ok(Box::new(socket)) };
    let handshake = timeout(limit, tls.connect(host.try_into()?, socket));
    Ok(Box::new(handshake.await.map_err(|_| anyhow!(NO_ANSWER))?.map_err(explain_handshake)?))
}

fn explain_handshake(error: io::Error) -> anyhow::Error {
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(rustls::Error::InvalidMessage(_)) => {
            anyhow!("it does not serve TLS; leave out --tls-ca, or give the server --tls-cert")
        }
        Some(rustls::Error::InvalidCertificate(_)) => {
            anyhow!("{error}; it must be for this name, and signed by the authority in --tls-ca")
        }
        _ => anyhow!("the TLS handshake that --tls-ca asks for failed: {error}"),
    }
}

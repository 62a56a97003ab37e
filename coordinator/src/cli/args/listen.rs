//! Flags for being a server.

use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::Result;
use manyworlds_proto::transport::{Access, Listener, PeerTimeout, ServeError, Token, tls};

use crate::dial::{Address, read_pem};
use crate::failure::usage;

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct ListenArgs {
    /// Listen beyond loopback without a token, open to anyone who can connect
    #[arg(long)]
    insecure: bool,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", env = "MANYWORLDS_TLS_CERT", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", env = "MANYWORLDS_TLS_KEY", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

impl ListenArgs {
    pub async fn bind(
        &self,
        address: &Address,
        token: Option<Token>,
        peer_timeout: PeerTimeout,
    ) -> Result<Listener> {
        let tls = match (&self.tls_cert, &self.tls_key) {
            (Some(certificate), Some(key)) => {
                let acceptor = tls::acceptor(&read_pem(certificate)?, &read_pem(key)?);
                Some(acceptor.map_err(|cause| {
                    usage(format!("cannot use the TLS certificate and key: {cause}"))
                })?)
            }
            _ => None,
        };
        let machines = address
            .resolve()
            .await
            .map_err(|cause| usage(format!("cannot find {address}: {cause:#}")))?;
        let machine: SocketAddr =
            machines.into_iter().min().ok_or_else(|| usage(format!("{address} has no address")))?;
        let access = Access { token, insecure: self.insecure, tls, peer_timeout };
        Listener::bind(machine, access).await.map_err(|error| match error {
            ServeError::Unprotected(_) => usage(error).into(),
            _ => error.into(),
        })
    }
}

/// Resolves on Ctrl-C or SIGTERM. On Unix both are caught from this call on.
pub fn shutdown_signal() -> Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        Ok(async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
        })
    }
    #[cfg(not(unix))]
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

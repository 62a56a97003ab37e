//! Flags for calling a server, and for being one.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use manyworlds_worker::server::{Access, Listener, PeerTimeout, ServeError, Token, tls};
use tokio::runtime::Runtime;

use crate::dial::{Address, Credentials};
use crate::failure::usage;
use crate::source::Workers;

/// Not a flag, because anyone on the machine can read a command line.
const TOKEN_VARIABLE: &str = "MANYWORLDS_TOKEN";

// The flags that both ends of a connection take.
#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct PeerArgs {
    /// A file with the cluster's token [default: the variable MANYWORLDS_TOKEN]
    #[arg(long, global = true, value_name = "FILE", env = "MANYWORLDS_TOKEN_FILE")]
    token_file: Option<PathBuf>,
    /// Take the other end of a connection for dead after this long without a byte from it
    #[arg(long, global = true, value_name = "TIME", env = "MANYWORLDS_PEER_TIMEOUT")]
    #[arg(default_value = "9s", value_parser = parse_peer_timeout)]
    peer_timeout: PeerTimeout,
}

fn parse_peer_timeout(text: &str) -> Result<PeerTimeout, &'static str> {
    let timeout = humantime::parse_duration(text).ok().and_then(PeerTimeout::new);
    timeout.ok_or("expected a time from 1s to 24h")
}

impl PeerArgs {
    pub fn token(&self) -> Result<Option<Token>> {
        let (secret, origin) = match (&self.token_file, std::env::var_os(TOKEN_VARIABLE)) {
            (Some(path), _) => (read_text(path)?, path.display().to_string()),
            (None, Some(secret)) if !secret.is_empty() => {
                (secret.to_string_lossy().into_owned(), TOKEN_VARIABLE.to_owned())
            }
            _ => return Ok(None),
        };
        Ok(Some(Token::new(&secret).map_err(|cause| usage(format!("{origin}: {cause}")))?))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct CredentialArgs {
    #[command(flatten)]
    pub token: PeerArgs,
    /// Call servers over TLS, and trust the authority in this PEM file
    #[arg(long, global = true, value_name = "FILE", env = "MANYWORLDS_TLS_CA")]
    tls_ca: Option<PathBuf>,
}

impl CredentialArgs {
    pub fn credentials(&self) -> Result<Credentials> {
        let tls = match &self.tls_ca {
            Some(path) => Some(
                tls::connector(&read_pem(path)?)
                    .map_err(|cause| usage(format!("--tls-ca {}: {cause}", path.display())))?,
            ),
            None => None,
        };
        Ok(Credentials { token: self.token.token()?, tls, peer_timeout: self.token.peer_timeout })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Workers")]
pub struct WorkerArgs {
    /// Sample on these workers. A name with several addresses means all of them
    #[arg(long, value_name = "HOST:PORT,...", value_delimiter = ',')]
    workers: Vec<Address>,
    /// How long to wait when no worker is left
    #[arg(long, value_name = "TIME", default_value = "30s")]
    worker_grace: humantime::Duration,
    #[command(flatten)]
    pub access: CredentialArgs,
}

impl WorkerArgs {
    pub fn workers(
        &self,
        runtime: impl FnOnce() -> Result<&'static Runtime>,
    ) -> Result<Option<Workers>> {
        if self.workers.is_empty() {
            return Ok(None);
        }
        let (names, credentials) = (self.workers.clone(), self.access.credentials()?);
        Ok(Some(Workers {
            names,
            credentials,
            grace: self.worker_grace.into(),
            runtime: runtime()?.handle().clone(),
        }))
    }
}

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
    pub async fn bind(&self, address: &Address, token: &PeerArgs) -> Result<Listener> {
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
        let access = Access {
            token: token.token()?,
            insecure: self.insecure,
            tls,
            peer_timeout: token.peer_timeout,
        };
        Listener::bind(machine, access).await.map_err(|error| match error {
            ServeError::Unprotected(_) => usage(error).into(),
            _ => error.into(),
        })
    }
}

fn read_text(path: &Path) -> Result<String> {
    Ok(std::fs::read_to_string(path)
        .map_err(|cause| usage(format!("{}: {cause}", path.display())))?)
}

fn read_pem(path: &Path) -> Result<String> {
    let text = read_text(path)?;
    ensure!(text.contains("-----BEGIN "), usage(format!("{} is not a PEM file", path.display())));
    Ok(text)
}

/// The threads that do network I/O and nothing else. They last as long as the process, so that
/// exiting never waits for a name lookup.
pub fn runtime() -> Result<&'static Runtime> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(8);
    Ok(Box::leak(Box::new(
        tokio::runtime::Builder::new_multi_thread().worker_threads(threads).enable_all().build()?,
    )))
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

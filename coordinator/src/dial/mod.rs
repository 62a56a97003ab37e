//! Opens gRPC connections, to workers or to a coordinator.

mod access;
mod address;
mod runtime;
mod socket;

use std::error::Error;
use std::net::SocketAddr;
use std::time::Instant;

pub use access::{read_pem, token, trust};
pub use address::Address;
use anyhow::{Context, Result, anyhow, bail};
use manyworlds_proto::transport::{Opener, PeerTimeout, Token, Watched, open_channel};
pub use runtime::runtime;
use tokio::sync::oneshot;
use tokio_rustls::TlsConnector;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, Endpoint};
use tonic::{Request, Status};

pub type Connection = InterceptedService<Channel, Credentials>;

/// What this side presents, whom it trusts, and how long it waits.
#[derive(Clone, Default)]
pub struct Credentials {
    pub token: Option<Token>,
    pub tls: Option<TlsConnector>,
    pub peer_timeout: PeerTimeout,
}

impl Interceptor for Credentials {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        self.token.iter().for_each(|token| token.attach(&mut request));
        Ok(request)
    }
}

impl Credentials {
    /// Connects to one of the machines behind `name`, whose certificate must be for that name.
    pub async fn connect(&self, name: &Address, machine: SocketAddr) -> Result<Connection> {
        let (on_greeting, greeting) = oneshot::channel();
        let mut on_greeting = Some(on_greeting);
        let (credentials, host) = (self.clone(), name.host().to_owned());
        let open: Opener = Box::new(move || {
            // No one waits for the greeting of a later connection.
            let on_greeting = on_greeting.take().unwrap_or_else(|| oneshot::channel().0);
            let (credentials, host) = (credentials.clone(), host.clone());
            Box::pin(async move {
                let socket = socket::open(&credentials, host, machine).await?;
                Ok(Watched::to_server(socket, credentials.peer_timeout, on_greeting))
            })
        });
        let started = Instant::now();
        let channel = open_channel(self.endpoint(name)?, self.peer_timeout, open).await;
        let channel = channel.map_err(|error| anyhow!(root_cause(&error)))?;
        match greeting.await {
            Ok(()) => Ok(InterceptedService::new(channel, self.clone())),
            Err(_) if started.elapsed() >= self.peer_timeout.duration() => bail!(socket::NO_ANSWER),
            Err(_) if self.tls.is_some() => bail!("it hung up without an answer"),
            Err(_) => bail!("it hung up without an answer; if it serves TLS, give --tls-ca"),
        }
    }

    fn endpoint(&self, name: &Address) -> Result<Endpoint> {
        // Requests carry the origin. The endpoint's own scheme only keeps tonic from adding TLS.
        let scheme = if self.tls.is_some() { "https" } else { "http" };
        Ok(Endpoint::from_shared(format!("http://{name}"))?
            .origin(format!("{scheme}://{name}").parse()?))
    }

    /// Connects to the first machine behind `name` that answers.
    pub async fn connect_any(&self, name: &Address) -> Result<Connection> {
        let mut connection = Err(anyhow!("the name has no address"));
        for machine in name.resolve().await.with_context(|| format!("cannot find {name}"))? {
            connection = self.connect(name, machine).await;
            if connection.is_ok() {
                break;
            }
        }
        connection.with_context(|| format!("cannot connect to {name}"))
    }
}

/// One line for people. tonic's own text is a dump of fields, and hides the cause.
pub fn describe(status: &Status) -> String {
    match status.source() {
        Some(cause) => format!("the connection failed: {}", root_cause(cause)),
        None if status.message().is_empty() => status.code().description().to_owned(),
        None => status.message().to_owned(),
    }
}

fn root_cause(mut error: &dyn Error) -> String {
    while let Some(cause) = error.source() {
        error = cause;
    }
    error.to_string()
}

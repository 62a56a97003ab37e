//! Opens gRPC connections, to workers or to a coordinator.

use std::error::Error;
use std::net::SocketAddr;
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result};
use manyworlds_worker::server::{self, Token};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

pub type Connection = InterceptedService<Channel, Credentials>;

/// A `host:port`, where the host may stand for several machines.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    host: String,
    port: u16,
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let expected = "expected host:port, such as 127.0.0.1:7301";
        let (host, port) = text.trim().rsplit_once(':').ok_or(expected)?;
        let host = host.trim_start_matches('[').trim_end_matches(']');
        if host.is_empty() || host.contains(['/', ' ']) {
            return Err(expected);
        }
        Ok(Self { host: host.to_owned(), port: port.parse().map_err(|_| expected)? })
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

impl Address {
    pub async fn resolve(&self) -> Result<Vec<SocketAddr>> {
        let lookup = tokio::net::lookup_host((self.host.as_str(), self.port));
        Ok(tokio::time::timeout(CONNECT_TIMEOUT, lookup)
            .await
            .context("the name lookup timed out")??
            .collect())
    }
}

/// What this side presents, and whom it trusts.
#[derive(Clone, Default)]
pub struct Credentials {
    pub token: Option<Token>,
    /// Use TLS, and accept only certificates that this authority signed.
    pub authority: Option<Certificate>,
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
        let scheme = if self.authority.is_some() { "https" } else { "http" };
        let mut endpoint = Endpoint::from_shared(format!("{scheme}://{machine}"))?
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(server::PING_INTERVAL)
            .keep_alive_timeout(server::PING_TIMEOUT)
            .keep_alive_while_idle(true)
            .max_frame_size(server::MAX_FRAME_BYTES)
            .initial_stream_window_size(server::STREAM_WINDOW_BYTES)
            .initial_connection_window_size(server::CONNECTION_WINDOW_BYTES);
        if let Some(authority) = &self.authority {
            let tls =
                ClientTlsConfig::new().ca_certificate(authority.clone()).domain_name(&name.host);
            endpoint = endpoint.tls_config(tls.timeout(CONNECT_TIMEOUT))?;
        }
        let channel =
            endpoint.connect().await.map_err(|error| anyhow::anyhow!(root_cause(&error)))?;
        Ok(InterceptedService::new(channel, self.clone()))
    }

    /// Connects to the first machine behind `name` that answers.
    pub async fn connect_any(&self, name: &Address) -> Result<Connection> {
        let mut connection = Err(anyhow::anyhow!("the name has no address"));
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

//! The name of a server.

use std::net::SocketAddr;
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result};

/// As long as a system's resolver waits for one server.
const LOOKUP_TIMEOUT: Duration = Duration::from_secs(5);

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
    pub(super) fn host(&self) -> &str {
        &self.host
    }

    pub async fn resolve(&self) -> Result<Vec<SocketAddr>> {
        let lookup = tokio::net::lookup_host((self.host.as_str(), self.port));
        Ok(tokio::time::timeout(LOOKUP_TIMEOUT, lookup)
            .await
            .context("the name lookup timed out")??
            .collect())
    }
}

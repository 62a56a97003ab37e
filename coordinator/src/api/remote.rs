//! Runs that use other machines.

use std::path::PathBuf;
use std::time::Duration;

use manyworlds_proto::transport::PeerTimeout;

use super::{Error, Result};
use crate::dial::{self, Address, Credentials};
use crate::failure::usage;
use crate::source::Workers;

/// Other machines for a [`Runner`](crate::Runner) to use. By default there are none.
#[derive(Clone)]
#[non_exhaustive]
pub struct Remote {
    /// Sample on these workers, each as `host:port`. A name with several addresses means all of them.
    pub workers: Vec<String>,
    /// Or run on this `manyworlds serve`. A run that is cancelled also cancels its job there.
    pub coordinator: Option<String>,
    /// How long to wait when no worker is left.
    pub worker_grace: Duration,
    /// The cluster's token. Without it or a file, the variables `MANYWORLDS_TOKEN_FILE` and
    /// `MANYWORLDS_TOKEN` are read.
    pub token: Option<String>,
    /// A file that holds it.
    pub token_file: Option<PathBuf>,
    /// Call over TLS, and trust the authority in this PEM file; by default `MANYWORLDS_TLS_CA`.
    pub tls_ca: Option<PathBuf>,
    /// Take the other end for dead after this long without a byte: a second to a day.
    pub peer_timeout: Duration,
    pub(crate) opened: Option<Workers>,
}

impl Default for Remote {
    fn default() -> Self {
        Self {
            workers: Vec::new(),
            coordinator: None,
            worker_grace: Duration::from_secs(30),
            token: None,
            token_file: None,
            tls_ca: None,
            peer_timeout: PeerTimeout::default().duration(),
            opened: None,
        }
    }
}

impl Remote {
    pub(crate) fn credentials(&self) -> anyhow::Result<Credentials> {
        let peer_timeout = PeerTimeout::new(self.peer_timeout);
        Ok(Credentials {
            token: dial::token(self.token.as_deref(), self.token_file.as_deref())?,
            tls: dial::trust(self.tls_ca.as_deref())?,
            peer_timeout: peer_timeout
                .ok_or_else(|| usage("--peer-timeout must be from 1s to 24h"))?,
        })
    }

    /// Reads the credentials now, and not again for the run: a token's file may be a pipe.
    pub(crate) fn open_workers(&mut self) -> Result<()> {
        self.workers().map(|workers| self.opened = workers)
    }

    pub(crate) fn workers(&self) -> Result<Option<Workers>> {
        if self.opened.is_some() {
            return Ok(self.opened.clone());
        }
        let open = || {
            let names = self.workers.iter().map(|name| address("--workers", name));
            anyhow::Ok(Workers {
                names: names.collect::<anyhow::Result<_>>()?,
                credentials: self.credentials()?,
                grace: self.worker_grace,
                runtime: dial::runtime()?.handle().clone(),
            })
        };
        (!self.workers.is_empty()).then(open).transpose().map_err(Error::local)
    }
}

pub(super) fn address(flag: &str, name: &str) -> anyhow::Result<Address> {
    Ok(name.parse().map_err(|cause| usage(format!("{flag} `{name}`: {cause}")))?)
}

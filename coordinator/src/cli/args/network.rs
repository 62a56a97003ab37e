//! Flags for calling a server.

use std::path::PathBuf;

use manyworlds_proto::transport::PeerTimeout;

use crate::Remote;
use crate::dial::Address;

// The flags that both ends of a connection take.
#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct PeerArgs {
    /// A file with the cluster's token [default: the variable MANYWORLDS_TOKEN_FILE, or the token in MANYWORLDS_TOKEN]
    #[arg(long, global = true, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Take the other end of a connection for dead after this long without a byte from it
    #[arg(long, global = true, value_name = "TIME", env = "MANYWORLDS_PEER_TIMEOUT")]
    #[arg(default_value = "9s", value_parser = parse_peer_timeout)]
    pub peer_timeout: PeerTimeout,
}

#[cfg(feature = "servers")]
impl PeerArgs {
    pub fn read_token(&self) -> anyhow::Result<Option<manyworlds_proto::transport::Token>> {
        crate::dial::token(None, self.token_file.as_deref())
    }
}

fn parse_peer_timeout(text: &str) -> Result<PeerTimeout, &'static str> {
    let timeout = humantime::parse_duration(text).ok().and_then(PeerTimeout::new);
    timeout.ok_or("expected a time from 1s to 24h")
}

#[derive(clap::Args)]
#[command(next_help_heading = "Access")]
pub struct CredentialArgs {
    #[command(flatten)]
    pub peer: PeerArgs,
    /// Call servers over TLS, and trust the authority in this PEM file [default: the variable MANYWORLDS_TLS_CA]
    #[arg(long, global = true, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
}

impl CredentialArgs {
    pub fn remote(&self) -> Remote {
        Remote {
            token_file: self.peer.token_file.clone(),
            tls_ca: self.tls_ca.clone(),
            peer_timeout: self.peer.peer_timeout.duration(),
            ..Remote::default()
        }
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
    pub fn remote(&self) -> Remote {
        Remote {
            workers: self.workers.iter().map(Address::to_string).collect(),
            worker_grace: self.worker_grace.into(),
            ..self.access.remote()
        }
    }
}

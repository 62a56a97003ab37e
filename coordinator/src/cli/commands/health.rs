//! `manyworlds health`

use anyhow::{Result, anyhow, ensure};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::cli::args::CredentialArgs;
use crate::dial::{self, Address, runtime};

#[derive(clap::Args)]
pub struct Args {
    /// A worker or a coordinator
    #[arg(value_name = "HOST:PORT")]
    address: Address,
    #[command(flatten)]
    access: CredentialArgs,
}

pub fn run(Args { address, access }: &Args) -> Result<()> {
    runtime()?.block_on(async {
        let mut client =
            HealthClient::new(access.remote().credentials()?.connect_any(address).await?);
        let answer = client.check(HealthCheckRequest::default()).await;
        let status = answer
            .map_err(|status| anyhow!("{address}: {}", dial::describe(&status)))?
            .into_inner()
            .status();
        ensure!(status == ServingStatus::Serving, "{address} is not serving");
        tracing::info!("{address} is serving");
        Ok(())
    })
}

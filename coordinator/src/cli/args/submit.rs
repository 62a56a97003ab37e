//! Flags that hand a run to a server.

use crate::dial::Address;

#[derive(clap::Args)]
#[command(next_help_heading = "Submitting a job")]
pub struct SubmitArgs {
    /// Run on this `manyworlds serve`, and follow the job
    #[arg(long, value_name = "HOST:PORT")]
    pub coordinator: Option<Address>,
    /// Print the job's id and leave; `manyworlds jobs result` fetches the result
    #[arg(long, requires = "coordinator", conflicts_with_all = ["output", "format", "summary", "report", "names"])]
    pub detach: bool,
}

//! Flags that limit a run.

use std::time::Duration;

use bytesize::ByteSize;

use crate::Budgets;

#[derive(clap::Args)]
#[command(
    next_help_heading = "Budgets (on reaching one, a run returns its best answer so far, and warns)"
)]
pub struct BudgetArgs {
    /// The most worlds to select on
    #[arg(long, value_name = "N", default_value_t = Budgets::default().max_worlds)]
    max_worlds: u64,
    /// The time to end within, such as 30s or 10min
    #[arg(long, value_name = "TIME", default_value_t = Budgets::default().time.into())]
    time_limit: humantime::Duration,
    /// The memory to stay within, such as 512MiB. A run that cannot is refused [default: half of what the process has]
    #[arg(long, value_name = "SIZE", env = "MANYWORLDS_MEMORY_LIMIT")]
    memory_limit: Option<ByteSize>,
}

impl BudgetArgs {
    pub fn budgets(&self) -> Budgets {
        Budgets {
            max_worlds: self.max_worlds,
            time: Duration::from(self.time_limit),
            memory_bytes: self.memory_limit.map(|limit| limit.0),
        }
    }
}

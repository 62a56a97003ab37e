//! Groups of flags that several commands share.

mod budgets;
mod graph;
mod machine;
mod network;
mod output;
mod submit;

pub use budgets::BudgetArgs;
pub use graph::GraphArgs;
pub use machine::MachineArgs;
pub use network::{CredentialArgs, ListenArgs, PeerArgs, WorkerArgs, runtime, shutdown_signal};
pub use output::{OutputArgs, read_names};
pub use submit::SubmitArgs;

pub fn parse_probability(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (0.0..=1.0).contains(value))
        .ok_or("expected a probability from 0 to 1")
}

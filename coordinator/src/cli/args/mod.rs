//! Groups of flags that several commands share.

mod budgets;
mod graph;
#[cfg(feature = "servers")]
mod listen;
mod machine;
mod model;
mod network;
mod output;
mod submit;

pub use budgets::BudgetArgs;
use clap::builder::{PossibleValuesParser, TypedValueParser};
pub use graph::{GraphArgs, named};
#[cfg(feature = "servers")]
pub use listen::{ListenArgs, shutdown_signal};
pub use machine::MachineArgs;
pub use model::ModelArgs;
pub use network::{CredentialArgs, PeerArgs, WorkerArgs};
pub use output::{OutputArgs, Outputs, check_distinct, finish};
pub use submit::SubmitArgs;

/// Takes the name of a choice, and lets help and completions list them.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(choices.iter().map(|choice| choice.0));
    names.try_map(|name| crate::api::find_named(choices, &name))
}

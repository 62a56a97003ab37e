//! The `manyworlds` command.

#[global_allocator]
static ALLOCATOR: manyworlds_common::heap::Ledger = manyworlds_common::heap::Ledger;

fn main() -> std::process::ExitCode {
    manyworlds::run_command(std::env::args_os().collect()).into()
}

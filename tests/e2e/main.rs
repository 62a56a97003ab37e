//! End-to-end tests. They run the real `manyworlds` binary, and send traffic only to loopback.

mod bad_input;
mod budgets;
mod clustering;
mod files;
mod harness;
mod one_answer;
mod scoring;

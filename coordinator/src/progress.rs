//! Tells whoever is watching what a run is doing.

/// Follows a run. Its methods should return at once.
pub trait Progress: Send + Sync {
    /// A phase begins. It has `num_steps` steps, or 0 if they are not counted. Its name is for
    /// people, and may change between releases.
    fn begin(&self, phase: &str, num_steps: u64);

    /// This many more steps of the phase are done.
    fn advance(&self, num_steps: u64);
}

pub struct Silent;

impl Progress for Silent {
    fn begin(&self, _: &str, _: u64) {}

    fn advance(&self, _: u64) {}
}

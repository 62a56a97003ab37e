//! Ends calls from another thread.

use manyworlds_common::stop::Stop;

/// Ends the calls of a [`Runner`](crate::Runner) from another thread, with
/// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). Clones share it.
///
/// ```
/// use manyworlds::{ClusterOptions, ErrorKind, Graph, ReadOptions, Runner};
///
/// let graph = Graph::from_edges([("a", "b", 0.5)], &ReadOptions::default())?;
/// let runner = Runner::default();
/// runner.cancel.clone().cancel();
/// let error = runner.kmedian(&graph, 1, &ClusterOptions::default()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Cancelled);
/// # Ok::<(), manyworlds::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(super) Stop);

impl Cancel {
    /// Ends the calls that are under way, and all later ones.
    pub fn cancel(&self) {
        self.0.raise();
    }

    /// Runs `work`, and lets this end its writing too.
    #[cfg(feature = "unstable-python")]
    #[doc(hidden)]
    pub fn covering<T>(&self, work: impl FnOnce() -> T) -> T {
        crate::output::until(&self.0, work)
    }
}

//! Puts the time to use in which a search waits for other machines.

use manyworlds_common::parallel::Pool;

use super::Ceilings;

/// Runs a `query` of `estimator`, and an `errand` beside it if that would leave this process idle.
/// So an errand may only fill a cache, with what is likely to be needed.
pub(crate) fn meanwhile<T>(
    estimator: &(impl Ceilings + ?Sized),
    errand: impl FnOnce() + Send,
    query: impl FnOnce() -> T,
) -> T {
    let pool = Pool::current();
    std::thread::scope(|scope| {
        if estimator.is_elsewhere() {
            // If the system refuses a thread, the cache is filled when it is needed.
            drop(std::thread::Builder::new().spawn_scoped(scope, || pool.enter(errand)));
        }
        query()
    })
}

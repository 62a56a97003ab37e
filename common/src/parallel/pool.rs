//! The threads that a thread's parallel work goes to: those of the process, or a caller's own.

use std::cell::{Cell, RefCell};
use std::num::NonZeroUsize;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

thread_local! {
    static CURRENT: RefCell<Pool> = const { RefCell::new(Pool(None)) };
    /// The most threads for the work of this one.
    static SHARE: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// Clones share it. A thread that works for another must [enter](Self::enter) that one's pool.
#[derive(Clone)]
pub struct Pool(Option<Arc<ThreadPool>>);

impl Pool {
    /// By default with one thread for each core. If the system refuses them, it is that of the process.
    pub fn new(size: Option<NonZeroUsize>) -> Self {
        let size =
            size.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        Self(ThreadPoolBuilder::new().num_threads(size).build().ok().map(Arc::new))
    }

    /// That of this thread.
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    /// Whether it is the one that all work of the process shares.
    pub fn is_shared(&self) -> bool {
        self.0.is_none()
    }

    /// Runs `work` on this thread, with this as its pool.
    pub fn enter<R>(&self, work: impl FnOnce() -> R) -> R {
        struct Restore(Pool);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0.clone());
            }
        }
        let _restore = Restore(CURRENT.replace(self.clone()));
        work()
    }
}

/// The threads that may compute at once.
pub fn num_threads() -> usize {
    let of_pool = CURRENT.with_borrow(|Pool(pool)| {
        pool.as_ref().map_or_else(rayon::current_num_threads, |pool| pool.current_num_threads())
    });
    of_pool.min(SHARE.get())
}

/// Runs `leader` on `size` new threads, each with an equal share of the pool for its own parallel work.
///
/// A thread of the pool takes up other work while it waits, so it could come to wait for a lock
/// that it holds itself. These take up none.
pub fn in_teams(size: usize, leader: &(dyn Fn() + Sync)) {
    let (pool, share) = (&Pool::current(), (num_threads() / size.max(1)).max(1));
    let lead = move || {
        SHARE.set(share);
        pool.enter(leader);
    };
    std::thread::scope(|scope| {
        let start = |_: &usize| std::thread::Builder::new().spawn_scoped(scope, lead).is_ok();
        if size <= 1 || (0..size).filter(start).count() == 0 {
            leader();
        }
    });
}

/// Runs `member` on `size` threads, this one among them.
pub fn together(size: usize, member: &(dyn Fn() + Sync)) {
    if size <= 1 {
        return member();
    }
    match Pool::current().0 {
        Some(pool) => pool.in_place_scope(|scope| spread(scope, size, member)),
        None => rayon::in_place_scope(|scope| spread(scope, size, member)),
    }
}

fn spread<'a>(scope: &rayon::Scope<'a>, size: usize, member: &'a (dyn Fn() + Sync)) {
    (1..size).for_each(|_| scope.spawn(move |_| member()));
    member();
}

/// For `work` that calls rayon itself.
pub fn with_rayon<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    match Pool::current().0 {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    #[test]
    fn teams_share_the_threads_of_the_pool() {
        let pool = Pool::new(NonZeroUsize::new(4));
        for (size, expected) in [(1, &[4][..]), (2, &[2; 2]), (5, &[1; 5])] {
            let shares = Mutex::new(Vec::new());
            pool.enter(|| {
                in_teams(size, &|| shares.lock().unwrap().push(num_threads()));
                assert_eq!(num_threads(), 4);
            });
            assert_eq!(shares.into_inner().unwrap(), expected);
        }
    }
}

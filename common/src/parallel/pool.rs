//! The threads that a thread's parallel work goes to: those of the process, or a caller's own.

use std::cell::RefCell;
use std::num::NonZeroUsize;
use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};

thread_local! {
    static CURRENT: RefCell<Pool> = const { RefCell::new(Pool(None)) };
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
    CURRENT.with_borrow(|Pool(pool)| {
        pool.as_ref().map_or_else(rayon::current_num_threads, |pool| pool.current_num_threads())
    })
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

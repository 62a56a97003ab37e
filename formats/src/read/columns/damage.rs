//! Turns every failure of the Parquet decoder into a message. On some kinds of damage it panics.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::read::error::{Flaw, flaw};

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn guarded<T, E: ToString>(decode: impl FnOnce() -> Result<T, E>) -> Result<T, Flaw> {
    // The hook would print what is no fault of the program. Other panics still reach it.
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let hook = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_DECODING.get() {
                hook(panic);
            }
        }));
    });
    IS_DECODING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    let decoded = result.map_err(|_| damaged("it cannot be decoded"))?;
    // The decoder's layers each put their name before the cause.
    decoded.map_err(|error| damaged(error.to_string().rsplit("error: ").next().unwrap_or_default()))
}

pub(super) fn damaged(cause: &str) -> Flaw {
    let cause: String = cause.chars().filter(|letter| !letter.is_control()).take(120).collect();
    flaw(format!("the Parquet data is truncated or damaged ({cause})"))
}

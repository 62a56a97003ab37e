//! Run-time choice of the instruction set.
//!
//! Each kernel is written once, in portable Rust, and compiled for every instruction set by
//! inlining it into [`Cpu::run`]. All arithmetic is on integers, so the paths agree bit for bit.

mod lanes;

pub(crate) use lanes::{LANES, Lanes, Mask};

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Cpu {
    /// Every path that runs here, slowest first.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut paths = vec![Self(Level::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("popcnt")
        {
            paths.push(Self(Level::Avx2));
            if is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512vl")
            {
                paths.push(Self(Level::Avx512));
            }
        }
        paths
    }

    /// The fastest path that runs here.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self(Level::Portable))
    }

    /// The path's name: `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    /// Runs `kernel` compiled for this instruction set. Mark it, and what it calls in its hot
    /// loops, `#[inline(always)]`: code that is not inlined stays portable.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.run_with(
            #[inline(always)]
            |_| kernel(),
        )
    }

    /// The same, for a kernel that needs to know its instruction set.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn run_with<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
        match self.0 {
            Level::Portable => kernel(Self(Level::Portable)),
            // SAFETY: only `available` makes this level, after detecting the features of `avx2`.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2(kernel) },
            // SAFETY: only `available` makes this level, after detecting the features of `avx512`.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512(kernel) },
        }
    }
}

/// Asks for `items[index]`, if there is one, to be brought into cache, without waiting for it.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(items: &[T], index: usize) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,popcnt")]
fn avx2<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    kernel(Cpu(Level::Avx2))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,popcnt,avx512f,avx512bw,avx512vl")]
fn avx512<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    kernel(Cpu(Level::Avx512))
}

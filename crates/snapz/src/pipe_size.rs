//! Widens the standard streams' pipes, but only for data that is fast enough to need it.
//!
//! With the usual 64 KiB, the two ends of a pipe spend much of their time waking each other. But each
//! user has a quota for pipes, 64 MiB by default, past which all their new pipes are tiny.

use std::time::{Duration, Instant};

/// Input is fast if a stretch of this many bytes takes less than `FAST`.
const STRETCH: usize = 8 << 20;
const FAST: Duration = Duration::from_millis(100);

pub(crate) struct Speedometer {
    start: Instant,
    len: usize,
}

impl Speedometer {
    pub(crate) fn new() -> Self {
        Self { start: Instant::now(), len: 0 }
    }

    /// Counts `len` bytes of input, and returns whether they end a fast stretch.
    pub(crate) fn is_fast_after(&mut self, len: usize, now: Instant) -> bool {
        self.len += len;
        if self.len < STRETCH {
            return false;
        }
        let is_fast = now - self.start < FAST;
        *self = Self { start: now, len: 0 };
        is_fast
    }
}

#[cfg(target_os = "linux")]
pub(crate) fn widen_standard_pipes() {
    use std::io::{stdin, stdout};
    use std::os::fd::AsFd;

    /// A wider pipe is no faster, and a hundred filters with two of these stay within the quota.
    const SIZE: usize = 256 * 1024;
    for stream in [stdin().as_fd(), stdout().as_fd()] {
        if rustix::pipe::fcntl_getpipe_size(stream).is_ok_and(|size| size < SIZE) {
            // Past the quota it stays as it is.
            let _ = rustix::pipe::fcntl_setpipe_size(stream, SIZE);
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn widen_standard_pipes() {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trickle_is_never_fast_however_long_it_lasts_and_a_flood_soon_is() {
        let mut meter = Speedometer::new();
        let mut now = meter.start;
        let mut is_ever_fast = |reads, pause| {
            (0..reads).any(|_| {
                now += Duration::from_micros(pause);
                meter.is_fast_after(64 * 1024, now)
            })
        };
        assert!(!is_ever_fast(100_000, 5000));
        assert!(is_ever_fast(256, 100));
    }
}

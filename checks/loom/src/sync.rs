//! Stands in for `src/offload/sync.rs`.

use std::cell::Cell;
use std::ops::Sub;
use std::time::Duration;

pub use loom::sync::Mutex;
use loom::sync::MutexGuard;
pub use loom::sync::atomic::AtomicUsize;

/// Each look at the clock takes this long, so that a spin ends after a few turns, and every run of
/// an interleaving is the same.
const TICK: Duration = Duration::from_micros(40);

loom::thread_local!(static CLOCK: Cell<Duration> = Cell::default());

#[derive(Clone, Copy)]
pub struct Instant(Duration);

pub fn lock<T>(state: &Mutex<T>) -> MutexGuard<'_, T> {
    state.lock().unwrap()
}

impl Instant {
    pub fn now() -> Self {
        Self(CLOCK.with(|clock| clock.replace(clock.get() + TICK)))
    }

    pub fn elapsed(self) -> Duration {
        Self::now() - self
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0 - earlier.0
    }
}

//! Starts workers on the blocking pool. Over all runtimes, no more run at once than there are cores.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use tokio::runtime::Handle;

use crate::config::Offload;

/// One task can keep only about this many workers busy.
const MAX_DEFAULT_WORKERS: usize = 4;
/// A worker that has not started by then is stuck in a full pool, and its reservation lapses.
const START_TIMEOUT: Duration = Duration::from_secs(1);
/// Bounds the workers that pile up in a pool that never starts them.
const MAX_QUEUED: usize = 1024;

pub(super) static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

static COUNTS: Mutex<Counts> =
    Mutex::new(Counts { running: 0, queued: 0, reserved: 0, last_spawn: None });
/// Whether the system granted the last thread that it was asked for.
static HAS_THREADS: AtomicBool = AtomicBool::new(false);

struct Counts {
    running: usize,
    queued: usize,
    /// The queued workers whose reservation has not lapsed.
    reserved: usize,
    last_spawn: Option<Instant>,
}

/// Counts a worker from when it is spawned until the pool starts it or drops it.
struct Reservation;

/// Counts a worker while it runs.
struct Permit;

/// The runtime to spawn workers on, if `offload` wants them and there is one.
pub(super) fn runtime(offload: Offload) -> Option<Handle> {
    // WebAssembly has a runtime but no threads for it to spawn.
    let is_wanted = offload == Offload::Auto && !cfg!(target_family = "wasm");
    is_wanted.then(Handle::try_current)?.ok()
}

/// The most workers for one stream, given its `Config::offload_threads`.
pub(super) fn per_stream(threads: Option<usize>) -> usize {
    threads.unwrap_or(MAX_DEFAULT_WORKERS).min(*CORES)
}

/// Asks the blocking pool to run what `prepare` returns, unless the process already has `limit`
/// workers. The pool may start it late or never.
pub(super) fn spawn<W>(runtime: &Handle, limit: usize, prepare: impl FnOnce() -> W)
where
    W: FnOnce() + Send + 'static,
{
    let Some(reservation) = Reservation::try_acquire(limit).filter(|_| has_threads()) else {
        return;
    };
    let work = prepare();
    let work = move || {
        if let Some(_permit) = reservation.into_permit(limit) {
            work();
        }
    };
    // Tokio panics if the system refuses it a thread.
    if catch_unwind(AssertUnwindSafe(|| runtime.spawn_blocking(work))).is_err() {
        HAS_THREADS.store(false, Relaxed);
    }
}

/// Asks the system directly until it grants a thread, so that a process that may have none gets an
/// error here instead of Tokio's panic.
fn has_threads() -> bool {
    if !HAS_THREADS.load(Relaxed) {
        HAS_THREADS.store(thread::Builder::new().spawn(|| ()).is_ok(), Relaxed);
    }
    HAS_THREADS.load(Relaxed)
}

impl Reservation {
    fn try_acquire(limit: usize) -> Option<Self> {
        let now = Instant::now();
        let mut counts = lock(&COUNTS);
        if counts.last_spawn.is_some_and(|last| now - last > START_TIMEOUT) {
            counts.reserved = 0;
        }
        if counts.running + counts.reserved >= limit || counts.queued == MAX_QUEUED {
            return None;
        }
        counts.reserved += 1;
        counts.queued += 1;
        counts.last_spawn = Some(now);
        Some(Self)
    }

    fn into_permit(self, limit: usize) -> Option<Permit> {
        let mut counts = lock(&COUNTS);
        (counts.running < limit).then(|| {
            counts.running += 1;
            Permit
        })
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let mut counts = lock(&COUNTS);
        counts.queued -= 1;
        counts.reserved = counts.reserved.saturating_sub(1);
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        lock(&COUNTS).running -= 1;
    }
}

/// For state that a panic cannot leave half changed, so that a `Drop` can lock it safely.
pub(crate) fn lock<T>(state: &Mutex<T>) -> MutexGuard<'_, T> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

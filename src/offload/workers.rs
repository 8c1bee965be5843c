//! Starts workers on the blocking pool. Over all runtimes, no more run at once than there are cores.

use std::cell::RefCell;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{env, thread};

pub(super) use tokio::runtime::Handle;

use super::sync::try_update;
use crate::config::Offload;

/// One task can keep only about this many workers busy.
const MAX_DEFAULT_WORKERS: usize = 4;
/// Each refusal prints a panic's message.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(1);
/// Set by this repository's scripts when they compile. A feature could be switched on by any
/// dependent, and `cfg(test)` does not reach the tests in `tests/`.
const IS_TEST_BUILD: bool = option_env!("SNAPPY_CODEC_TEST_BUILD").is_some();

/// A test build can run as if on another machine.
pub(super) static CORES: LazyLock<usize> = LazyLock::new(|| {
    if IS_TEST_BUILD {
        if let Ok(cores) = env::var("SNAPPY_TEST_CORES") {
            return cores.parse::<NonZeroUsize>().expect("SNAPPY_TEST_CORES is a count").get();
        }
    }
    thread::available_parallelism().map_or(1, usize::from)
});

static RUNNING: AtomicUsize = AtomicUsize::new(0);
static QUEUED: AtomicUsize = AtomicUsize::new(0);
/// Whether the system granted the last thread that it was asked for.
static HAS_THREADS: AtomicBool = AtomicBool::new(false);

thread_local!(static SPAWNED: RefCell<Spawned> = RefCell::default());

/// The workers that one thread has spawned.
#[derive(Default)]
struct Spawned {
    /// Each of their [`Ticket`]s holds a clone.
    queued: Arc<()>,
    refused_at: Option<Instant>,
}

/// Counts a worker from when it is spawned until the pool starts it or drops it.
struct Ticket {
    _of_thread: Arc<()>,
}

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
    let try_acquire = |spawned: &RefCell<Spawned>| Ticket::try_acquire(&spawned.borrow(), limit);
    let Ok(Some(ticket)) = SPAWNED.try_with(try_acquire) else { return };
    let work = prepare();
    let work = move || {
        let permit = Permit::try_acquire(limit);
        drop(ticket);
        if permit.is_some() {
            work();
        }
    };
    // Tokio panics if the system refuses it a thread.
    if catch_unwind(AssertUnwindSafe(|| runtime.spawn_blocking(work))).is_err() {
        HAS_THREADS.store(false, Relaxed);
        // Tokio keeps the refused worker, and may never start it, so the counts begin again.
        QUEUED.store(0, Relaxed);
        SPAWNED.set(Spawned { queued: Arc::default(), refused_at: Some(Instant::now()) });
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

impl Ticket {
    fn try_acquire(spawned: &Spawned, limit: usize) -> Option<Self> {
        // Other threads' workers may be stuck in a full pool, so they never keep a thread from its
        // first place in a queue.
        let is_first = Arc::strong_count(&spawned.queued) == 1;
        let ahead = RUNNING.load(Relaxed) + if is_first { 0 } else { QUEUED.load(Relaxed) };
        let is_paused = spawned.refused_at.is_some_and(|time| time.elapsed() < PAUSE_AFTER_REFUSAL);
        (ahead < limit && !is_paused && has_threads()).then(|| {
            QUEUED.fetch_add(1, Relaxed);
            Self { _of_thread: Arc::clone(&spawned.queued) }
        })
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        try_update(&QUEUED, |queued| queued.checked_sub(1));
    }
}

impl Permit {
    fn try_acquire(limit: usize) -> Option<Self> {
        let add_one = |running| (running < limit).then_some(running + 1);
        try_update(&RUNNING, add_one).map(|_| Self)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::RwLock;

    use tokio::runtime::Builder;

    use super::*;
    use crate::offload::tests::take_turn;

    #[test]
    fn workers_that_many_threads_have_queued_run_only_up_to_the_limit() {
        const LIMIT: usize = 3;
        static GATE: RwLock<()> = RwLock::new(());
        static AT_ONCE: AtomicUsize = AtomicUsize::new(0);
        static PEAK: AtomicUsize = AtomicUsize::new(0);
        let work = || {
            PEAK.fetch_max(AT_ONCE.fetch_add(1, Relaxed) + 1, Relaxed);
            thread::sleep(Duration::from_millis(50));
            AT_ONCE.fetch_sub(1, Relaxed);
        };
        let _turn = take_turn();
        let closed = GATE.write();
        let runtime = Builder::new_current_thread().on_thread_start(|| drop(GATE.read())).build();
        let runtime = runtime.unwrap();
        thread::scope(|scope| {
            for _ in 0..4 * LIMIT {
                scope.spawn(|| spawn(runtime.handle(), LIMIT, || work));
            }
        });
        drop(closed);
        while QUEUED.load(Relaxed) > 0 {
            thread::yield_now();
        }
        drop(runtime);
        assert!((1..=LIMIT).contains(&PEAK.load(Relaxed)));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_thread_whose_worker_was_refused_asks_for_no_other_during_the_pause() {
        let _turn = take_turn();
        let runtime = Builder::new_current_thread().thread_stack_size(usize::MAX / 2).build();
        let (runtime, started, mut asked) = (runtime.unwrap(), Instant::now(), 0);
        for _ in 0..5 {
            spawn(runtime.handle(), 1, || {
                asked += 1;
                || ()
            });
        }
        let pauses = started.elapsed().div_duration_f32(PAUSE_AFTER_REFUSAL) as usize;
        assert!((1..=1 + pauses).contains(&asked), "{asked}");
    }
}

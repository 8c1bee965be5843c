//! The blocking threads of one stream, which take its jobs oldest first.
//!
//! A `spawn_blocking` for each job leaves a core idle at every hand-off, or else runs more threads
//! than there are cores, so that jobs finish out of turn. Here each worker takes the next job
//! itself, and leaves as soon as there is none.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use tokio::runtime::Handle;

/// After this many jobs a worker goes to the back of the pool's queue, so that a busy stream does
/// not keep a small pool from others.
const JOBS_PER_TURN: usize = 128;

/// Work that holds its own input and output.
pub(crate) trait Job: Send + 'static {
    /// Whether it waits for I/O, so that the result before it must not wait for it.
    const MAY_BLOCK: bool = false;

    fn run(&mut self);
}

/// Dropping this abandons the jobs that have not started.
#[derive(Debug)]
pub(super) struct Workers<J>(Arc<Mutex<Backlog<J>>>);

/// A job is shared with the workers, not moved to them. If a runtime that is shutting down drops
/// them, its data is still here.
#[derive(Debug)]
pub(super) struct Ticket<J> {
    job: Mutex<Option<J>>,
    is_done: AtomicBool,
}

#[derive(Debug)]
struct Backlog<J> {
    waiting: VecDeque<Arc<Ticket<J>>>,
    workers: usize,
    waker: Option<Waker>,
}

/// Counted in [`Backlog::workers`] until it finds no job, or is dropped.
struct Worker<J> {
    backlog: Arc<Mutex<Backlog<J>>>,
    is_counted: bool,
}

impl<J: Job> Workers<J> {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(Backlog { waiting: VecDeque::new(), workers: 0, waker: None })))
    }

    pub(super) fn submit(&self, job: J, runtime: &Handle, max_workers: usize) -> Arc<Ticket<J>> {
        let ticket =
            Arc::new(Ticket { job: Mutex::new(Some(job)), is_done: AtomicBool::new(false) });
        let mut backlog = lock(&self.0);
        backlog.waiting.push_back(Arc::clone(&ticket));
        if backlog.workers < max_workers {
            backlog.workers += 1;
            drop(backlog);
            Worker { backlog: Arc::clone(&self.0), is_counted: true }.spawn(runtime);
        }
        ticket
    }

    /// Waits for the oldest job that is not yet collected.
    pub(super) fn poll_done(&self, cx: &mut Context<'_>, ticket: &Ticket<J>) -> Poll<()> {
        let mut backlog = lock(&self.0);
        if ticket.is_done.load(Ordering::Acquire) {
            return Poll::Ready(());
        }
        if backlog.workers > 0 {
            backlog.waker = Some(cx.waker().clone());
            return Poll::Pending;
        }
        // The runtime has dropped the workers.
        backlog.waiting.pop_front();
        drop(backlog);
        ticket.run();
        Poll::Ready(())
    }
}

impl<J> Drop for Workers<J> {
    fn drop(&mut self) {
        lock(&self.0).waiting.clear();
    }
}

impl<J: Job> Ticket<J> {
    /// Takes the job back, run or not. If it is running, this waits, which is brief.
    pub(super) fn take(&self) -> J {
        self.job().take().expect("a job is taken once")
    }

    fn run(&self) {
        if let Some(job) = &mut *self.job() {
            job.run();
        }
        self.is_done.store(true, Ordering::Release);
    }

    fn job(&self) -> MutexGuard<'_, Option<J>> {
        self.job.lock().expect("a Snappy job panicked")
    }
}

impl<J: Job> Worker<J> {
    fn spawn(self, runtime: &Handle) {
        runtime.spawn_blocking(|| self.work());
    }

    fn work(mut self) {
        for _ in 0..JOBS_PER_TURN {
            let mut backlog = lock(&self.backlog);
            let Some(ticket) = backlog.waiting.pop_front() else {
                // Under the same lock, or a job submitted just now could be left without a worker.
                backlog.workers -= 1;
                self.is_counted = false;
                return;
            };
            drop(backlog);
            ticket.run();
            let backlog = lock(&self.backlog);
            // Each wake-up takes a core from a worker, so results wait while much is left to do.
            if J::MAY_BLOCK || backlog.waiting.len() < 2 * backlog.workers {
                wake(backlog);
            }
        }
        self.spawn(&Handle::current());
    }
}

impl<J> Drop for Worker<J> {
    fn drop(&mut self) {
        let mut backlog = lock(&self.backlog);
        backlog.workers -= usize::from(self.is_counted);
        // A task that is waiting may now have to run its job itself.
        if backlog.workers == 0 {
            wake(backlog);
        }
    }
}

fn wake<J>(mut backlog: MutexGuard<'_, Backlog<J>>) {
    let waker = backlog.waker.take();
    drop(backlog);
    if let Some(waker) = waker {
        waker.wake();
    }
}

/// For state that a panic cannot leave half changed, so that a `Drop` can lock it safely.
pub(crate) fn lock<T>(state: &Mutex<T>) -> MutexGuard<'_, T> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

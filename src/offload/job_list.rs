//! One stream's jobs, in order. Each is run by whoever claims it first: a worker, or the task.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;
use std::time::Duration;
use std::{fmt, hint, mem, thread};

use super::sync::{AtomicUsize, Instant, Mutex, lock};
use super::workers::{self, Handle};

/// How long a task or a worker spins before it sleeps. It is about the time of one job.
const SPIN: Duration = Duration::from_micros(100);
/// A worker leaves after this long, so that other streams and other blocking work get a turn.
const TIME_SLICE: Duration = Duration::from_millis(50);

/// Work that holds its own input, and never waits.
pub(crate) trait Job: Send + 'static {
    type Output: Send + 'static;

    fn run(self) -> Self::Output;
}

/// Dropping it abandons the jobs, without waiting for those that are running.
pub(super) struct JobList<J: Job>(Arc<Shared<J>>);

/// The counters are hints that can be read without the lock.
struct Shared<J: Job> {
    state: Mutex<State<J>>,
    waiting: AtomicUsize,
    finished: AtomicUsize,
    /// The workers that have been spawned, whether or not they have started.
    workers: AtomicUsize,
}

struct State<J: Job> {
    slots: VecDeque<Slot<J>>,
    /// How many slots have been removed, which is the number of the oldest remaining job.
    removed: usize,
    waker: Option<Waker>,
}

enum Slot<J: Job> {
    Waiting(J),
    Running,
    Done(thread::Result<J::Output>),
}

/// Counted in [`Shared::workers`] until it is dropped, whether or not it ever ran.
struct Worker<J: Job>(Arc<Shared<J>>);

impl<J: Job> JobList<J> {
    pub(super) fn new() -> Self {
        let state = Mutex::new(State { slots: VecDeque::new(), removed: 0, waker: None });
        let [waiting, finished, workers] = [0; 3].map(AtomicUsize::new);
        Self(Arc::new(Shared { state, waiting, finished, workers }))
    }

    pub(super) fn workers(&self) -> usize {
        self.0.workers.load(Relaxed)
    }

    pub(super) fn waiting(&self) -> usize {
        self.0.waiting.load(Relaxed)
    }

    /// Spawns one more worker, if the process has fewer than `limit`.
    pub(super) fn spawn_worker(&self, runtime: &Handle, limit: usize) {
        workers::spawn(runtime, limit, || {
            self.0.workers.fetch_add(1, Relaxed);
            let worker = Worker(Arc::clone(&self.0));
            move || worker.work()
        });
    }

    pub(super) fn push(&self, job: J) {
        let mut state = lock(&self.0.state);
        state.slots.push_back(Slot::Waiting(job));
        self.0.waiting.fetch_add(1, Relaxed);
    }

    pub(super) fn push_done(&self, output: J::Output) {
        lock(&self.0.state).slots.push_back(Slot::Done(Ok(output)));
    }

    /// Runs the oldest job that is waiting, if there is one.
    pub(super) fn run_one(&self) {
        self.0.run_one();
    }

    /// The oldest job's output if it is done. If not, `waker` is woken when it is.
    pub(super) fn pop(&self, waker: Option<&Waker>) -> Option<J::Output> {
        let mut state = lock(&self.0.state);
        if !matches!(state.slots.front(), Some(Slot::Done(_))) {
            if let Some(waker) = waker {
                state.waker = Some(waker.clone());
            }
            return None;
        }
        let Some(Slot::Done(outcome)) = state.slots.pop_front() else { unreachable!() };
        state.removed = state.removed.wrapping_add(1);
        drop(state);
        Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Removes the oldest job without waiting, and gives its output if it is done. While a worker is
    /// running it, this runs the later jobs. If it is still not done then, the worker's output will
    /// be discarded.
    pub(super) fn pop_or_abandon(&self) -> Option<J::Output> {
        let mut state = lock(&self.0.state);
        while matches!(state.slots.front(), Some(Slot::Running)) && self.waiting() > 0 {
            drop(state);
            self.run_one();
            state = lock(&self.0.state);
        }
        let oldest = state.slots.pop_front()?;
        state.removed = state.removed.wrapping_add(1);
        if let Slot::Waiting(_) = oldest {
            self.0.waiting.fetch_sub(1, Relaxed);
        }
        drop(state);
        let Slot::Done(outcome) = oldest else { return None };
        Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Like [`JobList::pop`], but spins for a moment first. The oldest job must not be waiting.
    pub(super) fn pop_soon(&self, waker: &Waker) -> Option<J::Output> {
        let started = Instant::now();
        while started.elapsed() < SPIN {
            let finished = self.0.finished.load(Relaxed);
            if let Some(output) = self.pop(None) {
                return Some(output);
            }
            while self.0.finished.load(Relaxed) == finished && started.elapsed() < SPIN {
                hint::spin_loop();
            }
        }
        self.pop(Some(waker))
    }
}

impl<J: Job> Drop for JobList<J> {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        let abandoned = (mem::take(&mut state.slots), state.waker.take());
        self.0.waiting.store(0, Relaxed);
        drop(state);
        drop(abandoned);
    }
}

impl<J: Job> fmt::Debug for JobList<J> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JobList").field("workers", &self.workers()).finish_non_exhaustive()
    }
}

impl<J: Job> Shared<J> {
    fn run_one(&self) {
        let Some((number, job)) = self.claim() else { return };
        // A panic goes to the task, which would otherwise wait for ever.
        let outcome = catch_unwind(AssertUnwindSafe(|| job.run()));
        let mut state = lock(&self.state);
        let index = number.wrapping_sub(state.removed);
        let Some(slot) = state.slots.get_mut(index) else { return };
        *slot = Slot::Done(outcome);
        let waker = state.waker.take_if(|_| index == 0);
        drop(state);
        self.finished.fetch_add(1, Relaxed);
        if let Some(waker) = waker {
            waker.wake();
        }
    }

    fn claim(&self) -> Option<(usize, J)> {
        let mut state = lock(&self.state);
        let index = state.slots.iter().position(|slot| matches!(slot, Slot::Waiting(_)))?;
        let Slot::Waiting(job) = mem::replace(&mut state.slots[index], Slot::Running) else {
            unreachable!()
        };
        self.waiting.fetch_sub(1, Relaxed);
        Some((state.removed.wrapping_add(index), job))
    }
}

impl<J: Job> Worker<J> {
    /// Leaving with jobs still waiting is safe, as the task runs whatever no worker has claimed.
    fn work(self) {
        let started = Instant::now();
        let mut last_job = started;
        while last_job - started < TIME_SLICE {
            if self.0.waiting.load(Relaxed) > 0 {
                self.0.run_one();
                last_job = Instant::now();
            } else if last_job.elapsed() < SPIN {
                thread::yield_now();
            } else {
                return;
            }
        }
    }
}

impl<J: Job> Drop for Worker<J> {
    fn drop(&mut self) {
        self.0.workers.fetch_sub(1, Relaxed);
    }
}

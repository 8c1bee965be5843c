//! An ordered, bounded queue of jobs on `spawn_blocking`.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::task::{Context, Poll, ready};

use tokio::runtime::Handle;
use tokio::task::JoinHandle;

use super::BATCH_LEN;
use crate::config::{Config, Offload};

/// Twice the cores, so that each has its next job waiting while the task is being woken.
static DEFAULT_JOBS: LazyLock<usize> = LazyLock::new(|| {
    std::thread::available_parallelism().map_or(2, |cores| 8.min(2 * cores.get()))
});

/// Work that holds its own input and output.
pub(super) trait Job: Send + 'static {
    fn run(&mut self);
}

#[derive(Debug)]
pub(super) struct Queue<J> {
    slots: VecDeque<Slot<J>>,
    offload: Offload,
    threshold: usize,
    max_jobs: Option<usize>,
}

#[derive(Debug)]
enum Slot<J> {
    Done(J),
    Spawned(Spawned<J>),
}

/// The job is shared with its thread, not moved there. If a runtime that is shutting down drops the
/// closure, the job's data is still here.
#[derive(Debug)]
struct Spawned<J> {
    job: Arc<Mutex<Option<J>>>,
    handle: JoinHandle<()>,
}

impl<J: Job> Queue<J> {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            slots: VecDeque::new(),
            offload: config.offload,
            threshold: config.offload_threshold.min(BATCH_LEN),
            max_jobs: config.offload_jobs,
        }
    }

    /// Takes new settings for the jobs to come.
    pub(super) fn configure(&mut self, config: &Config) {
        *self = Self { slots: std::mem::take(&mut self.slots), ..Self::new(config) };
    }

    pub(super) fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Whether another job may start. Without offload, one result at a time is enough.
    pub(super) fn has_room(&self) -> bool {
        self.is_empty()
            || (self.slots.len() < self.max_jobs.unwrap_or_else(|| *DEFAULT_JOBS)
                && self.can_offload())
    }

    pub(super) fn can_offload(&self) -> bool {
        self.runtime().is_some()
    }

    /// Starts a job over `plain_len` bytes. Returns whether it was run inline, for being small or for
    /// want of a runtime.
    pub(super) fn submit(&mut self, mut job: J, plain_len: usize) -> bool {
        let Some(runtime) = (plain_len >= self.threshold).then(|| self.runtime()).flatten() else {
            job.run();
            self.push_done(job);
            return true;
        };
        let job = Arc::new(Mutex::new(Some(job)));
        let shared = Arc::clone(&job);
        let handle = runtime.spawn_blocking(move || {
            if let Some(job) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner) {
                job.run();
            }
        });
        self.slots.push_back(Slot::Spawned(Spawned { job, handle }));
        false
    }

    pub(super) fn push_done(&mut self, job: J) {
        self.slots.push_back(Slot::Done(job));
    }

    /// The oldest job once it has run, or `None` if there are none.
    pub(super) fn poll_pop(&mut self, cx: &mut Context<'_>) -> Poll<Option<J>> {
        let outcome = match self.slots.front_mut() {
            Some(Slot::Spawned(spawned)) => ready!(Pin::new(&mut spawned.handle).poll(cx)),
            _ => Ok(()),
        };
        let mut job = self.slots.pop_front().map(Slot::into_job);
        match outcome.map_err(|error| error.try_into_panic()) {
            Ok(()) => {}
            Err(Ok(panic)) => std::panic::resume_unwind(panic),
            Err(Err(_never_started)) => job.iter_mut().for_each(J::run),
        }
        Poll::Ready(job)
    }

    /// Takes every job back, run or not. It waits for those that are running, which is brief.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = J> {
        self.slots.drain(..).map(Slot::into_job)
    }

    fn runtime(&self) -> Option<Handle> {
        // WebAssembly has a runtime but no threads for it to spawn.
        let wanted = self.offload == Offload::Auto && !cfg!(target_family = "wasm");
        wanted.then(Handle::try_current)?.ok()
    }
}

impl<J> Slot<J> {
    fn into_job(self) -> J {
        match self {
            Self::Done(job) => job,
            Self::Spawned(spawned) => {
                let job = spawned.job.lock().unwrap_or_else(PoisonError::into_inner).take();
                job.expect("only this takes the job")
            }
        }
    }
}

impl<J> Drop for Spawned<J> {
    /// Spares the pool a job that has not started.
    fn drop(&mut self) {
        self.handle.abort();
    }
}

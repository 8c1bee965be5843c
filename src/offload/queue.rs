//! An ordered, bounded queue of jobs, each run inline or on the blocking pool.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll, ready};

use tokio::runtime::Handle;

use super::BATCH_LEN;
use super::workers::{Job, Ticket, Workers};
use crate::config::{Config, Offload};

/// One task can feed only about this many threads.
const MAX_DEFAULT_THREADS: usize = 4;
/// The task shares the cores with the workers, and may wait a time slice for its turn. They need
/// this many jobs in hand not to run dry meanwhile.
const JOBS_PER_THREAD: usize = 4;

static DEFAULT_THREADS: LazyLock<usize> = LazyLock::new(|| {
    std::thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_DEFAULT_THREADS))
});

#[derive(Debug)]
pub(crate) struct Queue<J> {
    slots: VecDeque<Slot<J>>,
    /// Made for the first job that is offloaded.
    workers: Option<Workers<J>>,
    offload: Offload,
    threshold: usize,
    threads: Option<usize>,
}

#[derive(Debug)]
enum Slot<J> {
    Done(J),
    Offloaded(Arc<Ticket<J>>),
}

impl<J: Job> Queue<J> {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            slots: VecDeque::new(),
            workers: None,
            offload: config.offload,
            threshold: config.offload_threshold.min(BATCH_LEN),
            threads: config.offload_threads,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Whether another job may start. Without offload, one result at a time is enough.
    pub(crate) fn has_room(&self) -> bool {
        self.is_empty()
            || (self.can_offload() && self.slots.len() / JOBS_PER_THREAD < self.threads())
    }

    pub(crate) fn can_offload(&self) -> bool {
        self.runtime().is_some()
    }

    /// Starts a job over `plain_len` bytes. Returns whether it was run inline, for being small or
    /// for want of a runtime.
    pub(crate) fn submit(&mut self, mut job: J, plain_len: usize) -> bool {
        let Some(runtime) = (plain_len >= self.threshold).then(|| self.runtime()).flatten() else {
            job.run();
            self.push_done(job);
            return true;
        };
        let threads = self.threads();
        let ticket = self.workers.get_or_insert_with(Workers::new).submit(job, &runtime, threads);
        self.slots.push_back(Slot::Offloaded(ticket));
        false
    }

    pub(crate) fn push_done(&mut self, job: J) {
        self.slots.push_back(Slot::Done(job));
    }

    /// The oldest job once it has run, or `None` if there are none.
    pub(crate) fn poll_pop(&mut self, cx: &mut Context<'_>) -> Poll<Option<J>> {
        if let (Some(Slot::Offloaded(ticket)), Some(workers)) = (self.slots.front(), &self.workers)
        {
            ready!(workers.poll_done(cx, ticket));
        }
        Poll::Ready(self.slots.pop_front().map(Slot::into_job))
    }

    /// Takes every job back, run or not, and adopts `config` for those to come.
    pub(crate) fn reset(&mut self, config: &Config) -> impl Iterator<Item = J> + use<'_, J> {
        *self = Self { slots: std::mem::take(&mut self.slots), ..Self::new(config) };
        self.slots.drain(..).map(Slot::into_job)
    }

    fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| *DEFAULT_THREADS)
    }

    fn runtime(&self) -> Option<Handle> {
        // WebAssembly has a runtime but no threads for it to spawn.
        let wanted = self.offload == Offload::Auto && !cfg!(target_family = "wasm");
        wanted.then(Handle::try_current)?.ok()
    }
}

impl<J: Job> Slot<J> {
    fn into_job(self) -> J {
        match self {
            Self::Done(job) => job,
            Self::Offloaded(ticket) => ticket.take(),
        }
    }
}

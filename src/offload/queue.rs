//! Runs a stream's jobs in order, for a task that can yield.
//!
//! The task runs any job that no worker has claimed, so it waits only for a job that is running.

use std::collections::VecDeque;
use std::task::{Context, Poll, ready};

use super::JOB_LEN;
use super::job_list::{Job, JobList};
use super::load::BusyGuard;
use super::throttle::{MIN_JOB_LEN, Throttle};
use super::workers::{self, CORES};
use crate::config::{Config, Offload};
use crate::schedule::{Budget, Operation};

/// The plain bytes that a deep queue holds for each worker. They keep the task busy while a worker
/// has lost its core, and they let reads be large.
const DEEP_QUEUE_LEN: usize = 512 * 1024;

#[derive(Debug)]
pub(crate) struct Queue<J: Job> {
    /// Outputs that never went through the job list. They come before all that is in it.
    ready: VecDeque<J::Output>,
    /// Made for the first job that is offered to workers.
    list: Option<JobList<J>>,
    /// The plain length of each job in those two, oldest first.
    lens: VecDeque<usize>,
    /// Their sum, with each counted as a full job at least.
    held: usize,
    /// What `held` may reach unless the queue is deep.
    shallow: usize,
    operation: Operation,
    throttle: Throttle,
    offload: Offload,
    threads: Option<usize>,
}

impl<J: Job> Queue<J> {
    /// A fast stream may always hold `min_jobs`.
    pub(crate) fn new(config: &Config, operation: Operation, min_jobs: usize) -> Self {
        Self {
            ready: VecDeque::new(),
            list: None,
            lens: VecDeque::new(),
            held: 0,
            shallow: min_jobs * JOB_LEN,
            operation,
            throttle: Throttle::new(config.offload_threshold),
            offload: config.offload,
            threads: config.offload_threads,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lens.is_empty()
    }

    /// Whether another job may start.
    pub(crate) fn has_room(&self) -> bool {
        self.is_empty() || self.room() > 0
    }

    /// How many more plain bytes are worth having in jobs. Without workers, one job at a time is.
    pub(crate) fn room(&self) -> usize {
        if !self.wants_workers(JOB_LEN) {
            return 0;
        }
        let deep = self.is_deep().then(|| DEEP_QUEUE_LEN * workers::per_stream(self.threads));
        let room = deep.unwrap_or(self.shallow).saturating_sub(self.held);
        match self.lens.len() {
            // However long the first job is, it takes two to keep a worker busy.
            0 | 1 if deep.is_some() => room.max(JOB_LEN),
            0 | 1 => room,
            _ if self.list.as_ref().is_some_and(|list| list.workers() > 0) => room,
            _ => 0,
        }
    }

    /// Whether the stream may work far ahead and hold large buffers.
    pub(crate) fn is_deep(&self) -> bool {
        self.throttle.allows_deep_queue()
    }

    /// Whether a job of `len` plain bytes is better given to a worker.
    pub(crate) fn wants_workers(&self, len: usize) -> bool {
        self.offload == Offload::Auto
            && self.throttle.allows_workers(len)
            && workers::runtime(self.offload).is_some()
    }

    /// Spawns a worker if one more would have work. Returns whether the stream has any.
    pub(crate) fn add_worker(&mut self) -> bool {
        let limit = workers::per_stream(self.threads);
        let list = self.list.get_or_insert_with(JobList::new);
        if list.workers() == 0 || (list.workers() < limit && list.waiting() > 0) {
            if let Some(runtime) = workers::runtime(self.offload) {
                // The task keeps one core busy itself.
                list.spawn_worker(&runtime, *CORES - 1);
            }
        }
        list.workers() > 0
    }

    /// Adds a job over `len` plain bytes, for a worker or else [`Queue::poll_pop`] to run.
    pub(crate) fn push(&mut self, job: J, len: usize) {
        self.list.get_or_insert_with(JobList::new).push(job);
        self.hold(len);
    }

    /// Adds the output of work that the task has done itself.
    pub(crate) fn push_done(&mut self, output: J::Output, len: usize) {
        match &self.list {
            Some(list) if self.lens.len() > self.ready.len() => list.push_done(output),
            _ => self.ready.push_back(output),
        }
        self.hold(len);
    }

    /// Does work on `len` plain bytes in the task.
    pub(crate) fn run_inline<T>(
        &self,
        len: usize,
        budget: &mut Budget,
        work: impl FnOnce() -> T,
    ) -> T {
        // Small messages stay off the shared counter.
        let _busy = (len >= MIN_JOB_LEN).then(BusyGuard::new);
        budget.spend(self.operation, len);
        work()
    }

    /// The oldest job's output, if it is done.
    pub(crate) fn pop(&mut self) -> Option<J::Output> {
        if self.is_empty() {
            return None;
        }
        let output = self.ready.pop_front().or_else(|| self.list.as_ref()?.pop(None))?;
        self.release();
        Some(output)
    }

    /// The oldest job's output, or `None` if there are no jobs. Until that is done, the task runs
    /// those that no worker has claimed.
    pub(crate) fn poll_pop(
        &mut self,
        cx: &mut Context<'_>,
        budget: &mut Budget,
    ) -> Poll<Option<J::Output>> {
        loop {
            let output = self.pop();
            let (None, Some(list), Some(&len)) = (&output, &self.list, self.lens.front()) else {
                return Poll::Ready(output);
            };
            ready!(budget.poll_proceed(cx));
            if list.waiting() > 0 {
                self.run_inline(len, budget, || list.run_one());
                continue;
            }
            budget.spend(self.operation, JOB_LEN / 2);
            let Some(output) = list.pop_soon(cx.waker()) else { return Poll::Pending };
            self.release();
            return Poll::Ready(Some(output));
        }
    }

    /// Notes that the output of work on `len` plain bytes has been passed on.
    pub(crate) fn record_output(&mut self, len: usize) {
        // There may be no clock where there can be no workers.
        if self.offload == Offload::Auto && !cfg!(target_family = "wasm") {
            self.throttle.record(len, self.is_empty());
        }
    }

    /// Gives up the deep queue if it is empty, as the stream may now be idle for a long time.
    pub(crate) fn mark_idle(&mut self) {
        if self.is_empty() {
            self.throttle.release_permit();
        }
    }

    fn hold(&mut self, len: usize) {
        self.lens.push_back(len);
        self.held += len.max(JOB_LEN);
    }

    fn release(&mut self) {
        let len = self.lens.pop_front().expect("each job has a length");
        self.held -= len.max(JOB_LEN);
        self.record_output(len);
    }
}

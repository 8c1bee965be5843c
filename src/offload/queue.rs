//! A stream's jobs as its task sees them: in order, bounded, and never stuck.

use std::collections::VecDeque;
use std::task::{Context, Poll, ready};

use super::JOB_LEN;
use super::backlog::{Backlog, Job};
use super::crew::{self, CORES};
use super::pace::{AtWork, Pace};
use crate::config::{Config, Offload};
use crate::schedule::{Budget, Effort};

/// One task can feed only about this many threads.
pub(super) const MAX_DEFAULT_THREADS: usize = 4;
/// The jobs that should be waiting for each worker of a stream that may work far ahead.
const STOCK: usize = 2;
/// After futile visits, the jobs until the next call go up to two to this power.
const MAX_BACK_OFF: usize = 8;

#[derive(Debug)]
pub(crate) struct Queue<J: Job> {
    /// Outputs that never went through the backlog. They come before all that is in it.
    ready: VecDeque<J::Output>,
    /// Made for the first job that is offered to workers.
    backlog: Option<Backlog<J>>,
    /// The plain length of each job in those two, oldest first.
    lens: VecDeque<usize>,
    /// Their sum, with each counted as a full job at least.
    held: usize,
    /// What `held` may reach without a grant.
    shallow: usize,
    effort: Effort,
    pace: Pace,
    /// The jobs that have gone by with no worker.
    unhelped: usize,
    offload: Offload,
    threads: Option<usize>,
}

impl<J: Job> Queue<J> {
    /// A fast stream may always have `min_jobs` in hand.
    pub(crate) fn new(config: &Config, effort: Effort, min_jobs: usize) -> Self {
        Self {
            ready: VecDeque::new(),
            backlog: None,
            lens: VecDeque::new(),
            held: 0,
            shallow: min_jobs * JOB_LEN,
            effort,
            pace: Pace::new(config.offload_threshold),
            unhelped: 0,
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
        if !self.wants_help(JOB_LEN) {
            return 0;
        }
        let granted = self.pace.granted_depth(self.threads());
        let room = granted.unwrap_or(self.shallow).saturating_sub(self.held);
        match self.lens.len() {
            // However long the first job is, it takes two to keep a worker busy.
            0 | 1 if granted.is_some() => room.max(JOB_LEN),
            0 | 1 => room,
            _ if self.backlog.as_ref().is_some_and(|backlog| backlog.workers() > 0) => room,
            _ => 0,
        }
    }

    /// Whether the stream has earned the right to hold large buffers.
    pub(crate) fn is_deep(&self) -> bool {
        self.pace.granted_depth(1).is_some()
    }

    /// Whether a job of `len` plain bytes is better given to a worker.
    pub(crate) fn wants_help(&self, len: usize) -> bool {
        self.offload == Offload::Auto
            && self.pace.wants_help(len)
            && crew::runtime(self.offload).is_some()
    }

    /// Whether the workers have enough in hand for the task to turn to a job of its own.
    pub(crate) fn is_stocked(&self) -> bool {
        let each = if self.is_deep() { STOCK } else { STOCK / 2 };
        self.backlog.as_ref().is_some_and(|it| it.waiting() >= each * it.workers().max(1))
    }

    /// Calls a worker if one more would have work. Returns whether the stream has any.
    pub(crate) fn recruit(&mut self) -> bool {
        let threads = self.threads();
        let backlog = self.backlog.get_or_insert_with(Backlog::new);
        let is_wanted = if backlog.workers() > 0 {
            backlog.workers() < threads && backlog.waiting() > 0
        } else {
            // A worker that the system keeps putting on the task's own core only slows it down.
            self.unhelped = self.unhelped.saturating_add(1);
            self.unhelped >= 1 << (2 * backlog.futile_visits()).min(MAX_BACK_OFF)
        };
        if is_wanted {
            if let Some(runtime) = crew::runtime(self.offload) {
                // The task keeps one core busy itself.
                backlog.call_worker(&runtime, *CORES - 1);
            }
        }
        let has_workers = backlog.workers() > 0;
        if has_workers {
            self.unhelped = 0;
        }
        has_workers
    }

    /// Adds a job over `len` plain bytes, for a worker or else [`Queue::poll_pop`] to run.
    pub(crate) fn push(&mut self, job: J, len: usize) {
        self.backlog.get_or_insert_with(Backlog::new).push(job);
        self.hold(len);
    }

    /// Adds the output of work that the task has done itself.
    pub(crate) fn push_done(&mut self, output: J::Output, len: usize) {
        match &self.backlog {
            Some(backlog) if self.lens.len() > self.ready.len() => backlog.push_done(output),
            _ => self.ready.push_back(output),
        }
        self.hold(len);
    }

    /// Does work on `len` plain bytes in the task.
    pub(crate) fn run_here<T>(
        &self,
        len: usize,
        budget: &mut Budget,
        work: impl FnOnce() -> T,
    ) -> T {
        let _at_work = AtWork::on(len);
        budget.spend(self.effort, len);
        work()
    }

    /// The oldest job's output, if it is done.
    pub(crate) fn pop(&mut self) -> Option<J::Output> {
        if self.is_empty() {
            return None;
        }
        let output = self.ready.pop_front().or_else(|| self.backlog.as_ref()?.pop(None))?;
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
            let (None, Some(backlog), Some(&len)) = (&output, &self.backlog, self.lens.front())
            else {
                return Poll::Ready(output);
            };
            ready!(budget.poll_proceed(cx));
            if backlog.waiting() > 0 {
                self.run_here(len, budget, || backlog.run_one());
                continue;
            }
            budget.spend(self.effort, JOB_LEN / 2);
            let Some(output) = backlog.pop_soon(cx.waker()) else { return Poll::Pending };
            self.release();
            return Poll::Ready(Some(output));
        }
    }

    /// Notes that the output of work on `len` plain bytes has been passed on.
    pub(crate) fn collected(&mut self, len: usize) {
        // There may be no clock where there can be no workers.
        if self.offload == Offload::Auto && !cfg!(target_family = "wasm") {
            self.pace.collected(len, self.is_empty());
        }
    }

    /// For a stream that may now be idle for long.
    pub(crate) fn rest(&mut self) {
        if self.is_empty() {
            self.pace.rest();
        }
    }

    fn hold(&mut self, len: usize) {
        self.lens.push_back(len);
        self.held += len.max(JOB_LEN);
    }

    fn release(&mut self) {
        let len = self.lens.pop_front().expect("each job has a length");
        self.held -= len.max(JOB_LEN);
        self.collected(len);
    }

    fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| CORES.min(MAX_DEFAULT_THREADS))
    }
}

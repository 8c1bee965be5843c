//! Jobs for a caller that cannot yield, and so must never wait for a worker.

use super::JOB_LEN;
use super::backlog::{Backlog, Job};
use super::crew::{self, CORES};
use super::pace::{AtWork, has_idle_core};
use super::queue::MAX_DEFAULT_THREADS;
use crate::config::{Config, Offload};

/// The jobs on offer for each thread. This bounds the output that waits for its turn.
const JOBS_PER_THREAD: usize = 4;

#[derive(Debug)]
pub(crate) struct Batch<J: Job> {
    /// The fewest plain bytes that are worth a worker.
    min_len: usize,
    threads: Option<usize>,
    /// Empty between runs. It is kept so that a worker can stay on for the next run.
    backlog: Option<Backlog<J>>,
}

impl<J: Job> Batch<J> {
    pub(crate) fn new(config: &Config) -> Self {
        let min_len = match config.offload {
            Offload::Auto => config.offload_threshold.max(JOB_LEN + 1),
            Offload::Never => usize::MAX,
        };
        Self { min_len, threads: config.offload_threads, backlog: None }
    }

    #[inline]
    pub(crate) fn is_worthwhile(&self, len: usize) -> bool {
        len >= self.min_len
    }

    /// Offers the `job` for each part to workers, and calls `finish` on each part in order. If
    /// `finish` is given no output, it must do that part's work itself.
    pub(crate) fn run<P>(
        &mut self,
        parts: impl Iterator<Item = P> + Clone,
        job: impl FnMut(P) -> J,
        mut finish: impl FnMut(P, Option<J::Output>),
    ) {
        let _at_work = AtWork::on(JOB_LEN);
        let Some(runtime) = crew::runtime(Offload::Auto) else {
            return parts.for_each(|part| finish(part, None));
        };
        let threads = self.threads.unwrap_or(MAX_DEFAULT_THREADS).min(*CORES);
        // Taken, so that a panic leaves no jobs behind for the next run.
        let backlog = self.backlog.take().unwrap_or_else(Backlog::new);
        let mut jobs = parts.clone().map(job);
        jobs.by_ref().take(JOBS_PER_THREAD * threads).for_each(|job| backlog.push(job));
        for part in parts {
            if backlog.workers() < threads && backlog.waiting() > 1 && has_idle_core() {
                backlog.call_worker(&runtime, *CORES - 1);
            }
            let output = backlog.pop_or_abandon();
            if let Some(job) = jobs.next() {
                backlog.push(job);
            }
            finish(part, output);
        }
        self.backlog = Some(backlog);
    }
}

impl<J: Job> Clone for Batch<J> {
    fn clone(&self) -> Self {
        Self { backlog: None, ..*self }
    }
}

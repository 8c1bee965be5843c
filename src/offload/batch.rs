//! Runs jobs in order for a caller that cannot yield, and so must never wait for a worker.

use super::JOB_LEN;
use super::job_list::{Job, JobList};
use super::load::BusyGuard;
use super::workers::{self, CORES};
use crate::config::{Config, Offload};

/// The jobs on offer for each thread. This bounds the output that waits for its turn.
const JOBS_PER_THREAD: usize = 4;

#[derive(Debug)]
pub(crate) struct Batch<J: Job> {
    /// The fewest plain bytes that are worth a worker.
    min_len: usize,
    threads: Option<usize>,
    /// Empty between runs. It is kept so that a worker can stay on for the next run.
    list: Option<JobList<J>>,
}

impl<J: Job> Batch<J> {
    pub(crate) fn new(config: &Config) -> Self {
        let min_len = match config.offload {
            Offload::Auto => config.offload_threshold.max(JOB_LEN + 1),
            Offload::Never => usize::MAX,
        };
        Self { min_len, threads: config.offload_threads, list: None }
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
        let _busy = BusyGuard::new();
        let Some(runtime) = workers::runtime(Offload::Auto) else {
            return parts.for_each(|part| finish(part, None));
        };
        let threads = workers::per_stream(self.threads);
        // Taken, so that a panic leaves no jobs behind for the next run.
        let list = self.list.take().unwrap_or_else(JobList::new);
        let mut jobs = parts.clone().map(job);
        jobs.by_ref().take(JOBS_PER_THREAD * threads).for_each(|job| list.push(job));
        for part in parts {
            if list.workers() < threads && list.waiting() > 1 {
                list.spawn_worker(&runtime, *CORES - 1);
            }
            let output = list.pop_or_abandon();
            if let Some(job) = jobs.next() {
                list.push(job);
            }
            finish(part, output);
        }
        self.list = Some(list);
    }
}

impl<J: Job> Clone for Batch<J> {
    fn clone(&self) -> Self {
        Self { list: None, ..*self }
    }
}

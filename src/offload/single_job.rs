//! One long piece of work that cannot be cut into jobs, such as a raw block.

use std::fmt;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use super::job_list::{Job, JobList};
use super::workers::{self, CORES};
use crate::config::Config;
use crate::schedule::yield_turn;

/// How long a worker has to start before the task gives up on it.
const MAX_START_DELAY: Duration = Duration::from_millis(10);

pub(crate) struct SingleJob<T: Send + 'static> {
    list: JobList<Closure<T>>,
    spawned_at: Option<Instant>,
}

struct Closure<T>(Box<dyn FnOnce() -> T + Send>);

impl<T: Send + 'static> SingleJob<T> {
    /// Offers `work` on `plain_len` bytes to a worker, if it is large enough.
    pub(crate) fn start(
        config: &Config,
        plain_len: usize,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Self {
        let list = JobList::new();
        list.push(Closure(Box::new(work)));
        let runtime = workers::runtime(config.offload);
        let spawned_at = runtime.filter(|_| plain_len >= config.offload_threshold).map(|runtime| {
            list.spawn_worker(&runtime, *CORES);
            Instant::now()
        });
        Self { list, spawned_at }
    }

    /// Gives the outcome once. If no worker comes, this does the work.
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<T> {
        if self.list.waiting() > 0 {
            let is_in_time =
                self.spawned_at.is_some_and(|spawned| spawned.elapsed() < MAX_START_DELAY);
            if is_in_time && self.list.workers() > 0 {
                return yield_turn(cx);
            }
            self.list.run_one();
        }
        self.list.pop(Some(cx.waker())).map_or(Poll::Pending, Poll::Ready)
    }
}

impl<T: Send + 'static> fmt::Debug for SingleJob<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SingleJob").field(&self.list).finish()
    }
}

impl<T: Send + 'static> Job for Closure<T> {
    type Output = T;

    fn run(self) -> T {
        self.0()
    }
}

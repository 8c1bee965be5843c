//! The threads that make the blocking calls of every file in the process.
//!
//! Tokio's blocking pool will not do: it may be full of tasks that wait for these very copies. For
//! the same reason, work here must never wait for a task, for a peer, or for work that is queued.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use super::per_process::PerProcess;
use crate::offload::lock;

/// Many calls may hang before the others have to wait, and yet a process that may have 1,024 tasks
/// keeps most of them.
const MAX_THREADS: usize = 256;
/// Starting a thread costs as much as copying a small file, so a thread waits a moment for more work.
pub(super) const IDLE_LIFE: Duration = Duration::from_secs(1);

/// Takes one step, and returns whether there are more. Other work gets a turn between the steps.
pub(super) type Work = Box<dyn FnMut() -> bool + Send>;

static POOL: PerProcess<Pool> = PerProcess::new();

#[derive(Default)]
struct Pool {
    state: Mutex<State>,
    has_work: Condvar,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Work>,
    threads: usize,
    /// The threads that are in a step. Each of the others looks at the queue before it ends.
    busy: usize,
}

/// Queues `work`, which must not panic. It is given back if there is no thread, and the system
/// refuses to start one.
pub(super) fn spawn(work: Work) -> Result<(), Work> {
    let pool = POOL.get();
    let mut state = lock(&pool.state);
    if state.threads <= state.busy + state.queue.len() && state.threads < MAX_THREADS {
        match thread::Builder::new().name("snappy-fs".into()).spawn(|| pool.serve()) {
            Ok(_) => state.threads += 1,
            Err(_) if state.threads == 0 => return Err(work),
            Err(_) => {}
        }
    }
    state.queue.push_back(work);
    drop(state);
    pool.has_work.notify_one();
    Ok(())
}

impl Pool {
    fn serve(&self) {
        let mut state = lock(&self.state);
        loop {
            let waited =
                self.has_work.wait_timeout_while(state, IDLE_LIFE, |it| it.queue.is_empty());
            (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
            let Some(mut work) = state.queue.pop_front() else { break };
            state.busy += 1;
            drop(state);
            // Finished work is dropped outside the lock.
            let unfinished = work().then_some(work);
            state = lock(&self.state);
            state.busy -= 1;
            state.queue.extend(unfinished);
        }
        state.threads -= 1;
    }
}

//! The threads that make the blocking calls of every file in the process.
//!
//! Tokio's blocking pool will not do: it may be full of tasks that wait for these very copies. For
//! the same reason, work here must never wait for a task, for a peer, or for work that is queued.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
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

static POOL: PerProcess<Mutex<Pool>> = PerProcess::new();

#[derive(Default)]
struct Pool {
    queue: VecDeque<Work>,
    threads: usize,
    /// The threads that are in a step. Each of the others is in `idle`, or will look at the queue.
    busy: usize,
    /// Wakes each thread that is asleep. The last to fall asleep is woken first, so that the threads
    /// which a burst has left over stay asleep, and end.
    idle: Vec<Arc<Condvar>>,
}

/// Queues `work`, which must not panic. It is given back if there is no thread, and the system
/// refuses to start one.
pub(super) fn spawn(work: Work) -> Result<(), Work> {
    let mut pool = lock(POOL.get());
    if pool.threads <= pool.busy + pool.queue.len() && pool.threads < MAX_THREADS {
        match thread::Builder::new().name("snappy-fs".into()).spawn(serve) {
            Ok(_) => pool.threads += 1,
            Err(_) if pool.threads == 0 => return Err(work),
            Err(_) => {}
        }
    }
    pool.queue.push_back(work);
    let sleeper = pool.idle.pop();
    drop(pool);
    sleeper.inspect(|has_work| has_work.notify_one());
    Ok(())
}

fn serve() {
    let (shared, has_work) = (POOL.get(), Arc::new(Condvar::new()));
    let is_ours = |other: &Arc<Condvar>| Arc::ptr_eq(other, &has_work);
    let mut pool = lock(shared);
    loop {
        while let Some(mut work) = pool.queue.pop_front() {
            pool.busy += 1;
            drop(pool);
            // Finished work is dropped outside the lock.
            let unfinished = work().then_some(work);
            pool = lock(shared);
            pool.busy -= 1;
            pool.queue.extend(unfinished);
        }
        pool.idle.push(Arc::clone(&has_work));
        let waited = has_work.wait_timeout_while(pool, IDLE_LIFE, |it| it.idle.iter().any(is_ours));
        let wait;
        (pool, wait) = waited.unwrap_or_else(PoisonError::into_inner);
        if wait.timed_out() {
            pool.idle.retain(|other| !is_ours(other));
            pool.threads -= 1;
            return;
        }
    }
}

//! Runs the real `JobList` under loom, which tries the interleavings of a task and its workers. A lost
//! wake-up shows as a deadlock.

#[path = "../../../src/offload/job_list.rs"]
mod job_list;
mod sync;
mod workers;

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::Poll;

use crate::job_list::{Job, JobList};
use crate::workers::Handle;

/// The workers, and how often in one run a thread may be stopped when it could go on. Some faults
/// take three such stops to show, which with two workers takes minutes.
const MODELS: [(usize, usize); 2] = [(1, 4), (2, 2)];

type List = JobList<Echo>;

/// Gives its value as its output, or panics if it has none.
struct Echo(Option<Arc<u8>>);

impl Job for Echo {
    type Output = Arc<u8>;

    fn run(self) -> Arc<u8> {
        self.0.unwrap_or_else(|| resume_unwind(Box::new("the job's panic")))
    }
}

fn main() {
    check("outputs come in order, and none is waited for in vain", |list, pool| {
        list.push(echo(0));
        list.push(echo(1));
        spawn_workers(&list, &pool);
        list.push_done(Arc::new(2));
        assert_eq!(next(&list), 0);
        list.push(echo(3));
        assert_eq!([next(&list), next(&list), next(&list)], [1, 2, 3]);
        assert_spent(list, pool);
    });
    check("an abandoned job's output is never taken for another's", |list, pool| {
        (0..2).for_each(|value| list.push(echo(value)));
        spawn_workers(&list, &pool);
        for value in 0..3 {
            assert!(list.pop_or_abandon().is_none_or(|output| *output == value));
            if value == 0 {
                list.push(echo(2));
            }
        }
        assert_spent(list, pool);
    });
    check("a single job wakes a task that does not spin", |list, pool| {
        list.push(echo(0));
        spawn_workers(&list, &pool);
        let output = loom::future::block_on(poll_fn(|cx| {
            if list.waiting() > 0 {
                list.run_one();
            }
            list.pop(Some(cx.waker())).map_or(Poll::Pending, Poll::Ready)
        }));
        assert_eq!(*output, 0);
        assert_spent(list, pool);
    });
    check("a job's panic reaches the task, in its turn", |list, pool| {
        list.push(Echo(None));
        list.push(echo(1));
        spawn_workers(&list, &pool);
        let panic = catch_unwind(AssertUnwindSafe(|| next(&list))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"the job's panic"));
        assert_eq!(next(&list), 1);
        assert_spent(list, pool);
    });
    check("a drop frees every job that is not running", |list, pool| {
        let value = Arc::new(0);
        (0..=pool.threads).for_each(|_| list.push(Echo(Some(Arc::clone(&value)))));
        spawn_workers(&list, &pool);
        drop(list);
        assert!(Arc::strong_count(&value) <= 1 + pool.threads);
        pool.join();
        assert_eq!(Arc::strong_count(&value), 1);
    });
}

fn check(claim: &str, scenario: fn(List, Handle)) {
    for (workers, preemptions) in MODELS {
        let (mut model, runs) = (loom::model::Builder::new(), Arc::new(AtomicUsize::new(0)));
        // `LOOM_MAX_PREEMPTIONS` can ask for more.
        model.preemption_bound = model.preemption_bound.max(Some(preemptions));
        let counter = Arc::clone(&runs);
        model.check(move || {
            counter.fetch_add(1, Relaxed);
            scenario(List::new(), Handle::new(workers));
        });
        println!("ok in {:>6} runs with {workers} worker(s): {claim}", runs.load(Relaxed));
    }
}

fn echo(value: u8) -> Echo {
    Echo(Some(Arc::new(value)))
}

fn spawn_workers(list: &List, pool: &Handle) {
    (0..pool.threads).for_each(|_| list.spawn_worker(pool, pool.threads));
}

/// Waits for the oldest output as `Queue::poll_pop` does.
fn next(list: &List) -> u8 {
    *loom::future::block_on(poll_fn(|cx| {
        loop {
            match list.pop(None) {
                Some(output) => return Poll::Ready(output),
                None if list.waiting() > 0 => list.run_one(),
                None => return list.pop_soon(cx.waker()).map_or(Poll::Pending, Poll::Ready),
            }
        }
    }))
}

fn assert_spent(list: List, pool: Handle) {
    pool.join();
    assert_eq!((list.pop(None), list.waiting(), list.workers()), (None, 0, 0));
}

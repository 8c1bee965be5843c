//! Who runs a job, and what the task sees of it. `tests/process` has whole streams.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::task::Wake;
use std::thread;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

use super::job_list::JobList;
use super::sync::lock;
use super::workers::CORES;
use super::{Batch, JOB_LEN, Job, Queue};
use crate::config::Config;
use crate::schedule::Operation;

type Closure = Box<dyn FnOnce() -> u8 + Send>;

impl Job for Closure {
    type Output = u8;

    fn run(self) -> u8 {
        self()
    }
}

/// For a test that uses the counters which the whole process shares. Its workers must end first.
pub(super) fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    lock(&TURN)
}

/// Its pool runs one thing at a time, in order.
fn one_blocking_thread() -> Runtime {
    Builder::new_current_thread().max_blocking_threads(1).build().unwrap()
}

/// Waits for all the workers that have been spawned on [`one_blocking_thread`].
fn join_workers(runtime: &Runtime) {
    let (done, is_done) = mpsc::channel();
    runtime.spawn_blocking(move || done.send(()));
    is_done.recv_timeout(Duration::from_secs(200)).expect("a worker did not leave");
}

fn eager_queue() -> Queue<Closure> {
    Queue::new(&Config::new().offload_threshold(0).offload_threads(1), Operation::Compress, 4)
}

#[test]
fn a_queue_gets_output_from_a_worker_and_replaces_one_that_has_left() {
    let (_turn, runtime) = (take_turn(), one_blocking_thread());
    let (_inside, mut queue) = (runtime.enter(), eager_queue());
    for output in [1, 2] {
        queue.push(Box::new(move || output), JOB_LEN);
        queue.add_worker();
        join_workers(&runtime);
        // Unlike `poll_pop`, this never runs a job itself.
        assert_eq!(queue.pop(), (*CORES > 1).then_some(output));
    }
}

#[test]
fn a_batch_gets_output_from_a_worker() {
    let (_turn, runtime) = (take_turn(), one_blocking_thread());
    let (_inside, mut from_worker) = (runtime.enter(), 0);
    let job = |part| -> Closure { Box::new(move || part) };
    // The pool stays full until the task has the first part, so the second is left to the worker.
    let (release, gate) = mpsc::channel::<()>();
    runtime.spawn_blocking(move || gate.recv());
    let mut release = Some(release);
    Batch::new(&Config::new()).run(1..=2, job, |part, output| {
        from_worker += usize::from(output == Some(part));
        drop(release.take());
        join_workers(&runtime);
    });
    assert_eq!(from_worker, usize::from(*CORES > 1));
}

#[test]
fn a_queue_with_no_worker_holds_at_most_two_jobs() {
    let runtime = one_blocking_thread();
    let (_inside, mut queue, mut held) = (runtime.enter(), eager_queue(), 0);
    while queue.has_room() {
        queue.push(Box::new(|| 0), JOB_LEN);
        held += 1;
    }
    assert_eq!(held, CORES.min(2));
}

#[test]
fn a_worker_leaves_after_its_time_slice_although_jobs_are_waiting() {
    let (_turn, runtime) = (take_turn(), one_blocking_thread());
    let list = JobList::<Closure>::new();
    for _ in 0..10 {
        list.push(Box::new(|| {
            thread::sleep(Duration::from_millis(20));
            0
        }));
    }
    list.spawn_worker(runtime.handle(), 1);
    join_workers(&runtime);
    assert!((7..10).contains(&list.waiting()), "{}", list.waiting());
}

#[test]
fn the_end_of_the_oldest_job_wakes_the_task_that_polled_last() {
    struct Wakes(AtomicUsize);

    impl Wake for Wakes {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, Relaxed);
        }
    }

    let list = JobList::<Closure>::new();
    list.push(Box::new(|| 1));
    let tasks = [0; 2].map(|wakes| Arc::new(Wakes(wakes.into())));
    for task in &tasks {
        assert_eq!(list.pop(Some(&Arc::clone(task).into())), None);
    }
    list.run_one();
    assert_eq!(tasks.map(|task| task.0.load(Relaxed)), [0, 1]);
    assert_eq!(list.pop(None), Some(1));
}

#[test]
fn a_panic_in_a_job_reaches_the_task_that_takes_its_output() {
    for pop in [|list: &JobList<Closure>| list.pop(None), JobList::pop_or_abandon] {
        let list = JobList::<Closure>::new();
        list.push(Box::new(|| panic!("in the job")));
        list.run_one();
        let panic = catch_unwind(AssertUnwindSafe(|| pop(&list))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"in the job"));
    }
}

#[test]
fn a_job_whose_worker_has_stopped_is_abandoned_and_its_late_output_discarded() {
    let list = JobList::<Closure>::new();
    let ((start, started), (resume, resumed)) = (mpsc::channel(), mpsc::channel());
    list.push(Box::new(move || {
        start.send(()).unwrap();
        resumed.recv().unwrap()
    }));
    list.push(Box::new(|| 2));
    thread::scope(|scope| {
        scope.spawn(|| list.run_one());
        started.recv().unwrap();
        assert_eq!(list.pop_or_abandon(), None);
        resume.send(1).unwrap();
    });
    assert_eq!(list.pop_or_abandon(), Some(2));
    assert_eq!(list.pop(None), None);
}

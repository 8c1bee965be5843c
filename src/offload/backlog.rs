//! One stream's jobs, in order. Each is run by whoever claims it first: a worker, or the task.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::task::Waker;
use std::time::{Duration, Instant};
use std::{fmt, hint, mem, thread};

use tokio::runtime::Handle;

use super::crew::{self, lock};

/// How long to watch for the other side's next move. It is about the time of one job.
const WATCH: Duration = Duration::from_micros(100);
/// Then a worker leaves, so that other streams get its seat and other work its thread.
const SHIFT: Duration = Duration::from_millis(50);

/// Work that holds its own input, and never waits.
pub(crate) trait Job: Send + 'static {
    type Output: Send + 'static;

    fn run(self) -> Self::Output;
}

/// Dropping it abandons the jobs, without waiting for those that are running.
pub(super) struct Backlog<J: Job>(Arc<Shared<J>>);

/// The counters are hints that can be watched without the lock.
struct Shared<J: Job> {
    board: Mutex<Board<J>>,
    waiting: AtomicUsize,
    finished: AtomicUsize,
    /// Those that have been called, whether or not they have started.
    workers: AtomicUsize,
    /// How many in a row have come and gone without the task's taking one output meanwhile.
    futile_visits: AtomicUsize,
}

struct Board<J: Job> {
    slots: VecDeque<Slot<J>>,
    /// How many slots have been collected, which is the number of the first that is left.
    collected: usize,
    waker: Option<Waker>,
}

enum Slot<J: Job> {
    Waiting(J),
    Running,
    Done(thread::Result<J::Output>),
}

/// Counted in [`Shared::workers`] until it is dropped, whether or not it ever ran.
struct Worker<J: Job>(Arc<Shared<J>>);

impl<J: Job> Backlog<J> {
    pub(super) fn new() -> Self {
        let board = Mutex::new(Board { slots: VecDeque::new(), collected: 0, waker: None });
        let [waiting, finished, workers, futile_visits] = [0; 4].map(AtomicUsize::new);
        Self(Arc::new(Shared { board, waiting, finished, workers, futile_visits }))
    }

    pub(super) fn workers(&self) -> usize {
        self.0.workers.load(Relaxed)
    }

    pub(super) fn waiting(&self) -> usize {
        self.0.waiting.load(Relaxed)
    }

    pub(super) fn futile_visits(&self) -> usize {
        self.0.futile_visits.load(Relaxed)
    }

    /// Calls one more worker, if the process has fewer than `seats`.
    pub(super) fn call_worker(&self, runtime: &Handle, seats: usize) {
        crew::call(runtime, seats, || {
            self.0.workers.fetch_add(1, Relaxed);
            let worker = Worker(Arc::clone(&self.0));
            move || worker.work()
        });
    }

    pub(super) fn push(&self, job: J) {
        let mut board = lock(&self.0.board);
        board.slots.push_back(Slot::Waiting(job));
        self.0.waiting.fetch_add(1, Relaxed);
    }

    pub(super) fn push_done(&self, output: J::Output) {
        lock(&self.0.board).slots.push_back(Slot::Done(Ok(output)));
    }

    /// Runs the oldest job that is waiting, if there is one.
    pub(super) fn run_one(&self) {
        self.0.run_one();
    }

    /// The oldest job's output if it is done. If not, `waker` is woken when it is.
    pub(super) fn pop(&self, waker: Option<&Waker>) -> Option<J::Output> {
        let mut board = lock(&self.0.board);
        if !matches!(board.slots.front(), Some(Slot::Done(_))) {
            if let Some(waker) = waker {
                board.waker = Some(waker.clone());
            }
            return None;
        }
        let Some(Slot::Done(outcome)) = board.slots.pop_front() else { unreachable!() };
        board.collected = board.collected.wrapping_add(1);
        drop(board);
        Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Removes the oldest job without waiting, and gives its output if it is done. While a worker is
    /// running it, this runs the later jobs. If it is still not done then, the worker's output will
    /// be discarded.
    pub(super) fn pop_or_abandon(&self) -> Option<J::Output> {
        let mut board = lock(&self.0.board);
        while matches!(board.slots.front(), Some(Slot::Running)) && self.waiting() > 0 {
            drop(board);
            self.run_one();
            board = lock(&self.0.board);
        }
        let oldest = board.slots.pop_front()?;
        board.collected = board.collected.wrapping_add(1);
        if let Slot::Waiting(_) = oldest {
            self.0.waiting.fetch_sub(1, Relaxed);
        }
        drop(board);
        let Slot::Done(outcome) = oldest else { return None };
        Some(outcome.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Like [`Backlog::pop`], watching for a moment first. The oldest job must not be waiting.
    pub(super) fn pop_soon(&self, waker: &Waker) -> Option<J::Output> {
        let started = Instant::now();
        while started.elapsed() < WATCH {
            let finished = self.0.finished.load(Relaxed);
            if let Some(output) = self.pop(None) {
                return Some(output);
            }
            while self.0.finished.load(Relaxed) == finished && started.elapsed() < WATCH {
                hint::spin_loop();
            }
        }
        self.pop(Some(waker))
    }
}

impl<J: Job> Drop for Backlog<J> {
    fn drop(&mut self) {
        let mut board = lock(&self.0.board);
        let abandoned = (mem::take(&mut board.slots), board.waker.take());
        self.0.waiting.store(0, Relaxed);
        drop(board);
        drop(abandoned);
    }
}

impl<J: Job> fmt::Debug for Backlog<J> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Backlog").field("workers", &self.workers()).finish_non_exhaustive()
    }
}

impl<J: Job> Shared<J> {
    fn run_one(&self) {
        let Some((number, job)) = self.claim() else { return };
        // A panic goes to the task, which would otherwise wait for ever.
        let outcome = catch_unwind(AssertUnwindSafe(|| job.run()));
        let mut board = lock(&self.board);
        let index = number.wrapping_sub(board.collected);
        let Some(slot) = board.slots.get_mut(index) else { return };
        *slot = Slot::Done(outcome);
        let waker = board.waker.take_if(|_| index == 0);
        drop(board);
        self.finished.fetch_add(1, Relaxed);
        if let Some(waker) = waker {
            waker.wake();
        }
    }

    fn claim(&self) -> Option<(usize, J)> {
        let mut board = lock(&self.board);
        let index = board.slots.iter().position(|slot| matches!(slot, Slot::Waiting(_)))?;
        let Slot::Waiting(job) = mem::replace(&mut board.slots[index], Slot::Running) else {
            unreachable!()
        };
        self.waiting.fetch_sub(1, Relaxed);
        Some((board.collected.wrapping_add(index), job))
    }
}

impl<J: Job> Worker<J> {
    /// Leaving with jobs still waiting is safe, as the task runs whatever no worker has claimed.
    fn work(self) {
        let collected = || lock(&self.0.board).collected;
        let before = collected();
        self.run_jobs();
        let futile_visits = &self.0.futile_visits;
        if collected() == before {
            futile_visits.fetch_add(1, Relaxed);
        } else {
            futile_visits.store(0, Relaxed);
        }
    }

    fn run_jobs(&self) {
        let started = Instant::now();
        let mut last_job = started;
        while last_job - started < SHIFT {
            if self.0.waiting.load(Relaxed) > 0 {
                self.0.run_one();
                last_job = Instant::now();
            } else if last_job.elapsed() < WATCH {
                thread::yield_now();
            } else {
                return;
            }
        }
    }
}

impl<J: Job> Drop for Worker<J> {
    fn drop(&mut self) {
        self.0.workers.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    impl Job for Box<dyn FnOnce() -> u8 + Send> {
        type Output = u8;

        fn run(self) -> u8 {
            self()
        }
    }

    #[test]
    fn a_job_whose_worker_has_stopped_is_abandoned_and_its_late_output_discarded() {
        let backlog = Backlog::<Box<dyn FnOnce() -> u8 + Send>>::new();
        let ((start, started), (resume, resumed)) = (mpsc::channel(), mpsc::channel());
        backlog.push(Box::new(move || {
            start.send(()).unwrap();
            resumed.recv().unwrap()
        }));
        backlog.push(Box::new(|| 2));
        thread::scope(|scope| {
            scope.spawn(|| backlog.run_one());
            started.recv().unwrap();
            assert_eq!(backlog.pop_or_abandon(), None);
            resume.send(1).unwrap();
        });
        assert_eq!(backlog.pop_or_abandon(), Some(2));
        assert_eq!(backlog.pop(None), None);
    }
}

//! Stands in for `src/offload/workers.rs`.

use std::cell::RefCell;

use loom::thread::{self, JoinHandle};

/// A pool that gives each worker a thread.
pub struct Handle {
    pub threads: usize,
    started: RefCell<Vec<JoinHandle<()>>>,
}

pub fn spawn<W: FnOnce() + 'static>(pool: &Handle, _limit: usize, prepare: impl FnOnce() -> W) {
    pool.started.borrow_mut().push(thread::spawn(prepare()));
}

impl Handle {
    pub fn new(threads: usize) -> Self {
        Self { threads, started: RefCell::default() }
    }

    pub fn join(self) {
        self.started.into_inner().into_iter().for_each(|worker| worker.join().unwrap());
    }
}

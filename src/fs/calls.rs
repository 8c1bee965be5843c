//! The blocking calls on one file, made in order on the shared threads.
//!
//! A file has a thread only during a call. So a call that hangs holds up no other file, and no number
//! of open files can keep the threads from the files that they are waiting for.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::{io, mem};

use futures::channel::oneshot;

use super::threads;
use crate::offload::lock;

/// Tells a call whether its [`Reply`] has been dropped.
pub(super) type Cancelled<'a> = &'a dyn Fn() -> bool;
type Call<F> = Box<dyn FnOnce(&mut Option<F>) + Send>;

/// Makes calls on a file `F`. The file is dropped, on one of the threads, as soon as a call fails or
/// is cancelled, or else after the `Calls` has been dropped.
pub(super) struct Calls<F: Send + 'static>(Arc<Mutex<State<F>>>);

enum State<F> {
    /// No call is under way. This has the file, if it is open.
    Idle(Option<F>),
    /// The threads have the file, and will make these calls next.
    Busy(VecDeque<Call<F>>),
}

/// The result of a call. A failure is repeated on each later poll.
pub(super) struct Reply<T>(oneshot::Receiver<io::Result<T>>);

impl<F: Send + 'static> Calls<F> {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(State::Idle(None))))
    }

    pub(super) fn run<T: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Option<F>, Cancelled) -> io::Result<T> + Send + 'static,
    ) -> Reply<T> {
        let (reply, receiver) = oneshot::channel();
        self.push(Box::new(move |file| {
            let cancelled = || reply.is_canceled();
            let result = if cancelled() { Err(closed()) } else { call(file, &cancelled) };
            file.take_if(|_| result.is_err());
            let _ = reply.send(result);
        }));
        Reply(receiver)
    }

    fn push(&self, call: Call<F>) {
        let mut state = lock(&self.0);
        let mut file = match &mut *state {
            State::Busy(calls) => return calls.push_back(call),
            State::Idle(file) => file.take(),
        };
        *state = State::Busy(VecDeque::new());
        drop(state);

        let (state, mut next) = (Arc::clone(&self.0), Some(call));
        let step = move || {
            let call = next.take().expect("there is a step for each call");
            // A reply runs its task's waker, which may panic.
            if catch_unwind(AssertUnwindSafe(|| call(&mut file))).is_err() {
                file = None;
            }
            let mut state = lock(&state);
            if let State::Busy(mut calls) = mem::replace(&mut *state, State::Idle(None)) {
                next = calls.pop_front();
                *state = if next.is_some() { State::Busy(calls) } else { State::Idle(file.take()) };
            }
            next.is_some()
        };
        // To block the task is better than to fail.
        if let Err(mut step) = threads::spawn(Box::new(step)) {
            while step() {}
        }
    }
}

impl<F: Send + 'static> Drop for Calls<F> {
    fn drop(&mut self) {
        if !matches!(*lock(&self.0), State::Idle(None)) {
            self.push(Box::new(|file| *file = None));
        }
    }
}

impl<T> Future for Reply<T> {
    type Output = io::Result<T>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<T>> {
        let result = ready!(Pin::new(&mut self.0).poll(cx)).unwrap_or_else(|_| Err(closed()));
        Poll::Ready(result.inspect_err(|error| {
            let again;
            (again, self.0) = oneshot::channel();
            let _ = again.send(Err(io::Error::new(error.kind(), error.to_string())));
        }))
    }
}

/// Takes the oldest result. A failure stays at the front, which makes it final.
pub(super) fn poll_oldest<T>(
    replies: &mut VecDeque<Reply<T>>,
    cx: &mut Context<'_>,
) -> Poll<io::Result<T>> {
    Pin::new(&mut replies[0]).poll(cx).map(|result| result.inspect(|_| _ = replies.pop_front()))
}

pub(super) fn closed() -> io::Error {
    io::Error::other("the file has been closed")
}

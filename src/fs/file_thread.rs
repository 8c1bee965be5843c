//! The thread that makes every blocking call on one open file.
//!
//! No file waits for another's thread, so a call that hangs holds up nothing else. Tokio's blocking
//! pool will not do: it may be full of tasks that wait for these very copies.

use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::sync::mpsc;
use std::task::{Context, Poll, ready};

use futures::channel::oneshot;

/// Tells a call whether its [`Reply`] has been dropped.
pub(super) type Cancelled<'a> = &'a dyn Fn() -> bool;
/// Returns whether the file is still open.
type Call<F> = Box<dyn FnOnce(&mut Option<F>) -> bool + Send>;

/// Makes calls on a file `F`, in order. The thread drops the file and leaves as soon as a call fails
/// or is cancelled, or else after the `FileThread` has been dropped.
pub(super) enum FileThread<F> {
    Running(mpsc::Sender<Call<F>>),
    /// The system refused a thread. To block the task is better than to fail.
    Inline(Option<F>),
}

/// The result of a call. A failure is repeated on each later poll.
pub(super) struct Reply<T>(oneshot::Receiver<io::Result<T>>);

impl<F: Send + 'static> FileThread<F> {
    pub(super) fn new(mut file: Option<F>) -> Self {
        let (sender, calls) = mpsc::channel::<Call<F>>();
        let thread = super::threads::spawn(move || _ = calls.iter().all(|call| call(&mut file)));
        thread.map_or(Self::Inline(None), |()| Self::Running(sender))
    }

    pub(super) fn run<T: Send + 'static>(
        &mut self,
        call: impl FnOnce(&mut Option<F>, Cancelled) -> io::Result<T> + Send + 'static,
    ) -> Reply<T> {
        let (reply, receiver) = oneshot::channel();
        let call = move |file: &mut Option<F>| {
            let cancelled = || reply.is_canceled();
            let result = if cancelled() { Err(closed()) } else { call(file, &cancelled) };
            file.take_if(|_| result.is_err());
            reply.send(result).is_ok() && file.is_some()
        };
        match self {
            Self::Running(sender) => _ = sender.send(Box::new(call)),
            Self::Inline(file) => _ = call(file),
        }
        Reply(receiver)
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

/// For a wait that cannot be made inline, because it may never end.
pub(super) fn no_thread() -> io::Error {
    io::Error::other("the system refuses a thread")
}

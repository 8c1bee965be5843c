//! Async reading and writing of a pipe, a socket, a terminal or the like.
//!
//! Bytes move only inside a poll, by calls that do not block, so nothing moves after a drop. The
//! pipe's thread only waits until it is ready, because Tokio's own driver may not be enabled.

use std::fs::File;
use std::io;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use rustix::event::PollFlags;
use rustix::io::Errno;
use rustix::net::{RecvFlags, SendFlags, recv, send};
use tokio::io::ReadBuf;

use crate::fs::file_thread::{FileThread, Reply, closed, no_thread};
use crate::offload::lock;

/// What a pipe usually holds. Room for a read must be zeroed first, so more would be wasted work.
const MAX_READ: usize = 64 * 1024;
/// What a pipe that is ready takes without blocking.
const PIPE_BUF: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// It is used in one direction only.
pub(crate) struct Pipe {
    /// The thread holds the lock while it waits.
    file: Arc<Mutex<Option<File>>>,
    strategy: Strategy,
    /// Started at the first wait. Shutting the socket down ends a wait.
    thread: Option<(FileThread<UnixStream>, UnixStream)>,
    waiting: Option<Reply<bool>>,
}

/// How a call is kept from blocking.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    NonBlocking,
    /// A flag on each call, for a socket.
    DontWait,
    PollFirst,
}

impl Pipe {
    pub(super) fn new(file: File, strategy: Strategy) -> Self {
        Self { file: Arc::new(Some(file).into()), strategy, thread: None, waiting: None }
    }

    pub(crate) fn poll_read(
        &mut self,
        cx: &mut Context,
        buf: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let room = buf.initialize_unfilled_to(buf.remaining().min(MAX_READ));
        if !room.is_empty() {
            let len = ready!(self.poll_call(cx, PollFlags::IN, |file, strategy| match strategy {
                Strategy::DontWait => Ok(recv(file, &mut *room, RecvFlags::DONTWAIT)?.0),
                Strategy::NonBlocking | Strategy::PollFirst => rustix::io::read(file, &mut *room),
            }))?;
            buf.advance(len);
        }
        Poll::Ready(Ok(()))
    }

    pub(crate) fn poll_write(&mut self, cx: &mut Context, buf: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_call(cx, PollFlags::OUT, |file, strategy| match strategy {
            Strategy::NonBlocking => rustix::io::write(file, buf),
            Strategy::DontWait => send(file, buf, SendFlags::DONTWAIT),
            Strategy::PollFirst => rustix::io::write(file, &buf[..buf.len().min(PIPE_BUF)]),
        })
    }

    fn poll_call(
        &mut self,
        cx: &mut Context<'_>,
        event: PollFlags,
        mut call: impl FnMut(&File, Strategy) -> Result<usize, Errno>,
    ) -> Poll<io::Result<usize>> {
        loop {
            if let Some(waiting) = &mut self.waiting {
                ready!(Pin::new(waiting).poll(cx))?;
                self.waiting = None;
            }
            if let Some(file) = &*lock(&self.file) {
                let may_call = self.strategy != Strategy::PollFirst || is_ready(file, event, None)?;
                match may_call.then(|| call(file, self.strategy)) {
                    None | Some(Err(Errno::AGAIN | Errno::INTR)) => {}
                    Some(outcome) => return Poll::Ready(Ok(outcome?)),
                }
            }
            if self.thread.is_none() {
                let (ours, theirs) = UnixStream::pair()?;
                self.thread = Some((FileThread::new(Some(theirs)), ours));
            }
            let Some((thread @ FileThread::Running(_), _)) = &mut self.thread else {
                self.thread = None;
                return Poll::Ready(Err(no_thread()));
            };
            let file = Arc::clone(&self.file);
            self.waiting = Some(thread.run(move |stop, _| {
                is_ready(lock(&file).as_ref().ok_or_else(closed)?, event, stop.as_ref())
            }));
        }
    }
}

/// Closes the pipe here and now, so that no new peer mistakes it for a reader or a writer.
impl Drop for Pipe {
    fn drop(&mut self) {
        if self.thread.as_ref().is_none_or(|(_, stop)| stop.shutdown(Shutdown::Write).is_ok()) {
            lock(&self.file).take();
        }
    }
}

/// Answers at once. Or, given `stop`, it waits until either of the two is ready.
#[cfg(not(target_vendor = "apple"))]
fn is_ready(file: &File, event: PollFlags, stop: Option<&UnixStream>) -> io::Result<bool> {
    use rustix::event::{PollFd, Timespec, poll};
    let file = PollFd::new(file, event);
    let count = rustix::io::retry_on_intr(|| match stop {
        Some(stop) => poll(&mut [file.clone(), PollFd::new(stop, PollFlags::IN)], None),
        None => poll(&mut [file.clone()], Some(&Timespec::default())),
    });
    Ok(count? > 0)
}

/// On macOS, `poll` refuses a terminal and misses the end of a FIFO. `select` does neither.
#[cfg(target_vendor = "apple")]
fn is_ready(file: &File, event: PollFlags, stop: Option<&UnixStream>) -> io::Result<bool> {
    use std::os::fd::{AsFd, AsRawFd};

    use nix::sys::select::{FD_SETSIZE, FdSet, select};
    if file.as_raw_fd().max(stop.map_or(0, AsRawFd::as_raw_fd)) as usize >= FD_SETSIZE {
        return Err(Errno::MFILE.into());
    }
    let (mut reads, mut writes) = (FdSet::new(), FdSet::new());
    if event == PollFlags::IN { &mut reads } else { &mut writes }.insert(file.as_fd());
    stop.inspect(|&stop| reads.insert(stop.as_fd()));
    let mut timeout = stop.is_none().then(|| nix::sys::time::TimeVal::new(0, 0));
    match select(None, &mut reads, &mut writes, None, timeout.as_mut()) {
        Err(nix::Error::EINTR) => Ok(false),
        count => Ok(count? > 0),
    }
}

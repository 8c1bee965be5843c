//! Async reading and writing of a pipe, a socket, a terminal or the like.
//!
//! Bytes move only inside a poll, by calls that do not block, so nothing moves after a drop.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use rustix::io::Errno;
use rustix::net::{RecvFlags, SendFlags, recv, send};
use tokio::io::ReadBuf;

use super::{readiness, watcher};
use crate::fs::error::Access;

/// What a pipe usually holds. Room for a read must be zeroed first, so more would be wasted work.
const MAX_READ: usize = 64 * 1024;
/// What a pipe that is ready takes without blocking.
const PIPE_BUF: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// It is used in one direction only.
pub(crate) struct Pipe {
    /// It is shared only with the watcher.
    file: Arc<File>,
    strategy: Strategy,
    /// macOS reports the end of a FIFO only once, so a second wait for it would last for ever.
    has_ended: bool,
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
        Self { file: Arc::new(file), strategy, has_ended: false }
    }

    pub(crate) fn poll_read(
        &mut self,
        cx: &mut Context,
        buf: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        if !self.has_ended && buf.remaining() > 0 {
            let room = buf.initialize_unfilled_to(buf.remaining().min(MAX_READ));
            let len = ready!(self.poll_call(cx, Access::Read, |file, strategy| match strategy {
                Strategy::DontWait => Ok(recv(file, &mut *room, RecvFlags::DONTWAIT)?.0),
                Strategy::NonBlocking | Strategy::PollFirst => rustix::io::read(file, &mut *room),
            }))?;
            buf.advance(len);
            self.has_ended = len == 0;
        }
        Poll::Ready(Ok(()))
    }

    pub(crate) fn poll_write(&mut self, cx: &mut Context, buf: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_call(cx, Access::Write, |file, strategy| match strategy {
            Strategy::NonBlocking => rustix::io::write(file, buf),
            Strategy::DontWait => send(file, buf, SendFlags::DONTWAIT),
            Strategy::PollFirst => rustix::io::write(file, &buf[..buf.len().min(PIPE_BUF)]),
        })
    }

    fn poll_call(
        &self,
        cx: &mut Context<'_>,
        access: Access,
        call: impl FnOnce(&File, Strategy) -> Result<usize, Errno>,
    ) -> Poll<io::Result<usize>> {
        let may_call = self.strategy != Strategy::PollFirst
            || readiness::wait(&[(self.file.as_fd(), access)], Duration::ZERO)?[0];
        match may_call.then(|| call(&self.file, self.strategy)) {
            None | Some(Err(Errno::AGAIN | Errno::INTR)) => {
                watcher::wake_when_ready(&self.file, access, cx.waker())?;
                Poll::Pending
            }
            Some(outcome) => Poll::Ready(Ok(outcome?)),
        }
    }
}

/// On Linux this closes the pipe here and now, so no new peer mistakes it for a reader or a writer.
impl Drop for Pipe {
    fn drop(&mut self) {
        watcher::forget(&self.file);
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::io::Read;
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;
    use std::task::Waker;

    use super::*;

    /// This is how macOS writes to a socket.
    #[test]
    fn polling_first_keeps_a_full_blocking_socket_from_blocking() {
        let (near, mut far) = UnixStream::pair().unwrap();
        // Turns a hang into a failure.
        near.set_write_timeout(Some(Duration::from_secs(60))).unwrap();
        let mut pipe = Pipe::new(OwnedFd::from(near).into(), Strategy::PollFirst);
        let (bytes, mut cx, mut held) = (vec![7; 1 << 24], Context::from_waker(Waker::noop()), 0);
        while let Poll::Ready(written) = pipe.poll_write(&mut cx, &bytes) {
            assert_eq!(written.unwrap(), PIPE_BUF);
            held += PIPE_BUF;
        }
        let reader = std::thread::spawn(move || far.read_to_end(&mut Vec::new()).unwrap());
        futures::executor::block_on(poll_fn(|cx| pipe.poll_write(cx, b"!"))).unwrap();
        drop(pipe);
        assert_eq!(reader.join().unwrap(), held + 1);
    }
}

use std::collections::VecDeque;
use std::future::poll_fn;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use tokio::io::AsyncWrite;

use super::buffer::Buffer;
use super::calls::{Calls, Reply, closed, poll_oldest};
use super::destination::{Destination, Placement, Request};
use super::error::Access;
use super::input::Input;
use super::system::{self, Pipe};
use super::temporary::ExitGuard;
use crate::config::Config;
use crate::schedule::{Budget, Operation};

/// What the copies write to: a file that appears whole or not at all, or else a pipe, a device or a
/// descriptor, as the [module](super) describes.
///
/// Only [`commit`](Self::commit) puts a file in place; `shutdown` is just a flush. A failed write
/// to a file is final, so a file with a gap cannot be committed.
pub struct Output {
    path: PathBuf,
    budget: Budget,
    /// If there is a pipe, it takes the writes, and the fields below are idle.
    pipe: Option<Pipe>,
    calls: Calls<Destination>,
    writes: VecDeque<Reply<Buffer>>,
    /// Small writes are gathered here, as each hand-off costs a switch of threads.
    filling: Option<Buffer>,
    spares: Vec<Buffer>,
    /// Ignores flushes, so that a copy from a file makes only full writes until it finishes.
    pub(super) lazy_flush: bool,
    _guard: ExitGuard,
}

impl Output {
    /// Prepares to write to `path`, waiting for a FIFO's reader. A new file gets the owner and
    /// permissions of `source`. Without a source it is private to the caller, on Unix.
    ///
    /// It uses [`Config::overwrite`], [`Config::durable`] and [`Config::keep_modified`].
    pub async fn create(
        path: impl AsRef<Path>,
        source: Option<&Input>,
        config: &Config,
    ) -> io::Result<Self> {
        Self::open(path.as_ref(), Placement::Follow, source, config).await
    }

    /// Like [`create`](Self::create), but the result is always a regular file at `path` itself. A
    /// symbolic link, a FIFO or a device that has the name is replaced, and never opened.
    ///
    /// Use it for a name that your program has derived, in a folder that others may write. Links
    /// among the folders of `path` are still followed.
    pub async fn create_regular(
        path: impl AsRef<Path>,
        source: Option<&Input>,
        config: &Config,
    ) -> io::Result<Self> {
        Self::open(path.as_ref(), Placement::Replace, source, config).await
    }

    async fn open(
        path: &Path,
        placement: Placement,
        source: Option<&Input>,
        config: &Config,
    ) -> io::Result<Self> {
        let (guard, calls) = (ExitGuard(Default::default()), Calls::new());
        let source = source.and_then(|source| source.attributes.clone());
        let (config, name) = (config.clone(), guard.0.clone());
        let mut request = Request { path: path.into(), placement, source, config, name };
        // An open that waited for a FIFO's reader would hold a thread, and could not be cancelled.
        let try_open = || {
            let attempt = request.clone();
            request.placement = Placement::InPlace;
            calls.run(|slot, _| attempt.open(slot))
        };
        let pipe = system::wait_for_reader(try_open).await;
        Ok(Self {
            pipe: pipe.map_err(|error| Access::Write.failed(path, error))?,
            path: path.into(),
            budget: Budget::default(),
            calls,
            writes: VecDeque::new(),
            filling: None,
            spares: vec![Buffer::small()],
            lazy_flush: false,
            _guard: guard,
        })
    }

    /// Flushes, syncs and closes the file, and puts it in its place.
    ///
    /// An error leaves the old file there, unless its message says that the new file is in place.
    /// If this future is dropped, the place has either the old file or the whole new file.
    pub async fn commit(mut self) -> io::Result<()> {
        if self.pipe.is_some() {
            return Ok(());
        }
        self.start_write();
        let done = self.calls.run(|it, cancelled| it.take().ok_or_else(closed)?.commit(cancelled));
        while !self.writes.is_empty() {
            poll_fn(|cx| self.poll_oldest_write(cx)).await?;
        }
        done.await.map_err(|error| Access::Write.failed(&self.path, error))
    }

    /// Commits after a copy that succeeded. After one that failed, it waits for the clean-up.
    pub(super) async fn finish<T>(mut self, copied: io::Result<T>) -> io::Result<T> {
        self.start_write();
        match copied {
            Ok(_) => self.commit().await?,
            Err(_) => _ = self.calls.run(|destination, _| Ok(_ = destination.take())).await,
        }
        copied
    }

    fn start_write(&mut self) {
        let Some(buffer) = self.filling.take() else { return };
        self.writes.push_back(self.calls.run(move |destination, _| {
            destination.as_mut().ok_or_else(closed)?.write(buffer.bytes()).map(|()| buffer)
        }));
    }

    fn poll_oldest_write(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let written = ready!(poll_oldest(&mut self.writes, cx));
        let buffer = written.map_err(|error| Access::Write.failed(&self.path, error))?;
        self.spares.extend(buffer.recycle());
        Poll::Ready(Ok(()))
    }

    fn poll_file(&mut self, cx: &mut Context<'_>, buf: &[u8]) -> Poll<io::Result<usize>> {
        let mut buffer = loop {
            let spare = self.filling.take().or_else(|| self.spares.pop());
            match spare.or_else(|| Buffer::another(self.writes.len())) {
                Some(buffer) => break buffer,
                None => ready!(self.poll_oldest_write(cx))?,
            }
        };
        let len = buffer.fill_from(buf)?;
        if self.filling.insert(buffer).is_full() {
            self.start_write();
        }
        Poll::Ready(Ok(len))
    }
}

impl AsyncWrite for Output {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.budget.poll_proceed(cx));
        let len = ready!(match &mut self.pipe {
            Some(pipe) =>
                pipe.poll_write(cx, buf).map_err(|error| Access::Write.failed(&self.path, error)),
            None => self.poll_file(cx, buf),
        })?;
        self.budget.spend(Operation::Move, len);
        Poll::Ready(Ok(len))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.lazy_flush && (self.filling.is_some() || !self.writes.is_empty()) {
            self.start_write();
            ready!(self.poll_oldest_write(cx))?;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}

impl std::panic::UnwindSafe for Output {}
impl std::panic::RefUnwindSafe for Output {}

impl fmt::Debug for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").field("path", &self.path).finish_non_exhaustive()
    }
}

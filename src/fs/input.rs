use std::collections::VecDeque;
use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, io};

use tokio::io::{AsyncRead, ReadBuf};

use super::buffer::Buffer;
use super::calls::{Calls, Reply, closed, poll_oldest};
use super::error::Access;
use super::system::{self, Attributes, Pipe};
use crate::schedule::{Budget, Operation};

/// What the copies read from: a file, a pipe or a descriptor, as the [module](super) describes.
///
/// A file is read ahead, and a failure to read it is final. The end of any input is final too, so
/// open a FIFO again for its next writer. Reads are cancel safe.
pub struct Input {
    path: PathBuf,
    metadata: Metadata,
    budget: Budget,
    /// `None` for a pipe or a device, whose permissions say nothing about its data.
    pub(super) attributes: Option<Attributes>,
    /// If there is a pipe, the reads go to it, and the fields below are idle.
    pub(super) pipe: Option<Pipe>,
    calls: Calls<File>,
    reads: VecDeque<Reply<Buffer>>,
    current: Option<Buffer>,
    delivered: usize,
}

impl Input {
    /// Opens `path`. It does not wait for a FIFO's writer; the first read does.
    pub async fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::start(path.as_ref().to_owned(), false).await
    }

    /// With `read_now`, a small file is opened, read and closed in one hand-off.
    pub(super) async fn start(path: PathBuf, read_now: bool) -> io::Result<Self> {
        let (name, calls) = (path.clone(), Calls::new());
        let opening = calls.run(move |slot, _| {
            let (metadata, pipe) = system::open(&name, Access::Read, slot)?;
            let file = slot.as_ref().filter(|_| metadata.is_file());
            let attributes = file.map(|file| Attributes::of(file, &metadata));
            let read_now = read_now && metadata.is_file() && !system::is_special(&name);
            let first = read_now.then(|| read(slot, Buffer::small())).transpose()?;
            Ok((metadata, attributes, pipe, first))
        });
        let (metadata, attributes, pipe, current) =
            opening.await.map_err(|error| Access::Read.failed(&path, error))?;
        let (reads, budget) = (VecDeque::new(), Budget::default());
        Ok(Self { path, metadata, budget, attributes, pipe, calls, reads, current, delivered: 0 })
    }

    /// The metadata of what was opened, as it was then. Windows has none for a device such as
    /// `NUL`. A folder's metadata stands in there, of which only `is_file` is meaningful.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    fn poll_file(&mut self, cx: &mut Context<'_>, buf: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        // A buffer that is not full is the last, and stays.
        let is_spent = |it: &mut Buffer| it.is_full() && self.delivered == it.bytes().len();
        if let Some(spent) = self.current.take_if(is_spent) {
            let mut spare = spent.recycle();
            while let Some(buffer) = spare.take().or_else(|| Buffer::another(self.reads.len())) {
                self.reads.push_back(self.calls.run(|file, _| read(file, buffer)));
            }
            self.delivered = 0;
        } else if self.current.is_none() && self.reads.is_empty() {
            self.reads.push_back(self.calls.run(|file, _| read(file, Buffer::small())));
        }
        let current = match &self.current {
            Some(current) => current,
            None => self.current.insert(ready!(poll_oldest(&mut self.reads, cx))?),
        };
        let rest = &current.bytes()[self.delivered..];
        let len = rest.len().min(buf.remaining());
        buf.put_slice(&rest[..len]);
        self.delivered += len;
        Poll::Ready(Ok(()))
    }
}

impl AsyncRead for Input {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.budget.poll_proceed(cx));
        let room = buf.remaining();
        let outcome = match &mut self.pipe {
            Some(pipe) => pipe.poll_read(cx, buf),
            None => self.poll_file(cx, buf),
        };
        ready!(outcome).map_err(|error| Access::Read.failed(&self.path, error))?;
        self.budget.spend(Operation::Move, room - buf.remaining());
        Poll::Ready(Ok(()))
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("path", &self.path).finish_non_exhaustive()
    }
}

/// Closes the file before its end is reported, as Windows may not replace an open file.
fn read(file: &mut Option<File>, mut buffer: Buffer) -> io::Result<Buffer> {
    buffer.fill_from(file.as_ref().ok_or_else(closed)?)?;
    file.take_if(|_| !buffer.is_full());
    Ok(buffer)
}

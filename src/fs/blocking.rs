//! Async reading and writing of a file, by one blocking thread that has several jobs in hand.
//!
//! `tokio::fs::File` has one operation under way at a time. With the cores busy compressing, each
//! hand-off waits for a time slice, and the copy runs a third slower.

use std::fs::File;
use std::io::{self, Read, Write};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::config::Config;
use crate::offload::{BATCH_LEN, Job, Queue};

/// A sync is started after this many bytes, so that the disk works alongside the cores and little
/// is left for the last one.
const SYNC_EVERY: usize = 8 << 20;

/// Reads ahead. After an error it must not be used again.
pub(super) struct Source {
    file: Arc<File>,
    queue: Queue<Transfer>,
    current: Vec<u8>,
    delivered: usize,
    has_ended: bool,
}

/// Writes behind: an error comes on a later write or the flush. After it, it must not be used
/// again.
pub(super) struct Sink {
    file: Arc<File>,
    queue: Queue<Transfer>,
    /// Buffers that have been written. A new one would cost page faults.
    spares: Vec<Vec<u8>>,
    /// `None` for a device or a pipe. On a thread of its own, so that it holds up no write.
    syncs: Option<Queue<Transfer>>,
    unsynced: usize,
}

struct Transfer {
    file: Arc<File>,
    operation: Operation,
    bytes: Vec<u8>,
    outcome: io::Result<()>,
}

#[derive(Clone, Copy)]
enum Operation {
    Read,
    Write,
    Sync,
}

impl Source {
    pub(super) fn new(file: File) -> Self {
        Self {
            file: Arc::new(file),
            queue: in_order(),
            current: Vec::new(),
            delivered: 0,
            has_ended: false,
        }
    }
}

impl AsyncRead for Source {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = &mut *self;
        if this.delivered == this.current.len() && !this.has_ended {
            this.delivered = 0;
            this.current.clear();
            while this.queue.has_room() {
                Transfer::submit(
                    &mut this.queue,
                    &this.file,
                    Operation::Read,
                    std::mem::take(&mut this.current),
                );
            }
            this.current = ready!(Transfer::poll_next(&mut this.queue, cx))?.unwrap_or_default();
            this.has_ended = this.current.len() < BATCH_LEN;
        }
        let len = buf.remaining().min(this.current.len() - this.delivered);
        buf.put_slice(&this.current[this.delivered..][..len]);
        this.delivered += len;
        Poll::Ready(Ok(()))
    }
}

impl Sink {
    pub(super) fn new(file: Arc<File>, can_sync: bool) -> Self {
        Self {
            file,
            queue: in_order(),
            spares: Vec::new(),
            syncs: can_sync.then(in_order),
            unsynced: 0,
        }
    }

    /// Waits for a sync that is under way. Its error must be seen, as a later sync may not repeat
    /// it.
    pub(super) fn poll_synced(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Some(syncs) = &mut self.syncs else { return Poll::Ready(Ok(())) };
        Transfer::poll_next(syncs, cx).map_ok(drop)
    }
}

impl AsyncWrite for Sink {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        let this = &mut *self;
        if this.unsynced >= SYNC_EVERY
            && this.poll_synced(cx)?.is_ready()
            && let Some(syncs) = &mut this.syncs
        {
            Transfer::submit(syncs, &this.file, Operation::Sync, Vec::new());
            this.unsynced = 0;
        }
        if !this.queue.has_room() {
            this.spares.extend(ready!(Transfer::poll_next(&mut this.queue, cx))?);
        }
        let mut bytes = this.spares.pop().unwrap_or_default();
        bytes.clear();
        bytes.reserve_exact(buf.len());
        bytes.extend_from_slice(buf);
        Transfer::submit(&mut this.queue, &this.file, Operation::Write, bytes);
        this.unsynced = this.unsynced.saturating_add(buf.len());
        Poll::Ready(Ok(buf.len()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while let Some(bytes) = ready!(Transfer::poll_next(&mut self.queue, cx))? {
            self.spares.push(bytes);
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll_flush(cx)
    }
}

impl Transfer {
    fn submit(queue: &mut Queue<Self>, file: &Arc<File>, operation: Operation, bytes: Vec<u8>) {
        queue.submit(Self { file: Arc::clone(file), operation, bytes, outcome: Ok(()) }, BATCH_LEN);
    }

    /// The buffer of the oldest transfer, once it has succeeded.
    fn poll_next(
        queue: &mut Queue<Self>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<Option<Vec<u8>>>> {
        queue
            .poll_pop(cx)
            .map(|done| done.map(|done| done.outcome.map(|()| done.bytes)).transpose())
    }
}

impl Job for Transfer {
    const MAY_BLOCK: bool = true;

    fn run(&mut self) {
        self.outcome = match self.operation {
            Operation::Read => {
                self.bytes.reserve_exact(BATCH_LEN);
                (&*self.file).take(BATCH_LEN as u64).read_to_end(&mut self.bytes).map(drop)
            }
            Operation::Write => (&*self.file).write_all(&self.bytes),
            Operation::Sync => self.file.sync_data(),
        };
    }
}

/// A single thread takes its jobs strictly in turn.
fn in_order() -> Queue<Transfer> {
    Queue::new(&Config::new().offload_threads(1))
}

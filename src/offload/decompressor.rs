//! A framed stream in, plain bytes out.
//!
//! Compressed bytes move from right to left:
//!
//! | `current` | `queue` | `input`: gathered | `input`: the rest |
//! |---|---|---|---|
//! | being delivered | being decoded | whole data chunks for the next job | not yet parsed |
//!
//! Only data chunks are taken ahead of the caller. Any other chunk, a fault or the end is dealt
//! with once everything before it has been delivered. That keeps data and errors in order, and
//! leaves whatever follows a stream intact.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{io, mem};

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, ReadBuf};
use tokio_util::io::poll_read_buf;

use super::decode_job::DecodeJob;
use super::queue::Queue;
use super::{BATCH_LEN, Budget};
use crate::config::Config;
use crate::frame::{Deframer, Peek, Position, Progress};
use crate::pool::{self, Buffer};

/// The most plain bytes that are decoded at once without offload.
const INLINE_LEN: usize = 64 * 1024;
/// Data is worth reading ahead of once this much has come at once: a full chunk of either framing.
const BULK_LEN: usize = 32 * 1024;
/// Bounds the time that a job of tiny chunks takes.
const MAX_CHUNKS: usize = 2048;

#[derive(Debug)]
pub(crate) struct Decompressor {
    deframer: Deframer,
    current: DecodeJob,
    /// How much of the current job's output the caller has had.
    delivered: usize,
    queue: Queue<DecodeJob>,
    input: Buffer,
    gathered: Gathered,
    source: Source,
    budget: Budget,
}

#[derive(Debug, Default)]
struct Gathered {
    start: Position,
    chunks: usize,
    size: usize,
    plain_len: usize,
    /// The capacity that decoding them needs.
    room: usize,
}

#[derive(Debug)]
enum Source {
    Open,
    Ended,
    /// It failed while being read ahead. The error waits its turn, and then it is open again.
    Failed(io::Error),
}

impl Decompressor {
    pub(crate) fn new(config: Config) -> Self {
        Self {
            queue: Queue::new(&config),
            deframer: Deframer::new(config),
            current: DecodeJob::default(),
            delivered: 0,
            input: Buffer::default(),
            gathered: Gathered::default(),
            source: Source::Open,
            budget: Budget::default(),
        }
    }

    /// Makes `bytes` the next to be read, as if the source had just given them.
    pub(crate) fn feed(&mut self, bytes: &[u8]) {
        self.input.make_room(bytes.len());
        self.input.extend_from_slice(bytes);
    }

    /// The plain bytes that are ready.
    pub(crate) fn output(&self) -> &[u8] {
        &self.current.plain[self.delivered..]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        self.delivered += len.min(self.output().len());
        // Not left for the next poll: on an idle connection that may be a long time coming.
        if self.output().is_empty() && self.current.fault.is_none() {
            (self.current, self.delivered) = (DecodeJob::default(), 0);
            if self.input.is_empty() {
                self.input = Buffer::default();
            }
        }
    }

    /// Consumes all of [`Decompressor::output`], without copying it.
    pub(crate) fn take_output(&mut self) -> Bytes {
        let mut plain = mem::take(&mut self.current.plain);
        plain.advance(mem::take(&mut self.delivered));
        self.consume(0);
        plain.into_bytes()
    }

    /// Waits until there is output, or the stream has ended cleanly.
    pub(crate) fn poll_fill(
        &mut self,
        cx: &mut Context<'_>,
        mut source: Pin<&mut impl AsyncRead>,
    ) -> Poll<io::Result<()>> {
        while self.output().is_empty() {
            if let Some(fault) = &self.current.fault {
                return Poll::Ready(Err(fault.clone().into()));
            }
            ready!(self.budget.poll_proceed(cx));
            self.start_jobs(cx, source.as_mut());
            if let Some(job) = ready!(self.queue.poll_pop(cx)) {
                self.budget.moved(job.plain.len());
                (self.current, self.delivered) = (job, 0);
                self.consume(0);
                continue;
            }
            match self.deframer.advance(&mut self.input)? {
                Progress::Data(_) => {}
                Progress::Skipped(size) => self.budget.moved(size),
                Progress::Need(len) => match mem::replace(&mut self.source, Source::Open) {
                    Source::Open => ready!(self.poll_read(cx, source.as_mut(), len, pool::CHUNK)),
                    Source::Failed(error) => return Poll::Ready(Err(error)),
                    Source::Ended => {
                        self.source = Source::Ended;
                        self.input.shrink();
                        return Poll::Ready(Ok(self.deframer.finish(&self.input)?));
                    }
                },
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Ends the stream after the last chunk that the caller has begun, and expects a new one with
    /// `config`. Returns what was left of that chunk; later ones become unparsed input again.
    pub(crate) fn restart(&mut self, config: Config) -> Bytes {
        let (current, delivered) = (mem::take(&mut self.current), mem::take(&mut self.delivered));
        let (plain, chunks) = current.undelivered(delivered);
        let queued: Vec<_> = self.queue.reset(&config).collect();
        if !(chunks.is_empty() && queued.is_empty()) {
            let unparsed = mem::take(&mut self.input);
            self.feed(chunks);
            queued.iter().for_each(|job| self.feed(job.undelivered(0).1));
            self.feed(&unparsed);
        }
        self.gathered = Gathered::default();
        if let Source::Ended = self.source {
            self.source = Source::Open;
        }
        self.deframer = Deframer::new(config);
        Bytes::copy_from_slice(plain)
    }

    /// How much of the stream has been taken as whole chunks.
    pub(crate) fn bytes_parsed(&self) -> u64 {
        self.deframer.position().offset
    }

    pub(crate) fn config(&self) -> &Config {
        self.deframer.config()
    }

    /// The input that no stream has taken, and the source's error after it. Only for just after
    /// [`Decompressor::restart`].
    pub(crate) fn into_unparsed(self) -> (Bytes, Option<io::Error>) {
        let error = if let Source::Failed(error) = self.source { Some(error) } else { None };
        (self.input.into_bytes(), error)
    }

    /// Reads that input, and then the source, without decoding.
    pub(crate) fn poll_read_unparsed(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.input.is_empty() {
            return match mem::replace(&mut self.source, Source::Open) {
                Source::Failed(error) => Poll::Ready(Err(error)),
                Source::Open | Source::Ended => source.poll_read(cx, buf),
            };
        }
        let len = self.input.len().min(buf.remaining());
        buf.put_slice(&self.input[..len]);
        self.input.advance(len);
        Poll::Ready(Ok(()))
    }

    /// Fills the queue with jobs from the input, and from the source for as long as it is ready.
    /// If the queue is then empty, nothing is gathered.
    fn start_jobs(&mut self, cx: &mut Context<'_>, mut source: Pin<&mut impl AsyncRead>) {
        let can_offload = self.queue.can_offload();
        while self.queue.has_room() {
            let could_grow = self.gather(if can_offload { BATCH_LEN } else { INLINE_LEN });
            let is_bulk =
                can_offload && (self.gathered.plain_len >= BULK_LEN || !self.queue.is_empty());
            if could_grow && matches!(self.source, Source::Open) {
                if is_bulk
                    && self.budget.poll_proceed(cx).is_ready()
                    && self.poll_read(cx, source.as_mut(), 1, pool::BATCH).is_ready()
                {
                    continue;
                }
                // A short job can wait to be filled while there are others to deliver.
                if !self.queue.is_empty() {
                    return;
                }
            }
            if self.gathered.chunks == 0 || self.submit() {
                return;
            }
        }
    }

    /// Adds whole data chunks to the next job. Returns whether more input could add to it.
    fn gather(&mut self, max_len: usize) -> bool {
        let gathered = &mut self.gathered;
        if gathered.chunks == 0 {
            gathered.start = self.deframer.position();
        }
        while gathered.chunks < MAX_CHUNKS && gathered.plain_len < max_len {
            let rest = &self.input[gathered.size..];
            let chunk = match self.deframer.peek(rest) {
                Peek::Data(chunk) => chunk,
                Peek::Incomplete => return true,
                Peek::Other => return false,
            };
            let overfills = gathered.plain_len + chunk.plain_len > max_len
                || gathered.size + chunk.size > pool::BATCH;
            if overfills || chunk.size > rest.len() {
                return !overfills;
            }
            self.deframer.pass(chunk);
            gathered.room = gathered.room.max(gathered.plain_len + chunk.room());
            gathered.chunks += 1;
            gathered.size += chunk.size;
            gathered.plain_len += chunk.plain_len;
        }
        false
    }

    /// Starts the gathered job. Returns whether it ran inline.
    fn submit(&mut self) -> bool {
        let Gathered { start, chunks, size, plain_len, room } = mem::take(&mut self.gathered);
        let job =
            DecodeJob::new(start, self.config().firefox_checksums, self.input.split_to(size), room);
        let ran_inline = self.queue.submit(job, plain_len);
        if ran_inline {
            self.budget.decompressed(plain_len + 64 * chunks + size);
        }
        ran_inline
    }

    /// Reads once, with room for `needed` bytes at least, into a buffer of about `size`.
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
        needed: usize,
        size: usize,
    ) -> Poll<()> {
        let free = size.saturating_sub(self.input.len());
        if self.input.capacity() - self.input.len() < needed.max(free / 4) {
            self.input.make_room(needed.max(free));
        }
        let Poll::Ready(outcome) = poll_read_buf(source, cx, &mut *self.input) else {
            self.input.shrink();
            return Poll::Pending;
        };
        self.budget.moved(*outcome.as_ref().unwrap_or(&0));
        match outcome {
            Ok(0) => self.source = Source::Ended,
            Ok(_) => {}
            Err(error) => self.source = Source::Failed(error),
        }
        Poll::Ready(())
    }
}

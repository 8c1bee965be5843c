//! A stream in, plain bytes out.
//!
//! Compressed bytes move from right to left:
//!
//! | `current` | `queued` | `input`: gathered | `input`: the rest |
//! |---|---|---|---|
//! | being delivered | being decoded | whole data chunks for the next job | not yet parsed |
//!
//! Only data chunks are taken ahead of the caller. Any other chunk, a fault or the end is dealt
//! with once everything before it has been delivered. That keeps data and errors in order, and
//! leaves whatever follows a stream intact.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::{io, mem};

use bytes::{Buf, Bytes};
use tokio::io::{AsyncRead, ReadBuf};
use tokio_util::io::poll_read_buf;

use super::decode_job::{Chunks, Decoded};
use super::offer::Offer;
use crate::config::Config;
use crate::frame::{Advance, Deframer, Ending, Peek, Position};
use crate::offload::{JOB_LEN, Queue};
use crate::pool::{self, Buffer};
use crate::schedule::{Budget, Operation};
use crate::totals::Totals;

/// One for the task, one for a worker, and the worker's next.
const MIN_JOBS: usize = 3;
/// Bounds the time that a job of tiny chunks takes.
const MAX_CHUNKS: usize = 1024;

#[derive(Debug)]
pub(crate) struct Decompressor {
    deframer: Deframer,
    /// All the plain bytes that the caller has had.
    delivered: u64,
    current: Current,
    /// The input of each job in `queue`.
    queued: VecDeque<Arc<Chunks>>,
    queue: Queue<Arc<Chunks>>,
    input: Buffer,
    gathered: Gathered,
    source_state: SourceState,
    budget: Budget,
}

#[derive(Debug, Default)]
struct Current {
    chunks: Chunks,
    decoded: Decoded,
    /// How much of the contents the caller has had.
    delivered: usize,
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

/// What the source last said.
#[derive(Debug)]
enum SourceState {
    Open,
    Ended,
    /// It failed while being read ahead. The error waits its turn, and then it is open again.
    Failed(io::Error),
}

impl Decompressor {
    pub(crate) fn new(config: Config) -> Self {
        Self {
            queued: VecDeque::new(),
            queue: Queue::new(&config, Operation::Decompress, MIN_JOBS),
            deframer: Deframer::new(config),
            delivered: 0,
            current: Current::default(),
            input: Buffer::default(),
            gathered: Gathered::default(),
            source_state: SourceState::Open,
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
        &self.current.decoded.plain[self.current.delivered..]
    }

    pub(crate) fn consume(&mut self, len: usize) {
        let len = len.min(self.output().len());
        self.current.delivered += len;
        self.delivered += len as u64;
        // Not left for the next poll: on an idle connection that may be a long time coming.
        if self.output().is_empty() && self.current.decoded.fault.is_none() {
            self.current = Current::default();
            if self.input.is_empty() {
                self.release_input();
            }
        }
    }

    /// Consumes all of [`Decompressor::output`], without copying it.
    pub(crate) fn take_output(&mut self) -> Bytes {
        let mut plain = mem::take(&mut self.current.decoded.plain);
        plain.advance(mem::take(&mut self.current.delivered));
        self.delivered += plain.len() as u64;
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
            ready!(self.poll_work_ahead(cx, source.as_mut()))?;
            let Some(needed) = ready!(self.poll_advance(cx))? else { continue };
            match mem::replace(&mut self.source_state, SourceState::Open) {
                SourceState::Open => ready!(self.poll_read(cx, source.as_mut(), needed)),
                SourceState::Failed(error) => return Poll::Ready(Err(error)),
                SourceState::Ended => {
                    self.source_state = SourceState::Ended;
                    self.input.shrink();
                    if self.deframer.finish(&self.input)? == Ending::Complete {
                        break;
                    }
                }
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Like [`Decompressor::poll_fill`], for a caller who brings the input. Takes the start of
    /// `input`, and returns how much. Zero means that output must be consumed first, or that `input`
    /// is empty and no whole chunk is left. Nothing is taken on `Pending` or an error.
    pub(crate) fn poll_accept(
        &mut self,
        cx: &mut Context<'_>,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        let mut offer = Offer::new(input);
        while self.output().is_empty() {
            ready!(self.poll_work_ahead(cx, Pin::new(&mut offer)))?;
            if offer.taken > 0 {
                break;
            }
            if let Some(needed) = ready!(self.poll_advance(cx))? {
                let _ = self.poll_read(cx, Pin::new(&mut offer), needed);
                break;
            }
        }
        Poll::Ready(Ok(offer.taken))
    }

    /// What has been delivered, and the stream up to the end of the last chunk that it came from.
    pub(crate) fn totals(&self) -> Totals {
        let current = &self.current.chunks;
        let compressed = if !current.bytes.is_empty() {
            let (_, later) = current.after((self.delivered - current.start.plain) as usize);
            current.start.offset + (current.bytes.len() - later.len()) as u64
        } else if let Some(next) = self.queued.front() {
            next.start.offset
        } else {
            self.deframer.passed() - self.gathered.size as u64
        };
        Totals { plain: self.delivered, compressed }
    }

    /// Ends the stream after the last chunk that the caller has begun, and expects a new one with
    /// `config`. Returns what was left of that chunk; later ones become unparsed input again.
    pub(crate) fn restart(&mut self, config: Config) -> Bytes {
        self.queue = Queue::new(&config, Operation::Decompress, MIN_JOBS);
        let Current { chunks, decoded, delivered } = mem::take(&mut self.current);
        let (plain_end, later) = chunks.after(delivered);
        if !(later.is_empty() && self.queued.is_empty()) {
            let (queued, unparsed) = (mem::take(&mut self.queued), mem::take(&mut self.input));
            let queued = queued.iter().map(|job| &job.bytes[..]);
            let pieces = [later].into_iter().chain(queued).chain([&unparsed[..]]);
            self.input.make_room(pieces.clone().map(<[u8]>::len).sum());
            pieces.for_each(|piece| self.input.extend_from_slice(piece));
        }
        (self.gathered, self.delivered) = (Gathered::default(), 0);
        if let SourceState::Ended = self.source_state {
            self.source_state = SourceState::Open;
        }
        self.deframer = Deframer::new(config);
        Bytes::copy_from_slice(&decoded.plain[delivered..plain_end])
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
        let error =
            if let SourceState::Failed(error) = self.source_state { Some(error) } else { None };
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
            return match mem::replace(&mut self.source_state, SourceState::Open) {
                SourceState::Failed(error) => Poll::Ready(Err(error)),
                SourceState::Open | SourceState::Ended => source.poll_read(cx, buf),
            };
        }
        let len = self.input.len().min(buf.remaining());
        buf.put_slice(&self.input[..len]);
        self.input.advance(len);
        Poll::Ready(Ok(()))
    }

    /// Gives the fault that is due, or yields if it is time to. Otherwise it starts jobs.
    fn poll_work_ahead(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
    ) -> Poll<io::Result<()>> {
        if let Some(fault) = &self.current.decoded.fault {
            return Poll::Ready(Err(fault.clone().into()));
        }
        ready!(self.budget.poll_proceed(cx));
        self.start_jobs(cx, source);
        Poll::Ready(Ok(()))
    }

    /// Moves on to the oldest job, or else past a chunk that is not data. If there is neither,
    /// returns how much more input that takes at least.
    fn poll_advance(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<Option<usize>>> {
        if let Some(next) = ready!(self.poll_next_job(cx)) {
            self.budget.spend(Operation::Move, next.decoded.plain.len());
            self.current = next;
            self.consume(0);
            return Poll::Ready(Ok(None));
        }
        match self.deframer.advance(&mut self.input)? {
            Advance::Data(_) => {}
            Advance::Passed(size) => self.budget.spend(Operation::Move, size),
            Advance::Need(len) => return Poll::Ready(Ok(Some(len))),
        }
        Poll::Ready(Ok(None))
    }

    /// While workers are worth having, fills the queue with jobs from the input, and from the
    /// source for as long as it is ready. If the queue is then empty, what is gathered is the next.
    fn start_jobs(&mut self, cx: &mut Context<'_>, mut source: Pin<&mut impl AsyncRead>) {
        while self.queue.has_room() {
            let lacking = self.gather();
            let is_first = self.queue.is_empty();
            if is_first && !self.queue.wants_workers(self.gathered.plain_len) {
                return;
            }
            if let (Some(len), SourceState::Open) = (lacking, &self.source_state) {
                if !self.budget.is_exhausted()
                    && self.poll_read(cx, source.as_mut(), len).is_ready()
                {
                    continue;
                }
                // A short job can wait to be filled while there are others to deliver.
                return;
            }
            if self.gathered.chunks == 0 {
                return;
            }
            let (chunks, len) = self.take_gathered();
            let chunks = Arc::new(chunks);
            self.queued.push_back(Arc::clone(&chunks));
            self.queue.push(chunks, len);
            // The task is about to need the first, and might as well run it.
            if !is_first {
                self.queue.add_worker();
            }
        }
    }

    /// The oldest job once it is decoded, or `None` if there are no whole data chunks.
    fn poll_next_job(&mut self, cx: &mut Context<'_>) -> Poll<Option<Current>> {
        if let Some(decoded) = ready!(self.queue.poll_pop(cx, &mut self.budget)) {
            let chunks = self.queued.pop_front().and_then(Arc::into_inner);
            let chunks = chunks.expect("a job that has run has let go of its input");
            return Poll::Ready(Some(Current { chunks, decoded, delivered: 0 }));
        }
        Poll::Ready((self.gathered.chunks > 0).then(|| {
            let (chunks, len) = self.take_gathered();
            let decoded = self.queue.run_inline(len, &mut self.budget, || chunks.decode());
            self.queue.record_output(len);
            Current { chunks, decoded, delivered: 0 }
        }))
    }

    /// Adds whole data chunks to the next job. If more input could add to it, returns how much
    /// that takes at least.
    fn gather(&mut self) -> Option<usize> {
        let gathered = &mut self.gathered;
        if gathered.chunks == 0 {
            gathered.start = self.deframer.position();
        }
        while gathered.chunks < MAX_CHUNKS && gathered.plain_len < JOB_LEN {
            let rest = &self.input[gathered.size..];
            let chunk = match self.deframer.peek(rest) {
                Peek::Data(chunk) => chunk,
                Peek::Incomplete => return Some(1),
                Peek::Other => return None,
            };
            let overfills = gathered.plain_len + chunk.plain_len > JOB_LEN
                || gathered.size + chunk.size > pool::CHUNK;
            if overfills && gathered.chunks > 0 {
                return None;
            }
            if chunk.size > rest.len() {
                return Some(chunk.size - rest.len());
            }
            self.deframer.pass(chunk);
            gathered.room = gathered.room.max(gathered.plain_len + chunk.room());
            gathered.chunks += 1;
            gathered.size += chunk.size;
            gathered.plain_len += chunk.plain_len;
        }
        None
    }

    /// The gathered job, and its plain length.
    fn take_gathered(&mut self) -> (Chunks, usize) {
        let Gathered { start, chunks, size, plain_len, room } = mem::take(&mut self.gathered);
        self.budget.spend(Operation::Move, 256 * chunks + size);
        let accept_firefox = self.config().firefox_checksums;
        (Chunks { start, accept_firefox, bytes: self.input.split_to(size), room }, plain_len)
    }

    /// Gives back what it can, as no more input may come for a long time.
    fn release_input(&mut self) {
        // Queued jobs share the buffer. If it were given up now, each would pin one of its own.
        if self.queued.is_empty() {
            self.input.shrink();
            self.queue.mark_idle();
        }
    }

    /// Reads once, towards the `needed` bytes that are lacking.
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
        needed: usize,
    ) -> Poll<()> {
        let size = if self.queue.is_deep() { pool::BULK } else { pool::CHUNK };
        let free = size.saturating_sub(self.input.len());
        let spare = self.input.capacity() - self.input.len();
        if let Some(room) =
            pool::room_to_grow(self.input.len(), spare, needed.max(free.min(pool::CHUNK) / 4))
        {
            self.input.make_room(room.max(free));
        }
        let Poll::Ready(outcome) = poll_read_buf(source, cx, &mut *self.input) else {
            self.release_input();
            return Poll::Pending;
        };
        self.budget.spend(Operation::Move, *outcome.as_ref().unwrap_or(&0));
        match outcome {
            Ok(0) => self.source_state = SourceState::Ended,
            Ok(_) => {}
            Err(error) => self.source_state = SourceState::Failed(error),
        }
        Poll::Ready(())
    }
}

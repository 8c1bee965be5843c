//! Plain bytes in, pieces of a framed stream out.

use std::io;
use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::BufMut;
use tokio::io::AsyncRead;
use tokio_util::io::poll_read_buf;

use super::queue::Queue;
use super::workers::Job;
use super::{BATCH_LEN, Budget};
use crate::config::{Config, Format, Level};
use crate::error::Error;
use crate::frame::{self, Extension, Framer};
use crate::pool::Buffer;

/// Enough for a producer in the same runtime to be woken and to run.
const LINGER_TURNS: u8 = 2;

/// Chunks are cut every `chunk_len` bytes from the last [`Compressor::seal`], however the input
/// arrives and wherever it is compressed. That is what makes the output independent of both.
#[derive(Debug)]
pub(crate) struct Compressor {
    framer: Framer,
    /// Input that is not yet in a job: less than `unit`.
    plain: Buffer,
    /// The size of the job being gathered: a batch if it can be offloaded, or else a chunk.
    unit: usize,
    queue: Queue<EncodeJob>,
    budget: Budget,
    /// Turns given to the source since its last input.
    lingered: u8,
}

#[derive(Debug)]
struct EncodeJob {
    format: Format,
    level: Level,
    plain: Buffer,
    output: Buffer,
}

impl Compressor {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            framer: Framer::new(config),
            plain: Buffer::default(),
            unit: 0,
            queue: Queue::new(config),
            budget: Budget::default(),
            lingered: 0,
        }
    }

    pub(crate) fn check_open(&self) -> Result<(), Error> {
        self.framer.check_open()
    }

    /// Yields if the work since the last yield calls for it.
    pub(crate) fn poll_proceed(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.budget.poll_proceed(cx)
    }

    /// Whether input may be given. If not, output must be taken first.
    pub(crate) fn has_room(&self) -> bool {
        self.queue.has_room()
    }

    /// For a source that has stalled: gives its producer a few turns to carry on before a
    /// [`Compressor::seal`] cuts a chunk short. A timer would do better, but not every runtime has
    /// one.
    pub(crate) fn poll_linger(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.lingered == LINGER_TURNS
            || self.plain.len().is_multiple_of(self.framer.format.chunk_len())
        {
            return Poll::Ready(());
        }
        self.lingered += 1;
        // The first poll arranges a wake-up after other tasks have run, and is always pending.
        std::pin::pin!(tokio::task::yield_now()).poll(cx)
    }

    /// Takes the start of `input`, and returns how much. Needs [`Compressor::has_room`].
    pub(crate) fn accept(&mut self, input: &[u8]) -> usize {
        let len = self.wanted().min(input.len());
        if len == self.unit && len < BATCH_LEN {
            // A whole chunk that would be compressed inline anyway needs no copy.
            let mut job = self.new_job(Buffer::default(), len);
            frame::write_data(job.format, job.level, &input[..len], &mut job.output);
            self.queue.push_done(job);
            self.budget.compressed(len);
        } else {
            self.plain.make_room(len);
            self.plain.extend_from_slice(&input[..len]);
            self.gathered(len);
        }
        len
    }

    /// Like [`Compressor::accept`], straight from `source`. It asks for whole chunks, so a source
    /// that gives all it is asked for, as a file does, never leaves a partial one.
    pub(crate) fn poll_accept_from(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
    ) -> Poll<io::Result<usize>> {
        let wanted = self.wanted();
        self.plain.make_room(wanted);
        let outcome = poll_read_buf(source, cx, &mut (&mut *self.plain).limit(wanted));
        match outcome {
            Poll::Ready(Ok(len)) => self.gathered(len),
            _ => self.plain.shrink(),
        }
        outcome
    }

    /// Starts on whatever input is held, ending its last chunk early.
    pub(crate) fn seal(&mut self) {
        let plain = mem::take(&mut self.plain);
        let len = plain.len();
        if len > 0 {
            let job = self.new_job(plain, len);
            if self.queue.submit(job, len) {
                self.budget.compressed(len);
            }
        }
    }

    /// Queues an extension chunk after the input so far.
    pub(crate) fn push_extension(&mut self, extension: Extension<'_>) -> Result<(), Error> {
        let room = self.framer.check_extension(extension)?;
        self.seal();
        let mut job = self.new_job(Buffer::default(), 0);
        job.output.make_room(room);
        self.framer.write_extension(extension, &mut job.output);
        self.queue.push_done(job);
        self.budget.moved(room);
        Ok(())
    }

    /// The next piece of the stream, or `None` if no job is left.
    pub(crate) fn poll_output(&mut self, cx: &mut Context<'_>) -> Poll<Option<Buffer>> {
        let output = ready!(self.queue.poll_pop(cx)).map(|job| job.output);
        Poll::Ready(output.inspect(|output| self.framer.observe(output)))
    }

    /// Like [`Compressor::poll_output`], carrying on to the end of the stream. No input may follow.
    pub(crate) fn poll_final_output(&mut self, cx: &mut Context<'_>) -> Poll<Option<Buffer>> {
        self.seal();
        if let Some(output) = ready!(self.poll_output(cx)) {
            return Poll::Ready(Some(output));
        }
        ready!(self.poll_proceed(cx));
        let mut output = Buffer::default();
        self.framer.end(&mut output);
        self.budget.moved(output.len());
        Poll::Ready(Some(output).filter(|output| !output.is_empty()))
    }

    /// How much more the job being gathered takes.
    fn wanted(&mut self) -> usize {
        if self.plain.is_empty() {
            self.unit =
                if self.queue.can_offload() { BATCH_LEN } else { self.framer.format.chunk_len() };
        }
        self.unit - self.plain.len()
    }

    fn gathered(&mut self, len: usize) {
        self.budget.moved(len);
        self.lingered = 0;
        if self.plain.len() == self.unit {
            self.seal();
        }
    }

    /// The identifier shares the first job's output, so that it costs no write of its own.
    fn new_job(&mut self, plain: Buffer, len: usize) -> EncodeJob {
        let (format, level) = (self.framer.format, self.framer.level);
        let mut output = Buffer::with_room(frame::room_to_write(format, len));
        self.framer.start(&mut output);
        EncodeJob { format, level, plain, output }
    }
}

impl Job for EncodeJob {
    fn run(&mut self) {
        frame::write_data(self.format, self.level, &self.plain, &mut self.output);
    }
}

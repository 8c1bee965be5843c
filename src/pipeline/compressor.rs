//! Plain bytes in, pieces of a stream out.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{io, mem};

use bytes::BufMut;
use tokio::io::AsyncRead;
use tokio_util::io::poll_read_buf;

use crate::config::Config;
use crate::error::Error;
use crate::frame::{Chunker, Extension, Framer};
use crate::offload::{self, JOB_LEN, Job, Queue};
use crate::pool::Buffer;
use crate::schedule::{Budget, Operation};

/// One for the task, one for a worker, and the next for each.
const MIN_JOBS: usize = 4;
/// The most to ask of a source at once. Each read of a file costs a hand-off between threads.
const MAX_JOBS_PER_READ: usize = 8;

/// Chunks are cut at fixed steps from the last [`Compressor::seal`], however the input arrives and
/// wherever it is compressed. That is what makes the output independent of both.
#[derive(Debug)]
pub(crate) struct Compressor {
    framer: Framer,
    /// Input that is not yet in a job: less than a full one.
    plain: Buffer,
    accepted: u64,
    full_chunks: bool,
    queue: Queue<EncodeJob>,
    budget: Budget,
}

/// Only the output outlasts the run, so a stalled stream holds no more than it must.
#[derive(Debug)]
struct EncodeJob {
    /// What opens the stream shares the first job's output, so that it costs no write of its own.
    opening: &'static [u8],
    chunker: Chunker,
    plain: Buffer,
}

impl Compressor {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            framer: Framer::new(config),
            plain: Buffer::default(),
            accepted: 0,
            full_chunks: config.full_chunks,
            queue: Queue::new(config, Operation::Compress, MIN_JOBS),
            budget: Budget::default(),
        }
    }

    pub(crate) fn check_open(&self) -> Result<(), Error> {
        self.framer.check_open()
    }

    /// All the input that has been taken.
    pub(crate) fn accepted(&self) -> u64 {
        self.accepted
    }

    /// Yields if the work since the last yield calls for it.
    pub(crate) fn poll_proceed(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.budget.poll_proceed(cx)
    }

    /// Whether input may be given. If not, output must be taken first.
    pub(crate) fn has_room(&self) -> bool {
        self.queue.has_room()
    }

    /// Whether any job's output has yet to be taken.
    pub(crate) fn has_jobs(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Whether the last input filled its job, so that any more needs room for another.
    pub(crate) fn is_between_jobs(&self) -> bool {
        self.plain.is_empty()
    }

    /// The input that a [`Compressor::seal`] would put in a short chunk.
    pub(crate) fn partial_len(&self) -> usize {
        self.plain.len() % self.framer.chunker().chunk_len()
    }

    /// Takes the start of `input`, and returns how much. Needs [`Compressor::has_room`].
    pub(crate) fn accept(&mut self, input: &[u8]) -> usize {
        let len = self.wanted().min(input.len());
        if len == self.job_len() && !self.should_offload(len) {
            // A whole job that the task runs at once needs no copy.
            self.accepted += len as u64;
            self.run_inline(&input[..len]);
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
        let jobs = if self.queue.is_deep() { self.queue.room() / JOB_LEN } else { 1 };
        if jobs > 2 {
            let wanted = self.wanted() + (jobs.min(MAX_JOBS_PER_READ) - 1) * self.job_len();
            return self.poll_accept_jobs_from(cx, source, wanted);
        }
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
        self.start_job(plain);
    }

    /// Starts on the input that a flush must pass on.
    pub(crate) fn flush(&mut self) {
        let kept = if self.full_chunks { self.partial_len() } else { 0 };
        if kept == 0 {
            self.seal();
        } else if kept < self.plain.len() {
            let whole_len = self.plain.len() - kept;
            let whole = self.plain.split_to(whole_len);
            self.start_job(whole);
        }
    }

    /// Queues an extension chunk after the input so far.
    pub(crate) fn push_extension(&mut self, extension: Extension<'_>) -> Result<(), Error> {
        let room = self.framer.check_extension(extension)?;
        self.seal();
        let mut output = Buffer::with_room(room);
        self.framer.write_extension(extension, &mut output);
        self.queue.push_done(output, 0);
        self.budget.spend(Operation::Move, room);
        Ok(())
    }

    /// The next piece of the stream, if it is ready.
    pub(crate) fn ready_output(&mut self) -> Option<Buffer> {
        self.queue.pop().inspect(|output| self.framer.observe(output))
    }

    /// The next piece of the stream, or `None` if no job is left.
    pub(crate) fn poll_output(&mut self, cx: &mut Context<'_>) -> Poll<Option<Buffer>> {
        let output = ready!(self.queue.poll_pop(cx, &mut self.budget));
        match &output {
            Some(output) => self.framer.observe(output),
            None => self.queue.mark_idle(),
        }
        Poll::Ready(output)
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
        self.budget.spend(Operation::Move, output.len());
        Poll::Ready(Some(output).filter(|output| !output.is_empty()))
    }

    /// The large buffer is only passed through, so that no job keeps it alive.
    fn poll_accept_jobs_from(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
        wanted: usize,
    ) -> Poll<io::Result<usize>> {
        let mut input = Buffer::with_room(wanted);
        let len = ready!(poll_read_buf(source, cx, &mut (&mut *input).limit(wanted)))?;
        let mut taken = 0;
        while taken < len {
            taken += self.accept(&input[taken..]);
        }
        Poll::Ready(Ok(len))
    }

    fn job_len(&self) -> usize {
        offload::job_len(self.framer.chunker().chunk_len())
    }

    /// How much more the job being gathered takes.
    fn wanted(&self) -> usize {
        self.job_len() - self.plain.len()
    }

    fn gathered(&mut self, len: usize) {
        self.accepted += len as u64;
        self.budget.spend(Operation::Move, len);
        if self.wanted() == 0 {
            self.seal();
        }
    }

    fn start_job(&mut self, plain: Buffer) {
        let len = plain.len();
        if len > 0 && self.should_offload(len) {
            let (opening, chunker) = (self.framer.take_opening(), self.framer.chunker());
            self.queue.push(EncodeJob { opening, chunker, plain }, len);
        } else if len > 0 {
            self.run_inline(&plain);
        }
    }

    /// Whether the next job goes to a worker. If not, the task runs it while it is in the cache.
    fn should_offload(&mut self, len: usize) -> bool {
        self.queue.wants_workers(len) && self.queue.add_worker()
    }

    fn run_inline(&mut self, plain: &[u8]) {
        let (opening, chunker) = (self.framer.take_opening(), self.framer.chunker());
        let encode = || chunker.encode(opening, plain);
        let output = self.queue.run_inline(plain.len(), &mut self.budget, encode);
        self.queue.push_done(output, plain.len());
    }
}

impl Job for EncodeJob {
    type Output = Buffer;

    fn run(self) -> Buffer {
        self.chunker.encode(self.opening, &self.plain)
    }
}

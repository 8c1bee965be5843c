//! Cuts the input into jobs of whole data chunks, and has them decoded in order.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use super::chunks::{Chunks, Decoded};
use super::input::Input;
use crate::config::Config;
use crate::frame::{Deframer, Peek, Position};
use crate::offload::{JOB_LEN, Queue};
use crate::pool;
use crate::schedule::{Budget, Operation};

/// One for the task, one for a worker, and the worker's next.
const MIN_JOBS: usize = 3;
/// Bounds the time that a job of tiny chunks takes.
const MAX_CHUNKS: usize = 1024;

#[derive(Debug)]
pub(super) struct Jobs {
    queue: Queue<Arc<Chunks>>,
    /// The input of each job in `queue`.
    queued: VecDeque<Arc<Chunks>>,
    gathered: Gathered,
    accept_firefox: bool,
}

/// The chunks of the next job, which are still at the start of the input.
#[derive(Debug, Default)]
struct Gathered {
    start: Position,
    chunks: usize,
    size: usize,
    plain_len: usize,
    /// The capacity that decoding them needs.
    room: usize,
}

impl Jobs {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            queue: Queue::new(config, Operation::Decompress, MIN_JOBS),
            queued: VecDeque::new(),
            gathered: Gathered::default(),
            accept_firefox: config.firefox_checksums,
        }
    }

    /// The input of the oldest job in the queue.
    pub(super) fn oldest(&self) -> Option<&Chunks> {
        self.queued.front().map(Arc::as_ref)
    }

    /// How much of the input has been gathered for the next job.
    pub(super) fn gathered_size(&self) -> usize {
        self.gathered.size
    }

    /// See [`Queue::is_deep`].
    pub(super) fn is_deep(&self) -> bool {
        self.queue.is_deep()
    }

    /// See [`Queue::mark_idle`].
    pub(super) fn mark_idle(&mut self) {
        self.queue.mark_idle();
    }

    /// While workers are worth having, fills the queue with jobs from `input`. If the source should
    /// be read for the next job, returns how much that job lacks at least.
    pub(super) fn start(
        &mut self,
        deframer: &mut Deframer,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Option<usize> {
        while self.queue.has_room() {
            let lacking = self.gather(deframer, &input.bytes);
            let is_first = self.queue.is_empty();
            if is_first && !self.queue.wants_workers(self.gathered.plain_len) {
                break;
            }
            if lacking.is_some() && input.is_open() {
                return lacking;
            }
            if self.gathered.chunks == 0 {
                break;
            }
            let (chunks, len) = self.take_gathered(input, budget);
            let chunks = Arc::new(chunks);
            self.queued.push_back(Arc::clone(&chunks));
            self.queue.push(chunks, len);
            // The task is about to need the first, and might as well run it.
            if !is_first {
                self.queue.add_worker();
            }
        }
        None
    }

    /// The oldest job once it is decoded. If the queue is empty, that is what has been gathered.
    /// `None` means that there are no whole data chunks.
    pub(super) fn poll_next(
        &mut self,
        cx: &mut Context<'_>,
        input: &mut Input,
        budget: &mut Budget,
    ) -> Poll<Option<(Chunks, Decoded)>> {
        if let Some(decoded) = ready!(self.queue.poll_pop(cx, budget)) {
            let chunks = self.queued.pop_front().and_then(Arc::into_inner);
            let chunks = chunks.expect("a job that has run has let go of its input");
            return Poll::Ready(Some((chunks, decoded)));
        }
        Poll::Ready((self.gathered.chunks > 0).then(|| {
            let (chunks, len) = self.take_gathered(input, budget);
            let decoded = self.queue.run_inline(len, budget, || chunks.decode());
            self.queue.record_output(len);
            (chunks, decoded)
        }))
    }

    /// Gives up the jobs in the queue, and returns their input, oldest first.
    pub(super) fn abandon(self) -> VecDeque<Arc<Chunks>> {
        self.queued
    }

    /// Adds whole data chunks to the next job. If more input could add to it, returns how much
    /// that takes at least.
    fn gather(&mut self, deframer: &mut Deframer, input: &[u8]) -> Option<usize> {
        let gathered = &mut self.gathered;
        if gathered.chunks == 0 {
            gathered.start = deframer.position();
        }
        while gathered.chunks < MAX_CHUNKS && gathered.plain_len < JOB_LEN {
            let rest = &input[gathered.size..];
            let chunk = match deframer.peek(rest) {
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
            deframer.pass(chunk);
            gathered.room = gathered.room.max(gathered.plain_len + chunk.room());
            gathered.chunks += 1;
            gathered.size += chunk.size;
            gathered.plain_len += chunk.plain_len;
        }
        None
    }

    /// The gathered job, and its plain length.
    fn take_gathered(&mut self, input: &mut Input, budget: &mut Budget) -> (Chunks, usize) {
        let Gathered { start, chunks, size, plain_len, room } = mem::take(&mut self.gathered);
        budget.spend(Operation::Move, 256 * chunks + size);
        let (accept_firefox, bytes) = (self.accept_firefox, input.bytes.split_to(size));
        (Chunks { start, accept_firefox, bytes, room }, plain_len)
    }
}

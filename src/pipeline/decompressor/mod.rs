//! A stream in, plain bytes out.
//!
//! Compressed bytes move from right to left:
//!
//! | `current` | `jobs` | `input`: gathered | `input`: the rest |
//! |---|---|---|---|
//! | being delivered | being decoded | whole data chunks for the next job | not yet parsed |
//!
//! Only data chunks are taken ahead of the caller. Any other chunk, a fault or the end is dealt
//! with once everything before it has been delivered. That keeps data and errors in order, and
//! leaves whatever follows a stream intact.
//!
//! | File | Purpose |
//! |---|---|
//! | this one | Drives the others, and delivers the output |
//! | `input` | Reads the source |
//! | `offer` | Makes a source of the bytes of one write |
//! | `jobs` | Cuts the input into jobs, and schedules them |
//! | `chunks` | Decodes one job |
//! | `unparsed` | Hands back what was read past the end of a stream |

mod chunks;
mod input;
mod jobs;
mod offer;
mod unparsed;

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{io, mem};

use bytes::{Buf, Bytes};
use tokio::io::AsyncRead;

use self::chunks::{Chunks, Decoded};
use self::input::Input;
use self::jobs::Jobs;
use self::offer::Offer;
use crate::config::Config;
use crate::frame::{Advance, Deframer, Ending};
use crate::pool;
use crate::schedule::{Budget, Operation};
use crate::totals::Totals;

#[derive(Debug)]
pub(crate) struct Decompressor {
    deframer: Deframer,
    /// All the plain bytes that the caller has had.
    delivered: u64,
    current: Current,
    jobs: Jobs,
    input: Input,
    budget: Budget,
}

#[derive(Debug, Default)]
struct Current {
    chunks: Chunks,
    decoded: Decoded,
    /// How much of the contents the caller has had.
    delivered: usize,
}

impl Decompressor {
    pub(crate) fn new(config: Config) -> Self {
        Self {
            jobs: Jobs::new(&config),
            deframer: Deframer::new(config),
            delivered: 0,
            current: Current::default(),
            input: Input::default(),
            budget: Budget::default(),
        }
    }

    /// Makes `bytes` the next to be read, as if the source had just given them.
    pub(crate) fn feed(&mut self, bytes: &[u8]) {
        self.input.bytes.make_room(bytes.len());
        self.input.bytes.extend_from_slice(bytes);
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
            if self.input.bytes.is_empty() {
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
            if self.input.has_ended() {
                self.input.bytes.shrink();
                if self.deframer.finish(&self.input.bytes)? == Ending::Complete {
                    break;
                }
            } else if let Some(error) = self.input.reopen() {
                return Poll::Ready(Err(error));
            } else {
                ready!(self.poll_read(cx, source.as_mut(), needed));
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
        } else if let Some(next) = self.jobs.oldest() {
            next.start.offset
        } else {
            self.deframer.passed() - self.jobs.gathered_size() as u64
        };
        Totals { plain: self.delivered, compressed }
    }

    /// How much of the stream has been taken as whole chunks.
    pub(crate) fn bytes_parsed(&self) -> u64 {
        self.deframer.position().offset
    }

    pub(crate) fn config(&self) -> &Config {
        self.deframer.config()
    }

    /// Gives the fault that is due, or yields if it is time to. Otherwise it starts jobs, and
    /// reads input for them for as long as the source is ready.
    fn poll_work_ahead(
        &mut self,
        cx: &mut Context<'_>,
        mut source: Pin<&mut impl AsyncRead>,
    ) -> Poll<io::Result<()>> {
        if let Some(fault) = &self.current.decoded.fault {
            return Poll::Ready(Err(fault.clone().into()));
        }
        ready!(self.budget.poll_proceed(cx));
        while let Some(needed) =
            self.jobs.start(&mut self.deframer, &mut self.input, &mut self.budget)
        {
            // A short job can wait to be filled while there are others to deliver.
            if self.budget.is_exhausted()
                || self.poll_read(cx, source.as_mut(), needed).is_pending()
            {
                break;
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Moves on to the oldest job, or else past a chunk that is not data. If there is neither,
    /// returns how much more input that takes at least.
    fn poll_advance(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<Option<usize>>> {
        let next = self.jobs.poll_next(cx, &mut self.input, &mut self.budget);
        if let Some((chunks, decoded)) = ready!(next) {
            self.budget.spend(Operation::Move, decoded.plain.len());
            self.current = Current { chunks, decoded, delivered: 0 };
            self.consume(0);
            return Poll::Ready(Ok(None));
        }
        match self.deframer.advance(&mut self.input.bytes)? {
            Advance::Data(_) => {}
            Advance::Passed(size) => self.budget.spend(Operation::Move, size),
            Advance::Need(len) => return Poll::Ready(Ok(Some(len))),
        }
        Poll::Ready(Ok(None))
    }

    /// Gives back what it can, as no more input may come for a long time.
    fn release_input(&mut self) {
        // Queued jobs share the buffer. If it were given up now, each would pin one of its own.
        if self.jobs.oldest().is_none() {
            self.input.bytes.shrink();
            self.jobs.mark_idle();
        }
    }

    /// Reads once, towards the `needed` bytes that are lacking.
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        source: Pin<&mut impl AsyncRead>,
        needed: usize,
    ) -> Poll<()> {
        let size = if self.jobs.is_deep() { pool::BULK } else { pool::CHUNK };
        let Poll::Ready(len) = self.input.poll_read(cx, source, needed, size) else {
            self.release_input();
            return Poll::Pending;
        };
        self.budget.spend(Operation::Move, len);
        Poll::Ready(())
    }
}

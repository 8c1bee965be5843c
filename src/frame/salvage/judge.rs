//! Says whether a sound chunk starts at some place, at a bounded cost for each byte of input.

use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::checksum;
use crate::frame::data::{DataChunk, MAX_RATIO};
use crate::frame::detect::{Likeness, starts_like};
use crate::frame::header::{
    COMPRESSED, FIRST_SKIPPABLE, FRAMINGS, Framing, Header, IDENTIFIER, STORED,
};
use crate::frame::lookalike::bad_identifier;
use crate::frame::zeros;
use crate::pool::Buffer;

/// Checking a chunk costs its length, and a false one can start every few bytes. So failed checks
/// are paid for from a credit, which each byte that is passed adds this much to.
const CREDIT_PER_BYTE: usize = 128;
pub(super) const MAX_CREDIT: usize = 4 << 20;
/// The last of the credit is kept for chunks that end where another seems to start.
const RESERVE: usize = 1 << 20;
/// A check this cheap is always made, and not paid for.
const PETTY: usize = 256;
/// A search pauses after about this much work, so that its task can yield.
const MAX_EFFORT: usize = 256 * 1024;

pub(super) struct Judge<'a> {
    pub(super) config: &'a Config,
    pub(super) input: &'a [u8],
    /// No input will ever be had past this length.
    pub(super) end: usize,
    pub(super) credit: &'a mut usize,
    /// The work done so far, in bytes checked.
    pub(super) effort: usize,
}

pub(super) enum Verdict {
    Sound(Framing),
    Unsound(Error),
    /// Nothing can be said until the input is this long.
    Need(usize),
}

/// Why a search stopped where it did.
pub(super) enum Halt {
    Found(Framing),
    /// It can go no further until the input is this long.
    Need(usize),
    /// It has reached its goal or the end of the input, or done enough for now.
    Paused,
}

impl Judge<'_> {
    pub(super) fn identifier(&self, at: usize, is_first: bool) -> Verdict {
        let input = &self.input[at..];
        for framing in FRAMINGS {
            match starts_like(input, framing.identifier()) {
                Likeness::Yes => return Verdict::Sound(framing),
                Likeness::Unsure => return self.lacking(self.input.len() + 1),
                Likeness::No => {}
            }
        }
        Verdict::Unsound(bad_identifier(input, is_first))
    }

    /// Checks the data chunk at `at`. One that `is_unlikely` must end where another seems to start.
    pub(super) fn data(&mut self, at: usize, framing: Framing, is_unlikely: bool) -> Verdict {
        let input = &self.input[at..];
        let Some(header) = Header::parse(framing, input) else {
            return self.lacking(at + framing.header_len());
        };
        let size = framing.header_len() + header.len;
        let chunk = match DataChunk::parse(framing, header, input) {
            Ok(Some(chunk)) if size <= input.len() => chunk,
            Ok(Some(_)) => return self.lacking(at + size),
            Ok(None) => return self.lacking(at + size.min(DataChunk::MAX_PEEK)),
            Err(error) if header.len == 0 => return Verdict::Unsound(error.with_hint(zeros::HINT)),
            Err(error) => return Verdict::Unsound(error),
        };
        let cost = chunk.plain_len.clamp(size, size * MAX_RATIO);
        if cost > PETTY && (is_unlikely || *self.credit < RESERVE + cost) {
            let Some(is_followed) = self.seems_to_start(at + size, framing) else {
                return Verdict::Need(at + size + framing.header_len());
            };
            if !is_followed || *self.credit < credit_needed(cost) {
                let hint = "it is among too many false chunks for each to be checked";
                return Verdict::Unsound(Error::from(ErrorKind::Truncated).with_hint(hint));
            }
        }
        self.effort += cost;
        let mut plain = Buffer::with_room(chunk.room());
        match chunk.decode(input, self.config.firefox_checksums, &mut plain) {
            Ok(()) => {
                self.earn(size);
                Verdict::Sound(framing)
            }
            Err(error) => {
                *self.credit -= if cost > PETTY { cost } else { 0 };
                Verdict::Unsound(zeros::blame_zeros(error, &input[..size]))
            }
        }
    }

    /// Looks at each place from `from` up to `goal` for an identifier or a sound data chunk.
    pub(super) fn search(&mut self, from: usize, goal: usize, usual: Framing) -> (usize, Halt) {
        let mut at = from;
        while at < goal.min(self.input.len()) && self.effort < MAX_EFFORT {
            if let Some(halt) = self.candidate(at, usual) {
                return (at, halt);
            }
            self.earn(1);
            self.effort += 8;
            at += 1;
        }
        (at, Halt::Paused)
    }

    /// Like [`Judge::search`], for chunks that lie wholly before `end`.
    pub(super) fn search_within(
        &mut self,
        from: usize,
        end: usize,
        usual: Framing,
    ) -> (usize, Halt) {
        let outer = (self.input, self.end);
        (self.input, self.end) = (&self.input[..end.min(self.input.len())], end);
        let outcome = self.search(from, end, usual);
        (self.input, self.end) = outer;
        outcome
    }

    fn earn(&mut self, len: usize) {
        *self.credit = MAX_CREDIT.min(*self.credit + len.min(MAX_CREDIT) * CREDIT_PER_BYTE);
    }

    pub(super) fn lacking(&self, len: usize) -> Verdict {
        if len > self.end {
            Verdict::Unsound(ErrorKind::Truncated.into())
        } else {
            Verdict::Need(len)
        }
    }

    fn candidate(&mut self, at: usize, usual: Framing) -> Option<Halt> {
        let (input, accept_only) = (&self.input[at..], self.config.accept_only);
        FRAMINGS.into_iter().find_map(|framing| {
            let verdict = match input[0] {
                IDENTIFIER if starts_like(input, framing.identifier()) != Likeness::No => {
                    self.identifier(at, false)
                }
                COMPRESSED | STORED
                    if accept_only.is_none_or(|format| format == framing.format())
                        && Header::parse(framing, input).is_none_or(|it| fits(framing, it)) =>
                {
                    self.data(at, framing, framing != usual)
                }
                _ => return None,
            };
            match verdict {
                Verdict::Sound(framing) => Some(Halt::Found(framing)),
                Verdict::Need(len) => Some(Halt::Need(len)),
                Verdict::Unsound(_) => None,
            }
        })
    }

    /// Whether the end or a likely header is at `at`, or `None` if that has yet to arrive.
    fn seems_to_start(&self, at: usize, framing: Framing) -> Option<bool> {
        match Header::parse(framing, &self.input[at..]) {
            Some(header) => Some(fits(framing, header)),
            None => (at + framing.header_len() > self.end).then_some(true),
        }
    }
}

/// A cheap check needs more credit than a dear one, so a run of short false chunks leaves enough for
/// a long true one. A run of long false ones ends a length before the true one, which earns it back.
fn credit_needed(cost: usize) -> usize {
    cost.max((RESERVE / 2).saturating_sub(4 * cost))
}

/// Whether a writer would make a chunk of this type and length.
fn fits(framing: Framing, Header { chunk_type, len }: Header) -> bool {
    match chunk_type {
        COMPRESSED | STORED => {
            (checksum::LEN..=DataChunk::max_len(framing, chunk_type)).contains(&len)
        }
        IDENTIFIER => len % 0x1_0000 == 6,
        FIRST_SKIPPABLE.. => len <= framing.max_skippable_len(),
        _ => false,
    }
}

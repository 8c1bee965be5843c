//! Says whether a valid chunk starts at some place, at a bounded cost for each byte of input.

use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::checksum;
use crate::frame::data::{DataChunk, MAX_RATIO};
use crate::frame::detect::{Match, starts_like};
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
const FREE_COST: usize = 256;
/// A search pauses after about this much work, so that its task can yield.
const MAX_WORK: usize = 256 * 1024;

pub(super) struct Scanner<'a> {
    pub(super) config: &'a Config,
    pub(super) input: &'a [u8],
    /// No input will ever be had past this length.
    pub(super) end: usize,
    pub(super) credit: &'a mut usize,
    /// The work done so far, in bytes checked.
    pub(super) work: usize,
}

pub(super) enum Validity {
    Valid(Framing),
    Invalid(Error),
    /// Nothing can be said until the input is this long.
    Need(usize),
}

/// Why a search stopped where it did.
pub(super) enum SearchEnd {
    Found(Framing),
    /// It can go no further until the input is this long.
    Need(usize),
    /// It has reached its goal or the end of the input, or done enough for now.
    Paused,
}

impl Scanner<'_> {
    pub(super) fn identifier(&self, at: usize, is_first: bool) -> Validity {
        let input = &self.input[at..];
        for framing in FRAMINGS {
            match starts_like(input, framing.identifier()) {
                Match::Yes => return Validity::Valid(framing),
                Match::Incomplete => return self.need(self.input.len() + 1),
                Match::No => {}
            }
        }
        Validity::Invalid(bad_identifier(input, is_first))
    }

    /// Checks the data chunk at `at`. One that `is_unlikely` must end where another seems to start.
    pub(super) fn data(&mut self, at: usize, framing: Framing, is_unlikely: bool) -> Validity {
        let input = &self.input[at..];
        let Some(header) = Header::parse(framing, input) else {
            return self.need(at + framing.header_len());
        };
        let size = framing.header_len() + header.len;
        let chunk = match DataChunk::parse(framing, header, input) {
            Ok(Some(chunk)) if size <= input.len() => chunk,
            Ok(Some(_)) => return self.need(at + size),
            Ok(None) => return self.need(at + size.min(DataChunk::MAX_PEEK)),
            Err(error) if header.len == 0 => {
                return Validity::Invalid(error.with_hint(zeros::HINT));
            }
            Err(error) => return Validity::Invalid(error),
        };
        let cost = chunk.plain_len.clamp(size, size * MAX_RATIO);
        if cost > FREE_COST && (is_unlikely || *self.credit < RESERVE + cost) {
            let Some(is_followed) = self.seems_to_start(at + size, framing) else {
                return Validity::Need(at + size + framing.header_len());
            };
            if !is_followed || *self.credit < credit_needed(cost) {
                let hint = "it is among too many false chunks for each to be checked";
                return Validity::Invalid(Error::from(ErrorKind::Truncated).with_hint(hint));
            }
        }
        self.work += cost;
        let mut plain = Buffer::with_room(chunk.room());
        match chunk.decode(input, self.config.firefox_checksums, &mut plain) {
            Ok(()) => {
                self.add_credit(size);
                Validity::Valid(framing)
            }
            Err(error) => {
                *self.credit -= if cost > FREE_COST { cost } else { 0 };
                Validity::Invalid(zeros::blame_zeros(error, &input[..size]))
            }
        }
    }

    /// Looks at each place from `from` up to `goal` for an identifier or a valid data chunk.
    pub(super) fn search(
        &mut self,
        from: usize,
        goal: usize,
        usual: Framing,
    ) -> (usize, SearchEnd) {
        let mut at = from;
        while at < goal.min(self.input.len()) && self.work < MAX_WORK {
            if let Some(stop) = self.candidate(at, usual) {
                return (at, stop);
            }
            self.add_credit(1);
            self.work += 8;
            at += 1;
        }
        (at, SearchEnd::Paused)
    }

    /// Like [`Scanner::search`], for chunks that lie wholly before `end`.
    pub(super) fn search_within(
        &mut self,
        from: usize,
        end: usize,
        usual: Framing,
    ) -> (usize, SearchEnd) {
        let outer = (self.input, self.end);
        (self.input, self.end) = (&self.input[..end.min(self.input.len())], end);
        let outcome = self.search(from, end, usual);
        (self.input, self.end) = outer;
        outcome
    }

    fn add_credit(&mut self, len: usize) {
        *self.credit = MAX_CREDIT.min(*self.credit + len.min(MAX_CREDIT) * CREDIT_PER_BYTE);
    }

    pub(super) fn need(&self, len: usize) -> Validity {
        if len > self.end {
            Validity::Invalid(ErrorKind::Truncated.into())
        } else {
            Validity::Need(len)
        }
    }

    fn candidate(&mut self, at: usize, usual: Framing) -> Option<SearchEnd> {
        let (input, accept_only) = (&self.input[at..], self.config.accept_only);
        FRAMINGS.into_iter().find_map(|framing| {
            let validity = match input[0] {
                IDENTIFIER if starts_like(input, framing.identifier()) != Match::No => {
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
            match validity {
                Validity::Valid(framing) => Some(SearchEnd::Found(framing)),
                Validity::Need(len) => Some(SearchEnd::Need(len)),
                Validity::Invalid(_) => None,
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

/// A cheap check needs more credit than a costly one, so a run of short false chunks leaves enough for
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

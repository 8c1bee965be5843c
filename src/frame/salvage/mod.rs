//! Reads on past damage, by letting the parser see only chunks that have been found valid.
//!
//! | State | The input starts with | Next |
//! |---|---|---|
//! | `Between` | a chunk that nothing is known of | `Verified`, `InSkippable` or `Searching` |
//! | `Verified` | a valid chunk | `Between`, once the parser is past it |
//! | `InSkippable` | a skippable chunk, searched for chunks within it | `AfterSkippable`, or `Searching` |
//! | `AfterSkippable` | the same; a valid chunk must follow it | `Verified`, `AcrossSkippable` or `Searching` |
//! | `AcrossSkippable` | the same, searched for chunks that run past its end | `Verified` or `Searching` |
//! | `Searching` | damage, which is dropped as it is passed | `Between`, after the report |
//!
//! A skippable chunk has no checksum, and half of all damage looks like the header of one. That is
//! why it is searched: its length could otherwise hide 16 MiB of good chunks. Its last
//! bytes often look like a long chunk too, so those are waited for only if nothing valid follows.

mod scanner;

use std::mem;

use bytes::{Buf, BytesMut};

use self::scanner::{MAX_CREDIT, Scanner, SearchEnd, Validity};
use super::container::Container;
use super::detect::{self, FirstRecord, Match};
use super::header::{COMPRESSED, FIRST_SKIPPABLE, Framing, Header, IDENTIFIER, STORED};
use super::parser::Parser;
use super::position::{Layout, Position};
use super::zeros;
use crate::config::Damage;
use crate::error::{Error, ErrorKind};
use crate::index;
use crate::pool::Buffer;

/// How many skippable chunks in a row are followed to find a valid chunk behind them.
const MAX_LINKS: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Salvager {
    state: State,
    credit: usize,
    /// The offset at which the input last ended.
    ended_at: Option<u64>,
}

#[derive(Clone, Debug)]
enum State {
    Between,
    Verified { offset: u64 },
    InSkippable { size: usize, searched: usize },
    AfterSkippable { size: usize, holds_chunks: bool },
    AcrossSkippable { size: usize, searched: usize },
    Searching { start: u64, cause: Error, searched: usize },
}

pub(super) enum Action {
    /// The parser may have the chunk that starts the input.
    Proceed,
    /// Ask again. This much work was done, in bytes.
    Worked(usize),
    /// Nothing can be said until the input is this long.
    Need(usize),
}

/// What a look at the input calls for.
enum Transition {
    Next(State),
    Need(usize),
    /// The damage goes on for this many bytes, and then maybe a chunk of this framing starts.
    Damage(usize, Option<Framing>),
}

impl Salvager {
    pub(super) fn new() -> Self {
        Self { state: State::Between, credit: MAX_CREDIT, ended_at: None }
    }

    pub(super) fn has_verified(&self, at: Position) -> bool {
        matches!(self.state, State::Verified { offset } if offset == at.offset)
    }

    /// Notes that no more will follow `input`. Returns whether that leaves something to do.
    pub(super) fn end(&mut self, at: Position, input: &[u8]) -> bool {
        self.ended_at = Some(at.offset + input.len() as u64);
        !input.is_empty() || matches!(self.state, State::Searching { .. })
    }

    pub(super) fn step(
        &mut self,
        parser: &mut Parser,
        input: &mut BytesMut,
    ) -> Result<Action, Error> {
        parser.assume_framing(input);
        let (at, config) = (parser.position(), parser.config());
        if self.has_verified(at) {
            return Ok(Action::Proceed);
        }
        let has_ended = self.ended_at == Some(at.offset + input.len() as u64);
        if input.is_empty() {
            if has_ended {
                self.report(parser);
            }
            return Ok(Action::Need(1));
        }
        // A length that reaches past the limit may be damage, so the limit acts as an end. It is an
        // error only when there is nothing left before it.
        let allowed = usize::try_from(config.max_input - at.offset).unwrap_or(usize::MAX);
        if allowed == 0 {
            return Err(
                Error::from(ErrorKind::InputLimit { limit: config.max_input }).at(at.offset)
            );
        }
        let visible = &input[..allowed.min(input.len())];
        let end = if has_ended { visible.len() } else { allowed };
        let mut scanner =
            Scanner { config, input: visible, end, credit: &mut self.credit, work: 0 };
        let transition = self.state.next(&mut scanner, at)?;
        let work = scanner.work;
        match transition {
            Transition::Need(len) => return Ok(Action::Need(len)),
            Transition::Next(state) => self.state = state,
            Transition::Damage(len, next) => {
                input.advance(len);
                parser.pass_damage(len, next);
                if next.is_some() {
                    self.report(parser);
                    self.state = State::Verified { offset: parser.position().offset };
                }
            }
        }
        Ok(Action::Worked(work))
    }

    fn report(&mut self, parser: &Parser) {
        let State::Searching { start, cause, .. } = mem::replace(&mut self.state, State::Between)
        else {
            return;
        };
        let Position { offset: end, plain: plain_offset, .. } = parser.position();
        if let Some(handler) = &parser.config().on_damage {
            handler.0(Damage { offset: start, len: end - start, plain_offset, error: &cause });
        }
    }
}

impl State {
    fn next(&mut self, scanner: &mut Scanner<'_>, at: Position) -> Result<Transition, Error> {
        let framing =
            if let Layout::Framed(framing) = at.layout { framing } else { Framing::V2013 };
        let validity = match self {
            Self::Searching { searched, .. } => {
                return Ok(match scanner.search(mem::take(searched), usize::MAX, framing) {
                    (len, SearchEnd::Found(framing)) => Transition::Damage(len, Some(framing)),
                    (0, SearchEnd::Need(len)) => Transition::Need(len),
                    (len, _) => Transition::Damage(len, None),
                });
            }
            Self::InSkippable { size, .. } if *size > scanner.end => scanner.need(*size),
            &mut Self::InSkippable { size, searched: from } => {
                let (searched, stop) = scanner.search_within(from, size, framing);
                *self = Self::InSkippable { size, searched };
                let check_next = |holds_chunks| {
                    Ok(Transition::Next(Self::AfterSkippable { size, holds_chunks }))
                };
                match stop {
                    // What a writer would put there on purpose: a whole stream, or chunks alone.
                    SearchEnd::Found(_) if scanner.input[searched] == IDENTIFIER => {
                        return check_next(true);
                    }
                    SearchEnd::Found(_) if searched == framing.header_len() => {
                        return check_next(true);
                    }
                    SearchEnd::Found(_) => Validity::Invalid(hides_chunks()),
                    SearchEnd::Need(len) => Validity::Need(len),
                    SearchEnd::Paused if searched == size => return check_next(false),
                    SearchEnd::Paused if searched == from => Validity::Need(from + 1),
                    SearchEnd::Paused => return Ok(Transition::Next(self.clone())),
                }
            }
            &mut Self::AfterSkippable { size, holds_chunks } => {
                match valid_chunk_follows(scanner, size, framing) {
                    Validity::Invalid(_) if holds_chunks => Validity::Invalid(hides_chunks()),
                    Validity::Invalid(_) => {
                        return Ok(Transition::Next(Self::AcrossSkippable { size, searched: 1 }));
                    }
                    validity => validity,
                }
            }
            Self::AcrossSkippable { size, searched } => {
                let stop;
                (*searched, stop) = scanner.search(*searched, *size, framing);
                match stop {
                    SearchEnd::Found(_) => Validity::Invalid(hides_chunks()),
                    SearchEnd::Need(len) => Validity::Need(len),
                    SearchEnd::Paused if searched == size => Validity::Valid(framing),
                    SearchEnd::Paused => return Ok(Transition::Next(self.clone())),
                }
            }
            Self::Between | Self::Verified { .. } => match (at.layout, scanner.input[0]) {
                (Layout::Unknown, _) => opening(scanner)?,
                (_, IDENTIFIER) => scanner.identifier(0, false),
                (_, COMPRESSED | STORED) => scanner.data(0, framing, false),
                (_, chunk_type @ ..FIRST_SKIPPABLE) => {
                    Validity::Invalid(ErrorKind::ReservedChunk { chunk_type }.into())
                }
                _ => match Header::parse(framing, scanner.input) {
                    Some(header) => {
                        let size = framing.header_len() + header.len;
                        return Ok(Transition::Next(Self::InSkippable { size, searched: 1 }));
                    }
                    None => scanner.need(framing.header_len()),
                },
            },
        };
        Ok(match validity {
            Validity::Need(len) => Transition::Need(len),
            Validity::Valid(_) => Transition::Next(Self::Verified { offset: at.offset }),
            Validity::Invalid(cause) => {
                // With no identifier, the very first byte may start a data chunk.
                let searched = usize::from(at.layout != Layout::Unknown);
                let cause = cause.at(at.offset);
                Transition::Next(Self::Searching { start: at.offset, cause, searched })
            }
        })
    }
}

/// The first chunk. A container is refused, as it has no checksum to tell its blocks from damage by.
fn opening(scanner: &Scanner<'_>) -> Result<Validity, Error> {
    let (config, input) = (scanner.config, scanner.input);
    let needed = match detect::container(config, input) {
        None => None,
        Some((Container::Xerial, Match::Yes)) => return Err(Parser::no_salvage()),
        Some((Container::Xerial, _)) => Some(input.len() + 1),
        // Damage can look like the lengths of a record, so only a block that decodes is believed.
        Some(_) => match detect::first_record(input, config.max_block_len) {
            FirstRecord::Block(at, chunk) if at + chunk.size > input.len() => Some(at + chunk.size),
            FirstRecord::Block(at, chunk) => {
                let mut plain = Buffer::with_room(chunk.room());
                if chunk.decode(&input[at..], false, &mut plain).is_ok() {
                    return Err(Parser::no_salvage());
                }
                None
            }
            FirstRecord::Incomplete(len) if len < zeros::MAX_RUN => Some(input.len() + 1),
            FirstRecord::Incomplete(_) | FirstRecord::Implausible => None,
        },
    };
    Ok(needed
        .filter(|&len| len <= scanner.end)
        .map_or_else(|| scanner.identifier(0, true), Validity::Need))
}

/// Whether the skippable chunk that ends at `at` leads to a valid chunk, or to the very end.
fn valid_chunk_follows(scanner: &mut Scanner<'_>, mut at: usize, framing: Framing) -> Validity {
    for _ in 0..MAX_LINKS {
        if at > index::MAX_SIZE {
            break;
        } else if at == scanner.end {
            return Validity::Valid(framing);
        }
        let Some(header) = scanner.input.get(at..).and_then(|rest| Header::parse(framing, rest))
        else {
            // It may yet turn out to end exactly here.
            return scanner.need(at.max(scanner.input.len()) + 1);
        };
        match header.chunk_type {
            IDENTIFIER => return scanner.identifier(at, false),
            COMPRESSED | STORED => return scanner.data(at, framing, false),
            FIRST_SKIPPABLE.. => at += framing.header_len() + header.len,
            _ => break,
        }
    }
    Validity::Invalid(hides_chunks())
}

fn hides_chunks() -> Error {
    Error::from(ErrorKind::Truncated).with_hint("another chunk starts inside a skippable one")
}

//! Reads on past damage, by letting the parser see only chunks that have been found sound.
//!
//! | State | The input starts with | Next |
//! |---|---|---|
//! | `Between` | a chunk that nothing is known of | `Cleared`, `Inspecting` or `Searching` |
//! | `Cleared` | a sound chunk | `Between`, once the parser is past it |
//! | `Inspecting` | a skippable chunk, searched for chunks within it | `Doubting`, or `Searching` |
//! | `Doubting` | the same; a sound chunk must follow it | `Cleared`, `Overhanging` or `Searching` |
//! | `Overhanging` | the same, searched for chunks that run past its end | `Cleared` or `Searching` |
//! | `Searching` | damage, which is dropped as it is passed | `Between`, after the report |
//!
//! A skippable chunk has no checksum, and half of all damage looks like the header of one. That is
//! why it is searched: its length could otherwise hide 16 MiB of good chunks. Its last
//! bytes often look like a long chunk too, so those are waited for only if nothing sound follows.

mod judge;

use std::mem;

use bytes::{Buf, BytesMut};

use self::judge::{Halt, Judge, MAX_CREDIT, Verdict};
use super::container::Container;
use super::detect::{self, FirstRecord, Likeness};
use super::header::{COMPRESSED, FIRST_SKIPPABLE, Framing, Header, IDENTIFIER, STORED};
use super::parser::Parser;
use super::position::{Layout, Position};
use super::zeros;
use crate::config::Damage;
use crate::error::{Error, ErrorKind};
use crate::index;
use crate::pool::Buffer;

/// How many skippable chunks in a row are followed to find a sound chunk behind them.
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
    Cleared { offset: u64 },
    Inspecting { size: usize, searched: usize },
    Doubting { size: usize, holds_chunks: bool },
    Overhanging { size: usize, searched: usize },
    Searching { start: u64, cause: Error, searched: usize },
}

pub(super) enum Advice {
    /// The parser may have the chunk that starts the input.
    Proceed,
    /// Ask again. This much work was done, in bytes.
    Worked(usize),
    /// Nothing can be said until the input is this long.
    Need(usize),
}

/// What a look at the input calls for.
enum Finding {
    Next(State),
    Need(usize),
    /// The damage goes on for this many bytes, and then maybe a chunk of this framing starts.
    Damage(usize, Option<Framing>),
}

impl Salvager {
    pub(super) fn new() -> Self {
        Self { state: State::Between, credit: MAX_CREDIT, ended_at: None }
    }

    pub(super) fn has_cleared(&self, at: Position) -> bool {
        matches!(self.state, State::Cleared { offset } if offset == at.offset)
    }

    /// Notes that no more will follow `input`. Returns whether that leaves something to do.
    pub(super) fn end(&mut self, at: Position, input: &[u8]) -> bool {
        self.ended_at = Some(at.offset + input.len() as u64);
        !input.is_empty() || matches!(self.state, State::Searching { .. })
    }

    pub(super) fn advise(
        &mut self,
        parser: &mut Parser,
        input: &mut BytesMut,
    ) -> Result<Advice, Error> {
        let (at, config) = (parser.position(), parser.config());
        if self.has_cleared(at) {
            return Ok(Advice::Proceed);
        }
        let has_ended = self.ended_at == Some(at.offset + input.len() as u64);
        if input.is_empty() {
            if has_ended {
                self.report(parser);
            }
            return Ok(Advice::Need(1));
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
        let mut judge = Judge { config, input: visible, end, credit: &mut self.credit, effort: 0 };
        let finding = self.state.examine(&mut judge, at)?;
        let effort = judge.effort;
        match finding {
            Finding::Need(len) => return Ok(Advice::Need(len)),
            Finding::Next(state) => self.state = state,
            Finding::Damage(len, next) => {
                input.advance(len);
                parser.pass_damage(len, next);
                if next.is_some() {
                    self.report(parser);
                    self.state = State::Cleared { offset: parser.position().offset };
                }
            }
        }
        Ok(Advice::Worked(effort))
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
    fn examine(&mut self, judge: &mut Judge<'_>, at: Position) -> Result<Finding, Error> {
        let framing =
            if let Layout::Framed(framing) = at.layout { framing } else { Framing::V2013 };
        let verdict = match self {
            Self::Searching { searched, .. } => {
                return Ok(match judge.search(mem::take(searched), usize::MAX, framing) {
                    (len, Halt::Found(framing)) => Finding::Damage(len, Some(framing)),
                    (0, Halt::Need(len)) => Finding::Need(len),
                    (len, _) => Finding::Damage(len, None),
                });
            }
            Self::Inspecting { size, .. } if *size > judge.end => judge.lacking(*size),
            &mut Self::Inspecting { size, searched: from } => {
                let (searched, halt) = judge.search_within(from, size, framing);
                *self = Self::Inspecting { size, searched };
                let doubt = |holds_chunks| Ok(Finding::Next(Self::Doubting { size, holds_chunks }));
                match halt {
                    // What a writer would put there on purpose: a whole stream, or chunks alone.
                    Halt::Found(_) if judge.input[searched] == IDENTIFIER => return doubt(true),
                    Halt::Found(_) if searched == framing.header_len() => return doubt(true),
                    Halt::Found(_) => Verdict::Unsound(hides_chunks()),
                    Halt::Need(len) => Verdict::Need(len),
                    Halt::Paused if searched == size => return doubt(false),
                    Halt::Paused if searched == from => Verdict::Need(from + 1),
                    Halt::Paused => return Ok(Finding::Next(self.clone())),
                }
            }
            &mut Self::Doubting { size, holds_chunks } => {
                match sound_behind(judge, size, framing) {
                    Verdict::Unsound(_) if holds_chunks => Verdict::Unsound(hides_chunks()),
                    Verdict::Unsound(_) => {
                        return Ok(Finding::Next(Self::Overhanging { size, searched: 1 }));
                    }
                    verdict => verdict,
                }
            }
            Self::Overhanging { size, searched } => {
                let halt;
                (*searched, halt) = judge.search(*searched, *size, framing);
                match halt {
                    Halt::Found(_) => Verdict::Unsound(hides_chunks()),
                    Halt::Need(len) => Verdict::Need(len),
                    Halt::Paused if searched == size => Verdict::Sound(framing),
                    Halt::Paused => return Ok(Finding::Next(self.clone())),
                }
            }
            Self::Between | Self::Cleared { .. } => match (at.layout, judge.input[0]) {
                (Layout::Unknown, _) => opening(judge)?,
                (_, IDENTIFIER) => judge.identifier(0, false),
                (_, COMPRESSED | STORED) => judge.data(0, framing, false),
                (_, chunk_type @ ..FIRST_SKIPPABLE) => {
                    Verdict::Unsound(ErrorKind::ReservedChunk { chunk_type }.into())
                }
                _ => match Header::parse(framing, judge.input) {
                    Some(header) => {
                        let size = framing.header_len() + header.len;
                        return Ok(Finding::Next(Self::Inspecting { size, searched: 1 }));
                    }
                    None => judge.lacking(framing.header_len()),
                },
            },
        };
        Ok(match verdict {
            Verdict::Need(len) => Finding::Need(len),
            Verdict::Sound(_) => Finding::Next(Self::Cleared { offset: at.offset }),
            Verdict::Unsound(cause) => {
                // With no identifier, the very first byte may start a data chunk.
                let searched = usize::from(at.layout != Layout::Unknown);
                let cause = cause.at(at.offset);
                Finding::Next(Self::Searching { start: at.offset, cause, searched })
            }
        })
    }
}

/// The first chunk. A container is refused, as it has no checksum to tell its blocks from damage by.
fn opening(judge: &Judge<'_>) -> Result<Verdict, Error> {
    let (config, input) = (judge.config, judge.input);
    let needed = match detect::container(config, input) {
        None => None,
        Some((Container::Xerial, Likeness::Yes)) => return Err(Parser::no_salvage()),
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
        .filter(|&len| len <= judge.end)
        .map_or_else(|| judge.identifier(0, true), Verdict::Need))
}

/// Whether the skippable chunk that ends at `at` leads to a sound chunk, or to the very end.
fn sound_behind(judge: &mut Judge<'_>, mut at: usize, framing: Framing) -> Verdict {
    for _ in 0..MAX_LINKS {
        if at > index::MAX_SIZE {
            break;
        } else if at == judge.end {
            return Verdict::Sound(framing);
        }
        let Some(header) = judge.input.get(at..).and_then(|rest| Header::parse(framing, rest))
        else {
            // It may yet turn out to end exactly here.
            return judge.lacking(at.max(judge.input.len()) + 1);
        };
        match header.chunk_type {
            IDENTIFIER => return judge.identifier(at, false),
            COMPRESSED | STORED => return judge.data(at, framing, false),
            FIRST_SKIPPABLE.. => at += framing.header_len() + header.len,
            _ => break,
        }
    }
    Verdict::Unsound(hides_chunks())
}

fn hides_chunks() -> Error {
    Error::from(ErrorKind::Truncated).with_hint("another chunk starts inside a skippable one")
}

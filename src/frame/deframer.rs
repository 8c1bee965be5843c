//! Drives the parser over a buffer that fills as input arrives.

use bytes::{Buf, BytesMut};

use super::data::DataChunk;
use super::header::Framing;
use super::item::Announcement;
use super::parser::{Parser, Peek, Step};
use super::position::{Layout, Position};
use super::salvage::{Action, Salvager};
use super::zeros::blame_zeros;
use crate::config::Config;
use crate::error::{Error, ErrorKind};

#[derive(Clone, Debug)]
pub(crate) struct Deframer {
    parser: Parser,
    state: State,
    salvager: Option<Salvager>,
}

#[derive(Clone, Debug)]
enum State {
    BetweenChunks,
    /// Discarding the `left` bytes that remain of the chunk at `offset`.
    Skipping {
        left: usize,
        offset: u64,
    },
    /// Final: no data and no clean end may follow an error.
    Failed {
        error: Error,
        passed: u64,
    },
}

/// The outcome of [`Deframer::advance`].
#[derive(Clone, Copy)]
pub(crate) enum Advance {
    /// The input starts with a whole data chunk, which [`Deframer::pass`] moves past.
    Data(DataChunk),
    /// Something other than data was dealt with, at the cost of moving this many bytes.
    Passed(usize),
    /// At least this many more bytes are needed.
    Need(usize),
}

/// The outcome of [`Deframer::finish`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Complete,
    /// Knowing where the input ends, reading can go on. Advance, and then finish again.
    NotYet,
}

impl Deframer {
    pub(crate) fn new(config: Config) -> Self {
        Self::with_parser(Parser::new(config))
    }

    /// For a caller that delivers items, and never uses [`Deframer::peek`].
    pub(crate) fn for_items(config: Config) -> Self {
        let salvages_items = config.max_item_len.is_some() && config.on_damage.is_some();
        let conflict = config.item_conflict().or(salvages_items.then_some(
            "`whole_items` cannot go with `on_damage`: the rest of a damaged item would pass for \
             items",
        ));
        let mut deframer = Self::with_parser(Parser::for_items(config));
        if let Some(why) = conflict {
            deframer.fail(Error::invalid_request(why));
        }
        deframer
    }

    fn with_parser(parser: Parser) -> Self {
        let config = parser.config();
        let salvager = config.on_damage.as_ref().map(|_| Salvager::new());
        let is_container = config.accept_only.is_some_and(|format| Framing::of(format).is_none());
        let state = match salvager {
            Some(_) if is_container => State::Failed { error: Parser::no_salvage(), passed: 0 },
            _ => State::BetweenChunks,
        };
        Self { parser, state, salvager }
    }

    pub(crate) fn config(&self) -> &Config {
        self.parser.config()
    }

    pub(crate) fn position(&self) -> Position {
        self.parser.position()
    }

    /// How much of the stream has been dealt with. Unlike the position, it does not include a
    /// skipped chunk until all of that has arrived.
    pub(crate) fn passed(&self) -> u64 {
        match self.state {
            State::BetweenChunks => self.position().offset,
            State::Skipping { offset: passed, .. } | State::Failed { passed, .. } => passed,
        }
    }

    /// The offset of the last identifier.
    pub(crate) fn stream_start(&self) -> u64 {
        self.parser.stream_start().offset
    }

    pub(crate) fn take_announcement(&mut self) -> Option<Announcement> {
        self.parser.take_announcement()
    }

    /// How many more bytes a stream with any data surely has, after its first `held`. The parser
    /// asks for them one by one so as to fail early, but they make for a better message.
    pub(crate) fn rest_of_opening(&self, held: usize) -> usize {
        match self.position().layout {
            Layout::Unknown if self.config().require_identifier => {
                Framing::V2011.identifier().len().saturating_sub(held)
            }
            _ => 0,
        }
    }

    /// Deals with one chunk, or with as much of a skipped one as has arrived.
    #[inline(always)]
    pub(crate) fn advance(&mut self, input: &mut BytesMut) -> Result<Advance, Error> {
        let (left, offset) = match self.state {
            State::Failed { ref error, .. } => return Err(error.clone()),
            State::Skipping { left, .. } if input.is_empty() => return Ok(Advance::Need(left)),
            State::Skipping { left, offset } => (left, offset),
            State::BetweenChunks => {
                if self.salvager.is_some() {
                    if let Some(progress) = self.salvage(input)? {
                        return Ok(progress);
                    }
                }
                let offset = self.position().offset;
                match self.parser.step(input).map_err(|error| self.fail(error))? {
                    Step::Data(chunk) if chunk.size <= input.len() => {
                        return Ok(Advance::Data(chunk));
                    }
                    Step::Data(DataChunk { size, .. }) | Step::Need(size) => {
                        return Ok(Advance::Need(size - input.len()));
                    }
                    Step::Skip(size) => (size, offset),
                }
            }
        };
        let skipped = left.min(input.len());
        input.advance(skipped);
        self.state = match left - skipped {
            0 => State::BetweenChunks,
            left => State::Skipping { left, offset },
        };
        Ok(Advance::Passed(skipped))
    }

    /// Looks for a data chunk at the start of `input`, without changing anything.
    #[inline]
    pub(crate) fn peek(&self, input: &[u8]) -> Peek {
        let is_verified = self.salvager.as_ref().is_none_or(|it| it.has_verified(self.position()));
        match self.state {
            State::BetweenChunks if is_verified => self.parser.peek(input),
            _ => Peek::Other,
        }
    }

    #[inline]
    pub(crate) fn pass(&mut self, chunk: DataChunk) {
        self.parser.pass(chunk);
    }

    /// Takes the data chunk that starts `input`, and appends its contents to `output`.
    #[inline]
    pub(crate) fn open(
        &mut self,
        chunk: DataChunk,
        input: &mut BytesMut,
        output: &mut BytesMut,
    ) -> Result<(), Error> {
        // A closure would borrow `chunk` and keep it in memory, which slows small items by a quarter.
        if let Err(error) = chunk.decode(input, self.config().firefox_checksums, output) {
            return Err(self.fail_here(blame_zeros(error, &input[..chunk.size])));
        }
        input.advance(chunk.size);
        self.pass(chunk);
        Ok(())
    }

    /// Checks that the stream may end with `input` left over.
    pub(crate) fn finish(&mut self, input: &[u8]) -> Result<Ending, Error> {
        let at = self.position();
        let outcome = match self.state {
            State::Failed { ref error, .. } => Err(error.clone()),
            State::Skipping { offset, .. } => Err(Error::from(ErrorKind::Truncated).at(offset)),
            _ if self.salvager.as_mut().is_some_and(|it| it.end(at, input)) => Ok(Ending::NotYet),
            State::BetweenChunks if self.parser.resolve_at_end(input) => Ok(Ending::NotYet),
            State::BetweenChunks if !input.is_empty() => Err(self.parser.cut(input)),
            State::BetweenChunks => self.parser.finish().map(|()| Ending::Complete),
        };
        outcome.map_err(|error| self.fail(error))
    }

    /// Gives the error again, if there has been one.
    pub(crate) fn check_not_failed(&self) -> Result<(), Error> {
        if let State::Failed { error, .. } = &self.state { Err(error.clone()) } else { Ok(()) }
    }

    /// [`Deframer::fail`], for a fault in the chunk that is next.
    #[cold]
    pub(crate) fn fail_here(&mut self, error: Error) -> Error {
        self.fail(error.at(self.position().offset))
    }

    /// Makes `error` final, and returns it.
    #[cold]
    pub(crate) fn fail(&mut self, error: Error) -> Error {
        self.state = State::Failed { error: error.clone(), passed: self.passed() };
        error
    }

    /// `None` if the parser may go ahead.
    #[cold]
    fn salvage(&mut self, input: &mut BytesMut) -> Result<Option<Advance>, Error> {
        let Some(salvager) = &mut self.salvager else { return Ok(None) };
        Ok(match salvager.step(&mut self.parser, input).map_err(|error| self.fail(error))? {
            Action::Proceed => None,
            Action::Worked(work) => Some(Advance::Passed(4 * work)),
            Action::Need(len) => Some(Advance::Need(len - input.len())),
        })
    }
}

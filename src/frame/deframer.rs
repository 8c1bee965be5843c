//! Drives the parser over a buffer that fills as input arrives.

use bytes::{Buf, BytesMut};

use super::data::DataChunk;
use super::parser::{Parser, Peek, Position, Step};
use crate::config::Config;
use crate::error::{Error, ErrorKind};

#[derive(Clone, Debug)]
pub(crate) struct Deframer {
    parser: Parser,
    state: State,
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
    Failed(Error),
}

/// The outcome of [`Deframer::advance`].
pub(crate) enum Progress {
    /// The input starts with a whole data chunk, which [`Deframer::pass`] moves past.
    Data(DataChunk),
    /// This many bytes of other chunks were taken from the input.
    Skipped(usize),
    /// At least this many more bytes are needed.
    Need(usize),
}

impl Deframer {
    pub(crate) fn new(config: Config) -> Self {
        Self { parser: Parser::new(config), state: State::BetweenChunks }
    }

    pub(crate) fn config(&self) -> &Config {
        self.parser.config()
    }

    pub(crate) fn position(&self) -> Position {
        self.parser.position()
    }

    /// Deals with one chunk, or with as much of a skipped one as has arrived.
    #[inline(always)]
    pub(crate) fn advance(&mut self, input: &mut BytesMut) -> Result<Progress, Error> {
        let (left, offset) = match self.state {
            State::Failed(ref error) => return Err(error.clone()),
            State::Skipping { .. } if input.is_empty() => return Ok(Progress::Need(1)),
            State::Skipping { left, offset } => (left, offset),
            State::BetweenChunks => {
                let offset = self.position().offset;
                match self.parser.step(input).map_err(|error| self.fail(error))? {
                    Step::Data(chunk) if chunk.size <= input.len() => {
                        return Ok(Progress::Data(chunk));
                    }
                    Step::Data(DataChunk { size, .. }) | Step::Need(size) => {
                        return Ok(Progress::Need(size - input.len()));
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
        Ok(Progress::Skipped(skipped))
    }

    /// Looks for a data chunk at the start of `input`, without changing anything.
    #[inline]
    pub(crate) fn peek(&self, input: &[u8]) -> Peek {
        match self.state {
            State::BetweenChunks => self.parser.peek(input),
            _ => Peek::Other,
        }
    }

    #[inline]
    pub(crate) fn pass(&mut self, chunk: DataChunk) {
        self.parser.pass(chunk);
    }

    /// Checks that the stream may end with `input` left over.
    pub(crate) fn finish(&mut self, input: &[u8]) -> Result<(), Error> {
        let cut_at = |offset| Err(Error::from(ErrorKind::Truncated).at(offset));
        match self.state {
            State::Failed(ref error) => Err(error.clone()),
            State::Skipping { offset, .. } => cut_at(offset),
            State::BetweenChunks if !input.is_empty() => cut_at(self.position().offset),
            State::BetweenChunks => self.parser.finish(),
        }
        .map_err(|error| self.fail(error))
    }

    /// Makes `error` final, and returns it.
    #[cold]
    pub(crate) fn fail(&mut self, error: Error) -> Error {
        self.state = State::Failed(error.clone());
        error
    }
}

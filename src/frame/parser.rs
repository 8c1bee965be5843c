//! The rules of a stream: what may follow what, the limits, and how it may end.
//!
//! The parser looks only at the start of each chunk. Whoever drives it fetches or skips the rest.

use super::data::DataChunk;
use super::header::{
    COMPRESSED, FIRST_SKIPPABLE, FORMATS, Header, IDENTIFIER, INDEX, PADDING, STORED,
};
use super::index::{self, Index};
use super::lookalike;
use crate::config::{Config, Format, Skippable};
use crate::error::{Error, ErrorKind};

/// A place between two chunks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) offset: u64,
    pub(crate) plain: u64,
    /// The framing of the last identifier, if there has been one.
    pub(crate) format: Option<Format>,
}

#[derive(Clone, Debug)]
pub(super) struct Parser {
    config: Config,
    at: Position,
    /// Where the last identifier was. An index counts from there.
    stream_start: Position,
    /// Where the last index that matched its stream ended.
    indexed_to: Option<u64>,
}

/// What is at the start of the input, as far as reading ahead cares.
pub(crate) enum Peek {
    /// A data chunk, of which only the start may be there.
    Data(DataChunk),
    /// Too little to tell.
    Incomplete,
    /// Another kind of chunk, or a fault.
    Other,
}

pub(super) enum Step {
    /// Nothing can be said until the input is this long.
    Need(usize),
    /// A data chunk. The parser stays before it until [`Parser::pass`].
    Data(DataChunk),
    /// A chunk of this size has been dealt with, and the parser is past it.
    Skip(usize),
}

impl Parser {
    pub(super) fn new(config: Config) -> Self {
        Self::resume(config, Position::default())
    }

    pub(super) fn resume(config: Config, at: Position) -> Self {
        Self { config, at, stream_start: at, indexed_to: None }
    }

    pub(super) fn config(&self) -> &Config {
        &self.config
    }

    pub(super) fn position(&self) -> Position {
        self.at
    }

    /// Looks at the chunk that starts `input`.
    #[inline(always)]
    pub(super) fn step(&mut self, input: &[u8]) -> Result<Step, Error> {
        let offset = self.at.offset;
        match (self.at.format, input.first()) {
            (Some(format), Some(&(COMPRESSED | STORED))) => self.data(format, input),
            _ => self.other(input),
        }
        .map_err(|error| error.at(offset))
    }

    /// Like [`Parser::step`], but it leaves alone all that is not data.
    #[inline]
    pub(super) fn peek(&self, input: &[u8]) -> Peek {
        match (self.at.format, input.first()) {
            (Some(format), Some(&(COMPRESSED | STORED))) => match self.data(format, input) {
                Ok(Step::Data(chunk)) => Peek::Data(chunk),
                Ok(_) => Peek::Incomplete,
                Err(_) => Peek::Other,
            },
            (_, None) => Peek::Incomplete,
            _ => Peek::Other,
        }
    }

    #[inline]
    pub(super) fn pass(&mut self, chunk: DataChunk) {
        self.at.offset += chunk.size as u64;
        self.at.plain += chunk.plain_len as u64;
    }

    /// Checks that the stream may end here.
    pub(super) fn finish(&self) -> Result<(), Error> {
        if self.config.require_index && self.indexed_to != Some(self.at.offset) {
            return Err(Error::from(ErrorKind::MissingIndex).at(self.at.offset));
        }
        Ok(())
    }

    #[inline(always)]
    fn data(&self, format: Format, input: &[u8]) -> Result<Step, Error> {
        let Some(header) = Header::parse(format, input) else {
            return Ok(Step::Need(format.header_len()));
        };
        let size = format.header_len() + header.len;
        let chunk = DataChunk::parse(format, header, input)?;
        self.check_input(size)?;
        let Some(chunk) = chunk else {
            return Ok(Step::Need(size.min(DataChunk::MAX_PEEK)));
        };
        let limit = self.config.max_output;
        if self.at.plain.saturating_add(chunk.plain_len as u64) > limit {
            return Err(ErrorKind::OutputLimit { limit }.into());
        }
        Ok(Step::Data(chunk))
    }

    fn other(&mut self, input: &[u8]) -> Result<Step, Error> {
        match (self.at.format, input.first()) {
            (_, None) => Ok(Step::Need(1)),
            (None, _) | (_, Some(&IDENTIFIER)) => self.identifier(input),
            (_, Some(&chunk_type @ ..FIRST_SKIPPABLE)) => {
                Err(ErrorKind::ReservedChunk { chunk_type }.into())
            }
            (Some(format), _) => self.skippable(format, input),
        }
    }

    fn identifier(&mut self, input: &[u8]) -> Result<Step, Error> {
        let could_be = |format: &Format| format.identifier().iter().zip(input).all(|(a, b)| a == b);
        let Some(found) = FORMATS.into_iter().find(could_be) else {
            let hint = lookalike::describe(input, self.at.format.is_none());
            return Err(Error::from(ErrorKind::BadIdentifier).with_hint(hint));
        };
        let size = found.identifier().len();
        if input.len() < size {
            return Ok(Step::Need(input.len() + 1));
        }
        if self.config.accept_only.is_some_and(|accepted| accepted != found) {
            return Err(ErrorKind::FormatRefused { found }.into());
        }
        if self.at.format.is_some() {
            self.finish()?;
        }
        self.check_input(size)?;
        self.stream_start = self.at;
        self.at.format = Some(found);
        Ok(self.skip(size))
    }

    fn skippable(&mut self, format: Format, input: &[u8]) -> Result<Step, Error> {
        let Some(Header { chunk_type, len }) = Header::parse(format, input) else {
            return Ok(Step::Need(format.header_len()));
        };
        let size = format.header_len() + len;
        self.check_input(size)?;
        let is_index = self.config.require_index && (chunk_type, format) == (INDEX, Format::V2013);
        let is_padding = (chunk_type, format) == (PADDING, Format::V2013);
        let handler = self
            .config
            .on_skippable
            .as_ref()
            .filter(|handler| len <= handler.max_len && !is_padding);
        if is_index && size > index::MAX_SIZE {
            return Err(ErrorKind::BadIndex.into());
        }
        if is_index || handler.is_some() {
            let Some(chunk) = input.get(..size) else {
                return Ok(Step::Need(size));
            };
            if is_index {
                self.check_index(chunk)?;
                self.indexed_to = Some(self.at.offset + size as u64);
            }
            if let Some(handler) = handler {
                let (data, plain_offset) = (&chunk[format.header_len()..], self.at.plain);
                (handler.call)(Skippable { chunk_type, data, plain_offset });
            }
        }
        Ok(self.skip(size))
    }

    fn check_index(&self, chunk: &[u8]) -> Result<(), Error> {
        let malformed = || Error::from(ErrorKind::BadIndex).with_hint("it is malformed");
        let index = Index::parse(chunk).ok_or_else(malformed)?;
        for (stated, found, unit) in [
            (Some(index.plain_len), self.at.plain - self.stream_start.plain, "plain bytes"),
            (index.stream_size, self.at.offset - self.stream_start.offset, "compressed bytes"),
        ] {
            if let Some(stated) = stated.filter(|&stated| stated != found) {
                let hint = format!("these are {unit}; a chunk may be missing or repeated");
                return Err(Error::from(ErrorKind::IndexMismatch { stated, found }).with_hint(hint));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn check_input(&self, size: usize) -> Result<(), Error> {
        let limit = self.config.max_input;
        if self.at.offset.saturating_add(size as u64) > limit {
            return Err(ErrorKind::InputLimit { limit }.into());
        }
        Ok(())
    }

    fn skip(&mut self, size: usize) -> Step {
        self.at.offset += size as u64;
        Step::Skip(size)
    }
}

//! The rules of a stream: what may follow what, the limits, and how it may end.
//!
//! The parser looks only at the start of each chunk. Whoever drives it fetches or skips the rest.

use super::checked::{Checker, Verdict};
use super::container::Container;
use super::data::DataChunk;
use super::detect::{self, Match, starts_like, starts_with_zeros};
use super::hadoop::Hadoop;
use super::header::{
    COMPRESSED, FIRST_SKIPPABLE, FRAMINGS, Framing, Header, IDENTIFIER, INDEX, PADDING, STORED,
    index_in,
};
use super::item::{self, Announcement};
use super::lookalike::bad_identifier;
use super::piece::Piece;
use super::position::{Layout, Position};
use super::zeros;
use crate::config::{Config, Skippable};
use crate::error::{Error, ErrorKind};
use crate::index;

#[derive(Clone, Debug)]
pub(crate) struct Parser {
    config: Config,
    at: Position,
    /// Where the last identifier was. An index counts from there.
    stream_start: Position,
    /// Where the last index that matched its stream ended.
    indexed_to: Option<u64>,
    /// The first failure of `require_index`, kept for the end so that salvage can go on.
    unindexed: Option<Error>,
    announcement: Option<Announcement>,
    /// Only for a decoder of checked items.
    checker: Option<Checker>,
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

#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// Nothing can be said until the input is this long.
    Need(usize),
    /// A data chunk. The parser stays before it until [`Parser::pass`].
    Data(DataChunk),
    /// A chunk of this size has been dealt with, and the parser is past it.
    Skip(usize),
}

impl Step {
    /// How much input it is about.
    pub(crate) fn size(self) -> usize {
        let (Self::Need(size) | Self::Skip(size) | Self::Data(DataChunk { size, .. })) = self;
        size
    }
}

impl Parser {
    pub(crate) fn new(config: Config) -> Self {
        Self::resume(config, Position::default())
    }

    pub(crate) fn resume(config: Config, at: Position) -> Self {
        Self {
            config,
            at,
            stream_start: at,
            indexed_to: None,
            unindexed: None,
            announcement: None,
            checker: None,
        }
    }

    /// For a caller that delivers items, and never uses [`Parser::peek`].
    pub(super) fn for_items(config: Config) -> Self {
        Self { checker: config.checked_items.then_some(Checker::AwaitingMark), ..Self::new(config) }
    }

    pub(crate) fn config(&self) -> &Config {
        &self.config
    }

    pub(crate) fn position(&self) -> Position {
        self.at
    }

    pub(super) fn stream_start(&self) -> Position {
        self.stream_start
    }

    /// The item that the chunk just skipped announces, if items are wanted whole.
    pub(super) fn take_announcement(&mut self) -> Option<Announcement> {
        self.announcement.take()
    }

    /// Looks at the chunk that starts `input`.
    #[inline(always)]
    pub(crate) fn step(&mut self, input: &[u8]) -> Result<Step, Error> {
        let offset = self.at.offset;
        let allows_data = matches!(self.checker, None | Some(Checker::Open));
        match (self.at.layout, input.first()) {
            (Layout::Framed(framing), Some(&(COMPRESSED | STORED))) if allows_data => {
                self.data(framing, input)
            }
            _ => self.other(input),
        }
        .map_err(|error| error.at(offset))
    }

    /// Like [`Parser::step`], but it leaves alone all that is not data.
    #[inline]
    pub(super) fn peek(&self, input: &[u8]) -> Peek {
        let step = match (self.at.layout, input.first()) {
            (_, None) => return Peek::Incomplete,
            (Layout::Framed(framing), Some(&(COMPRESSED | STORED))) => self.data(framing, input),
            (Layout::Container(container), _) => self.piece(container, input).map(|(step, _)| step),
            _ => return Peek::Other,
        };
        match step {
            Ok(Step::Data(chunk)) => Peek::Data(chunk),
            Ok(Step::Need(_)) => Peek::Incomplete,
            Ok(Step::Skip(_)) | Err(_) => Peek::Other,
        }
    }

    #[inline]
    pub(crate) fn pass(&mut self, chunk: DataChunk) {
        self.at.pass(chunk);
    }

    /// Moves past `len` bytes of damage, to where a chunk of `framing` may have been found.
    pub(super) fn pass_damage(&mut self, len: usize, framing: Option<Framing>) {
        if self.config.require_index && self.unindexed.is_none() {
            let error = Error::from(ErrorKind::MissingIndex).at(self.at.offset);
            self.unindexed = Some(error.with_hint("none can vouch for a stream that is damaged"));
        }
        self.at.offset += len as u64;
        self.at.layout = framing.map_or(self.at.layout, Layout::Framed);
    }

    /// If a stream that needs no identifier starts without one, settles on a framing for it. Returns
    /// whether it did.
    pub(super) fn assume_framing(&mut self, input: &[u8]) -> bool {
        let is_resumed = !self.config.require_identifier
            && self.at.layout == Layout::Unknown
            && input.first().is_some_and(|&chunk_type| chunk_type != IDENTIFIER)
            && detect::container(&self.config, input).is_none();
        let framing = Framing::of(self.config.accept_only.unwrap_or_default());
        let Some(framing) = framing.filter(|_| is_resumed) else { return false };
        self.at.layout = Layout::Framed(framing);
        true
    }

    /// Checks that the stream may end here.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        if matches!(self.at.layout, Layout::Container(container) if container.is_inside_record()) {
            return Err(Error::from(ErrorKind::Truncated).at(self.at.offset));
        }
        if let Some(checker) = self.checker.filter(|_| self.at.layout != Layout::Unknown) {
            checker.finish().map_err(|error| error.at(self.at.offset))?;
        }
        self.unindexed.clone().map_or_else(|| self.check_indexed(), Err)
    }

    /// Notes that nothing follows `rest`. Returns whether that lets the parser go on with it.
    pub(crate) fn resolve_at_end(&mut self, rest: &[u8]) -> bool {
        let Layout::Container(Container::Hadoop(state)) = &mut self.at.layout else { return false };
        state.at_end(rest).map(|next| *state = next).is_some()
    }

    /// The error for a stream that ends with `input`, which is not a whole chunk.
    pub(super) fn cut(&self, input: &[u8]) -> Error {
        // Anything short enough could have gone on to be Hadoop's, but few records are this long.
        let is_foreign = self.at.layout == Layout::Unknown && matches!(input[0], 1..0x80);
        let error =
            if is_foreign { bad_identifier(input, true) } else { ErrorKind::Truncated.into() };
        self.after_zeros(error).at(self.at.offset)
    }

    /// A fault directly after many empty Hadoop records shows that they were not records.
    fn after_zeros(&self, error: Error) -> Error {
        match self.at.layout {
            Layout::Container(Container::Hadoop(Hadoop::AfterEmptyRecord { zeros }))
                if usize::from(zeros) >= zeros::SUSPECT_RUN =>
            {
                error.without_advice().with_hint(zeros::HINT)
            }
            _ => error,
        }
    }

    pub(super) fn no_salvage() -> Error {
        Error::invalid_request("a container has no checksums, so it cannot be read past damage")
    }

    #[inline(always)]
    fn data(&self, framing: Framing, input: &[u8]) -> Result<Step, Error> {
        let Some(header) = Header::parse(framing, input) else {
            return Ok(Step::Need(framing.header_len()));
        };
        let size = framing.header_len() + header.len;
        let chunk = DataChunk::parse(framing, header, input)
            .map_err(|error| if header.len == 0 { error.with_hint(zeros::HINT) } else { error })?;
        self.check_input(size)?;
        match chunk {
            Some(chunk) => self.check_output(chunk),
            None => Ok(Step::Need(size.min(DataChunk::MAX_PEEK))),
        }
    }

    fn other(&mut self, input: &[u8]) -> Result<Step, Error> {
        if let (Some(checker), Layout::Framed(framing), [_, ..]) =
            (&mut self.checker, self.at.layout, input)
        {
            match checker.step(framing, input)? {
                Verdict::Need(size) => return self.check_input(size).map(|()| Step::Need(size)),
                Verdict::Skip(size) => return self.check_input(size).map(|()| self.skip(size)),
                Verdict::Allowed => {}
            }
        }
        match (self.at.layout, input.first()) {
            (_, None) => Ok(Step::Need(1)),
            (Layout::Unknown, _) => self.opening(input),
            (Layout::Container(container), _) => match self.piece(container, input)? {
                (Step::Skip(size), next) => {
                    self.at.layout = Layout::Container(next);
                    Ok(self.skip(size))
                }
                (step, _) => Ok(step),
            },
            (_, Some(&IDENTIFIER)) => self.identifier(input),
            (_, Some(&chunk_type @ ..FIRST_SKIPPABLE)) => {
                Err(ErrorKind::ReservedChunk { chunk_type }.into())
            }
            (Layout::Framed(framing), _) => self.skippable(framing, input),
        }
    }

    fn opening(&mut self, input: &[u8]) -> Result<Step, Error> {
        if self.assume_framing(input) {
            return Ok(Step::Skip(0));
        }
        match detect::container(&self.config, input) {
            None => self.identifier(input),
            Some((container, Match::Yes)) => {
                if self.config.require_index || self.config.max_item_len.is_some() {
                    if self.config.accept_only.is_none() && starts_with_zeros(input) {
                        return Err(bad_identifier(input, true));
                    }
                    return Err(Error::invalid_request(
                        "a container has no index to require, and cannot keep items whole",
                    ));
                }
                self.at.layout = Layout::Container(container);
                Ok(Step::Skip(0))
            }
            Some(_) => Ok(Step::Need(input.len() + 1)),
        }
    }

    /// Unlike the other steps, this does not move past what it says to skip. It returns the
    /// container's state after that.
    fn piece(&self, container: Container, input: &[u8]) -> Result<(Step, Container), Error> {
        let piece = container.parse(input, self.config.max_block_len);
        Ok(match piece.map_err(|error| self.after_zeros(error))? {
            Piece::Need(len) => (Step::Need(len), container),
            Piece::Skip { size, next } => {
                (self.check_input(size).map(|()| Step::Skip(size))?, next)
            }
            Piece::Block(chunk) => {
                (self.check_input(chunk.size).and(self.check_output(chunk))?, container)
            }
        })
    }

    fn identifier(&mut self, input: &[u8]) -> Result<Step, Error> {
        let is_first = self.at.layout == Layout::Unknown;
        let could_be = |framing: &Framing| starts_like(input, framing.identifier()) != Match::No;
        let framing =
            FRAMINGS.into_iter().find(could_be).ok_or_else(|| bad_identifier(input, is_first))?;
        let (found, size) = (framing.format(), framing.identifier().len());
        if input.len() < size {
            return Ok(Step::Need(input.len() + 1));
        }
        if self.config.accept_only.is_some_and(|accepted| accepted != found) {
            return Err(ErrorKind::FormatRefused { found }.into());
        }
        if !is_first {
            self.fail_or_defer(self.check_indexed())?;
        }
        self.check_input(size)?;
        self.stream_start = self.at;
        self.at.layout = Layout::Framed(framing);
        self.checker = self.checker.and(Some(Checker::AwaitingMark));
        Ok(self.skip(size))
    }

    fn skippable(&mut self, framing: Framing, input: &[u8]) -> Result<Step, Error> {
        let Some(header @ Header { chunk_type, len }) = Header::parse(framing, input) else {
            return Ok(Step::Need(framing.header_len()));
        };
        let size = framing.header_len() + len;
        self.check_input(size)?;
        let is_type = |wanted| (chunk_type, framing) == (wanted, Framing::V2013);
        let mut is_index = self.config.require_index && is_type(INDEX);
        if is_index && size > index::MAX_SIZE {
            self.fail_or_defer(Err(ErrorKind::BadIndex.into()))?;
            is_index = false;
        }
        let may_announce = self.config.max_item_len.is_some() && header == item::HEADER;
        let is_handled = !is_type(PADDING)
            && self.config.on_skippable.as_ref().is_some_and(|handler| len <= handler.max_len);
        if !(is_index || may_announce || is_handled) {
            return Ok(self.skip(size));
        }

        let Some(chunk) = input.get(..size) else { return Ok(Step::Need(size)) };
        let (data, Position { offset, plain, .. }) = (&chunk[framing.header_len()..], self.at);
        if is_index {
            self.fail_or_defer(self.check_index(chunk))?;
            self.indexed_to = Some(offset + size as u64);
        }
        if let Some(len) = item::number(item::ANNOUNCEMENT, data).filter(|_| may_announce) {
            self.announcement = Some(Announcement { len, offset });
        } else if let Some(handler) = self.config.on_skippable.as_ref().filter(|_| is_handled) {
            (handler.call)(Skippable { chunk_type, data, plain_offset: plain });
        }
        Ok(self.skip(size))
    }

    /// Passes on the outcome of a check for `require_index`, or in salvage keeps it for the end.
    fn fail_or_defer(&mut self, outcome: Result<(), Error>) -> Result<(), Error> {
        if self.config.on_damage.is_none() {
            return outcome;
        }
        let failure = outcome.err().map(|error| error.at(self.at.offset));
        self.unindexed = self.unindexed.take().or(failure);
        Ok(())
    }

    fn check_indexed(&self) -> Result<(), Error> {
        if self.config.require_index && self.indexed_to != Some(self.at.offset) {
            return Err(Error::from(ErrorKind::MissingIndex).at(self.at.offset));
        }
        Ok(())
    }

    fn check_index(&self, chunk: &[u8]) -> Result<(), Error> {
        let malformed = || Error::from(ErrorKind::BadIndex).with_hint("it is malformed");
        let index = index_in(chunk).ok_or_else(malformed)?;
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

    #[inline(always)]
    fn check_output(&self, chunk: DataChunk) -> Result<Step, Error> {
        let limit = self.config.max_output;
        if self.at.plain.saturating_add(chunk.plain_len as u64) > limit {
            return Err(ErrorKind::OutputLimit { limit }.into());
        }
        Ok(Step::Data(chunk))
    }

    fn skip(&mut self, size: usize) -> Step {
        self.at.offset += size as u64;
        Step::Skip(size)
    }
}

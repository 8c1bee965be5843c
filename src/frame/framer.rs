//! Writes all of a stream but its data: what opens it, extension chunks, padding and the index.

use bytes::{BufMut, BytesMut};

use super::checked;
use super::chunker::Chunker;
use super::container::XERIAL_HEADER;
use super::header::{FIRST_SKIPPABLE, Framing, Header, INDEX, PADDING};
use super::item;
use super::parser::{Parser, Step};
use super::position::Position;
use crate::config::{Config, Format};
use crate::error::{Error, ErrorKind};
use crate::index::{self, Checkpoints, Entry};

const ONLY_DATA: &str = "a container holds only data: no index, padding, skippable chunk or \
                         announcement of a whole item";
/// An identifier, the mark and a guard. A container's header is shorter.
const MAX_PREFIX_LEN: usize = Framing::V2013.identifier().len() + 2 * item::MAX_SIZE;

#[derive(Clone, Debug)]
pub(crate) struct Framer {
    chunker: Chunker,
    max_item_len: Option<usize>,
    checked_items: bool,
    pad_to_multiple: u64,
    state: State,
    /// The size of the output that [`Framer::observe`] has seen.
    size: u64,
    indexer: Option<Box<Indexer>>,
}

#[derive(Clone, Debug)]
enum State {
    /// The settings cannot be honoured, for this reason.
    Refused(&'static str),
    Unstarted,
    Open,
    /// This much padding, and then this index, are still to be written.
    Ending {
        padding: u64,
        index: BytesMut,
    },
}

/// Reads the output back, so that the index does not depend on how chunks were batched.
#[derive(Clone, Debug)]
struct Indexer {
    parser: Parser,
    checkpoints: Checkpoints<Entry>,
}

/// A chunk that a caller asks for, and that decoders skip.
#[derive(Clone, Copy)]
pub(crate) enum Extension<'a> {
    Padding { len: usize },
    Skippable { chunk_type: u8, data: &'a [u8] },
}

impl Framer {
    pub(crate) fn new(config: &Config) -> Self {
        let indexer = || {
            Box::new(Indexer {
                parser: Parser::new(Config::new()),
                checkpoints: Checkpoints::new(),
            })
        };
        Self {
            chunker: Chunker::new(config),
            max_item_len: None,
            checked_items: false,
            pad_to_multiple: config.pad_to_multiple.into(),
            state: match Framing::of(config.format) {
                Some(Framing::V2011) if config.index => {
                    State::Refused("the 2011 framing cannot hold an index")
                }
                None if config.index || config.pad_to_multiple > 1 => State::Refused(ONLY_DATA),
                _ => State::Unstarted,
            },
            size: 0,
            indexer: config.index.then(indexer),
        }
    }

    /// For a caller that writes items, and will never [`Framer::end`] the stream.
    pub(crate) fn for_items(config: &Config) -> Self {
        let mut framer = Self::new(config);
        if config.index || config.pad_to_multiple > 1 {
            framer.state = State::Refused(
                "a codec is not told when its stream ends, so it cannot write an index or pad to a \
                 multiple; use `SnappyWriter`",
            );
        } else if config.max_item_len.is_some() && Framing::of(config.format).is_none() {
            framer.state = State::Refused(ONLY_DATA);
        } else if let Some(why) = config.item_conflict() {
            framer.state = State::Refused(why);
        }
        framer.chunker.protects_length = config.checked_items;
        Self { max_item_len: config.max_item_len, checked_items: config.checked_items, ..framer }
    }

    pub(crate) fn chunker(&self) -> Chunker {
        self.chunker
    }

    /// Makes the next chunk start a new stream. Only for a framer [`Framer::for_items`].
    pub(crate) fn restart(&mut self) {
        if let State::Open = self.state {
            self.state = State::Unstarted;
        }
    }

    /// Checks that more chunks may be written.
    #[inline]
    pub(crate) fn check_open(&self) -> Result<(), Error> {
        match self.state {
            State::Unstarted | State::Open => Ok(()),
            State::Refused(why) => Err(Error::invalid_request(why)),
            State::Ending { .. } => Err(ErrorKind::Finished.into()),
        }
    }

    /// Checks that the settings can be honoured.
    pub(crate) fn check_settings(&self) -> Result<(), Error> {
        if let State::Ending { .. } = self.state { Ok(()) } else { self.check_open() }
    }

    /// What must be written before the next chunk: the identifier or header, if it is still due.
    #[inline]
    pub(crate) fn take_opening(&mut self) -> &'static [u8] {
        let State::Unstarted = self.state else { return &[] };
        self.state = State::Open;
        match (self.chunker.format(), self.framing()) {
            (_, Ok(framing)) => framing.identifier(),
            (Format::Xerial, _) => XERIAL_HEADER,
            // Not even an empty record: Hadoop stops reading at one, so joined files would be cut.
            _ => &[],
        }
    }

    /// Appends all of an item, or nothing on an error.
    pub(crate) fn write_item(&mut self, item: &[u8], output: &mut BytesMut) -> Result<(), Error> {
        output.reserve(self.check_item(item.len())?);
        self.begin_item(item.len(), output);
        self.chunker.write(item, output);
        Ok(())
    }

    /// Returns the room that an item of `len` bytes needs, if the item is allowed.
    #[inline]
    pub(crate) fn check_item(&self, len: usize) -> Result<usize, Error> {
        self.check_open()?;
        match self.max_item_len {
            Some(max) if len > max => Err(ErrorKind::ItemTooLarge { len, max }.into()),
            _ => Ok(MAX_PREFIX_LEN + item::MAX_SIZE + self.chunker.room(len)),
        }
    }

    /// Writes what comes before the data chunks of an item that has been checked.
    #[inline]
    pub(crate) fn begin_item(&mut self, len: usize, output: &mut BytesMut) {
        if let State::Unstarted = self.state {
            self.write_opening(output);
        }
        if self.max_item_len.is_some() && !(1..=self.chunker.chunk_len()).contains(&len) {
            let framing = self.framing().expect("a container's whole item does not pass the check");
            self.write_skippable(framing, output, |output| {
                item::write(framing, item::ANNOUNCEMENT, len as u64, output);
            });
        }
    }

    /// Returns the room that [`Framer::write_extension`] needs, if the chunk is allowed.
    pub(crate) fn check_extension(&self, extension: Extension<'_>) -> Result<usize, Error> {
        self.check_open()?;
        let framing = self.framing()?;
        let len = match extension {
            Extension::Padding { len } => len,
            Extension::Skippable { chunk_type: ..FIRST_SKIPPABLE | INDEX | PADDING.., .. } => {
                return Err(Error::invalid_request(
                    "a skippable chunk's type must be 0x80 to 0xfd, and not the index's 0x99",
                ));
            }
            Extension::Skippable { data, .. } => data.len(),
        };
        if len > framing.max_skippable_len() {
            return Err(Error::invalid_request(
                "a skippable chunk holds at most 65,536 bytes, or 65,535 in the 2011 framing",
            ));
        }
        Ok(MAX_PREFIX_LEN + framing.header_len() + len)
    }

    /// Writes an extension that has been checked.
    pub(crate) fn write_extension(&mut self, extension: Extension<'_>, output: &mut BytesMut) {
        let framing = self.framing().expect("a container's extension does not pass the check");
        if let State::Unstarted = self.state {
            self.write_opening(output);
        }
        self.write_skippable(framing, output, |output| match extension {
            Extension::Padding { len } => write_padding(framing, len, output),
            Extension::Skippable { chunk_type, data } => {
                Header { chunk_type, len: data.len() }.write(framing, output);
                output.put_slice(data);
            }
        });
    }

    /// Takes note of the next whole chunks of the stream.
    pub(crate) fn observe(&mut self, mut output: &[u8]) {
        self.size += output.len() as u64;
        let Some(Indexer { parser, checkpoints }) = self.indexer.as_deref_mut() else { return };
        while !output.is_empty() {
            let size = match parser.step(output) {
                Ok(Step::Data(chunk)) => {
                    let Position { offset, plain, .. } = parser.position();
                    checkpoints.offer(plain, Entry { offset, plain });
                    parser.pass(chunk);
                    chunk.size
                }
                Ok(Step::Skip(size)) => size,
                _ => unreachable!("we wrote these chunks whole"),
            };
            output = &output[size..];
        }
    }

    /// Writes the next piece of the stream's end, or nothing once that is complete. All earlier
    /// output must have been observed.
    pub(crate) fn end(&mut self, output: &mut BytesMut) {
        let opening = self.take_opening();
        output.put_slice(opening);
        self.size += opening.len() as u64;
        let Ok(framing) = self.framing() else {
            self.state = State::Ending { padding: 0, index: BytesMut::new() };
            return;
        };
        if let State::Open = self.state {
            self.state = self.plan_end(framing);
        }
        let State::Ending { padding, index } = &mut self.state else { return };
        if *padding > 0 {
            let header_len = framing.header_len() as u64;
            let most = header_len + framing.max_skippable_len() as u64;
            // What is left over must be enough for a header.
            let size = if *padding <= most { *padding } else { most.min(*padding - header_len) };
            write_padding(framing, (size - header_len) as usize, output);
            *padding -= size;
        } else {
            output.put(std::mem::take(index));
        }
    }

    fn write_opening(&mut self, output: &mut BytesMut) {
        output.put_slice(self.take_opening());
        if self.checked_items {
            let framing = self.framing().expect("a container's checked items are refused");
            checked::write_mark(framing, output);
        }
    }

    /// Lets `write_chunk` write a skippable chunk, after its guard if the stream has those.
    fn write_skippable(
        &self,
        framing: Framing,
        output: &mut BytesMut,
        write_chunk: impl FnOnce(&mut BytesMut),
    ) {
        if self.checked_items {
            checked::write_guarded(framing, output, write_chunk);
        } else {
            write_chunk(output);
        }
    }

    fn framing(&self) -> Result<Framing, Error> {
        Framing::of(self.chunker.format()).ok_or_else(|| Error::invalid_request(ONLY_DATA))
    }

    /// The index comes last and states the size before it, so its own size depends on the padding.
    /// This tries ever more padding until the two agree.
    fn plan_end(&self, framing: Framing) -> State {
        let header_len = framing.header_len() as u64;
        let mut padding = 0;
        loop {
            let index = self.index_after(self.size + padding);
            let size = self.size + padding + index.len() as u64;
            let short_by = size.next_multiple_of(self.pad_to_multiple) - size;
            if short_by == 0 {
                return State::Ending { padding, index };
            }
            // Approach from below, as the index may grow by a few bytes on the way.
            padding = header_len.max(padding + short_by.saturating_sub(8).max(1));
        }
    }

    fn index_after(&self, size: u64) -> BytesMut {
        let mut chunk = BytesMut::new();
        if let Some(Indexer { parser, checkpoints }) = self.indexer.as_deref() {
            let body = index::write(checkpoints, parser.position().plain, size);
            Header { chunk_type: INDEX, len: body.len() }.write(Framing::V2013, &mut chunk);
            chunk.put(body);
        }
        chunk
    }
}

fn write_padding(framing: Framing, len: usize, output: &mut BytesMut) {
    Header { chunk_type: PADDING, len }.write(framing, output);
    output.put_bytes(0, len);
}

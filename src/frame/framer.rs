//! Writes all of a stream but its data: the identifier, extension chunks, padding and the index.

use bytes::{BufMut, BytesMut};

use super::header::{FIRST_SKIPPABLE, Header, INDEX, PADDING};
use super::index;
use super::marks::Marks;
use super::parser::{Parser, Step};
use crate::config::{Config, Format, Level};
use crate::error::{Error, ErrorKind};

#[derive(Clone, Debug)]
pub(crate) struct Framer {
    pub(crate) format: Format,
    pub(crate) level: Level,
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
    marks: Marks,
}

/// A chunk that a caller asks for, and that decoders skip.
#[derive(Clone, Copy)]
pub(crate) enum Extension<'a> {
    Padding { len: usize },
    Skippable { chunk_type: u8, data: &'a [u8] },
}

impl Framer {
    pub(crate) fn new(config: &Config) -> Self {
        let indexer =
            || Box::new(Indexer { parser: Parser::new(Config::new()), marks: Marks::new() });
        Self {
            format: config.format,
            level: config.level,
            pad_to_multiple: config.pad_to_multiple.into(),
            state: match (config.index, config.format) {
                (true, Format::V2011) => State::Refused("the 2011 framing cannot hold an index"),
                _ => State::Unstarted,
            },
            size: 0,
            indexer: config.index.then(indexer),
        }
    }

    /// For a caller that will never [`Framer::end`] the stream.
    pub(crate) fn without_end(config: &Config) -> Self {
        let mut framer = Self::new(config);
        if config.index || config.pad_to_multiple > 1 {
            framer.state = State::Refused(
                "a codec is not told when its stream ends, so it cannot write an index or pad to a \
                 multiple; use `SnappyWriter`",
            );
        }
        framer
    }

    /// Makes the next chunk start a new stream. Only for a framer [`Framer::without_end`].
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

    /// Writes the identifier, if it is still due.
    #[inline]
    pub(crate) fn start(&mut self, output: &mut BytesMut) {
        if let State::Unstarted = self.state {
            output.put_slice(self.format.identifier());
            self.state = State::Open;
        }
    }

    /// Returns the room that [`Framer::write_extension`] needs, if the chunk is allowed.
    pub(crate) fn check_extension(&self, extension: Extension<'_>) -> Result<usize, Error> {
        self.check_open()?;
        let len = match extension {
            Extension::Padding { len } => len,
            Extension::Skippable { chunk_type: ..FIRST_SKIPPABLE | INDEX | PADDING.., .. } => {
                return Err(Error::invalid_request(
                    "a skippable chunk's type must be 0x80 to 0xfd, and not the index's 0x99",
                ));
            }
            Extension::Skippable { data, .. } => data.len(),
        };
        if len > self.format.max_skippable_len() {
            return Err(Error::invalid_request(
                "a skippable chunk holds at most 65,536 bytes, or 65,535 in the 2011 framing",
            ));
        }
        Ok(self.format.identifier().len() + self.format.header_len() + len)
    }

    /// Writes an extension that has been checked.
    pub(crate) fn write_extension(&mut self, extension: Extension<'_>, output: &mut BytesMut) {
        self.start(output);
        match extension {
            Extension::Padding { len } => write_padding(self.format, len, output),
            Extension::Skippable { chunk_type, data } => {
                Header { chunk_type, len: data.len() }.write(self.format, output);
                output.put_slice(data);
            }
        }
    }

    /// Takes note of the next whole chunks of the stream.
    pub(crate) fn observe(&mut self, mut output: &[u8]) {
        self.size += output.len() as u64;
        let Some(Indexer { parser, marks }) = self.indexer.as_deref_mut() else { return };
        while !output.is_empty() {
            let size = match parser.step(output) {
                Ok(Step::Data(chunk)) => {
                    marks.offer(parser.position());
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
        if let State::Unstarted = self.state {
            self.start(output);
            self.size += self.format.identifier().len() as u64;
        }
        if let State::Open = self.state {
            self.state = self.plan_end();
        }
        let State::Ending { padding, index } = &mut self.state else { return };
        if *padding > 0 {
            let header_len = self.format.header_len() as u64;
            let most = header_len + self.format.max_skippable_len() as u64;
            // What is left over must be enough for a header.
            let size = if *padding <= most { *padding } else { most.min(*padding - header_len) };
            write_padding(self.format, (size - header_len) as usize, output);
            *padding -= size;
        } else {
            output.put(std::mem::take(index));
        }
    }

    /// The index comes last and states the size before it, so its own size depends on the padding.
    /// This tries ever more padding until the two agree.
    fn plan_end(&self) -> State {
        let header_len = self.format.header_len() as u64;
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
        self.indexer.as_ref().map_or_else(BytesMut::new, |indexer| {
            index::write(&indexer.marks, indexer.parser.position().plain, size)
        })
    }
}

fn write_padding(format: Format, len: usize, output: &mut BytesMut) {
    Header { chunk_type: PADDING, len }.write(format, output);
    output.put_bytes(0, len);
}

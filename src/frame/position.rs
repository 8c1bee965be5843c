//! A place in a stream, with all that it takes to read on from there.

use super::container::Container;
use super::data::DataChunk;
use super::header::{Framing, Header};
use super::piece::Piece;

/// A place between two chunks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) offset: u64,
    pub(crate) plain: u64,
    pub(crate) layout: Layout,
}

/// How the next chunk is laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Nothing has been read yet.
    #[default]
    Unknown,
    Framed(Framing),
    Container(Container),
}

impl Position {
    #[inline]
    pub(super) fn pass(&mut self, chunk: DataChunk) {
        self.offset += chunk.size as u64;
        self.plain += chunk.plain_len as u64;
        if let Layout::Container(container) = &mut self.layout {
            container.pass(chunk);
        }
    }

    /// The chunks of `input`, each with its bytes. The parser must have passed them all as data,
    /// starting here.
    pub(crate) fn split(mut self, mut input: &[u8]) -> impl Iterator<Item = (DataChunk, &[u8])> {
        std::iter::from_fn(move || {
            let chunk = self.data_chunk(input)?;
            let bytes;
            (bytes, input) = input.split_at(chunk.size);
            self.pass(chunk);
            Some((chunk, bytes))
        })
    }

    fn data_chunk(self, input: &[u8]) -> Option<DataChunk> {
        match self.layout {
            Layout::Unknown => None,
            Layout::Framed(framing) => {
                DataChunk::parse(framing, Header::parse(framing, input)?, input).ok()?
            }
            Layout::Container(container) => match container.parse(input, usize::MAX) {
                Ok(Piece::Block(chunk)) => Some(chunk),
                _ => None,
            },
        }
    }
}

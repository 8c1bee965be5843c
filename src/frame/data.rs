//! Reads data chunks.

use bytes::BytesMut;
use snappy_block::{chunk, decompressed_len};

use super::checksum;
use super::header::{Framing, Header, STORED};
use crate::error::{Error, ErrorKind};

/// The most bytes that a block's plain length takes.
pub(super) const MAX_VARINT_LEN: usize = 5;
/// A header and a checksum, or the two lengths that start a Hadoop record.
pub(super) const MAX_PREFIX_LEN: usize = 4 + checksum::LEN;
/// No element of a block gives more than 64 bytes for 3.
pub(super) const MAX_RATIO: usize = 22;
/// The worst legal block spends this many bytes on each plain byte.
const WORST_EXPANSION: usize = 6;

/// What the first bytes of a data chunk say about it. Its lengths are within the format's limits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DataChunk {
    /// The size of the whole chunk.
    pub(crate) size: usize,
    pub(crate) plain_len: usize,
    /// The size of all that comes before the payload.
    pub(crate) prefix_len: usize,
    pub(super) payload: Payload,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Payload {
    Stored,
    Compressed,
    /// A container's block.
    Unchecked {
        /// The plain bytes of its record that come after it.
        record_left: u32,
        /// How many zeros it ends with, up to a page. It is 0 until the whole block has arrived.
        trailing_zeros: u16,
    },
}

impl DataChunk {
    /// The input that is always enough for [`DataChunk::parse`].
    pub(super) const MAX_PEEK: usize = MAX_PREFIX_LEN + MAX_VARINT_LEN;

    /// The longest that a chunk of this type can be, after its header.
    #[inline(always)]
    pub(super) fn max_len(framing: Framing, chunk_type: u8) -> usize {
        let plain = framing.chunk_len();
        let payload =
            if chunk_type == STORED { plain } else { MAX_VARINT_LEN + WORST_EXPANSION * plain };
        checksum::LEN + payload
    }

    /// Reads the chunk with this header at the start of `input`, or asks for more with `None`.
    #[inline(always)]
    pub(super) fn parse(
        framing: Framing,
        header: Header,
        input: &[u8],
    ) -> Result<Option<Self>, Error> {
        let Header { chunk_type, len } = header;
        let max = Self::max_len(framing, chunk_type);
        if !(checksum::LEN..=max).contains(&len) {
            return Err(ErrorKind::ChunkLength { len, max }.into());
        }
        let (size, prefix_len) = (framing.header_len() + len, framing.header_len() + checksum::LEN);
        let (plain_len, payload) = if chunk_type == STORED {
            (size - prefix_len, Payload::Stored)
        } else {
            let Some(varint) = input.get(prefix_len..size.min(prefix_len + MAX_VARINT_LEN)) else {
                return Ok(None);
            };
            (decompressed_len(varint)?, Payload::Compressed)
        };
        if plain_len > framing.chunk_len() {
            let max = framing.chunk_len();
            return Err(ErrorKind::ChunkTooLarge { declared: plain_len, max }.into());
        }
        Ok(Some(Self { size, plain_len, prefix_len, payload }))
    }

    #[inline]
    pub(crate) fn is_stored(self) -> bool {
        matches!(self.payload, Payload::Stored)
    }

    /// The capacity that [`DataChunk::decode`] needs.
    #[inline]
    pub(crate) fn room(self) -> usize {
        if self.is_stored() { self.plain_len } else { chunk::room_to_decompress(self.plain_len) }
    }

    /// Appends the contents of the chunk that starts `input`, or nothing on an error.
    #[inline]
    pub(crate) fn decode(
        self,
        input: &[u8],
        accept_firefox: bool,
        output: &mut BytesMut,
    ) -> Result<(), Error> {
        let payload = &input[self.prefix_len..self.size];
        if self.is_stored() {
            self.verify(input, payload, accept_firefox)?;
            output.extend_from_slice(payload);
            return Ok(());
        }
        let start = output.len();
        chunk::decompress_prefix(&input[self.prefix_len..], payload.len(), output)?;
        if let Payload::Unchecked { .. } = self.payload {
            return Ok(());
        }
        self.verify(input, &output[start..], accept_firefox).inspect_err(|_| output.truncate(start))
    }

    /// Checks `plain` against the checksum of the framed chunk that starts `input`.
    #[inline(always)]
    pub(crate) fn verify(
        self,
        input: &[u8],
        plain: &[u8],
        accept_firefox: bool,
    ) -> Result<(), Error> {
        let stored =
            input[..self.prefix_len].last_chunk().expect("the prefix ends with a checksum");
        checksum::verify(plain, u32::from_le_bytes(*stored), accept_firefox)
    }
}

//! The skippable chunks that keep items whole. Each is a tag and a 64-bit number.

use bytes::{BufMut, BytesMut};

use super::header::{Framing, Header};

const BODY_LEN: usize = size_of::<Tag>() + size_of::<u64>();
pub(super) const HEADER: Header = Header { chunk_type: 0x9a, len: BODY_LEN };
/// The size of such a chunk in either framing.
pub(super) const MAX_SIZE: usize = Framing::V2013.header_len() + BODY_LEN;

/// Says what the number means, and tells the chunk from another program's of the same type.
pub(super) type Tag = [u8; 4];

/// The number is the length of an item that one data chunk cannot carry.
pub(super) const ANNOUNCEMENT: Tag = *b"item";

/// The next `len` plain bytes are one item.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Announcement {
    pub(crate) len: u64,
    /// Where the announcing chunk starts in the stream.
    pub(crate) offset: u64,
}

/// The number in the body of a chunk with [`HEADER`], if it has this tag.
pub(super) fn number(tag: Tag, body: &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(*body.strip_prefix(&tag)?.first_chunk()?))
}

pub(super) fn write(framing: Framing, tag: Tag, number: u64, output: &mut BytesMut) {
    HEADER.write(framing, output);
    output.put_slice(&tag);
    output.put_u64_le(number);
}

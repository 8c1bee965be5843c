//! The framing format: a stream identifier, then chunks with a type, a length and a body.
//!
//! `snappy-codec` has a framing too, but depending on it would bring in Tokio.

use std::io::{self, Write};

use snappy_block::{Level, chunk};

pub(crate) const COMPRESSED: u8 = 0x00;
pub(crate) const UNCOMPRESSED: u8 = 0x01;
/// The types from this one up to the stream identifier's are skipped. The last of them is padding.
pub(crate) const FIRST_SKIPPABLE: u8 = 0x80;
pub(crate) const IDENTIFIER: u8 = 0xff;

pub(crate) const MAGIC: &[u8; 6] = b"sNaPpY";
const IDENTIFIER_CHUNK: &[u8] = b"\xff\x06\0\0sNaPpY";

pub(crate) const CHECKSUM_LEN: usize = 4;
pub(crate) const MAX_PLAIN_LEN: usize = 1 << 16;
/// snap refuses a longer body in a chunk of any type, although the format allows it.
pub(crate) const MAX_BODY_LEN: usize = snappy_block::max_compressed_len(MAX_PLAIN_LEN);

/// The masked CRC-32C of a chunk's plain data.
#[inline]
pub(crate) fn checksum(plain: &[u8]) -> u32 {
    let crc = chunk::accelerated_crc32c(plain).unwrap_or_else(|| crc32c::crc32c(plain));
    crc.rotate_right(15).wrapping_add(0xa282_ead8)
}

/// Turns plain data into the chunks of one stream.
#[derive(Default)]
pub(crate) struct Framer {
    wrote_identifier: bool,
    block: Vec<u8>,
}

impl Framer {
    /// Writes all of `plain`. The identifier goes out with the first chunk, so an empty stream has
    /// no bytes.
    pub(crate) fn write(&mut self, plain: &[u8], output: &mut impl Write) -> io::Result<()> {
        for plain in plain.chunks(MAX_PLAIN_LEN) {
            if !self.wrote_identifier {
                output.write_all(IDENTIFIER_CHUNK)?;
                self.wrote_identifier = true;
            }
            let (header, data) = self.encode(plain);
            output.write_all(&header)?;
            output.write_all(data)?;
        }
        Ok(())
    }

    /// A chunk's type, length and checksum, and the data that follows them.
    fn encode<'a>(&'a mut self, plain: &'a [u8]) -> ([u8; 8], &'a [u8]) {
        self.block.clear();
        // Like snap, store a chunk unless compression saves more than an eighth of it.
        let is_worthwhile = chunk::compress_if_shorter(plain, Level::Fast, &mut self.block)
            && self.block.len() < plain.len() - plain.len() / 8;
        let (kind, data) =
            if is_worthwhile { (COMPRESSED, &self.block[..]) } else { (UNCOMPRESSED, plain) };
        let body_len = (CHECKSUM_LEN + data.len()) as u64;
        let header = u64::from(kind) | body_len << 8 | u64::from(checksum(plain)) << 32;
        (header.to_le_bytes(), data)
    }
}

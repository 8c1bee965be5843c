//! Writes data chunks, in any format.

use bytes::{BufMut, BytesMut};
use snappy_block::{chunk, compress_into};

use super::checksum;
use super::data::MAX_PREFIX_LEN;
use super::header::{COMPRESSED, Framing, Header, STORED};
use super::piece::LENGTH_LEN;
use crate::config::{Config, Format, Level};
use crate::pool::Buffer;

/// What snappy-java and Kafka's clients write.
const XERIAL_BLOCK_LEN: usize = 32 * 1024;
/// Copies reach no further back, so longer blocks would compress no better. Hadoop's reader takes
/// up to 218,422 by default.
const HADOOP_BLOCK_LEN: usize = 64 * 1024;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Chunker {
    format: Format,
    level: Level,
    chunk_len: usize,
    /// Whether damage to a chunk's length must be found before the chunk is delivered.
    pub(super) protects_length: bool,
}

impl Chunker {
    pub(super) fn new(config: &Config) -> Self {
        let chunk_len = match (config.format, Framing::of(config.format)) {
            (_, Some(framing)) => framing.chunk_len(),
            (Format::Xerial, _) => XERIAL_BLOCK_LEN.min(config.max_block_len),
            _ => HADOOP_BLOCK_LEN.min(config.max_block_len),
        };
        Self { format: config.format, level: config.level, chunk_len, protects_length: false }
    }

    pub(super) fn format(self) -> Format {
        self.format
    }

    /// The plain bytes in a full chunk.
    #[inline]
    pub(crate) fn chunk_len(self) -> usize {
        self.chunk_len
    }

    /// The capacity that [`Chunker::write`] needs.
    #[inline]
    pub(crate) fn room(self, len: usize) -> usize {
        let last = MAX_PREFIX_LEN + chunk::room_to_compress(len.min(self.chunk_len));
        if len <= self.chunk_len {
            return last;
        }
        // Only the last chunk's slack outlasts it. A block that has grown is rare, and makes its
        // own room.
        len - self.chunk_len + len / self.chunk_len * MAX_PREFIX_LEN + last
    }

    /// `opening`, and then `plain` as [`Chunker::write`] has it.
    pub(crate) fn encode(self, opening: &[u8], plain: &[u8]) -> Buffer {
        let mut output = Buffer::with_room(opening.len() + self.room(plain.len()));
        output.extend_from_slice(opening);
        self.write(plain, &mut output);
        output
    }

    /// Appends `plain` as full chunks and then a last one, or as nothing if it is empty.
    #[inline]
    pub(crate) fn write(self, plain: &[u8], output: &mut BytesMut) {
        for plain in plain.chunks(self.chunk_len) {
            match Framing::of(self.format) {
                Some(framing) => self.write_framed(framing, plain, output),
                None => self.write_block(plain, output),
            }
        }
    }

    #[inline]
    fn write_framed(self, framing: Framing, plain: &[u8], output: &mut BytesMut) {
        let (start, header_len) = (output.len(), framing.header_len());
        // The checksum goes first, as it brings the input into the cache at little cost.
        let checksum = checksum::of(plain);
        output.extend_from_slice(&[0; MAX_PREFIX_LEN]);
        output.truncate(start + header_len + checksum::LEN);
        let chunk_type = if chunk::compress_if_shorter(plain, self.level, output) {
            COMPRESSED
        } else if checksum == checksum::BLIND_TO_ZEROS && self.protects_length {
            // Only the checksum vouches for a stored chunk's length. A block states its own.
            compress_into(plain, self.level, output).expect("a chunk is far under 4 GiB");
            COMPRESSED
        } else {
            output.extend_from_slice(plain);
            STORED
        };
        let chunk = &mut output[start..];
        let len = chunk.len() - header_len;
        chunk[..4].copy_from_slice(&Header { chunk_type, len }.to_bytes());
        chunk[header_len..][..checksum::LEN].copy_from_slice(&checksum.to_le_bytes());
    }

    fn write_block(self, plain: &[u8], output: &mut BytesMut) {
        if self.format == Format::Hadoop {
            output.put_u32(plain.len() as u32);
        }
        output.put_u32(0);
        let start = output.len();
        compress_into(plain, self.level, output).expect("a chunk is far under 4 GiB");
        let size = (output.len() - start) as u32;
        output[start - LENGTH_LEN..start].copy_from_slice(&size.to_be_bytes());
    }
}

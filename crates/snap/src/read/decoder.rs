//! The reader that decompresses.
//!
//! The order of the checks and reads here is snap's. It decides which error a damaged stream gets,
//! and how many bytes have been taken from the inner reader by then.

use std::fmt;
use std::io::{self, Read};
use std::ops::Range;

use snappy_block::chunk;

use super::deliver;
use crate::diagnose::refusal;
use crate::error::Error;
use crate::frame::{self, CHECKSUM_LEN, MAGIC, MAX_BODY_LEN, MAX_PLAIN_LEN};
use crate::raw::decompress_len;

/// Reads a framed stream from `R`, and gives its plain data.
///
/// It takes nothing from `R` past the chunk that it needs, so other data can follow the stream.
/// That takes three reads for each chunk, so put a `BufReader` around a file or socket.
///
/// A stream that ends inside a chunk gives [`io::ErrorKind::UnexpectedEof`]. A corrupt stream gives
/// an [`Error`] of the kind [`io::ErrorKind::Other`]. After an error, the next read looks for a
/// chunk at the position that `R` has reached.
pub struct FrameDecoder<R: Read> {
    reader: R,
    has_started: bool,
    /// Space for a compressed block, or for a body that is skipped.
    scratch: Vec<u8>,
    plain: Vec<u8>,
    /// The part of `plain` that has passed its checksum, and that the caller has not been given.
    unread: Range<usize>,
}

impl<R: Read> FrameDecoder<R> {
    /// Creates a decoder. It allocates nothing until it is read.
    pub fn new(reader: R) -> Self {
        let (scratch, plain) = Default::default();
        Self { reader, has_started: false, scratch, plain, unread: 0..0 }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The inner reader. The decoder does not see bytes that are read from it directly.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// Returns the inner reader. Any unread data of the current chunk is lost.
    pub fn into_inner(self) -> R {
        self.reader
    }

    /// Reads chunks until one holds data or the stream ends, and gives `output` what fits.
    fn read_chunks(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some((kind, body_len)) = self.read_header()? {
            let plain_len = match kind {
                frame::COMPRESSED => self.read_compressed(body_len)?,
                frame::UNCOMPRESSED => {
                    let (expected, len) = self.read_checksum(body_len)?;
                    check_plain_len(len)?;
                    // Going straight to the caller's buffer saves a copy.
                    if (1..=output.len()).contains(&len) {
                        return read_verified(&mut self.reader, &mut output[..len], expected);
                    }
                    read_verified(&mut self.reader, space(&mut self.plain, len), expected)?
                }
                frame::IDENTIFIER => self.read_identifier(body_len).map(|()| 0)?,
                frame::FIRST_SKIPPABLE.. => self.read_scratch(body_len).map(|()| 0)?,
                byte => return Err(Error::UnsupportedChunkType { byte }.into()),
            };
            if plain_len > 0 {
                self.unread = 0..plain_len;
                return Ok(deliver(&self.plain, &mut self.unread, output));
            }
        }
        Ok(0)
    }

    /// The type of the next chunk and the length of its body, or `None` at the end of the stream.
    fn read_header(&mut self) -> io::Result<Option<(u8, usize)>> {
        let mut header = [0; 4];
        match self.reader.read(&mut header)? {
            0 => return Ok(None),
            4 => {}
            filled => self.reader.read_exact(&mut header[filled..])?,
        }
        let (kind, len) = (header[0], (u32::from_le_bytes(header) >> 8) as usize);
        if !self.has_started && kind != frame::IDENTIFIER {
            return Err(Error::StreamHeader { byte: kind }.into());
        }
        self.has_started = true;
        if len > MAX_BODY_LEN {
            return Err(bad_length(len));
        }
        Ok(Some((kind, len)))
    }

    fn read_identifier(&mut self, len: usize) -> io::Result<()> {
        if len != MAGIC.len() {
            return Err(Error::UnsupportedChunkLength { len: len as u64, header: true }.into());
        }
        let bytes = self.read_array()?;
        if bytes != *MAGIC {
            return Err(Error::StreamHeaderMismatch { bytes: bytes.into() }.into());
        }
        Ok(())
    }

    /// Decompresses a chunk into `plain`, and returns its plain length.
    fn read_compressed(&mut self, body_len: usize) -> io::Result<usize> {
        let (expected, size) = self.read_checksum(body_len)?;
        self.read_scratch(size)?;
        let block = &self.scratch[..size];
        let len = decompress_len(block)?;
        check_plain_len(len)?;
        self.plain.clear();
        self.plain.reserve(chunk::room_to_decompress(len));
        chunk::decompress_prefix(&self.scratch, size, &mut self.plain)
            .map_err(|_| refusal(block, len))?;
        verify(&self.plain, expected)
    }

    /// A data chunk's checksum, and the size of the data after it.
    fn read_checksum(&mut self, body_len: usize) -> io::Result<(u32, usize)> {
        let size = body_len.checked_sub(CHECKSUM_LEN).ok_or_else(|| bad_length(body_len))?;
        Ok((u32::from_le_bytes(self.read_array()?), size))
    }

    fn read_scratch(&mut self, len: usize) -> io::Result<()> {
        self.reader.read_exact(space(&mut self.scratch, len))
    }

    fn read_array<const LEN: usize>(&mut self) -> io::Result<[u8; LEN]> {
        let mut bytes = [0; LEN];
        self.reader.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl<R: Read> Read for FrameDecoder<R> {
    #[inline]
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            return self.read_chunks(output);
        }
        Ok(deliver(&self.plain, &mut self.unread, output))
    }
}

impl<R: Read + fmt::Debug> fmt::Debug for FrameDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameDecoder")
            .field("reader", &self.reader)
            .field("unread", &self.unread.len())
            .finish_non_exhaustive()
    }
}

fn read_verified(reader: &mut impl Read, plain: &mut [u8], expected: u32) -> io::Result<usize> {
    reader.read_exact(plain)?;
    verify(plain, expected)
}

/// Returns the length of `plain`, if it has the expected checksum.
#[inline]
fn verify(plain: &[u8], expected: u32) -> io::Result<usize> {
    let got = frame::checksum(plain);
    if got == expected { Ok(plain.len()) } else { Err(Error::Checksum { expected, got }.into()) }
}

#[inline]
fn check_plain_len(len: usize) -> io::Result<()> {
    if len <= MAX_PLAIN_LEN { Ok(()) } else { Err(bad_length(len)) }
}

/// The first `len` bytes of `buffer`. The buffer is never shortened, so that it is zeroed only once.
#[inline]
fn space(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        buffer.resize(len, 0);
    }
    &mut buffer[..len]
}

#[cold]
fn bad_length(len: usize) -> io::Error {
    Error::UnsupportedChunkLength { len: len as u64, header: false }.into()
}

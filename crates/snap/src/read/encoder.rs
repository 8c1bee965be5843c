//! The reader that compresses.

use std::fmt;
use std::io::{self, Read};
use std::ops::Range;

use super::deliver;
use crate::frame::{Framer, MAX_PLAIN_LEN};

/// Reads plain data from `R`, and gives a framed stream.
///
/// Each read of `R` asks for 64 KiB and becomes one chunk, however few bytes it returns.
pub struct FrameEncoder<R: Read> {
    reader: R,
    framer: Framer,
    plain: Box<[u8]>,
    framed: Vec<u8>,
    /// The part of `framed` that the caller has not been given yet.
    unread: Range<usize>,
}

impl<R: Read> FrameEncoder<R> {
    /// Creates an encoder. It allocates nothing until it is read.
    pub fn new(reader: R) -> Self {
        let (framer, plain, framed) = Default::default();
        Self { reader, framer, plain, framed, unread: 0..0 }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The inner reader. Bytes that are read from it directly are left out of the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    fn encode_chunk(&mut self) -> io::Result<()> {
        if self.plain.is_empty() {
            self.plain = vec![0; MAX_PLAIN_LEN].into();
        }
        let len = self.reader.read(&mut self.plain)?;
        self.framed.clear();
        self.framer.write(&self.plain[..len], &mut self.framed)?;
        self.unread = 0..self.framed.len();
        Ok(())
    }
}

impl<R: Read> Read for FrameEncoder<R> {
    #[inline]
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            self.encode_chunk()?;
        }
        Ok(deliver(&self.framed, &mut self.unread, output))
    }
}

impl<R: Read + fmt::Debug> fmt::Debug for FrameEncoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameEncoder")
            .field("reader", &self.reader)
            .field("unread", &self.unread.len())
            .finish_non_exhaustive()
    }
}

use std::io::{self, BufRead, Read};

use bytes::Buf;

use crate::config::Config;
use crate::frame::{Advance, Deframer, Ending};
use crate::pool::{self, Buffer};
use crate::totals::Totals;

/// Decompresses a stream that it reads from a [`Read`].
///
/// The reader takes no byte past the chunk that it needs, so a stream can sit inside another
/// protocol. If you read exactly the stream's contents, whatever follows its last data chunk is
/// still in the source. Only [`Config::on_damage`] makes the reader look further ahead.
///
/// Each chunk takes up to four reads. If chunks are small and reads are costly, wrap the source in
/// a [`BufReader`](io::BufReader).
///
/// # Errors
///
/// A chunk's bytes are delivered only after its checksum has passed. If the stream is damaged,
/// everything before the damage is delivered first, and then every read returns the same error.
///
/// An error from the source is passed on, and you can retry the read. You can also read again after
/// a clean end, in case the file has grown. An end inside a chunk is a permanent error, so see
/// [Logs](crate::manual::logs) for how to follow a growing file.
///
/// # Memory
///
/// The reader holds one chunk, both compressed and plain. It holds no buffer once that chunk is
/// delivered.
#[derive(Debug)]
pub struct Reader<R> {
    inner: R,
    deframer: Deframer,
    input: Buffer,
    plain: Buffer,
}

impl<R> Reader<R> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: R) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings.
    pub fn with_config(inner: R, config: Config) -> Self {
        let (input, plain) = Default::default();
        Self { inner, deframer: Deframer::new(config), input, plain }
    }

    /// Returns the plain bytes delivered since the last [`reset`](Self::reset), and the part of the
    /// stream that has been decoded.
    pub fn totals(&self) -> Totals {
        let plain = self.deframer.position().plain - self.plain.len() as u64;
        Totals { plain, compressed: self.deframer.passed() }
    }

    /// Prepares to read a new stream that starts right after the current chunk.
    ///
    /// The unread rest of the current chunk is discarded. Any error is forgotten, and the limits
    /// and totals count from zero again. Input that has been read but not decoded is kept.
    pub fn reset(&mut self) {
        self.deframer = Deframer::new(self.deframer.config().clone());
        self.plain = Buffer::default();
    }

    /// Returns a reference to the source.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// Returns a mutable reference to the source. Reading from it in the middle of a stream
    /// corrupts the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// Returns the source. The unread part of the current chunk is discarded.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: Read> Reader<R> {
    /// Reads once, at most `len` bytes. Returns how many came.
    fn fetch(&mut self, len: usize) -> io::Result<usize> {
        let held = self.input.len();
        // Salvage asks for a byte at a time, and makes no promise to stop there.
        let len = if self.deframer.config().on_damage.is_some() { len.max(4096) } else { len };
        if let Some(room) = pool::room_to_grow(held, self.input.capacity() - held, len) {
            self.input.make_room(room);
        }
        // The room has to be zeroed for each read, however little that brings.
        let len = len.min(self.input.capacity() - held).min(pool::CHUNK);
        self.input.resize(held + len, 0);
        let outcome = self.inner.read(&mut self.input[held..]);
        self.input.truncate(held + *outcome.as_ref().unwrap_or(&0));
        outcome
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        if buf.is_empty() {
            return Ok(0);
        }
        let len = self.fill_buf()?.read(buf)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.plain.is_empty() {
            match self.deframer.advance(&mut self.input)? {
                Advance::Data(chunk) => {
                    self.plain.make_room(chunk.room());
                    self.deframer.open(chunk, &mut self.input, &mut self.plain)?;
                    self.input.shrink();
                }
                Advance::Passed(_) => {}
                Advance::Need(len) => {
                    let len = len.max(self.deframer.rest_of_opening(self.input.len()));
                    if self.fetch(len)? == 0
                        && self.deframer.finish(&self.input)? == Ending::Complete
                    {
                        self.input.shrink();
                        break;
                    }
                }
            }
        }
        Ok(&self.plain)
    }

    fn consume(&mut self, amt: usize) {
        if amt < self.plain.len() {
            self.plain.advance(amt);
        } else {
            self.plain = Buffer::default();
        }
    }
}

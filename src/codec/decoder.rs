use std::io;

use bytes::{Buf, Bytes, BytesMut};
use tokio_util::codec::Decoder;

use crate::config::Config;
use crate::error::Error;
use crate::frame::{DataChunk, Deframer, Progress};
use crate::pool::Buffer;

/// A stored chunk this large is given out as a slice of the input. A smaller one is copied, or a
/// few bytes could pin the whole read buffer.
const MIN_SHARED: usize = 16 * 1024;
/// Reserved past a chunk, so that the read that completes it brings the next header too.
const NEXT_HEADER: usize = 16;

/// The half of [`SnappyFrameCodec`](crate::SnappyFrameCodec) that decompresses, for
/// [`FramedRead`](tokio_util::codec::FramedRead).
///
/// Each item is the contents of one chunk, given out only after its checksum has passed. `decode`
/// consumes nothing past the chunk that it returns, so frames can sit inside another protocol.
///
/// After an error, every call returns that error until [`reset`](Self::reset). `FramedRead` gives
/// `None` after an error without asking the decoder, so stop at the first error.
///
/// # Drop and cancellation
///
/// A partial chunk stays in the caller's buffer, so a cancelled `next()` loses nothing.
///
/// # Memory
///
/// Small items share an allocation of 16 KiB, which is all that an idle decoder keeps; a larger
/// item keeps up to 72 KiB alive, or the read buffer if it was not compressed. The read buffer
/// grows to hold one chunk: about 64 KiB, and 384 KiB for the most wasteful that is legal.
#[derive(Debug)]
pub struct SnappyFrameDecoder {
    deframer: Deframer,
    /// Empty between calls. Items are cut from its spare capacity.
    items: Buffer,
}

impl SnappyFrameDecoder {
    /// A decoder with the default settings.
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// A decoder with these settings.
    pub fn with_config(config: Config) -> Self {
        Self { deframer: Deframer::new(config), items: Buffer::default() }
    }

    /// Expects a new stream: forgets any error, and counts the limits afresh. It does not allocate,
    /// and it does not search: the next bytes must be an identifier.
    pub fn reset(&mut self) {
        self.reset_with(self.deframer.config().clone());
    }

    /// Like [`reset`](Self::reset), with new settings, such as the limits for the next message.
    pub fn reset_with(&mut self, config: Config) {
        self.deframer = Deframer::new(config);
    }

    /// Consumes a data chunk, and leaves its contents in `self.items` or else at the start of
    /// `src`.
    #[inline]
    fn open(&mut self, chunk: DataChunk, src: &mut BytesMut) -> Result<(), Error> {
        let accept_firefox = self.deframer.config().firefox_checksums;
        if chunk.is_stored && chunk.plain_len >= MIN_SHARED {
            chunk.verify(src, &src[chunk.prefix_len..chunk.size], accept_firefox)?;
            src.advance(chunk.prefix_len);
        } else {
            self.items.make_room(chunk.room());
            chunk.decode(src, accept_firefox, &mut self.items)?;
            src.advance(chunk.size);
        }
        self.deframer.pass(chunk);
        Ok(())
    }

    /// Opens the next chunk that is not empty, and returns its plain length.
    #[inline]
    fn open_next(&mut self, src: &mut BytesMut) -> Result<Option<usize>, Error> {
        // `None` means "read more", so this must not stop while a whole chunk is buffered.
        loop {
            match self.deframer.advance(src)? {
                Progress::Data(chunk) => {
                    if let Err(error) = self.open(chunk, src) {
                        return Err(self.deframer.fail(error.at(self.deframer.position().offset)));
                    } else if chunk.plain_len > 0 {
                        return Ok(Some(chunk.plain_len));
                    }
                }
                Progress::Skipped(_) => {}
                Progress::Need(len) => {
                    self.items.release_if_large();
                    if !src.is_empty() {
                        src.reserve(len + NEXT_HEADER);
                    }
                    return Ok(None);
                }
            }
        }
    }
}

impl Clone for SnappyFrameDecoder {
    fn clone(&self) -> Self {
        Self { deframer: self.deframer.clone(), items: Buffer::default() }
    }
}

impl Default for SnappyFrameDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder for SnappyFrameDecoder {
    type Item = Bytes;
    type Error = io::Error;

    // The item is made in the caller's own code. Returning it through memory costs a fifth of a
    // small item's time.
    #[inline]
    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<Bytes>> {
        let Some(len) = self.open_next(src)? else { return Ok(None) };
        let contents = if self.items.is_empty() { src } else { &mut *self.items };
        Ok(Some(contents.split_to(len).freeze()))
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<Bytes>> {
        let item = self.decode(src)?;
        if item.is_none() {
            self.deframer.finish(src)?;
        }
        Ok(item)
    }
}

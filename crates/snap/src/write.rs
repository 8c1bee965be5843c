//! Compresses into the framing format through [`Write`].

use std::fmt;
use std::io::{self, Write};

use crate::frame::{Framer, MAX_PLAIN_LEN};

const HAS_WRITER: &str = "only `into_inner` takes the writer";

/// Compresses what is written to it, and writes a framed stream to `W`.
///
/// It gathers up to 64 KiB before it writes a chunk. [`flush`](Write::flush) writes what it has
/// gathered, but does not flush `W`. Dropping the encoder does the same and ignores any error, so
/// call `flush` or [`into_inner`](Self::into_inner) at the end.
///
/// If `W` fails, it may have received part of a chunk, and the stream cannot be continued safely.
pub struct FrameEncoder<W: Write> {
    writer: Option<W>,
    framer: Framer,
    gathered: Vec<u8>,
}

impl<W: Write> FrameEncoder<W> {
    /// Creates an encoder. It allocates and writes nothing until it is given data.
    pub fn new(writer: W) -> Self {
        Self { writer: Some(writer), framer: Framer::default(), gathered: Vec::new() }
    }

    /// Writes any gathered data, and returns the inner writer.
    ///
    /// # Errors
    ///
    /// If the inner writer fails, the error holds its `io::Error` and this encoder.
    pub fn into_inner(mut self) -> Result<W, IntoInnerError<Self>> {
        match self.flush() {
            Ok(()) => Ok(self.writer.take().expect(HAS_WRITER)),
            Err(error) => Err(IntoInnerError { encoder: self, error }),
        }
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect(HAS_WRITER)
    }

    /// The inner writer. Bytes that are written to it directly become part of the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect(HAS_WRITER)
    }

    /// Takes `plain`, which is more than the current chunk has room for.
    fn write_past_chunk(&mut self, mut plain: &[u8]) -> io::Result<()> {
        if !self.gathered.is_empty() {
            let filling;
            (filling, plain) = plain.split_at(MAX_PLAIN_LEN - self.gathered.len());
            self.gathered.extend_from_slice(filling);
            self.flush()?;
        }
        if plain.len() > MAX_PLAIN_LEN {
            return self.framer.write(plain, self.writer.as_mut().expect(HAS_WRITER));
        }
        self.gathered.extend_from_slice(plain);
        Ok(())
    }
}

impl<W: Write> Write for FrameEncoder<W> {
    #[inline]
    fn write(&mut self, plain: &[u8]) -> io::Result<usize> {
        if plain.len() <= MAX_PLAIN_LEN - self.gathered.len() {
            self.gathered.extend_from_slice(plain);
        } else {
            self.write_past_chunk(plain)?;
        }
        Ok(plain.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(writer) = &mut self.writer {
            self.framer.write(&self.gathered, writer)?;
            self.gathered.clear();
        }
        Ok(())
    }
}

impl<W: Write> Drop for FrameEncoder<W> {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

impl<W: Write + fmt::Debug> fmt::Debug for FrameEncoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrameEncoder")
            .field("writer", self.get_ref())
            .field("gathered", &self.gathered.len())
            .finish_non_exhaustive()
    }
}

/// The error of [`FrameEncoder::into_inner`]. `W` is the encoder, which still holds its data.
pub struct IntoInnerError<W> {
    encoder: W,
    error: io::Error,
}

impl<W> IntoInnerError<W> {
    /// The inner writer's error.
    pub fn error(&self) -> &io::Error {
        &self.error
    }

    /// Drops the encoder, and returns the inner writer's error.
    pub fn into_error(self) -> io::Error {
        self.error
    }

    /// Returns the encoder.
    pub fn into_inner(self) -> W {
        self.encoder
    }
}

impl<W> std::error::Error for IntoInnerError<W> {}

impl<W> fmt::Debug for IntoInnerError<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.error, f)
    }
}

impl<W> fmt::Display for IntoInnerError<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.error, f)
    }
}

use std::io::{self, Write};
use std::thread;

use bytes::Buf;

use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::Framer;
use crate::pool::Buffer;
use crate::totals::Totals;

/// Compresses the bytes written to it, and writes the stream to a [`Write`].
///
/// Small writes are gathered into full chunks. `flush` ends the current chunk early, unless
/// [`Config::full_chunks`] is set. If the destination returns an error, the writer passes it on,
/// and you can retry the call.
///
/// # Finish and drop
///
/// Call [`finish`](Self::finish) to end the stream and see any error. By default, dropping the
/// writer also ends the stream, and ignores errors. During a panic, a drop only writes the data.
///
/// If you write an index, set [`Config::finish_on_drop`] to `false`. Then only `finish` writes the
/// index, so a reader can tell an abandoned stream from a complete one:
///
/// ```
/// use std::io::{self, Read, Write};
/// use snappy_codec::{Config, blocking::Writer};
///
/// fn archive(mut source: impl Read, file: impl Write) -> io::Result<()> {
///     let config = Config::new().index(true).finish_on_drop(false);
///     let mut writer = Writer::with_config(file, config);
///     io::copy(&mut source, &mut writer)?; // If this fails, no index is written.
///     writer.finish()?;
///     Ok(())
/// }
/// # archive(&b"hello"[..], io::sink()).unwrap();
/// ```
///
/// # Memory
///
/// The writer holds one chunk, both plain and compressed. It holds no buffer after a flush,
/// unless `full_chunks` keeps a partial chunk.
#[derive(Debug)]
pub struct Writer<W: Write> {
    /// Taken only by [`Writer::finish`].
    inner: Option<W>,
    framer: Framer,
    /// Less than a chunk.
    plain: Buffer,
    unwritten: Buffer,
    totals: Totals,
    /// Stays set if `inner` panics, so that the drop does not call it again.
    is_in_call: bool,
    full_chunks: bool,
    finish_on_drop: bool,
}

impl<W: Write> Writer<W> {
    /// Wraps `inner` with the default settings.
    pub fn new(inner: W) -> Self {
        Self::with_config(inner, Config::new())
    }

    /// Wraps `inner` with these settings.
    pub fn with_config(inner: W, config: Config) -> Self {
        let (plain, unwritten) = Default::default();
        Self {
            inner: Some(inner),
            framer: Framer::new(&config),
            plain,
            unwritten,
            totals: Totals::default(),
            is_in_call: false,
            full_chunks: config.full_chunks,
            finish_on_drop: config.finish_on_drop,
        }
    }

    /// Returns the plain bytes that writes have accepted, and the compressed bytes that the
    /// destination has. For the totals of the whole stream, call [`try_finish`](Self::try_finish)
    /// first.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// Returns a reference to the destination.
    pub fn get_ref(&self) -> &W {
        self.inner.as_ref().expect("only `finish` takes it")
    }

    /// Returns a mutable reference to the destination. Writing to it in the middle of a stream
    /// corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.inner.as_mut().expect("only `finish` takes it")
    }

    /// Ends the stream with any index and padding, flushes the destination, and returns it.
    pub fn finish(mut self) -> io::Result<W> {
        let outcome = self.try_finish();
        let inner = self.inner.take().expect("only `finish` takes it");
        outcome.map(|()| inner)
    }

    /// Ends the stream like [`finish`](Self::finish), but keeps the writer, so you can retry after
    /// an error. Later writes fail.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.framer.check_settings()?;
        self.end_chunk()?;
        loop {
            self.framer.end(&mut self.unwritten);
            if self.unwritten.is_empty() {
                return self.call(W::flush);
            }
            self.drain()?;
        }
    }

    /// Writes out all that is held, ending its chunk early.
    fn end_chunk(&mut self) -> io::Result<()> {
        self.drain()?;
        let plain = std::mem::take(&mut self.plain);
        self.encode(&plain);
        self.drain()
    }

    /// Nothing may be unwritten.
    fn encode(&mut self, plain: &[u8]) {
        if !plain.is_empty() {
            self.unwritten = self.framer.chunker().encode(self.framer.take_opening(), plain);
            self.framer.observe(&self.unwritten);
        }
    }

    fn drain(&mut self) -> io::Result<()> {
        while !self.unwritten.is_empty() {
            let mut unwritten = std::mem::take(&mut self.unwritten);
            let outcome = self.call(|inner| inner.write(&unwritten));
            let len = *outcome.as_ref().unwrap_or(&0);
            unwritten.advance(len);
            self.totals.compressed += len as u64;
            if !unwritten.is_empty() {
                self.unwritten = unwritten;
            }
            if outcome? == 0 {
                return Err(Error::from(ErrorKind::WriteZero).into());
            }
        }
        Ok(())
    }

    /// Calls the destination, again after an interruption.
    fn call<T>(&mut self, mut call: impl FnMut(&mut W) -> io::Result<T>) -> io::Result<T> {
        loop {
            self.is_in_call = true;
            let outcome = call(self.get_mut());
            self.is_in_call = false;
            if !outcome.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {
                return outcome;
            }
        }
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        if buf.is_empty() {
            return Ok(0);
        }
        self.framer.check_open()?;
        // First, as no error is allowed once bytes have been taken.
        self.drain()?;
        let chunk_len = self.framer.chunker().chunk_len();
        let len = buf.len().min(chunk_len - self.plain.len());
        self.totals.plain += len as u64;
        if len == chunk_len {
            self.encode(&buf[..len]);
            return Ok(len);
        }
        self.plain.make_room(len);
        self.plain.extend_from_slice(&buf[..len]);
        if self.plain.len() == chunk_len {
            let plain = std::mem::take(&mut self.plain);
            self.encode(&plain);
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.full_chunks {
            self.drain()?;
        } else {
            self.end_chunk()?;
        }
        self.call(W::flush)
    }
}

impl<W: Write> Drop for Writer<W> {
    fn drop(&mut self) {
        if self.inner.is_some() && !self.is_in_call {
            let should_finish = self.finish_on_drop && !thread::panicking();
            // There is no one left to tell.
            let _ = if should_finish {
                self.try_finish()
            } else {
                self.end_chunk().and_then(|()| self.call(W::flush))
            };
        }
    }
}

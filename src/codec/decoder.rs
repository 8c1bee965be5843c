use std::io;

use bytes::{Buf, Bytes, BytesMut};
use tokio_util::codec::Decoder;

use super::assembler::Assembler;
use crate::config::Config;
use crate::error::{Error, ErrorKind};
use crate::frame::{Advance, DataChunk, Deframer, Ending};
use crate::pool::{self, Buffer};
use crate::totals::Totals;

/// A stored chunk this large is given out as a slice of the input. A smaller one is copied, or a
/// few bytes could pin the whole read buffer.
const MIN_SHARED: usize = 16 * 1024;
/// Reserved past a chunk, so that the read that completes it brings the next header too.
const NEXT_HEADER: usize = 16;

/// The half of [`SnappyFrameCodec`](crate::SnappyFrameCodec) that decompresses, for
/// [`FramedRead`](tokio_util::codec::FramedRead).
///
/// Each item is the contents of one chunk. With [`Config::whole_items`] on both ends, each item is
/// one message of any length, and [`Config::checked_items`] makes it an error if the peer lacks
/// that. An item is returned only after all of its checksums have passed. `decode` consumes nothing
/// past the item that it returns, so a stream can sit inside another protocol.
///
/// Stop at the first error. Every later call returns the same error until [`reset`](Self::reset),
/// but `FramedRead` follows an error with `None`, which looks like a clean end.
///
/// # Large items
///
/// `decode` cannot yield, so it blocks its task while the chunks of a large item keep arriving.
/// [Messages](crate::manual::messages) says how long that takes.
///
/// # Drop and cancellation
///
/// A cancelled `next()` loses nothing. A partial chunk stays in the caller's buffer, and a partial
/// item stays in the decoder.
///
/// # Memory
///
/// - Small items share an allocation of 16 KiB, which is all that an idle decoder keeps.
/// - An item of one large chunk keeps up to 72 KiB alive. If the chunk was stored uncompressed, the
///   item keeps the read buffer alive instead.
/// - An item of several chunks has its own allocation, which grows as the chunks arrive and ends at
///   exactly the item's length. An item from [`expect_item`](Self::expect_item) has one too.
/// - The read buffer grows to hold one chunk. That is about 64 KiB, or 384 KiB for the most
///   wasteful legal chunk. For a container it holds a whole block, up to [`Config::max_block_len`].
#[derive(Debug)]
pub struct SnappyFrameDecoder {
    deframer: Deframer,
    /// Empty between calls. Items are cut from its spare capacity.
    items: Buffer,
    assembler: Assembler,
}

impl SnappyFrameDecoder {
    /// A decoder with the default settings.
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// A decoder with these settings.
    pub fn with_config(config: Config) -> Self {
        Self {
            deframer: Deframer::for_items(config),
            items: Buffer::default(),
            assembler: Assembler::default(),
        }
    }

    /// The plain bytes in the items returned since the last [`reset`](Self::reset), and the part of
    /// the stream that has been decoded.
    pub fn totals(&self) -> Totals {
        let plain = self.deframer.position().plain - self.assembler.held() as u64;
        Totals { plain, compressed: self.deframer.passed() }
    }

    /// Expects a new stream: forgets any error, and counts the limits and totals from zero. It does
    /// not allocate, and it does not search: the next bytes must be the start of a stream.
    pub fn reset(&mut self) {
        self.reset_with(self.deframer.config().clone());
    }

    /// Like [`reset`](Self::reset), with new settings, such as the limits for the next message.
    pub fn reset_with(&mut self, config: Config) {
        (self.deframer, self.assembler) = (Deframer::for_items(config), Assembler::default());
    }

    /// Makes the next item exactly `len` bytes long, for a protocol that sends the length outside
    /// the stream. [Messages](crate::manual::messages#a-length-outside-the-stream) has a whole
    /// `Decoder` for one.
    ///
    /// `decode` joins chunks until it has that many bytes, and consumes nothing after the last of
    /// them. If `len` is zero, it returns an empty item and consumes nothing at all. A chunk that
    /// goes past `len` is an [`ErrorKind::ItemLength`]. An end before `len`, even between two
    /// chunks, is an [`ErrorKind::Truncated`]. Later items are not affected.
    ///
    /// Memory is taken only as chunks arrive, but check a peer's `len` against a limit of your own,
    /// or set [`Config::whole_items`] as that limit. If the stream announces the item too, the two
    /// lengths must agree.
    ///
    /// A [`reset`](Self::reset) forgets the length, so reset first. The next `decode` fails with
    /// [`ErrorKind::InvalidRequest`] if an item of another length is partly decoded, or if
    /// [`Config::on_damage`] is set.
    pub fn expect_item(&mut self, len: usize) {
        if let Err(error) = self.try_expect_item(len as u64) {
            self.deframer.fail(error);
        }
    }

    fn try_expect_item(&mut self, len: u64) -> Result<(), Error> {
        self.deframer.check_not_failed()?;
        if self.deframer.config().on_damage.is_some() {
            return Err(Error::invalid_request(
                "`expect_item` cannot go with `on_damage`: later chunks would fill a damaged item",
            ));
        }
        let offset = self.deframer.passed();
        self.check_len(len).map_err(|error| error.at(offset))?;
        self.assembler.expect(len, offset)
    }

    /// Consumes a data chunk, and leaves its contents in `self.items` or else at the start of
    /// `src`.
    #[inline]
    fn open(&mut self, chunk: DataChunk, src: &mut BytesMut) -> Result<(), Error> {
        if !(chunk.is_stored() && chunk.plain_len >= MIN_SHARED) {
            self.items.make_room(chunk.room());
            return self.deframer.open(chunk, src, &mut self.items);
        }
        let accept_firefox = self.deframer.config().firefox_checksums;
        let verified = chunk.verify(src, &src[chunk.prefix_len..chunk.size], accept_firefox);
        verified.map_err(|error| self.deframer.fail_here(error))?;
        src.advance(chunk.prefix_len);
        self.deframer.pass(chunk);
        Ok(())
    }

    /// Works through `src` up to the end of the next item.
    #[inline]
    fn open_next(&mut self, src: &mut BytesMut) -> Result<Next, Error> {
        // `Nothing` means "read more", so this must not stop while a whole chunk is buffered.
        while !self.assembler.is_inside_item() {
            match self.deframer.advance(src)? {
                Advance::Data(chunk) => {
                    let allowed = self.check_len(chunk.plain_len as u64);
                    allowed.map_err(|error| self.deframer.fail_here(error))?;
                    self.open(chunk, src)?;
                    if chunk.plain_len > 0 {
                        return Ok(Next::Opened(chunk.plain_len));
                    }
                }
                Advance::Passed(_) => {
                    self.begin_announced_item().map_err(|error| self.deframer.fail(error))?;
                }
                Advance::Need(len) => return Ok(self.prepare_to_read(len, src)),
            }
        }
        self.assemble(src).map_err(|error| self.deframer.fail(error))
    }

    /// Like `open_next`, inside an item of a known length. It is a loop of its own, so that small
    /// items pay nothing for it.
    fn assemble(&mut self, src: &mut BytesMut) -> Result<Next, Error> {
        self.deframer.check_not_failed()?;
        while !self.assembler.is_complete() {
            match self.deframer.advance(src)? {
                Advance::Data(chunk) => self.assembler.add(chunk, src, &mut self.deframer)?,
                Advance::Passed(_) => self.begin_announced_item()?,
                Advance::Need(len) => return Ok(self.prepare_to_read(len, src)),
            }
        }
        Ok(Next::Assembled)
    }

    /// Makes room in `src` for the `needed` bytes that are lacking.
    #[inline]
    fn prepare_to_read(&mut self, needed: usize, src: &mut BytesMut) -> Next {
        self.items.release_if_large();
        let room = pool::room_to_grow(src.len(), src.capacity() - src.len(), needed);
        if let Some(room) = room.filter(|_| !src.is_empty()) {
            src.reserve(room + NEXT_HEADER);
        }
        Next::Nothing
    }

    /// Begins the item that the chunk just passed announces, if it announces one.
    fn begin_announced_item(&mut self) -> Result<(), Error> {
        let Some(item) = self.deframer.take_announcement() else { return Ok(()) };
        self.check_len(item.len).map_err(|error| error.at(item.offset))?;
        self.assembler.announce(item)
    }

    #[inline]
    fn check_len(&self, len: u64) -> Result<(), Error> {
        match self.deframer.config().max_item_len {
            Some(limit) if len > limit as u64 => Err(ErrorKind::ItemLimit { len, limit }.into()),
            _ => Ok(()),
        }
    }
}

/// Where the next item is.
enum Next {
    /// This long, in `items` or else at the start of the input.
    Opened(usize),
    Assembled,
    Nothing,
}

impl Clone for SnappyFrameDecoder {
    fn clone(&self) -> Self {
        let (deframer, assembler) = (self.deframer.clone(), self.assembler.clone());
        Self { deframer, items: Buffer::default(), assembler }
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
        let len = match self.open_next(src)? {
            Next::Opened(len) => len,
            Next::Assembled => return Ok(Some(self.assembler.take())),
            Next::Nothing => return Ok(None),
        };
        let contents = if self.items.is_empty() { src } else { &mut *self.items };
        Ok(Some(contents.split_to(len).freeze()))
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<Bytes>> {
        loop {
            if let Some(item) = self.decode(src)? {
                return Ok(Some(item));
            }
            if self.deframer.finish(src)? == Ending::Complete {
                self.assembler.finish().map_err(|error| self.deframer.fail(error))?;
                return Ok(None);
            }
        }
    }
}

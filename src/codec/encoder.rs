use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::Encoder;

use super::write_buffer::Growth;
use crate::config::Config;
use crate::frame::{Chunker, Extension, Framer};
use crate::offload::{Batch, Job, job_len};
use crate::pool::Buffer;
use crate::totals::Totals;

/// The half of [`SnappyFrameCodec`](crate::SnappyFrameCodec) that compresses, for
/// [`FramedWrite`](tokio_util::codec::FramedWrite).
///
/// Each item is compressed alone. The first item, even an empty one, also writes the stream
/// identifier. If an item is refused, nothing is written for it, and later items can still be sent.
///
/// A sink that is closed without any item writes nothing. This crate, snap and Go read that as an
/// empty stream, but Java's stream readers refuse it. For such a peer, send an empty item first.
///
/// # Large items
///
/// `encode` cannot yield, so it blocks its task until the item is compressed.
/// [Messages](crate::manual::messages) says how long that takes. To shorten that time, the encoder
/// shares an item of at least [`Config::offload_threshold`] bytes with workers on
/// [`spawn_blocking`](tokio::task::spawn_blocking). It never waits for a worker. If a worker has not
/// finished a chunk in time, the encoder compresses that chunk itself. So it also works with no
/// runtime or a full pool, and the bytes are always the same.
///
/// # Flush, drop and cancellation
///
/// Each item is written whole into the sink's buffer, so the encoder holds nothing back. Flushing,
/// dropping and cancelling behave as `FramedWrite` documents.
///
/// # Memory
///
/// The encoder keeps no buffer of its own. It grows the sink's buffer to fit each item. If it has
/// grown that buffer past 128 KiB, it shrinks it again after 64 items in a row that each need a
/// quarter of it or less.
///
/// The buffer never shrinks below the capacity that you gave it. Reserve that room before you send
/// large items. The encoder cannot see a later `reserve` that fits in the grown buffer, and may
/// shrink below it.
///
/// A connection that falls silent after a large item keeps the buffer, because the encoder is not
/// called. To give it back, replace it after a flush: `*framed.write_buffer_mut() = BytesMut::new()`.
#[derive(Clone, Debug)]
pub struct SnappyFrameEncoder {
    framer: Framer,
    batch: Batch<ItemPart>,
    growth: Growth,
    totals: Totals,
}

/// A part of a large item, for a worker.
#[derive(Debug)]
struct ItemPart {
    chunker: Chunker,
    plain: Bytes,
    /// Taken from the pool of the thread that will give it back.
    output: Buffer,
}

impl SnappyFrameEncoder {
    /// An encoder with the default settings.
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// An encoder with these settings. If they ask for [`Config::index`] or
    /// [`Config::pad_to_multiple`], every item is refused.
    pub fn with_config(config: Config) -> Self {
        Self {
            framer: Framer::for_items(&config),
            batch: Batch::new(&config),
            growth: Growth::default(),
            totals: Totals::default(),
        }
    }

    /// The plain bytes in the items encoded since the last [`reset`](Self::reset), and the
    /// compressed bytes added to the sink's buffer.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// Starts a new stream: the next item writes the identifier again, and the totals count from
    /// zero.
    pub fn reset(&mut self) {
        self.framer.restart();
        self.totals = Totals::default();
    }

    /// Appends a padding chunk: a header and `len` zero bytes, at most 65,536 (65,535 in the 2011
    /// framing). With [`Config::checked_items`], a guard of 16 bytes comes before it.
    pub fn encode_padding(&mut self, len: usize, dst: &mut BytesMut) -> io::Result<()> {
        self.encode_extension(Extension::Padding { len }, dst)
    }

    /// Appends a chunk that decoders skip unless they ask for it with [`Config::on_skippable`].
    ///
    /// `chunk_type` is 0x80 to 0xfd, but not the index's 0x99. `data` is at most 65,536 bytes
    /// (65,535 in the 2011 framing). With [`Config::checked_items`], a guard of 16 bytes comes before
    /// the chunk, and has the checksum of `data`.
    pub fn encode_skippable(
        &mut self,
        chunk_type: u8,
        data: &[u8],
        dst: &mut BytesMut,
    ) -> io::Result<()> {
        self.encode_extension(Extension::Skippable { chunk_type, data }, dst)
    }

    fn encode_extension(&mut self, extension: Extension<'_>, dst: &mut BytesMut) -> io::Result<()> {
        self.growth.reserve(dst, self.framer.check_extension(extension)?);
        let start = dst.len();
        self.framer.write_extension(extension, dst);
        self.totals.compressed += (dst.len() - start) as u64;
        Ok(())
    }

    fn write_with_workers(&mut self, item: &Bytes, dst: &mut BytesMut) {
        let chunker = self.framer.chunker();
        let job = |part: &[u8]| {
            let output = Buffer::with_room(chunker.room(part.len()));
            ItemPart { chunker, plain: item.slice_ref(part), output }
        };
        let parts = item.chunks(job_len(chunker.chunk_len()));
        self.batch.run(parts, job, |part, output| match output {
            Some(output) => dst.extend_from_slice(&output),
            None => chunker.write(part, dst),
        });
    }
}

impl Default for SnappyFrameEncoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Encoder<Bytes> for SnappyFrameEncoder {
    type Error = io::Error;

    fn encode(&mut self, item: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        self.growth.reserve(dst, self.framer.check_item(item.len())?);
        let start = dst.len();
        self.framer.begin_item(item.len(), dst);
        if self.batch.is_worthwhile(item.len()) {
            self.write_with_workers(&item, dst);
        } else {
            self.framer.chunker().write(&item, dst);
        }
        self.totals.plain += item.len() as u64;
        self.totals.compressed += (dst.len() - start) as u64;
        Ok(())
    }
}

impl Job for ItemPart {
    type Output = Buffer;

    fn run(mut self) -> Buffer {
        self.chunker.write(&self.plain, &mut self.output);
        self.output
    }
}

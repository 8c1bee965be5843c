//! `tokio_util::codec` over the framing.

mod assembler;
mod decoder;
mod encoder;
mod write_buffer;

use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

pub use self::decoder::SnappyFrameDecoder;
pub use self::encoder::SnappyFrameEncoder;
use crate::config::Config;

/// A codec for [`Framed`](tokio_util::codec::Framed) that compresses each message alone.
///
/// Make it with [`for_messages`](Self::for_messages) on both ends. Each message then arrives as it
/// was sent, or the connection fails. With [`new`](Self::new) the codec carries bytes and not
/// messages: an item longer than a chunk arrives as several, and an empty item does not arrive.
///
/// If the peer is not this crate, use `LengthDelimitedCodec` over
/// [`SnappyStream`](crate::SnappyStream) instead. That is also better for messages under about
/// 16 KiB if you can send several per flush, because it compresses them together. It also yields
/// during a large message, whereas this codec blocks its task. [Messages](crate::manual::messages)
/// compares the two, and has recipes for broadcasts, tokio-serde and split halves.
///
/// [`SnappyFrameEncoder`] and [`SnappyFrameDecoder`] are the two halves. Their docs cover flushing,
/// cancellation and memory.
///
/// ```
/// use bytes::Bytes;
/// use futures::{SinkExt, StreamExt};
/// use snappy_codec::SnappyFrameCodec;
/// use tokio_util::codec::Framed;
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// let codec = SnappyFrameCodec::for_messages(16 << 20);
/// let (near, far) = tokio::io::duplex(4096);
/// let mut near = Framed::new(near, codec.clone());
/// let mut far = Framed::new(far, codec);
///
/// near.send(Bytes::from("hello")).await?;
/// assert_eq!(far.next().await.unwrap()?, "hello");
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct SnappyFrameCodec {
    encoder: SnappyFrameEncoder,
    decoder: SnappyFrameDecoder,
}

impl SnappyFrameCodec {
    /// A codec for messages of up to `max_len` bytes. Each arrives whole, or the connection fails.
    ///
    /// The peer must use it too. If the peer does not, `decode` fails with
    /// [`ErrorKind::MissingMark`](crate::ErrorKind::MissingMark) before it delivers any message.
    ///
    /// It is short for [`Config::whole_items`] and [`Config::checked_items`]. Use those with
    /// [`with_config`](Self::with_config) to add other settings.
    pub fn for_messages(max_len: usize) -> Self {
        Self::with_config(Config::new().whole_items(max_len).checked_items(true))
    }

    /// A codec with the default settings, which do not keep messages whole.
    pub fn new() -> Self {
        Self::default()
    }

    /// A codec with these settings.
    pub fn with_config(config: Config) -> Self {
        Self {
            encoder: SnappyFrameEncoder::with_config(config.clone()),
            decoder: SnappyFrameDecoder::with_config(config),
        }
    }

    /// Resets both halves, so that each direction starts a new stream.
    pub fn reset(&mut self) {
        self.encoder.reset();
        self.decoder.reset();
    }

    /// The half that writes, which has the totals for that direction.
    pub fn encoder(&self) -> &SnappyFrameEncoder {
        &self.encoder
    }

    /// The half that reads, which has the totals for that direction.
    pub fn decoder(&self) -> &SnappyFrameDecoder {
        &self.decoder
    }

    /// The half that writes.
    pub fn encoder_mut(&mut self) -> &mut SnappyFrameEncoder {
        &mut self.encoder
    }

    /// The half that reads.
    pub fn decoder_mut(&mut self) -> &mut SnappyFrameDecoder {
        &mut self.decoder
    }

    /// Splits the codec into its halves, each of which carries on with its stream.
    pub fn into_parts(self) -> (SnappyFrameEncoder, SnappyFrameDecoder) {
        (self.encoder, self.decoder)
    }
}

impl Encoder<Bytes> for SnappyFrameCodec {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, item: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        self.encoder.encode(item, dst)
    }
}

impl Decoder for SnappyFrameCodec {
    type Item = Bytes;
    type Error = io::Error;

    #[inline]
    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<Bytes>> {
        self.decoder.decode(src)
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<Bytes>> {
        self.decoder.decode_eof(src)
    }
}

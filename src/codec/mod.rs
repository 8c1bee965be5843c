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
/// **Set [`Config::whole_items`] on both ends** to have every message arrive as it was sent. If
/// either end lacks it, a message over 65,536 bytes (32,768 in the 2011 framing) arrives as several
/// messages, and an empty message does not arrive. Neither end gets an error.
///
/// If your messages are under about 16 KiB and you can send several per flush, use
/// `LengthDelimitedCodec` over [`SnappyStream`](crate::SnappyStream) instead. That compresses them
/// together, which makes them much smaller. It also yields during a large message, whereas this
/// codec blocks its task for 1 to 2 ms per MB to encode, and about 1 ms per MB to decode.
/// [Messages](crate::manual::messages) compares the two, and has recipes for tokio-serde and for
/// split halves.
///
/// [`SnappyFrameEncoder`] and [`SnappyFrameDecoder`] are the two halves. Their docs cover flushing,
/// cancellation and memory.
///
/// ```
/// use bytes::Bytes;
/// use futures::{SinkExt, StreamExt};
/// use snappy_codec::{Config, SnappyFrameCodec};
/// use tokio_util::codec::Framed;
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// let codec = SnappyFrameCodec::with_config(Config::new().whole_items(16 << 20));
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
    /// A codec with the default settings.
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

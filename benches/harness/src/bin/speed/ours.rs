//! This crate's codec, driven as the suites time it.

use bytes::{Bytes, BytesMut};
use snappy_codec::{Config, SnappyFrameDecoder, SnappyFrameEncoder};
use tokio_util::codec::{Decoder, Encoder};

use crate::framing::Sink;

pub fn encode(config: Config, plain: &'static [u8], item_len: usize, wire: &mut BytesMut) {
    let mut encoder = SnappyFrameEncoder::with_config(config);
    wire.clear();
    plain.chunks(item_len).for_each(|item| encoder.encode(Bytes::from_static(item), wire).unwrap());
}

pub fn decode(decoder: &mut SnappyFrameDecoder, wire: &mut BytesMut, sink: &mut Sink<'_>) {
    while let Some(item) = decoder.decode(wire).unwrap() {
        sink.take(&item);
    }
}

//! The codec's items, to and from bytes in memory.

use bytes::{Bytes, BytesMut};
use snappy_codec::{Config, ErrorKind, SnappyFrameDecoder, SnappyFrameEncoder};
use tokio_util::codec::{Decoder, Encoder};

use super::{chunk, kind_of};

pub(crate) fn encoded_items(items: &[Vec<u8>], config: Config) -> Vec<u8> {
    let (mut encoder, mut wire) = (SnappyFrameEncoder::with_config(config), BytesMut::new());
    items.iter().for_each(|item| encoder.encode(item.clone().into(), &mut wire).unwrap());
    wire.into()
}

/// The items before the end, and the error if that is one. It must be final.
pub(crate) fn decoded_items(wire: &[u8], config: Config) -> (Vec<Bytes>, Option<ErrorKind>) {
    let (mut decoder, mut wire) = (SnappyFrameDecoder::with_config(config), BytesMut::from(wire));
    let items = std::iter::from_fn(|| decoder.decode_eof(&mut wire).ok()?).collect();
    (items, decoder.decode_eof(&mut wire).err().as_ref().map(kind_of))
}

pub(crate) fn announcement(len: u64) -> Vec<u8> {
    chunk(0x9a, &[&b"item"[..], &len.to_le_bytes()].concat())
}

//! What the codec's halves remember across a reset, a clone and an error.

use bytes::{Bytes, BytesMut};
use snappy_codec::{Config, ErrorKind, SnappyFrameDecoder, SnappyFrameEncoder};
use tokio_util::codec::{Decoder, Encoder};

use crate::support::*;

/// A decoder that has had the first of `item`'s two chunks, and the second chunk.
fn inside(item: &[u8]) -> (SnappyFrameDecoder, BytesMut) {
    let (config, mut wire) = (Config::new().whole_items(item.len()), BytesMut::new());
    let mut encoder = SnappyFrameEncoder::with_config(config.clone());
    encoder.encode(Bytes::copy_from_slice(item), &mut wire).unwrap();
    let rest = wire.split_off(wire.len() - chunks_of(&wire).last().unwrap().len());
    let mut decoder = SnappyFrameDecoder::with_config(config);
    assert_eq!(decoder.decode(&mut wire).unwrap(), None);
    (decoder, rest)
}

#[test]
fn a_clone_taken_inside_an_item_completes_it_too() {
    let item = text(CHUNK + 5, 1);
    let (decoder, rest) = inside(&item);
    for mut decoder in [decoder.clone(), decoder] {
        assert!(decoder.decode(&mut rest.clone()).unwrap().unwrap() == item);
    }
}

#[test]
fn an_item_that_was_reported_as_cut_is_not_completed_by_later_input() {
    let (mut decoder, mut rest) = inside(&text(CHUNK + 5, 1));
    let cut = decoder.decode_eof(&mut BytesMut::new()).unwrap_err();
    assert_eq!(kind_of(&cut), ErrorKind::Truncated);
    assert_eq!(decoder.decode(&mut rest).err().as_ref().map(kind_of), Some(ErrorKind::Truncated));
}

#[test]
fn settings_that_an_encoder_refuses_are_still_refused_after_a_reset() {
    let mut encoder = SnappyFrameEncoder::with_config(Config::new().index(true));
    let mut wire = BytesMut::new();
    encoder.reset();
    let refusal = encoder.encode("hello".into(), &mut wire).unwrap_err();
    assert_eq!(refusal.kind(), std::io::ErrorKind::InvalidInput);
    assert!(wire.is_empty());
}
